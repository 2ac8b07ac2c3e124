// An evaluation's names and numbers, in a manager's words.

import { el } from "../kit/dom.js";
import { words } from "../kit/format.js";

const RULE_NAMES = {
  slotwise: "Slotwise",
  first_free: "Slotwise's waiting room, with the first free slot",
  optimal: "Slotwise's choice",
  mosp: "Slotwise's order",
  pooled: "One line, in Slotwise's order",
  level_load: "Slotwise's choice",
  alp: "The paper's prices",
  alp_stochastic: "The paper's prices, for lengths that vary",
  one_line: "One line, first come",
  shortest_queue: "The shortest queue",
  free_choice: "Patients choosing a senior",
  first_come: "First come, first served",
  sequence: "Appointments, then walk-ins",
  time_benchmark: "Long waits, then appointments",
  myopic: "What is best for each patient alone",
  first_available: "The first day with room",
  open_access: "The first day with room",
  earliest_on_time: "The first day with room, or overtime to be on time",
  all_slots: "Showing the closest times",
  highest_revenue: "Showing the times that earn most",
  earliest: "Showing the earliest times",
};
/** These need a solved table, so a clinic could not follow them without Slotwise. */
const SOLVED_RULES = ["optimal", "mosp", "pooled", "level_load", "alp", "alp_stochastic"];
/** A model's own score, or a measure of some patients only. */
const SPECIALIST = /cost|disutility|equivalent|p95|[:.]/;

const MOST_TILES = 8;
const MEASURE_NAMES = { p90_wait: "Wait that 1 in 10 exceeds", deferrals: "Walk-ins sent away" };

export const ruleName = (id) => RULE_NAMES[id] ?? words(id);

/** The measures that are in minutes, days and patients. */
export const plainMetrics = ({ metrics }) =>
  metrics.filter(({ name }) => !SPECIALIST.test(name) || name.startsWith("on_time."));

/** The rules to compare with, the best simple one first, by the comparison's leading measure. */
export function rivalsOf({ outcomes, policy, metrics: [lead] }) {
  const score = ({ values }) => (lead.better === "lower" ? 1 : -1) * (values[lead.name]?.mean ?? NaN);
  const solved = (outcome) => Number(SOLVED_RULES.includes(outcome.policy));
  const others = outcomes.filter((outcome) => outcome.policy !== policy);
  return others.sort((one, other) => solved(one) - solved(other) || score(one) - score(other));
}

/**
 * How one way of working differs from another in a measure. `gap` is the first less the second, on the same patients.
 * Its `verdict` is "same" unless the gap's 95% interval leaves out zero.
 */
export function change(metric, first, second, gap) {
  const clear = (gap.low > 0 || gap.high < 0) && rounded(Math.abs(gap.mean)) !== "0";
  const improves = gap.mean < 0 === (metric.better === "lower");
  const verdict = clear ? (improves ? "better" : "worse") : "same";
  return { metric, first: first.mean, second: second.mean, gap: gap.mean, verdict };
}

export function rounded(value) {
  const size = Math.abs(value);
  return value.toLocaleString("en-GB", { maximumFractionDigits: size >= 20 ? 0 : size >= 0.5 ? 1 : 2 });
}

/** Such as "12 min less" or "3 fewer a day". */
export function amountOf({ metric: { unit }, gap }) {
  const size = rounded(Math.abs(gap));
  const period = /(a|per|open) day$/.test(unit) ? " a day" : (unit.match(/ ?an? (hour|week)$/)?.[0] ?? "");
  if (unit.startsWith("%")) return `${size} points ${gap < 0 ? "lower" : "higher"}`;
  if (unit.includes("minutes")) return `${size} min ${gap < 0 ? "less" : "more"}${period}`;
  if (unit === "days") return `${size} days ${gap < 0 ? "less" : "more"}`;
  return `${size} ${gap < 0 ? "fewer" : "more"} ${period.trim()}`.trim();
}

/** The leading measures, and any other that gets worse. */
export function tiles(changes) {
  const shown = changes.filter(({ verdict }, index) => index < MOST_TILES || verdict === "worse");
  const tile = (entry) =>
    el(
      "li",
      { class: entry.verdict },
      el("span", MEASURE_NAMES[entry.metric.name] ?? entry.metric.label),
      el("b", entry.verdict === "same" ? "No clear change" : amountOf(entry)),
      el(
        "span.muted.small",
        { better: "Better: ", worse: "Worse: " }[entry.verdict],
        `${rounded(entry.first)} against ${rounded(entry.second)} ${entry.metric.unit}`.replace(" %", "%"),
      ),
    );
  return el("ul.tiles", shown.map(tile));
}
