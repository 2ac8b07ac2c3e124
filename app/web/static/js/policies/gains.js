// What an evaluation says that the clinic gains, and loses, in minutes and patients.

import { el } from "../kit/dom.js";
import { dayOf } from "../kit/format.js";
import { options } from "../kit/forms.js";
import { change, plainMetrics, rivalsOf, ruleName, tiles } from "./figures.js";
import { QUESTIONS } from "./jobs.js";

/** The rule that the user chose to compare with, by the card's title. */
const chosen = new Map();

export function gainCards(evaluation, redraw) {
  const firstOfKind = new Map(evaluation.comparisons.toReversed().map((entry) => [entry.kind, entry]));
  return [...firstOfKind.values()]
    .reverse()
    .map((entry) => gainCard(QUESTIONS[entry.kind] ?? "The whole clinic", entry, redraw));
}

function gainCard(title, comparison, redraw) {
  if (!comparison.metrics.length || comparison.outcomes.length < 2) return null;
  const rivals = rivalsOf(comparison);
  const [own, rival] = [comparison.outcomes[0], rivals.find(({ policy }) => policy === chosen.get(title)) ?? rivals[0]];
  const changes = plainMetrics(comparison)
    .filter(({ name }) => rival.differences[name])
    .map((metric) => {
      const { mean, low, high } = rival.differences[metric.name]; // The rival less the clinic's own.
      return change(metric, own.values[metric.name], rival.values[metric.name], {
        mean: -mean,
        low: -high,
        high: -low,
      });
    });
  function onchange({ target }) {
    chosen.set(title, target.value);
    redraw();
  }
  const names = rivals.map(({ policy }) => [policy, ruleName(policy)]);
  return el(
    "section.card.stack.gain",
    { key: title },
    el(
      "div.heading",
      el("h3", title),
      el("label.rival", "Against", el("select", { onchange }, options(names, rival.policy))),
    ),
    tiles(changes),
  );
}

export function howSure({ runs, created_at }) {
  return el(
    "p.muted.small",
    `Simulated on ${dayOf(created_at)}, ${runs} times over, with the same patients under each rule. A change is shown ` +
      "only if chance is unlikely to explain it. The figures are as true as the demand and the visit lengths in the setup.",
  );
}
