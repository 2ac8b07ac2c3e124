// The booking dialog's form, and the fields of a request that it stands for.

import { clinic } from "../kit/clinic.js";
import { el, find, render } from "../kit/dom.js";
import { instantOf, words } from "../kit/format.js";
import { options, valuesOf } from "../kit/forms.js";
import { patientName } from "../kit/patients.js";

const MOST_VISITS = 100;
const field = (label, attributes) => el("label", label, el("input", attributes));
const select = (label, name, entries = []) => el("label", label, el("select", { name }, options(entries)));
const tick = (label, name) => el("label.tick", el("input", { type: "checkbox", name }), label);

export const form = el(
  "form.stack",
  { id: "booking-form", autocomplete: "off" },
  el(
    "div.fields",
    field("Patient reference", {
      name: "patient_ref",
      pattern: ".*\\S.*",
      required: true,
      maxlength: 200,
      spellcheck: "false",
    }),
    select("Visit", "visit_type"),
    select("Priority", "priority"),
  ),
  el(
    "div.fields",
    field("Day", { type: "date", name: "date" }),
    field("Around", { type: "time", name: "preferred_time" }),
    select("Physician", "physician"),
    field("Not before", { type: "date", name: "earliest_date" }),
    field("Not after", { type: "date", name: "latest_date" }),
    field("Number of visits", { type: "number", name: "count", min: 1, max: MOST_VISITS, value: 1, required: true }),
    select("Repeat", "every", [
      ["week", "Every week"],
      ["open_day", "Every open day"],
    ]),
    field("Minutes each", { type: "number", name: "minutes" }),
    field("First visit due by", { type: "date", name: "due_date" }),
  ),
  el("div.ticks", tick("Insists on this one", "insists"), tick("Offer an earlier time if one comes free", "sooner")),
  el("p.muted.small", "Empty fields are left to the policy. A day, a time and a physician together overrule it."),
  el("div.actions", el("button.primary", "Show times"), el("span", { id: "booking-exact" })),
  el("p.error", { role: "alert" }),
);
const fields = form.elements;
/** The appointment that is being moved, if one is. */
let moving = null;

form.addEventListener("input", update);

/** `start` has an appointment's fields, and may have a `date` to search. */
export function fillForm(start, appointment) {
  const { visit_types, priorities, slot_minutes } = clinic.directory;
  const unlessPast = (date) => (date >= clinic.today ? date : null);
  moving = appointment;
  form.reset();
  render(find(".error", form));
  render(fields.visit_type, options(visit_types.map(({ id, minutes }) => [id, `${words(id)}, ${minutes} min`])));
  render(fields.priority, options(priorities.map((id) => [id, words(id)])));
  fields.earliest_date.min = fields.due_date.min = clinic.today;
  Object.assign(fields.minutes, { min: slot_minutes, step: slot_minutes });
  fields.patient_ref.readOnly = Boolean(moving);
  fields.insists.checked = Boolean(start.required_physician_id);
  fields.sooner.checked = Boolean(start.sooner);

  const physician = start.required_physician_id ?? start.preferred_physician_id;
  const theirTypes = clinic.physician(physician).visit_types ?? [];
  const known = visit_types.some(({ id }) => id === start.visit_type);
  fields.visit_type.value = known ? start.visit_type : (theirTypes[0] ?? visit_types[0].id);
  update(); // The visit type decides which physicians are listed.
  const values = {
    patient_ref: moving ? patientName(moving) : start.patient_ref,
    priority: priorities.includes(start.priority) ? start.priority : priorities.at(-1),
    physician: theirTypes.includes(fields.visit_type.value) ? physician : null,
    date: start.date,
    preferred_time: start.preferred_time,
    earliest_date: unlessPast(start.earliest_date),
    latest_date: unlessPast(start.latest_date),
  };
  for (const [name, value] of Object.entries(values)) fields[name].value = value ?? "";
  update();
}

function update() {
  const physicians = clinic.physiciansFor(fields.visit_type.value);
  render(fields.physician, options([["", "Anyone"], ...physicians.map(({ id, name }) => [id, name])]));
  fields.date.min = fields.latest_date.min = fields.earliest_date.value || clinic.today;
  fields.date.max = fields.latest_date.value || clinic.directory.last_bookable_date;
  const newSeries = !moving && fields.count.valueAsNumber > 1;
  const shown = {
    priority: clinic.directory.priorities.length > 0,
    count: !moving,
    every: newSeries,
    minutes: newSeries,
    due_date: newSeries,
    insists: Boolean(fields.physician.value),
    sooner: !newSeries && !moving?.series_id,
  };
  for (const [name, show] of Object.entries(shown))
    fields[name].disabled = fields[name].closest("label").hidden = !show;
  fields.insists.nextSibling.data = `Insists on ${fields.physician.selectedOptions[0].text}`;
}

/** What the form asks for. A wish that is empty is null, which in a move takes it back. */
export function readForm() {
  const values = valuesOf(form);
  const { patient_ref, visit_type, priority, date, physician = null, preferred_time = null } = values;
  const { slot_minutes, clock } = clinic.directory;
  return {
    patient_ref,
    date,
    visit: { visit_type, priority },
    terms: {
      sooner: Boolean(values.sooner),
      due_date: values.due_date,
      slots: values.minutes && values.minutes / slot_minutes,
    },
    limits: {
      physician_id: values.insists ? physician : null,
      earliest_date: values.earliest_date ?? (moving?.earliest_date ? clinic.today : null), // Null would keep it.
      latest_date: values.latest_date ?? null,
    },
    preferences: { preferred_physician_id: values.insists ? null : physician, preferred_time },
    series: values.every && { count: Number(values.count), every: values.every },
    exactSlot: date &&
      preferred_time &&
      physician && { physician_id: physician, start: instantOf(date, preferred_time, clock.timezone) },
  };
}
