// Booking and moving, for the desk and the room. Staff take one of the policy's times, or name their own.

import { clinic } from "../kit/clinic.js";
import { el, find, render } from "../kit/dom.js";
import { count, dayOf, relativeDay, timeOf } from "../kit/format.js";
import { actorFor, button, onSubmit } from "../kit/forms.js";
import { refreshAll } from "../kit/live.js";
import { placeInWords, reason, warnings } from "../kit/patients.js";
import { toast } from "../kit/toast.js";
import { fillForm, form, readForm } from "./form.js";

const title = el("h2", { id: "booking-title" });
const results = el("div.stack", { id: "booking-offer" });
const dialog = el(
  "dialog",
  { id: "booking", "aria-labelledby": "booking-title" },
  el(
    "div.heading",
    title,
    button("Close", () => dialog.close(), { class: "quiet" }),
  ),
  form,
  results,
);
const act = actorFor(find(".error", form));
/** The appointment that is being moved, if one is, and whether the later visits of its series go with it. */
let [moving, withLater] = [null, false];

document.body.append(dialog);
onSubmit(form, () => act(showTimes));
form.addEventListener("input", () => {
  render(results);
  showExactButton();
});

/** `start` fills the form. It has an appointment's fields, and may have a `date` to search. */
export function openBooking(start, heading = "New booking") {
  [moving, withLater] = [null, false];
  open(start, heading);
}

export function openMove(appointment, { andLater = false } = {}) {
  [moving, withLater] = [appointment, andLater];
  const when = appointment.start && `${dayOf(appointment.start)}, ${timeOf(appointment.start)}`;
  const what = andLater ? "the series from the visit" : "the appointment";
  open({ ...appointment, date: null }, when ? `Move ${what} of ${when}` : "Find a time for this request");
}

function open(start, heading) {
  render(title, heading);
  render(results);
  fillForm(start, moving);
  showExactButton();
  dialog.showModal();
  (form.elements.patient_ref.value ? form.elements.date : form.elements.patient_ref).focus();
}

/** An offer is for one visit of the usual length. For anything else, a dry run shows where the policy would put it. */
function showTimes() {
  const needsPlan = readForm().series || moving?.series_id || moving?.slots;
  return needsPlan ? showPlan() : showOffer();
}

async function showOffer() {
  const { patient_ref, date, visit, limits, preferences } = readForm();
  const offer = await clinic.post("/offers", { patient_ref, date, ...visit, ...limits, ...preferences });
  const take = (slot) => act(() => takeOffered({ ...preferences, slot, offer_id: offer.id }));
  showResults(
    el("h3", offer.slots.length ? "Choose a time" : "No time is free"),
    offer.slots.length > 0 && slotButtons(offer.slots, take),
    reason(offer.decision),
    warnings(offer),
    !moving && el("div.actions", waitlistButton(offer.slots.length > 0)),
  );
}

export function slotButtons(slots, choose) {
  const label = ({ start, physician_id }) => [
    el("b", `${relativeDay(start, clinic.today)}, ${timeOf(start)}`),
    " ",
    el("span", clinic.physician(physician_id).name),
  ];
  return el(
    "div.slots",
    slots.map((slot) => button(label(slot), () => choose(slot), { class: "slot" })),
  );
}

async function takeOffered(placement) {
  try {
    announce(await send(placement));
  } catch (error) {
    if (!error.code?.startsWith("slot_")) throw error;
    await showOffer();
    render(find(".error", form), "That time has just gone. These are free now.");
  }
}

/** A request that fits nowhere waits for a freed slot. One that would fit must ask to wait, and waits for a round. */
function waitlistButton(wouldFit) {
  const { date, preferences } = readForm();
  const wait = (label, fields) => button(label, () => place({ ...preferences, ...fields }));
  if (wouldFit) return wait("Put on the waitlist", { waitlist: true, ...(date && { earliest_date: date }) });
  if (date) return wait(`Wait for a time on ${dayOf(date)}`, { earliest_date: date, latest_date: date });
  return wait("Put on the waitlist", {});
}

async function showPlan() {
  const { date, preferences } = readForm();
  const placement = { ...preferences, ...(date && { earliest_date: date }) };
  const plan = await send(placement, { dry_run: true });
  const visits = visitsChanged(plan).filter(({ start }) => start);
  const verb = moving ? "Move" : "Book";
  const label = visits.length ? `${verb} ${count(visits.length, "visit")}` : "Put the series on the waitlist";
  const item = ({ start, physician_id }) =>
    el("li", el("b", `${dayOf(start)}, ${timeOf(start)}`), " ", el("span.muted", clinic.physician(physician_id).name));
  showResults(
    el("h3", visits.length ? "Proposed" : "The series does not fit"),
    visits.length > 0 && el("ol.plan", visits.map(item)),
    reason((visits[0] ?? plan).decision),
    warnings({ warnings: plan.warnings, decision: (visits[0] ?? plan).decision }),
    el(
      "div.actions",
      button(label, () => place(placement), { class: "primary" }),
    ),
  );
}

function showExactButton() {
  const { exactSlot: slot, preferences } = readForm();
  const label = slot && `Take exactly ${preferences.preferred_time} with ${clinic.physician(slot.physician_id).name}`;
  render(find("#booking-exact"), slot && button(label, () => form.reportValidity() && act(() => takeExactly(slot))));
}

/** If the time is not free, a dry run finds out whether it can be forced, and which rules that would set aside. */
async function takeExactly(slot) {
  render(results);
  try {
    announce(await send({ slot }));
  } catch (error) {
    if (error.status !== 409) throw error;
    const forced = await send({ slot, force: true }, { dry_run: true });
    showResults(
      el("h3", "That time is not free"),
      warnings({ warnings: forced.warnings }),
      el(
        "div.actions",
        button("Squeeze the patient in", () => place({ slot, force: true }), { class: "danger" }),
      ),
    );
  }
}

function showResults(...content) {
  results.replaceChildren();
  render(results, content);
  results.scrollIntoView({ block: "nearest" });
  find("button", results)?.focus();
}

const place = (placement) => act(async () => announce(await send(placement)));

function send(placement, query) {
  const { patient_ref, visit, terms, limits, series } = readForm();
  const body = { ...visit, ...terms, ...limits, ...placement };
  if (withLater)
    return clinic.post(`/series/${moving.series_id}/reschedule`, { ...body, from_appointment_id: moving.id }, query);
  if (moving) return clinic.post(`/appointments/${moving.id}/reschedule`, body, query);
  return clinic.post(series ? "/series" : "/appointments", { patient_ref, ...body, ...series }, query);
}

/** The appointments that a request was about, from its reply: one appointment, or a whole series. */
function visitsChanged(reply) {
  const first = moving?.series_position ?? 1;
  const isChanged = ({ series_position, status }) =>
    series_position >= first && ["waitlisted", "held", "booked"].includes(status);
  return reply.appointments?.filter(isChanged) ?? [reply];
}

function announce(reply) {
  const visits = visitsChanged(reply);
  const unmet = reply.warnings.filter(({ code }) => !code.startsWith("forced_")).map(({ detail }) => detail);
  dialog.close();
  toast([`${form.elements.patient_ref.value.trim()} is ${outcomeInWords(visits)}.`, ...unmet].join(" "));
  refreshAll();
}

function outcomeInWords(visits) {
  if (!visits[0].start) return "on the waitlist";
  const first = placeInWords(visits[0]);
  if (visits.length > 1) return `booked for ${visits.length} visits, from ${first}`;
  return `${moving ? "moved to" : "booked for"} ${first}`;
}
