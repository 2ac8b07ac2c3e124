// What the clinic would gain as it is saved, and what the unsaved changes would do.

import { el } from "../../kit/dom.js";
import { button } from "../../kit/forms.js";
import { actOrToast } from "../../kit/toast.js";
import { followEvaluations } from "../../policies/evaluations.js";
import { gainCards, howSure } from "../../policies/gains.js";
import { draft } from "../draft.js";
import { currentStep, showErrors } from "../navigation.js";

let evaluations;

export function startGain() {
  evaluations = followEvaluations(
    () => true,
    () => currentStep() === "gain" && draft.redraw(),
  );
}

export function gainStep() {
  if (!evaluations?.loaded) return el("p.card.empty", "Loading…");
  const { results } = evaluations;
  const current = results?.version === draft.stored.version;
  const label = draft.changed ? "Simulate my changes" : "Simulate";
  return [
    !evaluations.isRunning() &&
      el(
        "div.actions",
        button(label, () => actOrToast(simulate), { class: (!current || draft.changed) && "primary" }),
      ),
    evaluations.state(),
    current && [gainCards(results, draft.redraw), howSure(results)],
  ];
}

async function simulate() {
  try {
    await evaluations.start(draft.changed ? { config: draft.config } : {});
  } catch (error) {
    if (!error.problem?.field?.startsWith("config.")) throw error;
    showErrors(error.problem.errors.map(({ field, message }) => ({ field: field.replace(/^config\./, ""), message })));
  }
}
