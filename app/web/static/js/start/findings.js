// What a fit found, in a few figures.

import { el } from "../kit/dom.js";
import { count, number } from "../kit/format.js";
import { withoutOptions } from "./export-words.js";

/** The note on what to do next, which the page itself leads through. */
const FIRST_CONFIG = "There is no clinic to fit yet";

export function findings({ rows, durations, walk_ins, requests, show_rate, physicians, waits, closed_dates, notes }) {
  const named = Object.keys(physicians).length;
  const figures = [
    [number(rows.used), rows.skipped ? `of ${number(rows.read)} rows used` : "rows, all used"],
    durations.all && [number(durations.all.mean_minutes), "minutes a visit"],
    walk_ins && [number(walk_ins.all.rate), "walk-ins an hour"],
    requests && [number(requests.all.rate), "bookings a day"],
    show_rate && [`${Math.round(100 * show_rate.all.rate)}%`, "turn up"],
    waits && [number(waits.mean_minutes), "minutes' wait"],
    named > 0 && [String(named), named === 1 ? "physician" : "physicians"],
    closed_dates.length > 0 && [String(closed_dates.length), "days closed"],
  ];
  const skipped = rows.reasons.map(
    ({ count: amount, reason, lines }) => `Skipped ${count(amount, "row")}, from line ${lines[0]}: ${reason}.`,
  );
  const remarks = [...skipped, ...notes.filter((note) => !note.startsWith(FIRST_CONFIG)).map(withoutOptions)];
  return [
    el(
      "ul.findings",
      figures.filter(Boolean).map(([figure, label]) => el("li", el("b", figure), " ", label)),
    ),
    remarks.length > 0 &&
      el(
        "ul.bullets.muted",
        remarks.map((remark) => el("li", remark)),
      ),
  ];
}
