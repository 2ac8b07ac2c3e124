// What an evaluation says that the clinic gains, and loses, in minutes and patients.

import { el } from "../kit/dom.js";
import { dayOf } from "../kit/format.js";
import { options } from "../kit/forms.js";
import { change, headline, plainMetrics, rivalsOf, ruleName, tiles } from "./figures.js";
import { QUESTIONS } from "./jobs.js";

/** The rule that the user chose to compare with, by the comparison's kind. */
const chosen = new Map();

const isWholeClinic = ({ kind }) => kind === "clinic";

/** The whole clinic against usual practice. An evaluation without that gets a card for each of its decisions. */
export function gainCards({ comparisons, summary }, redraw) {
  const measured = comparisons.filter(({ metrics, outcomes }) => metrics.length > 0 && outcomes.length > 1);
  if (!measured.length)
    return el("p.card.empty", "There was nothing to simulate. The setup needs the clinic's demand.");
  const whole = measured.find(isWholeClinic);
  if (whole && summary) return gainCard(whole, redraw, summary);
  const isFirstOfKind = (entry) => entry === measured.find(({ kind }) => kind === entry.kind);
  return measured.filter(isFirstOfKind).map((comparison) => gainCard(comparison, redraw));
}

function gainCard(comparison, redraw, summary) {
  const { kind, outcomes } = comparison;
  const rivals = rivalsOf(comparison);
  const rival = rivals.find(({ policy }) => policy === (chosen.get(kind) ?? summary?.usual_practice)) ?? rivals[0];
  const changes = plainMetrics(comparison)
    .filter(({ name }) => rival.differences[name])
    .map((metric) => {
      const { mean, low, high } = rival.differences[metric.name]; // The rival less the clinic's own.
      const gap = { mean: -mean, low: -high, high: -low };
      return change(metric, outcomes[0].values[metric.name], rival.values[metric.name], gap);
    });
  function onchange({ target }) {
    chosen.set(kind, target.value);
    redraw();
  }
  const nameOf = (policy) =>
    `${ruleName(policy)}${policy === summary?.usual_practice ? " (the best simple rule)" : ""}`;
  const names = rivals.map(({ policy }) => [policy, nameOf(policy)]);
  const sentences = summary?.sentences.map((sentence) => el("li", sentence));
  return el(
    "section.card.stack.gain",
    { key: kind },
    el(
      "div.heading",
      el("h3", QUESTIONS[kind]),
      el("label.rival", "Against", el("select", { onchange }, options(names, rival.policy))),
    ),
    headline(changes),
    tiles(changes),
    sentences && el("details", el("summary", "Where the gain comes from"), el("ul.remarks", sentences)),
  );
}

/** An evaluation's draft against the config that was current. */
export function draftCard({ draft_changes }) {
  const comparison = draft_changes?.find(isWholeClinic);
  if (!comparison) return null;
  const [current, draft] = comparison.outcomes;
  const changes = plainMetrics(comparison)
    .filter(({ name }) => draft.differences[name])
    .map((metric) =>
      change(metric, draft.values[metric.name], current.values[metric.name], draft.differences[metric.name]),
    );
  return el(
    "section.card.stack.gain",
    { key: "draft" },
    el("h3", "Your changes, against the saved setup"),
    headline(changes),
    tiles(changes),
  );
}

export function howSure({ runs, created_at }) {
  return el(
    "p.muted.small",
    `Simulated on ${dayOf(created_at)}, ${runs} times over. A change is shown only if chance is unlikely to explain ` +
      "it. The figures are only as true as the demand and the visit lengths in the setup.",
  );
}
