// Checking in at the kiosk, with a booking or without, and the ticket. `?print=auto` prints each one unasked.

import { say } from "../catalogue/index.js";
import { sayDate } from "../catalogue/phrases.js";
import { clinic } from "../kit/clinic.js";
import { el } from "../kit/dom.js";
import { timeOf, words } from "../kit/format.js";
import { button } from "../kit/forms.js";
import { hold } from "./booking.js";
import { slotTiles, withWhom } from "./screens.js";
import { act, go, restart, tell, tile } from "./stage.js";

const printsUnasked = new URLSearchParams(location.search).get("print") === "auto";

export async function checkIn(patient_ref) {
  try {
    showOutcome(await clinic.post("/visits", { patient_ref }));
  } catch (error) {
    if (error.status !== 422) throw error;
    tell("noBooking"); // With no booking to go by, the API asks for a visit type.
  }
}

/** A patient who turns out to have a booking of the type that they choose is checked in for it. */
export function startWalkIn(patient_ref) {
  const take = async (visit_type) => showOutcome(await clinic.post("/visits", { patient_ref, visit_type }));
  const choice = ({ id }) => tile(words(id), null, () => act(() => take(id)), { key: id });
  go(() => [
    say("whichVisit"),
    el("div.tiles", clinic.directory.visit_types.map(choice)),
    button(say("startAgain"), restart),
  ]);
}

function showOutcome(visit) {
  if (visit.status === "deferred") return go(() => sentHome(visit));
  go(() => ticketScreen(visit), { finished: true });
  if (printsUnasked) print();
}

/** The card is what is printed. It leaves out the reference, since tickets get left on chairs. */
function ticketScreen(visit) {
  const card = el(
    "div.card.summary.issued",
    el("p.on-paper", clinic.directory.name),
    el("p", say("yourTicket")),
    el("p.time.ticket", visit.ticket),
    el("p", visit.pooled ? say("firstFreeRoom") : withWhom(visit.physician_id)),
    visit.appointment_at && el("p.muted", say("appointmentAt", { time: timeOf(visit.appointment_at) })),
    visit.warnings.some(({ code }) => code === "physician_changed") && el("p.muted", say("physicianChanged")),
    el("p.muted.wait", waitInWords(visit.estimated_wait_minutes)),
    el("p.on-paper", `${sayDate(visit.arrived_at)} ${timeOf(visit.arrived_at)}`),
  );
  return [
    say("checkedIn"),
    card,
    el("p", say("watchBoard")),
    el(
      "div.actions",
      button(say("print"), () => print(), { class: "primary" }),
      button(say("done"), restart),
    ),
  ];
}

function waitInWords(minutes) {
  if (minutes === null) return say("waitUnknown");
  return minutes < 3 ? say("noWait") : say("wait", { minutes: Math.round(minutes / 5) * 5 });
}

function sentHome({ patient_ref, visit_type, next_times }) {
  const slots = next_times?.slots ?? [];
  const choose = (slot) => act(() => hold({ patient_ref, wishes: { visit_type } }, next_times.id, slot));
  return [
    say("noTicket"),
    el("p", say(slots.length ? "nextTimes" : "noNextTimes")),
    slotTiles(slots, choose),
    button(say("done"), restart),
  ];
}
