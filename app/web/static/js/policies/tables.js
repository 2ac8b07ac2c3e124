// A panel for each decision: one of its tables as a picture, and the state of every solve.

import { clinic } from "../kit/clinic.js";
import { el, find, render } from "../kit/dom.js";
import { count, dotted, number, words } from "../kit/format.js";
import { button, options } from "../kit/forms.js";
import { scrollingTable } from "../kit/table.js";
import { actOrToast } from "../kit/toast.js";
import { QUESTIONS, jobBadge, jobProgress, watchJobs } from "./jobs.js";
import { PICTURES } from "./pictures.js";

/** The id of the table that the user chose, by kind. */
const chosen = new Map();
/** Solved tables by id. They never change. */
const tables = new Map();
let refresh;

export function startTables() {
  render(find("#tables"), el("p.empty", "Loading the tables…"));
  refresh = watchJobs(load);
}

async function load() {
  const { items } = await clinic.get("/policies");
  const kinds = Object.keys(QUESTIONS).map((kind) => items.filter((policy) => policy.kind === kind));
  const panels = await Promise.all(kinds.filter((policies) => policies.length).map(panel));
  const none =
    "This clinic decides by simple rules, which need no table. Add a section such as assignment or offers to its config.";
  render(find("#tables"), panels.length ? panels : el("p.card.empty", none));
  render(find("#readiness"), items.length > 0 && readiness(items));
  return items;
}

function readiness(policies) {
  const having = (status) => policies.filter((policy) => policy.status === status).length;
  const tone = having("failed") ? "bad" : having("ready") < policies.length ? "warn" : "good";
  return el(
    "span.badge",
    { class: tone },
    dotted(
      `${having("ready")} of ${count(policies.length, "table")} ready`,
      having("failed") && `${having("failed")} failed`,
    ),
  );
}

async function panel(policies) {
  const { kind } = policies[0];
  const policy =
    policies.find(({ id }) => id === chosen.get(kind)) ??
    policies.find(({ status }) => status === "failed") ??
    policies.find(({ status }) => status === "ready") ??
    policies[0];
  if (policy.status === "ready" && !tables.has(policy.id))
    tables.set(policy.id, (await clinic.get(`/policies/${policy.id}`)).table);
  return el(
    "section.card.stack",
    { key: kind },
    el("div.heading", el("h2", QUESTIONS[kind]), el("code.muted", kind), jobBadge(policy)),
    policies.length > 1 ? chooser(policies, policy) : el("p.muted.variant", words(policy.label)),
    policy.status === "ready"
      ? solved(policy, tables.get(policy.id))
      : policy.status === "failed"
        ? failed(policy)
        : jobProgress(policy, "Waiting for a worker. If this lasts, check that one is running."),
  );
}

function chooser(policies, shown) {
  function onchange({ target }) {
    chosen.set(shown.kind, target.value);
    refresh();
  }
  const entries = policies.map(({ id, label, status }) => [id, `${label} (${status})`]);
  return el("select", { onchange, "aria-label": `Table for: ${QUESTIONS[shown.kind]}` }, options(entries, shown.id));
}

function solved({ kind, summary }, table) {
  const cell = (value) => el("td", typeof value === "number" ? number(value) : value);
  const seconds = summary.seconds < 0.01 ? "under 0.01" : number(summary.seconds);
  const gap = summary.gap ? `gap\u00a0${summary.gap.toPrecision(2)}` : null;
  return [
    PICTURES[kind](table),
    el("p.reading", table.reading),
    el(
      "details",
      el("summary", "The table in figures"),
      scrollingTable(
        `Figures for: ${QUESTIONS[kind]}`,
        table.columns,
        table.rows.map((row) => el("tr", row.map(cell))),
      ),
    ),
    el(
      "p.muted.small",
      dotted(
        words(summary.method),
        count(summary.iterations, "iteration"),
        `${seconds} s`,
        summary.stop_reason.replaceAll("_", " "),
        gap,
      ),
    ),
  ];
}

function failed({ id, error }) {
  const retry = () => actOrToast(() => clinic.post(`/policies/${id}/retry`).then(refresh));
  return el(
    "div.pending",
    el("p.error", error),
    el("p.muted", "Decisions go on by a simple rule."),
    clinic.role === "admin"
      ? button("Solve again", retry)
      : el("p.muted", "An admin can solve it again from this page."),
  );
}
