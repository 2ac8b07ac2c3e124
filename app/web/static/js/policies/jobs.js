// What solves and evaluations share: their decisions' names, and their state as background jobs.

import { el } from "../kit/dom.js";
import { words } from "../kit/format.js";
import { keepFresh } from "../kit/live.js";

const POLL_MS = 1500;
const TONES = { queued: "plain", running: "warn", ready: "good", failed: "bad" };

export const QUESTIONS = {
  clinic: "The whole clinic",
  assignment: "Which physician",
  call_in: "Who is next",
  priority_booking: "Which day, by priority",
  same_day_booking: "Today or another day",
  offers: "Which slots to offer",
};

export const jobBadge = ({ status }) => el("span.badge", { class: TONES[status] }, words(status));

/** `doing` says what is going on. The job's own step is in a solver's terms, so it is only a tooltip. */
export function jobProgress({ status, progress, step }, doing) {
  return el(
    "div.pending",
    el("progress", { value: progress, "aria-label": "Progress", title: step }),
    el("p.muted", doing),
    status === "queued" &&
      el("p.muted.small", "It is waiting its turn. If this lasts, check that a worker is running."),
  );
}

/** A job's progress makes no event, so `load` also runs on a timer for as long as a job that it returns is open. */
export function watchJobs(load) {
  let timer;
  const refresh = keepFresh(async () => {
    const jobs = await load();
    clearTimeout(timer);
    if (jobs.some(({ status }) => ["queued", "running"].includes(status))) timer = setTimeout(refresh, POLL_MS);
  }, POLL_MS);
  return refresh;
}
