// Changes of plan: the patients whom the clinic cannot see as planned, and those who were moved and must be told.

import { clinic } from "../kit/clinic.js";
import { el } from "../kit/dom.js";
import { count, dayOf, timeOf } from "../kit/format.js";
import { button } from "../kit/forms.js";
import { patientName } from "../kit/patients.js";
import { scrollingTable } from "../kit/table.js";
import { openAppointment } from "./appointment.js";
import { action, openDetails, stay } from "./details.js";
import { today } from "./today.js";
import { openVisit } from "./visit.js";

const CAUSES = {
  absence: "The physician is away",
  closure: "The clinic is closed",
  outside_hours: "Outside the physician's hours for this visit",
  not_qualified: "The physician no longer does this visit",
  physician_removed: "The physician has left",
  needs_senior: "Needs a senior",
  visit_type_removed: "The visit type is gone",
};

/** In words; undefined if the appointment or visit is not stranded. */
export function causeOfStranding({ id }) {
  const item = today.stranded.find((stranded) => stranded.id === id);
  return item && (CAUSES[item.stranded_by] ?? CAUSES[item.cause]);
}

const relocate = (moves) => clinic.post("/relocations", { moves });

export function openStranded() {
  openDetails(() => {
    const moves = today.stranded.map(({ proposal }) => proposal).filter(Boolean);
    const applyAll = () =>
      relocate(moves).then(() => `Moved ${count(moves.length, "patient")}. Remember to tell them.`);
    return (
      today.stranded.length > 0 && [
        "Change of plan",
        scrollingTable("Proposals", ["Patient", "Planned", "Proposed", "Action"], today.stranded.map(strandedRow)),
        moves.length > 0 && action(`Apply ${count(moves.length, "proposal")}`, applyAll, "primary"),
      ]
    );
  });
}

function strandedRow(item) {
  const name = patientName(item);
  const open = () => (item.ticket ? openVisit(item.id) : openAppointment(item));
  const apply = () => stay(() => relocate([item.proposal]));
  return el(
    "tr",
    { key: item.id },
    el("td", button(name, open, { class: "link" })),
    el("td", place(item), el("p.muted.small", causeOfStranding(item))),
    el("td", item.proposal ? place(item.proposal) : "None: move or cancel it yourself"),
    el("td", item.proposal && button("Apply", apply, { "aria-label": `Apply for ${name}` })),
  );
}

export function openMoved() {
  openDetails(
    () =>
      today.moved.length > 0 && [
        "Patients to tell",
        el("p.muted", "Each stays here until you tick them off. The most pressing is first."),
        scrollingTable("Moved patients", ["Patient", "Was", "Is now", "Action"], today.moved.map(movedRow)),
      ],
  );
}

function movedRow(booking) {
  const name = patientName(booking);
  const told = () => stay(() => clinic.post(`/appointments/${booking.id}/told`));
  return el(
    "tr",
    { key: booking.id },
    el("td", name),
    el("td.muted", place({ physician_id: booking.previous_physician_id, start: booking.previous_start })),
    el("td", el("b", booking.status === "cancelled" ? "Cancelled" : place(booking))),
    el("td", button("Told", told, { "aria-label": `Told ${name}` })),
  );
}

export function place({ physician_id, start }) {
  if (!physician_id) return "The waitlist";
  return `${clinic.physician(physician_id).name}, ${start ? `${dayOf(start)} ${timeOf(start)}` : "in the queue"}`;
}
