// A report's figures in words: the headlines, and the columns of its tables.

import { el } from "../kit/dom.js";
import { count, duration, number } from "../kit/format.js";
import { scrollingTable } from "../kit/table.js";

const orDash = (write) => (value) => (value === null ? "–" : write(value));
const plain = orDash(number);
const minutes = orDash(duration);
const percent = orDash((share) => `${Math.round(share * 100)}%`);

const COLUMNS = [
  ["Seen", "seen", plain],
  ["Sent home", "sent_home", plain],
  ["Left unseen", "left_unseen", plain],
  ["Mean wait", "mean_wait_minutes", minutes],
  ["9 in 10 within", "p90_wait_minutes", minutes],
  ["Estimate off by", "estimate_error_minutes", minutes],
  ["Bookings", "appointments", plain],
  ["Days to booking", "mean_days_to_appointment", plain],
  ["No-shows", "no_shows", plain],
  ["Cancelled", "cancellations", plain],
  ["Time in use", "use_of_time", percent],
  ["Overtime", "overtime_minutes", minutes],
  ["Staff overrode", "overrides", plain],
];

export function headlines(total) {
  const cards = [
    ["Patients seen", plain(total.seen), `${total.sent_home} sent home, ${total.left_unseen} left unseen`],
    ["Mean wait", minutes(total.mean_wait_minutes), `9 in 10 within ${minutes(total.p90_wait_minutes)}`],
    [
      "Our estimates were off by",
      minutes(total.estimate_error_minutes),
      `${percent(total.estimate_range_held)} of waits were in the range given`,
    ],
    ["Days to an appointment", plain(total.mean_days_to_appointment), count(total.appointments, "booking")],
    ["No-shows", percent(total.no_show_rate), count(total.cancellations, "cancellation")],
    ["Time in consultations", percent(total.use_of_time), `${minutes(total.overtime_minutes)} of overtime`],
  ];
  return cards.map(([title, figure, note]) =>
    el("div.card", el("dt.muted", title), el("dd.figure", figure), el("dd.small.muted", note)),
  );
}

/** `nameOf` gives the heading of each line. */
export function tableOf(title, heading, lines, nameOf) {
  const rows = lines.map((line) =>
    el(
      "tr",
      el("th", { scope: "row" }, nameOf(line)),
      COLUMNS.map(([, field, write]) => el("td", write(line[field]))),
    ),
  );
  const titles = [heading, ...COLUMNS.map(([name]) => name)];
  const table = rows.length ? scrollingTable(title, titles, rows) : el("p.empty", "Nothing happened in this period.");
  return el("section.card.stack", { key: title }, el("h2", title), table);
}
