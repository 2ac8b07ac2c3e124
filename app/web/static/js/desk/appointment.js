// One appointment: why it is when it is, and checking in, moving or cancelling it.

import { clinic } from "../kit/clinic.js";
import { el } from "../kit/dom.js";
import { dayOf, dotted, minutesBetween, timeOf, words } from "../kit/format.js";
import { button } from "../kit/forms.js";
import { patientName, physicianAndRoom, reason } from "../kit/patients.js";
import { openBooking } from "./booking.js";
import { closeDetails, confirmFirst, facts, finish, openDetails } from "./details.js";
import { checkIn } from "./outcome.js";
import { today } from "./today.js";

const OPEN = ["waitlisted", "held", "booked", "arrived"];
const TONES = { waitlisted: "warn", held: "warn", arrived: "good", no_show: "bad" };

export const statusBadge = ({ status }) => el("span.badge", { class: TONES[status] ?? "plain" }, words(status));
export const canCheckIn = (booking) =>
  booking.status === "booked" && booking.date === clinic.today && booking.patient_ref !== null;
export const checkInFor = ({ id, patient_ref }) => checkIn({ patient_ref, appointment_id: id });

export function openAppointment(opened) {
  openDetails(() => {
    const booking = today.appointments.find(({ id }) => id === opened.id) ?? opened;
    return [
      ["Appointment ", statusBadge(booking)],
      facts([
        ["Patient", patientName(booking)],
        ["Visit", dotted(words(booking.visit_type), booking.priority)],
        [
          "When",
          booking.start && `${dayOf(booking.start, "long")}, ${timeOf(booking.start)} to ${timeOf(booking.end)}`,
        ],
        ["With", booking.physician_id && physicianAndRoom(booking.physician_id)],
        ["Held until", booking.hold_expires_at && timeOf(booking.hold_expires_at)],
      ]),
      reason(booking.decision),
      OPEN.includes(booking.status) && el("div.actions", actions(booking)),
    ];
  });
}

function actions(booking) {
  const name = patientName(booking);
  const change = (verb, done) => () =>
    clinic.post(`/appointments/${booking.id}/${verb}`).then(() => `The appointment of ${name} is ${done}.`);
  const action = (label, onclick, kind) => button(label, onclick, { key: label, class: kind });
  const due = booking.status === "booked" && minutesBetween(booking.start, clinic.now) >= 0;
  const freed = `The slot is freed${booking.status === "arrived" ? " and their ticket closes" : ""}. This cannot be undone.`;
  function move() {
    closeDetails();
    openBooking({ ...booking, date: null }, booking);
  }
  return [
    canCheckIn(booking) && action("Check in", () => finish(() => checkInFor(booking)), "primary"),
    booking.status === "held" && action("Confirm", () => finish(change("confirm", "confirmed")), "primary"),
    action("Move…", move),
    due &&
      action("No-show…", () =>
        confirmFirst(`Did ${name} not come?`, freed, "Mark as a no-show", change("no-show", "marked as a no-show")),
      ),
    action("Cancel…", () =>
      confirmFirst(
        `Cancel the appointment of ${name}?`,
        freed,
        "Cancel the appointment",
        change("cancel", "cancelled"),
      ),
    ),
  ];
}
