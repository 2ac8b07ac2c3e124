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
/** A model's own scores. */
const SPECIALIST = /^(cost|late_cost|disutility|equivalent_wait|p95_wait)/;

const LEADING_TILES = 8;
const SMALLEST_SHOWN = 0.005;
const MEASURE_NAMES = { p90_wait: "Wait that 1 in 10 exceeds", deferrals: "Walk-ins sent away" };

export const ruleName = (id) => RULE_NAMES[id] ?? words(id);

/** The measures that are in minutes, days and patients. */
export const plainMetrics = ({ metrics }) => metrics.filter(({ name }) => !SPECIALIST.test(name));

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
  const clear = (gap.low > 0 || gap.high < 0) && Math.abs(gap.mean) >= SMALLEST_SHOWN;
  let verdict = "same";
  if (clear) verdict = gap.mean < 0 === (metric.better === "lower") ? "better" : "worse";
  return { metric, first: first.mean, second: second.mean, gap: gap.mean, verdict };
}

/** To as many decimals as the gap needs, so that the figures of one measure agree. */
function rounded(value, gap) {
  const decimals = [10, 0.5].filter((limit) => Math.abs(gap) < limit).length;
  return value.toLocaleString("en-GB", { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
}

/** Such as "12 min less" or "3.0 fewer a day". */
function amountOf({ metric: { unit }, gap }) {
  const size = rounded(Math.abs(gap), gap);
  const way = (down, up) => (gap < 0 ? down : up);
  const period = unit.replace(/per (open )?day/, "a day").match(/an? (hour|day|week)$/)?.[0] ?? "";
  if (unit.startsWith("%")) return `${size} points ${way("lower", "higher")}`;
  if (unit === "days") return `${size} days ${way("less", "more")}`;
  if (unit.includes("minutes")) return `${size} min ${way("less", "more")} ${period}`.trim();
  return `${size} ${way("fewer", "more")} ${period}`.trim();
}

/** The minutes that patients wait and the number who are seen, in a sentence. Null if no wait was measured. */
export function headline(changes) {
  const [wait, seen] = ["mean_wait", "seen"].map((name) => changes.find(({ metric }) => metric.name === name));
  if (!wait || !seen) return null;
  const waiting = wait.verdict === "same" ? "about as long" : `${amountOf(wait)} on average`;
  const number = seen.verdict === "same" ? "about as many" : amountOf(seen).replace(" a day", "");
  const caution = changes.some(({ verdict }) => verdict === "worse") ? " Some things get worse." : "";
  return el(
    "p.headline",
    "Patients wait ",
    el("b", waiting),
    ", and ",
    el("b", number),
    ` are seen each day.${caution}`,
  );
}

/** The leading measures, and then the others that get worse, so that no loss is hidden. */
export function tiles(changes) {
  const isOfSomePatients = ({ metric }) => /^(?!on_time).*[:.]/.test(metric.name);
  const leading = changes.filter((entry) => !isOfSomePatients(entry)).slice(0, LEADING_TILES);
  const losses = changes.filter((entry) => entry.verdict === "worse" && !leading.includes(entry));
  return el("ul.tiles", [...leading, ...losses].map(tile));
}

function tile(entry) {
  const { metric, first, second, gap, verdict } = entry;
  const unit = metric.unit.replace(/(physician-)?minutes/, "min");
  const figures = `${rounded(first, gap)} against ${rounded(second, gap)} ${unit}`.replace(" %", "%");
  return el(
    "li",
    { class: verdict },
    el("span", MEASURE_NAMES[metric.name] ?? metric.label),
    el("b", verdict === "same" ? "No clear change" : amountOf(entry)),
    el("span.muted.small", { better: "Better: ", worse: "Worse: " }[verdict], figures),
  );
}
