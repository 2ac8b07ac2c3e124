// Follows a clinic's evaluations.

import { clinic } from "../kit/clinic.js";
import { el } from "../kit/dom.js";
import { jobProgress, watchJobs } from "./jobs.js";

/**
 * Keeps `latest` and `results` current. `results` stays on show while a newer evaluation runs. It is the latest of the
 * whole clinic as it now is, or else the latest that is ready.
 */
export function followEvaluations(redraw) {
  const followed = {
    loaded: false,
    latest: null,
    results: null,
    /** Of the clinic's config, as it is now. */
    version: null,

    isRunning: () => ["queued", "running"].includes(followed.latest?.status),

    async start(request) {
      const evaluation = await clinic.post("/evaluations", request);
      await refresh();
      return evaluation;
    },

    /** The progress or the failure of the latest. */
    state: () => [
      followed.isRunning() &&
        el("div.card", { key: "running" }, jobProgress(followed.latest, "Simulating the clinic…")),
      followed.latest?.status === "failed" && el("p.error", `The last simulation failed. ${followed.latest.error}`),
    ],
  };

  const refresh = watchJobs(async () => {
    const [evaluations, { version }] = await Promise.all([clinic.all("/evaluations"), clinic.get("")]);
    const finished = evaluations.filter(({ status }) => status === "ready");
    const ready = finished.findLast((entry) => entry.whole_clinic && entry.version === version) ?? finished.at(-1);
    if (ready?.id !== followed.results?.id) followed.results = ready && (await clinic.get(`/evaluations/${ready.id}`));
    Object.assign(followed, { loaded: true, latest: evaluations.at(-1), version });
    redraw();
    return evaluations;
  });
  return followed;
}
