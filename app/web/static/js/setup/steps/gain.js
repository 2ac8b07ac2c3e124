// What the clinic would gain as it is saved, and what the unsaved changes would do.

import { el } from "../../kit/dom.js";
import { button } from "../../kit/forms.js";
import { actOrToast } from "../../kit/toast.js";
import { followEvaluations } from "../../policies/evaluations.js";
import { draftCard, gainCards, howSure } from "../../policies/gains.js";
import { draft } from "../draft.js";
import { currentStep, showErrors } from "../navigation.js";
import { isSame } from "../paths.js";

/** Half the usual number, since somebody is waiting. The intervals are 1.5 times as wide. */
const RUNS = 10;
let evaluations;
/** The `id` of the evaluation that this page last asked for, and the `config` that was in the forms then. */
let asked = {};

export function startGain() {
  evaluations = followEvaluations(() => currentStep() === "gain" && draft.redraw());
}

export function gainStep() {
  if (!evaluations?.loaded) return el("p.card.empty", "Loading…");
  const { results } = evaluations;
  const ofSaved = results?.version === draft.stored.version;
  const ofDraft = ofSaved && draft.changed && results.id === asked.id && isSame(asked.config, draft.config);
  const missing = draft.changed ? !ofDraft : !ofSaved;
  const invitation = draft.changed
    ? "See what your unsaved changes would do, before you save them."
    : "See how long patients would wait, and how many would be seen, beside the usual ways of running a clinic.";
  return [
    missing &&
      !evaluations.isRunning() &&
      el(
        "div.card.pending",
        { key: "invitation" },
        el("p", invitation),
        button(draft.changed ? "Simulate my changes" : "Simulate", () => actOrToast(simulate), { class: "primary" }),
      ),
    evaluations.state(),
    ofDraft && draftCard(results),
    ofSaved && [draft.changed && el("h3", "As it is saved"), gainCards(results, draft.redraw), howSure(results)],
  ];
}

async function simulate() {
  const { config } = draft;
  try {
    const { id } = await evaluations.start({ kinds: ["clinic"], runs: RUNS, ...(draft.changed && { config }) });
    asked = { id, config };
    draft.redraw();
  } catch (error) {
    if (!error.problem?.field?.startsWith("config.")) throw error;
    showErrors(error.problem.errors.map(({ field, message }) => ({ field: field.replace(/^config\./, ""), message })));
  }
}
