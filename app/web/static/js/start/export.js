// Uploading an export: its columns to confirm, its open questions, and what was found in it.

import { send } from "../kit/api.js";
import { el } from "../kit/dom.js";
import { words } from "../kit/format.js";
import { button, options } from "../kit/forms.js";
import { scrollingTable } from "../kit/table.js";
import { replayer } from "../replay/card.js";
import { ticks } from "../setup/fields.js";
import { BASES, QUESTIONS, ROLES, withoutOptions } from "./export-words.js";
import { findings } from "./findings.js";

const FILE_TYPES = ".csv,.tsv,.txt,.xlsx,.zip";

/** `clinicPath` need not exist yet. `redraw` is called whenever `picker` or `review` would differ. */
export function exportReader(clinicPath, redraw) {
  /** `answers` are the fit's options. `report` is there only while it is of these very answers. */
  const blank = () => ({ files: [], answers: {}, filter: {}, headers: [], questions: [], report: null, error: "" });
  let state = blank();

  function answer(changes) {
    Object.assign(state.answers, changes);
    state.report = null;
    redraw();
  }

  async function read() {
    const reading = Object.assign(state, { busy: true, report: null, error: "" });
    redraw();
    try {
      const response = await send(`${clinicPath}/fits`, { method: "POST", body: formOf(reading) });
      reading.report = await response.json();
      reading.replay = replayer(clinicPath, { body: formOf(reading) }, redraw);
      Object.assign(reading, { headers: headersOf(reading.report), questions: [] });
    } catch (error) {
      const { problem } = error;
      if (!problem?.questions) reading.error = withoutOptions(error.message);
      else
        Object.assign(reading, { headers: headersOf(problem), questions: problem.questions, answers: problem.options });
    }
    reading.busy = false;
    redraw();
  }

  function choose({ target }) {
    if (!target.files.length) return;
    state = { ...blank(), files: [...target.files] };
    target.value = ""; // So that choosing the same file again, once it is mended, counts as a change.
    read();
  }

  return {
    isOpen: () => state.files.length > 0,
    /** The fit's report, once nothing is unclear. */
    report: () => state.report,

    clear() {
      state = blank();
      redraw();
    },

    picker: () =>
      el(
        "label.upload",
        { key: "upload" },
        el("input", { type: "file", accept: FILE_TYPES, multiple: true, onchange: choose }),
        el("b", state.files.length ? "Choose another export" : "Choose an export"),
        el(
          "span.muted",
          state.files.map(({ name }) => name).join(", ") || "or drop it here: CSV or Excel, up to 32 MB",
        ),
      ),

    review: () => [
      el(
        "p.muted",
        { key: "busy", role: "status", class: !state.busy && "unseen" },
        state.busy && "Reading the export…",
      ),
      el("p.error", { key: "error", role: "alert" }, state.error),
      state.headers.length > 0 &&
        el(
          "fieldset.stack",
          { key: "columns", disabled: state.busy, "aria-label": "How to read the export" },
          state.questions.map((question) => openQuestion(question, state.answers, answer)),
          columns(state, answer),
          otherOptions(state, answer),
          !state.report && el("div.actions", button("Read it this way", read, { class: "primary" })),
        ),
      state.report && el("div.stack", { key: "report" }, findings(state.report), state.report.waits && state.replay()),
    ],
  };
}

function formOf({ files, answers, filter }) {
  const form = new FormData();
  const where = filter.header && filter.value ? `${filter.header}${filter.test ?? "="}${filter.value}` : "";
  for (const file of files) form.append("file", file);
  for (const [name, values] of Object.entries({ ...answers, where })) {
    for (const value of [values].flat()) form.append(name, value);
  }
  return form;
}

/** An option holds for every file, so a header that several have is listed once. */
function headersOf({ sources }) {
  return [...new Map(sources.flatMap(({ headers }) => headers).map((entry) => [entry.header, entry])).values()];
}

function openQuestion({ option, message, choices }, answers, answer) {
  const why = el("p.small", withoutOptions(message));
  if (option === "column") return el("div.notice.stack", el("b", "Check what the columns below hold."), why);
  if (option === "sheet") {
    const entries = choices.map((name) => [name, name]);
    const sheets = ticks(entries, answers.sheet ?? [], (sheet) => answer({ sheet }));
    return el("div.notice.stack", el("fieldset", el("legend", "Which sheets hold the visits?"), sheets), why);
  }
  const [title, names] = QUESTIONS[option] ?? [words(option), {}];
  const entries = choices.map((choice) => [choice, names[choice] ?? choice]);
  return el(
    "div.notice.stack",
    select(title, entries, answers[option], (value) => answer({ [option]: value })),
    why,
  );
}

function select(label, entries, value, write) {
  return el("label", label, el("select", { onchange: ({ target }) => write(target.value) }, options(entries, value)));
}

function columns({ headers, answers }, answer) {
  const given = (answers.column ?? []).map((pair) => pair.match(/^(.*?)=(.*)$/s).slice(1));
  function roleOf({ header, role, basis }) {
    const chosen = given.find(([, name]) => name === header);
    if (chosen) return chosen[0];
    const overruled = given.some(([other]) => other === role);
    return role && basis !== "guess" && !overruled ? role : "";
  }
  /** An option names all the columns of its role, or none, so both the old role and the new are written out. */
  function assign(changed, newRole) {
    const touched = [roleOf(changed), newRole].filter(Boolean);
    const pairs = touched.flatMap((role) => {
      const names = headers.filter((entry) => (entry === changed ? newRole : roleOf(entry)) === role);
      return names.length ? names.map(({ header }) => [role, header]) : [[role, ""]];
    });
    const kept = given.filter(([role]) => !touched.includes(role));
    answer({ column: [...kept, ...pairs].map((pair) => pair.join("=")) });
  }
  function columnRow(entry) {
    const role = roleOf(entry);
    const [tone, basis] = BASES[role === entry.role ? entry.basis : "option"] ?? BASES.guess;
    const onchange = ({ target }) => assign(entry, target.value);
    const entries = [["", "Not used"], ...Object.entries(ROLES)];
    const perhaps = !role && entry.basis === "guess" && ROLES[entry.role];
    return el(
      "tr",
      el("th", { scope: "row" }, entry.header),
      el("td.muted", entry.holds),
      el("td", el("select", { onchange, "aria-label": `Column ${entry.header}` }, options(entries, role))),
      el("td", role && el("span.badge", { class: tone }, basis), perhaps && el("span.muted", `Perhaps: ${perhaps}`)),
    );
  }
  const titles = ["Column", "Holds", "Read as", "Recognised"];
  return scrollingTable("Columns", titles, headers.map(columnRow), { class: "columns" });
}

function otherOptions({ headers, answers, filter, questions }, answer) {
  const setFilter = (part) => (value) => {
    filter[part] = value;
    answer({});
  };
  const input = (label, type, value, write) =>
    el("label", label, el("input", { type, value: value ?? "", onchange: ({ target }) => write(target.value.trim()) }));
  const setting = (name) => (value) => answer({ [name]: value });
  const unasked = Object.entries(QUESTIONS).filter(([name]) => !questions.some(({ option }) => option === name));
  const tests = Object.entries({ "=": "is", "!=": "is not" });
  return el(
    "details.more",
    el("summary", "Use only some rows, or read them another way"),
    el(
      "div.fields",
      select(
        "Only rows whose",
        [["", "All rows"], ...headers.map(({ header }) => [header, header])],
        filter.header ?? "",
        setFilter("header"),
      ),
      select("Test", tests, filter.test ?? "=", setFilter("test")),
      input("Value", "text", filter.value, setFilter("value")),
    ),
    el(
      "div.fields",
      input("From", "date", answers.since, setting("since")),
      input("Until", "date", answers.until, setting("until")),
      unasked.map(([name, [title, names]]) =>
        select(title, [["", "As found"], ...Object.entries(names)], answers[name] ?? "", setting(name)),
      ),
    ),
  );
}
