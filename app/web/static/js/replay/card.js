// Replaying the clinic's own days: the waits that it had, beside those simulated as usual and with Slotwise.

import { send } from "../kit/api.js";
import { el } from "../kit/dom.js";
import { count, dayOf, words } from "../kit/format.js";
import { button } from "../kit/forms.js";
import { scrollingTable } from "../kit/table.js";
import { withoutOptions } from "../start/export-words.js";

const BOOKINGS = { walk_in: "Walk-ins", appointment: "Booked patients" };

/** `request` is the `body` or `query` that says which days. Returns what draws the button, and then the result. */
export function replayer(clinicPath, request, redraw) {
  const state = { busy: false, found: null, error: "" };

  async function run() {
    if (state.busy) return;
    Object.assign(state, { busy: true, error: "" });
    redraw();
    try {
      const response = await send(`${clinicPath}/replays`, { method: "POST", ...request });
      state.found = await response.json();
    } catch (error) {
      state.error = withoutOptions(error.message);
    }
    state.busy = false;
    redraw();
  }

  function status() {
    if (state.busy) return "Replaying. This can take a minute…";
    const { found } = state;
    if (found) return `Replayed ${count(found.patients, "patient")} over ${count(found.by_day.length, "day")}.`;
    return "See whether the simulation matches the waits that you had, and what Slotwise would have changed.";
  }

  return () =>
    el(
      "div.stack.replay",
      { key: "replay" },
      !state.found && el("div.actions", button("Replay these days", run)),
      el("p.muted", { key: "status", role: "status" }, status()),
      el("p.error", { key: "error", role: "alert" }, state.error),
      state.found && result(state.found),
    );
}

function result(found) {
  const ours = found.trusted ? "With Slotwise" : "With Slotwise (not to be trusted)";
  const columns = ["Observed", "Usual practice, simulated", ours];
  const overall = [row("Mean", found), row("9 in 10 within", found, "p90_minutes")];
  const groups = [
    ...found.by_booking.map((group) => row(BOOKINGS[group.name], group)),
    ...found.by_visit_type.map((group) => row(words(group.name), group)),
    ...found.by_day.map((day) => row(dayOf(day.date), day)),
  ];
  const leftOut = Object.entries(found.left_out).map(([reason, amount]) => `Left out ${amount}: ${reason}.`);
  return [
    scrollingTable("Waits in the replay", ["Wait in minutes", ...columns], overall),
    el("p", { key: "summary", class: !found.trusted && "notice" }, found.summary.join(" ")),
    bullets(found.doubts),
    el(
      "details.more",
      el("summary", "How it was replayed, and each day's waits"),
      bullets([...found.method, ...leftOut, ...found.notes]),
      scrollingTable("Mean waits by patient and day", ["Mean wait in minutes", ...columns], groups),
    ),
  ];
}

function row(title, { observed, usual_practice, slotwise }, field = "mean_minutes") {
  const cells = [observed, usual_practice, slotwise].map((waits) => el("td", waits?.[field].toFixed(1) ?? "Unknown"));
  return el("tr", el("th", { scope: "row" }, title), cells);
}

const bullets = (lines) =>
  lines.length > 0 &&
  el(
    "ul.bullets.muted",
    lines.map((line) => el("li", withoutOptions(line))),
  );
