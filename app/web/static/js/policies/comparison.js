// One simulated scenario: the policy in use against its baselines, with intervals.

import { el, svg } from "../kit/dom.js";
import { number, words } from "../kit/format.js";
import { options } from "../kit/forms.js";
import { scrollingTable } from "../kit/table.js";
import { QUESTIONS } from "./jobs.js";

/** The name of the metric that each comparison's bars show. */
const chosen = new WeakMap();

const ruleName = (id) => words(id).replace(/^(mosp|alp)\b/i, (initials) => initials.toUpperCase());

export function comparisonPanel(comparison, redraw) {
  const { kind, scenario, method, metrics } = comparison;
  const metric = metrics.find(({ name }) => name === chosen.get(comparison)) ?? metrics[0];
  const title = `${QUESTIONS[kind]}: ${scenario.replaceAll("_", " ")}`;
  function onchange({ target }) {
    chosen.set(comparison, target.value);
    redraw();
  }
  return el(
    "section.card.stack",
    { key: title },
    el("h3", title),
    metric && [
      el(
        "select",
        { onchange, "aria-label": `Measure for ${title}` },
        options(
          metrics.map(({ name, label, unit, better }) => [name, `${label} (${unit}); ${better} is better`]),
          metric.name,
        ),
      ),
      bars(comparison, metric),
    ],
    el(
      "details",
      el("summary", "Every measure, and the method"),
      table(comparison, `Measures for ${title}`),
      el("p.muted.small", method),
    ),
  );
}

function bars({ outcomes, policy }, metric) {
  const measured = outcomes.filter(({ values }) => values[metric.name]);
  const ends = measured.flatMap(({ values }) => [values[metric.name].low, values[metric.name].high]);
  const [least, most] = [Math.min(0, ...ends), Math.max(0, ...ends)];
  const at = (value) => (99 * (value - least)) / (most - least || 1);
  return el(
    "ul.bars",
    measured.map((outcome) => {
      const { mean, low, high } = outcome.values[metric.name];
      const inUse = outcome.policy === policy;
      return el(
        "li",
        { class: inUse && "in-use" },
        el(
          "p",
          el("b", ruleName(outcome.policy)),
          " ",
          inUse ? el("span.badge.good", "In use") : verdict(outcome.differences[metric.name], metric),
        ),
        svg(
          "svg",
          { "aria-hidden": "true" },
          svg("rect", {
            x: `${at(Math.min(0, mean))}%`,
            width: `${Math.abs(at(mean) - at(0))}%`,
            y: 1,
            height: 14,
            rx: 2,
          }),
          svg("line", { x1: `${at(low)}%`, x2: `${at(high)}%`, y1: 8, y2: 8 }),
          [low, high].map((end) => svg("line", { x1: `${at(end)}%`, x2: `${at(end)}%`, y1: 4, y2: 12 })),
        ),
        el("p.value", estimate({ mean, high })),
      );
    }),
  );
}

const estimate = ({ mean, high }) => [number(mean), " ", el("span.muted", `± ${number(high - mean)}`)];

/** A baseline against the policy in use. The interval is of paired differences, so it can be clear when bars overlap. */
function verdict(difference, { better }) {
  if (!difference) return null;
  const { mean, low, high } = difference;
  if (low <= 0 && high >= 0) return el("span.verdict.muted", "no clear difference");
  const worse = mean > 0 === (better === "lower");
  return el(
    "span.verdict",
    { class: worse ? "muted" : "ahead" },
    `${worse ? "worse" : "better"} by ${number(Math.abs(mean))}\u00a0±\u00a0${number(high - mean)}`,
  );
}

function table({ metrics, outcomes }, label) {
  const cell = ({ values, differences }, metric) =>
    el(
      "td",
      values[metric.name] ? [el("p", estimate(values[metric.name])), verdict(differences[metric.name], metric)] : "–",
    );
  const rows = metrics.map((metric) =>
    el(
      "tr",
      el("th", { scope: "row" }, metric.label, " ", el("span.muted", `(${metric.unit})`)),
      outcomes.map((outcome) => cell(outcome, metric)),
    ),
  );
  const titles = ["Measure", ...outcomes.map(({ policy }) => ruleName(policy))];
  return scrollingTable(label, titles, rows, { class: "measures" });
}
