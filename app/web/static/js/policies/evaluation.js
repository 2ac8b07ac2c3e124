// The head of the policies page: what the latest evaluation found, and the button that asks for another.

import { clinic } from "../kit/clinic.js";
import { el, find, render } from "../kit/dom.js";
import { button } from "../kit/forms.js";
import { actOrToast } from "../kit/toast.js";
import { comparisonPanel } from "./comparison.js";
import { followEvaluations } from "./evaluations.js";
import { gainCards, howSure } from "./gains.js";

let evaluations;

export function startEvaluation() {
  evaluations = followEvaluations(show);
}

function show() {
  const { latest, results, version } = evaluations;
  const admin = clinic.role === "admin";
  const run = () => actOrToast(() => evaluations.start());
  const invitation = `${admin ? "Choose Simulate" : "Ask an admin"} to see what these policies gain over simple rules.`;
  render(
    find("#evaluation"),
    el(
      "div.heading",
      el("h2", { id: "evaluation-title" }, "What your clinic gains"),
      admin && button(results ? "Simulate again" : "Simulate", run, { disabled: evaluations.isRunning() }),
    ),
    !latest && el("p.card.empty", `The clinic has not been simulated yet. ${invitation}`),
    evaluations.state(),
    results && [
      results.version !== version && el("p.notice", "The setup has changed since this was simulated."),
      gainCards(results, show),
      howSure(results),
    ],
  );
  render(find("#comparisons"), results && everyMeasure(results));
}

function everyMeasure({ comparisons, draft_comparisons }) {
  const panels = (listed) =>
    el(
      "div.panels",
      listed.map((comparison) => comparisonPanel(comparison, show)),
    );
  return el(
    "details",
    el("summary", "Technical details of the simulation: every policy and measure, with 95% intervals"),
    panels(comparisons),
    draft_comparisons && [el("h2", "With the draft config"), panels(draft_comparisons)],
  );
}
