// The check-in form. A reference and Enter are enough; a dry run shows the decision before it is made.

import { clinic } from "../kit/clinic.js";
import { el, find, render } from "../kit/dom.js";
import { timeOf, words } from "../kit/format.js";
import { actorFor, button, choices, onSubmit, options, valuesOf } from "../kit/forms.js";
import { waitInWords, warnings, whoWillCall } from "../kit/patients.js";
import { checkIn } from "./outcome.js";
import { onToday, openVisits } from "./today.js";

const TYPING_MS = 250;
const SUGGESTIONS_SHOWN = 2;
const form = find("#check-in-form");
const fields = form.elements;
const act = actorFor(find(".error", form));
let timer;
/** The reply of `GET /near-matches`, with the reference that it is for. */
let lookedUp = { patient_ref: null, items: [] };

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
  const sawBooking = matches(true).length > 0;
  clear();
  try {
    // A booking that the form has not shown yet must not be taken for a walk-in.
    const { items } = await nearMatches(request.patient_ref);
    const missed = !sawBooking && items.find(({ exact }) => exact);
    const forBooking = missed && { ...request, visit_type: undefined, appointment_id: missed.appointment_id };
    await checkIn(
      forBooking || request,
      items.filter(({ exact }) => !exact),
    );
  } catch (error) {
    if (!fields.patient_ref.value) restore(request);
    throw Object.assign(error, { message: `${request.patient_ref}: ${error.message}` });
  }
}

function restore(values) {
  fields.urgent.checked = values.urgent;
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
  const values = valuesOf(form);
  const walk_in = matches(true).length > 0 && !values.appointment_id;
  return { ...values, urgent: fields.urgent.checked, walk_in };
}

const nearMatches = (patient_ref) => clinic.get("/near-matches", { patient_ref });

/** The bookings for now under the typed reference, or with `exact` false those under one very like it. */
function matches(exact) {
  const current = lookedUp.patient_ref === fields.patient_ref.value.trim();
  return lookedUp.items.filter((match) => current && match.exact === exact);
}

function update() {
  drawForm();
  clearTimeout(timer);
  if (fields.patient_ref.value.trim()) timer = setTimeout(preview, TYPING_MS);
  else render(find("#preview"), "Type a reference to see who would see them, and when.");
}

function drawForm() {
  const { visit_types, patient_classes, pooled } = clinic.directory;
  const booked = matches(true);
  const entries = booked.map(({ appointment_id, start, physician_id, visit_type }) => [
    appointment_id,
    `${timeOf(start)} with ${clinic.physician(physician_id).name}`,
    words(visit_type),
  ]);
  render(find("#near-matches"), booked.length === 0 && suggestions(matches(false)));
  find("#booked").hidden = booked.length === 0;
  render(
    find("#booked .choices"),
    booked.length > 0 && choices("appointment_id", [...entries, ["", "Check in as a walk-in instead"]]),
  );
  const booking = booked.find(({ appointment_id }) => appointment_id === valuesOf(form).appointment_id);
  find("#visit-types").hidden = find("#visit-types").disabled = Boolean(booking);
  render(
    find("#visit-types .choices"),
    choices(
      "visit_type",
      visit_types.map(({ id }) => [id, words(id)]),
    ),
  );

  const special = patient_classes.filter((name) => !["walk_in", "appointment"].includes(name));
  const anyone = pooled ? "First free" : "Best placed";
  const physicians = clinic.physiciansFor(booking?.visit_type ?? valuesOf(form).visit_type);
  render(
    fields.patient_class,
    options([["", booking ? "Booked" : "Walk-in"], ...special.map((name) => [name, words(name)])]),
  );
  render(
    fields.physician_id,
    options([["", booking ? "As booked" : anyone], ...physicians.map(({ id, name }) => [id, name])]),
  );
}

/** A near match is only pointed out, since it may be someone else. */
function suggestions(near) {
  const use = (patient_ref) => {
    fields.patient_ref.value = patient_ref;
    fields.patient_ref.focus();
    update();
  };
  const suggestion = ({ appointment_id, patient_ref, start }) =>
    button(`${patient_ref} at ${timeOf(start)}`, () => use(patient_ref), { key: appointment_id, class: "link" });
  return (
    near.length > 0 &&
    el("div.notice.small", "Did you mean this booking? ", near.slice(0, SUGGESTIONS_SHOWN).map(suggestion))
  );
}

async function preview() {
  const patient_ref = fields.patient_ref.value.trim();
  const found = await nearMatches(patient_ref).catch(() => null); // The dry run below says what is wrong.
  if (patient_ref !== fields.patient_ref.value.trim()) return;
  if (found) lookedUp = { patient_ref, ...found };
  drawForm();
  const request = requested();
  const text = await foresee(request).catch((error) => error.message);
  if (JSON.stringify(request) === JSON.stringify(requested())) render(find("#preview"), text);
}

async function foresee(request) {
  const here = openVisits().find((visit) => visit.patient_ref === request.patient_ref);
  if (here && !request.appointment_id) return `Already here with ticket ${here.ticket}. ${whoWillCall(here)}.`;
  const visit = await clinic.post("/visits", request, { dry_run: true });
  if (visit.status === "deferred") return "Would be asked to come back. Choose a physician to overrule that.";
  const who = visit.pooled ? "Would join the shared line" : `Would see ${whoWillCall(visit)}`;
  return [`${who}. ${waitInWords(visit).join(", ")}.`, warnings(visit)];
}
