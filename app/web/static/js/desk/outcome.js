// Checks a patient in, and shows the ticket, the physician, the wait and the reason, with ways to overrule it.

import { openBooking, slotButtons } from "../booking/dialog.js";
import { clinic } from "../kit/clinic.js";
import { el, find, render } from "../kit/dom.js";
import { number, timeOf, words } from "../kit/format.js";
import { button } from "../kit/forms.js";
import { markBadges, patientName, placeInWords, reason, waitInWords, warnings, whoWillCall } from "../kit/patients.js";
import { actOrToast, toast } from "../kit/toast.js";
import { offerUndo, undo } from "../kit/undo.js";
import { onToday, openVisits, refreshToday } from "./today.js";
import { openVisit } from "./visit.js";

const ALTERNATIVES_SHOWN = 3;
let shown = null;
let nearMatch = null;

/** `nearMatches` are the bookings under a similar reference, in case a walk-in's was mistyped. */
export async function checkIn(request, nearMatches = []) {
  const visit = await clinic.post("/visits", request);
  nearMatch = !visit.appointment_id && !request.walk_in && nearMatches[0];
  show(visit);
  if (visit.ticket) offerUndo(`${patientName(visit)} has ticket ${visit.ticket}.`, visit);
  find("#outcome").scrollIntoView({ block: "nearest" });
}

onToday(() => {
  if (shown && shown.status !== "deferred") draw(openVisits().find(({ id }) => id === shown.id));
});

function show(visit) {
  shown = visit;
  draw(visit);
  refreshToday();
}

function draw(visit) {
  render(find("#outcome"), visit && (visit.status === "deferred" ? deferred(visit) : admitted(visit)));
}

function admitted(visit) {
  const waiting = visit.status === "waiting";
  const [wait, range] = waiting ? waitInWords(visit) : [words(visit.status)];
  const transfer = (physician_id) =>
    actOrToast(async () => show(await clinic.post(`/visits/${visit.id}/transfer`, { physician_id })));
  const alternatives = visit.pooled ? [] : visit.decision.alternatives;
  const others = alternatives.filter(({ physician_id }) => physician_id).slice(0, ALTERNATIVES_SHOWN);
  return el(
    "div.card.stack.outcome",
    { key: visit.id },
    el(
      "div.heading",
      el("h3.patient", patientName(visit), " ", markBadges(visit)),
      button("Details", () => openVisit(visit.id), { class: "quiet" }),
    ),
    el(
      "div.given",
      el("p.ticket", visit.ticket),
      el("div", el("p", el("b", whoWillCall(visit))), el("p", wait), el("p.muted.small", range)),
    ),
    reason(visit.decision),
    warnings(visit),
    waiting && correction(visit),
    waiting &&
      others.length > 0 &&
      el(
        "div.actions",
        others.map((other) => alternative(other, () => transfer(other.physician_id))),
      ),
    waiting && costNote(others, visit.decision),
  );
}

/** Swaps a walk-in's ticket, if they got one, for that of the booking which they may have come for. */
function correction(visit) {
  if (!nearMatch) return null;
  const { patient_ref, appointment_id, start } = nearMatch;
  const swap = () =>
    actOrToast(async () => {
      if (visit.ticket) await undo(visit);
      await checkIn({ patient_ref, appointment_id });
    });
  return el(
    "p.notice.small",
    `${patient_ref} is booked for ${timeOf(start)}. `,
    button("This is that patient", swap, { class: "link" }),
  );
}

function deferred(visit) {
  const { patient_ref, visit_type, patient_class, next_times } = visit;
  const book = (slot) =>
    actOrToast(async () => {
      const booking = await clinic.post("/appointments", { patient_ref, visit_type, slot, offer_id: next_times.id });
      show(null);
      toast(`${patient_ref} is booked for ${placeInWords(booking)}.`);
    });
  const admit = (event) => {
    event.preventDefault();
    const physician_id = event.currentTarget.elements.physician.value;
    actOrToast(() => checkIn({ patient_ref, visit_type, patient_class, physician_id }));
  };
  return el(
    "div.card.stack.outcome.deferred",
    { key: visit.id },
    el("div", el("p.muted.small", patientName(visit)), el("h3", "No ticket: ask them to come back")),
    reason(visit.decision),
    correction(visit),
    next_times?.slots.length > 0 && [el("h4", "They could book"), slotButtons(next_times.slots, book)],
    button("Find another time", () => openBooking({ patient_ref, visit_type })),
    el(
      "form.inline",
      { onsubmit: admit },
      el(
        "label",
        "Or see them today with",
        el(
          "select",
          { name: "physician" },
          clinic.physiciansFor(visit_type).map(({ id, name }) => el("option", { value: id }, name)),
        ),
      ),
      el("button", "Overrule"),
    ),
  );
}

function alternative({ physician_id, extra_cost }, onclick) {
  const label = [
    `To ${clinic.physician(physician_id).name}`,
    extra_cost !== null && [" ", el("small.muted", `+${number(Number(extra_cost.toPrecision(2)))}`)],
  ];
  return button(label, onclick, { key: physician_id });
}

function costNote(others, { cost_unit }) {
  return (
    cost_unit &&
    others.some(({ extra_cost }) => extra_cost !== null) &&
    el("p.muted.small", `Overruling costs this much more, in ${cost_unit}.`)
  );
}
