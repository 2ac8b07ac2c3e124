// A panel for each decision: how it is made, one of its tables as a picture, and the state of every solve.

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
/** Solved tables, by their id and the version of the config that explains them. */
const tables = new Map();
let refresh;

export function startTables() {
  render(find("#tables"), el("p.empty", "Loading the tables…"));
  refresh = watchJobs(load);
}

async function load() {
  const [{ items, decisions }, stored] = await Promise.all([clinic.get("/policies"), clinic.get("")]);
  const tablesOf = (decision) => items.filter(({ kind }) => kind === decision.kind);
  const panels = await Promise.all(decisions.map((decision) => panel(decision, tablesOf(decision), stored)));
  const none = "This clinic decides by simple rules. To do better, an admin can give its demand under Setup.";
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

async function panel({ kind, sentences }, policies, stored) {
  const policy =
    policies.find(({ id }) => id === chosen.get(kind)) ??
    policies.find(({ status }) => status === "failed") ??
    policies.find(({ status }) => status === "ready") ??
    policies[0];
  const { picture, text } = policy ? await tableOf(policy, stored) : {};
  return el(
    "section.card.decision",
    { key: kind },
    el(
      "div.stack",
      el("div.heading", el("h3", QUESTIONS[kind]), policy && policy.status !== "ready" && jobBadge(policy)),
      sentences.map((sentence) => el("p", sentence)),
      policies.length > 1 && chooser(policies, policy),
      text,
    ),
    picture,
  );
}

/** The table's `picture` and `text`, or the state of its solve in place of the picture. */
async function tableOf(policy, { version, config }) {
  if (policy.status === "failed") return { picture: failed(policy) };
  if (policy.status !== "ready")
    return { picture: jobProgress(policy, "A simple rule decides until this is worked out.") };
  const key = `${policy.id} ${version}`;
  if (!tables.has(key)) tables.set(key, await clinic.get(`/policies/${policy.id}`));
  return solved(tables.get(key), config);
}

function chooser(policies, shown) {
  function onchange({ target }) {
    chosen.set(shown.kind, target.value);
    refresh();
  }
  const entries = policies.map(({ id, label, status }) => [id, status === "ready" ? label : `${label} (${status})`]);
  return el(
    "label.small",
    `The rota and the demand make ${policies.length} cases`,
    el("select", { onchange }, options(entries, shown.id)),
  );
}

function solved({ kind, label, summary, table, explanation }, config) {
  const cell = (value) => el("td", typeof value === "number" ? number(value) : value);
  const seconds = summary.seconds < 0.01 ? "under 0.01" : number(summary.seconds);
  const gap = summary.gap ? `gap\u00a0${summary.gap.toPrecision(2)}` : null;
  const solve = dotted(
    `${kind}: ${label}`,
    words(summary.method),
    count(summary.iterations, "iteration"),
    `${seconds} s`,
    summary.stop_reason.replaceAll("_", " "),
    gap,
  );
  const rows = table.rows.map((row) => el("tr", row.map(cell)));
  const text = [
    el("p.reading", explanation),
    el(
      "details",
      el("summary", "Technical details"),
      scrollingTable(`Figures for: ${QUESTIONS[kind]}`, table.columns, rows),
      el("p.muted.small", solve),
    ),
  ];
  return { picture: PICTURES[kind](table, config), text };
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
