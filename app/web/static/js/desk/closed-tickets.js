// The tickets that were closed last, for taking back a mistake that is noticed late.

import { clinic } from "../kit/clinic.js";
import { el } from "../kit/dom.js";
import { addDays, timeOf, whenOf, words } from "../kit/format.js";
import { button } from "../kit/forms.js";
import { patientName } from "../kit/patients.js";
import { scrollingTable } from "../kit/table.js";
import { actOrToast } from "../kit/toast.js";
import { undo } from "../kit/undo.js";
import { finish, openDetails } from "./details.js";

const MOST_SHOWN = 50;
const FINAL = ["day_ended", "check_in_undone"];

/** The list is read once, since a whole day's visits are too many to read at every change. */
export function openClosedTickets() {
  actOrToast(async () => {
    const date_from = timeOf(clinic.now) < "08:00" ? addDays(clinic.today, -1) : clinic.today; // The night's too.
    const closed = await clinic.all("/visits", { date_from, status: ["completed", "left"] });
    const latest = closed
      .filter(({ ended_at, end_cause }) => ended_at && !FINAL.includes(end_cause))
      .reverse()
      .sort((a, b) => Date.parse(b.ended_at) - Date.parse(a.ended_at))
      .slice(0, MOST_SHOWN);
    openDetails(() => [
      "Closed tickets",
      latest.length > 0
        ? scrollingTable("The latest first", ["Ticket", "Patient", "With", "Closed", "Action"], latest.map(row))
        : el("p.empty", "No ticket has been closed today."),
    ]);
  });
}

function row(visit) {
  return el(
    "tr",
    { key: visit.id },
    el("td", el("b", visit.ticket)),
    el("td", patientName(visit)),
    el("td", clinic.physician(visit.physician_id).name),
    el("td", `${words(visit.status)} at ${whenOf(visit.ended_at, clinic.today)}`),
    el(
      "td",
      button("Undo", () => finish(() => undo(visit)), { "aria-label": `Undo for ticket ${visit.ticket}` }),
    ),
  );
}
