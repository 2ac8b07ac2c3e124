// Booking and moving: the policy offers slots, and the desk takes one or names its own.

import { clinic } from "../kit/clinic.js";
import { el, find, render } from "../kit/dom.js";
import { dayOf, instantOf, relativeDay, timeOf, words } from "../kit/format.js";
import { actorFor, button, onSubmit, options, valuesOf } from "../kit/forms.js";
import { refreshAll } from "../kit/live.js";
import { patientName, reason } from "../kit/patients.js";
import { toast } from "../kit/toast.js";

const [dialog, form, offerBox] = ["#booking", "#booking-form", "#booking-offer"].map((selector) => find(selector));
const fields = form.elements;
const act = actorFor(find(".error", form));
/** The appointment that is being moved, if one is. */
let moving = null;

find("#booking-close").onclick = () => dialog.close();
onSubmit(form, () => act(showOffer));
form.addEventListener("input", ({ target }) => {
  if (target !== fields.patient_ref) render(offerBox);
  listPhysicians();
});

export function openBooking({ patient_ref, visit_type, priority, date }, appointment = null) {
  const { visit_types, priorities, last_bookable_date } = clinic.directory;
  moving = appointment;
  form.reset();
  render(
    find("#booking-title"),
    moving
      ? `Move the appointment${moving.start ? ` of ${dayOf(moving.start)}, ${timeOf(moving.start)}` : ""}`
      : "New booking",
  );
  render(fields.visit_type, options(visit_types.map(({ id, minutes }) => [id, `${words(id)}, ${minutes} min`])));
  render(fields.priority, options(priorities.map((id) => [id, words(id)])));
  render(find(".error", form));
  render(offerBox);
  find("#priority").hidden = priorities.length === 0;
  Object.assign(fields.patient_ref, {
    value: moving ? patientName(moving) : (patient_ref ?? ""),
    readOnly: Boolean(moving),
  });
  Object.assign(fields.date, { value: date ?? "", min: clinic.today, max: last_bookable_date });
  fields.visit_type.value = visit_type ?? visit_types[0].id;
  fields.priority.value = priority ?? priorities.at(-1);
  listPhysicians();
  dialog.showModal();
  (fields.patient_ref.value ? fields.date : fields.patient_ref).focus();
}

function listPhysicians() {
  const physicians = clinic.physiciansFor(fields.visit_type.value);
  render(fields.preferred_physician_id, options([["", "Anyone"], ...physicians.map(({ id, name }) => [id, name])]));
}

async function showOffer() {
  const wishes = { ...valuesOf(form), patient_ref: undefined };
  const offer = await clinic.post("/offers", wishes);
  const slots = offer.slots.map((slot) => {
    const label = [
      el("b", `${relativeDay(slot.start, clinic.today)}, ${timeOf(slot.start)}`),
      " ",
      el("span", clinic.physician(slot.physician_id).name),
    ];
    return button(label, () => place({ slot, offer_id: offer.id }), { class: "slot" });
  });
  render(
    offerBox,
    el("h3", slots.length ? "Choose a time" : "No time is free. Try another day."),
    slots.length > 0 && el("div.slots", slots),
    reason(offer.decision),
    el(
      "div.actions",
      exactly(wishes),
      !moving && button("Put on the waitlist", () => place({ waitlist: true, earliest_date: wishes.date })),
    ),
  );
  find(".slot", offerBox)?.focus();
}

function exactly({ date, preferred_time: time, preferred_physician_id: physician_id }) {
  if (!date || !time || !physician_id) return null;
  const slot = { physician_id, start: instantOf(date, time, clinic.directory.clock.timezone) };
  return button(`Take exactly ${time} with ${clinic.physician(physician_id).name}`, () => place({ slot }));
}

function place(placement) {
  if (!form.reportValidity()) return;
  const { patient_ref, visit_type, priority } = valuesOf(form);
  const body = { visit_type, priority, ...placement };
  act(async () => {
    try {
      announce(
        await (moving
          ? clinic.post(`/appointments/${moving.id}/reschedule`, body)
          : clinic.post("/appointments", { patient_ref, ...body })),
      );
    } catch (error) {
      if (!placement.offer_id || !error.code?.startsWith("slot_")) throw error;
      await showOffer();
      render(find(".error", form), "That time has just gone. These are free now.");
    }
  });
}

function announce(booking) {
  const where =
    booking.start &&
    `${dayOf(booking.start)} at ${timeOf(booking.start)} with ${clinic.physician(booking.physician_id).name}`;
  dialog.close();
  toast(`${patientName(booking)} is ${where ? `${moving ? "moved to" : "booked for"} ${where}` : "on the waitlist"}.`);
  refreshAll();
}
