// One appointment: why it is when it is, and checking in, moving or cancelling it.

import { openMove } from "../booking/dialog.js";
import { clinic } from "../kit/clinic.js";
import { el } from "../kit/dom.js";
import { dayOf, dotted, minutesBetween, timeOf, whenOf, words } from "../kit/format.js";
import { button } from "../kit/forms.js";
import { patientName, physicianAndRoom, reason, warnings } from "../kit/patients.js";
import { undo } from "../kit/undo.js";
import { openCancellation } from "./cancellation.js";
import { action, closeDetails, facts, openDetails } from "./details.js";
import { checkIn } from "./outcome.js";
import { openSeries } from "./series.js";
import { openSoonerOffers } from "./sooner.js";
import { causeOfStranding } from "./stranded.js";
import { openVisits } from "./today.js";
import { openVisit } from "./visit.js";

const OPEN = ["waitlisted", "held", "booked", "arrived"];
const TONES = { waitlisted: "warn", held: "warn", arrived: "good", no_show: "bad" };
const UNDOABLE = { cancelled: "the cancellation", no_show: "the no-show", completed: "the completion" };
const NEAR_MINUTES = 120; // Around midnight, a booking of another date can be checked in.

const minutesPast = (booking) => minutesBetween(booking.start, clinic.now);

/** Nothing for a plain booking that is still to come. */
export function statusBadge(booking) {
  const badge = (tone, text) => el("span.badge", { class: tone }, text);
  if (causeOfStranding(booking)) return badge("bad", "Must move");
  if (booking.status === "held" && booking.sooner_for) return badge("warn", "On offer");
  if (booking.status !== "booked")
    return badge(TONES[booking.status] ?? "plain", words(booking.status).replace(" ", "-"));
  if (minutesPast(booking) > clinic.directory.late_after_minutes) return badge("warn", "Late");
  return booking.forced && badge("plain", "Squeezed in");
}

/** Whether to show the button. The API has the last word. */
export function canCheckIn(booking) {
  if (!["booked", "no_show"].includes(booking.status) || booking.patient_ref === null) return false;
  return booking.date === clinic.today || Math.abs(minutesPast(booking)) <= NEAR_MINUTES;
}

export const checkInFor = ({ id, patient_ref }) => checkIn({ patient_ref, appointment_id: id });

export function wishesInWords(booking) {
  const name = (id) => clinic.physician(id).name;
  return dotted(
    booking.required_physician_id && `only ${name(booking.required_physician_id)}`,
    booking.preferred_physician_id && `prefers ${name(booking.preferred_physician_id)}`,
    booking.preferred_time && `around ${booking.preferred_time}`,
    booking.earliest_date && `not before ${dayOf(booking.earliest_date)}`,
    booking.latest_date && `not after ${dayOf(booking.latest_date)}`,
    booking.sooner && "sooner if possible",
  );
}

export function openAppointment(opened) {
  const describe = (booking) => [
    ["Appointment ", statusBadge(booking)],
    summary(booking),
    reason(booking.decision),
    warnings(booking),
    el("div.actions", actions(booking)),
  ];
  openDetails(describe, { data: opened, load: () => clinic.get(`/appointments/${opened.id}`) });
}

function summary(booking) {
  const { start, end, cancelled_by, series_id } = booking;
  const series = series_id && [
    `Visit ${booking.series_position} `,
    button("See the series", () => openSeries(series_id), { class: "link" }),
  ];
  return facts([
    ["Patient", patientName(booking)],
    ["Visit", dotted(words(booking.visit_type), booking.priority)],
    ["When", start && `${dayOf(start, "long")}, ${timeOf(start)} to ${timeOf(end)}`],
    ["With", booking.physician_id && physicianAndRoom(booking.physician_id)],
    ["Must move", causeOfStranding(booking)],
    ["Series", series],
    ["Wishes", wishesInWords(booking)],
    ["Due by", booking.due_date && dayOf(booking.due_date, "long")],
    ["Waits for", { room: "A time to come free", round: "The next round of booking" }[booking.waiting_for]],
    ["Held until", booking.hold_expires_at && whenOf(booking.hold_expires_at, clinic.today)],
    ["Cancelled", dotted(cancelled_by && `By the ${cancelled_by}`, booking.cancel_reason)],
  ]);
}

function actions(booking) {
  const { id, status } = booking;
  const opens = (label, onclick) => button(label, onclick, { key: label });
  if (booking.sooner_for) return status === "held" && opens("Answer the offer…", openSoonerOffers);

  const change = (verb, done) => async () => ({
    undoable: await clinic.post(`/appointments/${id}/${verb}`),
    message: `The appointment of ${patientName(booking)} is ${done}.`,
  });
  const move = (how) => () => {
    closeDetails();
    openMove(booking, how);
  };
  const ticket = openVisits().find(({ appointment_id }) => appointment_id === id);
  const missed = status === "booked" && minutesPast(booking) >= 0 && !causeOfStranding(booking);
  return [
    canCheckIn(booking) && action("Check in", () => checkInFor(booking), "primary"),
    status === "held" && action("Confirm", change("confirm", "confirmed"), "primary"),
    ticket && opens(`Ticket ${ticket.ticket}…`, () => openVisit(ticket.id)),
    booking.sooner_hold_id && opens("An earlier time is on offer…", openSoonerOffers),
    OPEN.includes(status) && [
      !(booking.series_id && status === "waitlisted") && opens("Move…", move()),
      booking.series_id && opens("Move this and the later visits…", move({ andLater: true })),
      missed && action("No-show", change("no-show", "marked as a no-show")),
      opens("Cancel…", () => openCancellation(booking, () => openAppointment(booking))),
    ],
    UNDOABLE[status] && action(`Undo ${UNDOABLE[status]}`, () => undo(booking)),
  ];
}
