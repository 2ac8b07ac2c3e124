// Follows a clinic's evaluations.

import { clinic } from "../kit/clinic.js";
import { el } from "../kit/dom.js";
import { jobProgress, watchJobs } from "./jobs.js";

/**
 * Keeps `latest` and `results` current, among the evaluations that `wanted` accepts. `results` is the latest that is
 * ready, which stays on show while a newer one runs.
 */
export function followEvaluations(wanted, redraw) {
  const followed = {
    loaded: false,
    latest: null,
    results: null,
    /** Of the clinic's config, as it is now. */
    version: null,

    isRunning: () => ["queued", "running"].includes(followed.latest?.status),

    async start(request) {
      await clinic.post("/evaluations", request);
      await refresh();
    },

    /** The progress or the failure of the latest. */
    state: () => [
      followed.isRunning() &&
        el("div.card", { key: "running" }, jobProgress(followed.latest, "Simulating the clinic…")),
      followed.latest?.status === "failed" && el("p.error", `The last simulation failed. ${followed.latest.error}`),
    ],
  };

  const refresh = watchJobs(async () => {
    const [all, { version }] = await Promise.all([clinic.all("/evaluations"), clinic.get("")]);
    const evaluations = all.filter(wanted);
    const ready = evaluations.findLast(({ status }) => status === "ready");
    if (ready?.id !== followed.results?.id) followed.results = ready && (await clinic.get(`/evaluations/${ready.id}`));
    Object.assign(followed, { loaded: true, latest: evaluations.at(-1), version });
    redraw();
    return evaluations;
  });
  return followed;
}
