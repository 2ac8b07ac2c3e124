// The check-in form. A reference and Enter are enough; a dry run shows the decision before it is made.

import { clinic } from "../kit/clinic.js";
import { find, render } from "../kit/dom.js";
import { timeOf, words } from "../kit/format.js";
import { actorFor, choices, onSubmit, options, valuesOf } from "../kit/forms.js";
import { physicianAndRoom, waitInWords } from "../kit/patients.js";
import { checkIn } from "./outcome.js";
import { onToday, openVisits, refreshToday, today } from "./today.js";

const TYPING_MS = 250;
const form = find("#check-in-form");
const fields = form.elements;
const act = actorFor(find(".error", form));
let timer;

export function startCheckIn() {
  update();
  onToday(update);
  form.addEventListener("input", () => {
    render(find(".error", form));
    update();
  });
  onSubmit(form, () => act(submit));
  form.addEventListener("keydown", (event) => {
    if (event.key === "Escape") clear();
    if (event.key === "Enter" && event.target.matches("select")) {
      event.preventDefault();
      form.requestSubmit();
    }
  });
  addEventListener("keydown", (event) => {
    if (event.key !== "/" || event.target.closest("input:not([type=checkbox], [type=radio]), dialog")) return;
    event.preventDefault();
    fields.patient_ref.focus();
    fields.patient_ref.select();
  });
  fields.patient_ref.focus();
}

/** The form empties at once, so that the next reference can be typed while this one is on its way. */
async function submit() {
  const request = requested();
  const sawBooking = bookings(request.patient_ref).length > 0;
  clear();
  try {
    await refreshToday(); // A booking made a moment ago must not be taken for a walk-in.
    const [missed] = sawBooking ? [] : bookings(request.patient_ref);
    await checkIn(missed ? { ...request, visit_type: undefined, appointment_id: missed.id } : request);
  } catch (error) {
    if (!fields.patient_ref.value) restore(request);
    throw Object.assign(error, { message: `${request.patient_ref}: ${error.message}` });
  }
}

function restore({ urgent, ...values }) {
  fields.urgent.checked = urgent;
  for (const name of ["patient_ref", "appointment_id", "visit_type", "patient_class", "physician_id"]) {
    if (fields[name]) fields[name].value = values[name] ?? "";
    update(); // Each field decides what the next may hold.
  }
}

function clear() {
  form.reset();
  update();
  fields.patient_ref.focus();
}

function requested() {
  return { ...valuesOf(form), urgent: fields.urgent.checked };
}

/** Today's bookings under the typed reference. Only an exact match counts: a near one may be someone else. */
function bookings(typed) {
  const mine = (today.appointments ?? []).filter(
    (booking) => booking.status === "booked" && booking.patient_ref === typed,
  );
  return mine.sort((a, b) => Date.parse(a.start) - Date.parse(b.start));
}

function update() {
  const { visit_types, patient_classes } = clinic.directory;
  const booked = bookings(fields.patient_ref.value.trim());
  const entries = booked.map(({ id, start, physician_id, visit_type }) => [
    id,
    `${timeOf(start)} with ${clinic.physician(physician_id).name}`,
    words(visit_type),
  ]);
  find("#booked").hidden = booked.length === 0;
  render(
    find("#booked .choices"),
    booked.length > 0 && choices("appointment_id", [...entries, ["", "Check in as a walk-in instead"]]),
  );
  const booking = booked.find(({ id }) => id === valuesOf(form).appointment_id);
  find("#visit-types").hidden = find("#visit-types").disabled = Boolean(booking);
  render(
    find("#visit-types .choices"),
    choices(
      "visit_type",
      visit_types.map(({ id }) => [id, words(id)]),
    ),
  );

  const special = patient_classes.filter((name) => !["walk_in", "appointment"].includes(name));
  const physicians = clinic.physiciansFor(booking?.visit_type ?? valuesOf(form).visit_type);
  render(
    fields.patient_class,
    options([["", booking ? "Booked" : "Walk-in"], ...special.map((name) => [name, words(name)])]),
  );
  render(
    fields.physician_id,
    options([["", booking ? "As booked" : "Best placed"], ...physicians.map(({ id, name }) => [id, name])]),
  );

  clearTimeout(timer);
  if (fields.patient_ref.value.trim()) timer = setTimeout(preview, TYPING_MS);
  else render(find("#preview"), "Type a reference to see who would see them, and when.");
}

async function preview() {
  const request = requested();
  const text = await foresee(request).catch((error) => error.message);
  if (JSON.stringify(request) === JSON.stringify(requested())) render(find("#preview"), text);
}

async function foresee(request) {
  const here = openVisits().find((visit) => visit.patient_ref === request.patient_ref);
  if (here && !request.appointment_id)
    return `Already here with ticket ${here.ticket}, for ${physicianAndRoom(here.physician_id)}.`;
  const visit = await clinic.post("/visits", request, { dry_run: true });
  if (visit.status === "deferred") return "Would be asked to come back. Choose a physician to overrule that.";
  return `Would see ${physicianAndRoom(visit.physician_id)}. ${waitInWords(visit).join(", ")}.`;
}
