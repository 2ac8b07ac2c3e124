// The latest evaluation, and the button that asks for another.

import { clinic } from "../kit/clinic.js";
import { el, find, render } from "../kit/dom.js";
import { dayOf, timeOf } from "../kit/format.js";
import { button } from "../kit/forms.js";
import { actOrToast } from "../kit/toast.js";
import { comparisonPanel } from "./comparison.js";
import { jobProgress, watchJobs } from "./jobs.js";

let latest = null;
/** The latest that is ready, which stays on show while a newer one runs. */
let results = null;
let refresh;

export function startEvaluation() {
  refresh = watchJobs(async () => {
    const evaluations = await clinic.all("/evaluations");
    const ready = evaluations.findLast(({ status }) => status === "ready");
    if (ready?.id !== results?.id) results = ready && (await clinic.get(`/evaluations/${ready.id}`));
    latest = evaluations.at(-1);
    show();
    return evaluations;
  });
}

function show() {
  const running = ["queued", "running"].includes(latest?.status);
  const admin = clinic.role === "admin";
  const run = () => actOrToast(() => clinic.post("/evaluations").then(refresh));
  const panels = (comparisons) =>
    el(
      "div.panels",
      comparisons.map((comparison) => comparisonPanel(comparison, show)),
    );
  render(
    find("#evaluation"),
    el(
      "div.heading",
      el("h2", { id: "evaluation-title" }, "What they gain"),
      admin && button(results ? "Evaluate again" : "Evaluate", run, { disabled: running }),
    ),
    !latest &&
      el(
        "p.card.empty",
        `No evaluation has been run. ${admin ? "Choose Evaluate" : "Ask an admin"} to simulate these policies against simple rules.`,
      ),
    running &&
      el("div.card", { key: "running" }, jobProgress(latest, "The simulation starts when the tables are solved.")),
    latest?.status === "failed" && el("p.error", `The last evaluation failed. ${latest.error}`),
    results && [
      el(
        "p.muted",
        `Every rule is simulated on the same patients, ${results.runs} times over, and each interval is 95%. For config version ${results.version}, asked for on ${dayOf(results.created_at)} at ${timeOf(results.created_at)}.`,
      ),
      panels(results.comparisons),
      results.draft_comparisons && [el("h2", "With the draft config"), panels(results.draft_comparisons)],
    ],
  );
}
