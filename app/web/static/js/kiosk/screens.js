// What the kiosk shows at each step. A screen is a title and its content.

import { clinic } from "../kit/clinic.js";
import { el, find, render } from "../kit/dom.js";
import { dayOf, relativeDay, timeOf } from "../kit/format.js";
import { button } from "../kit/forms.js";
import { physicianAndRoom } from "../kit/patients.js";

const STEPS = ["Preferences", "Time", "Confirm"];

export function showStep(step, [title, ...content] = ["Book an appointment"]) {
  render(
    find("#steps"),
    STEPS.map((name, index) => el("li", { "aria-current": index === step && "step" }, name)),
  );
  render(find("#title"), title);
  find("#preferences").hidden = step !== 0;
  find("#screen").replaceChildren();
  render(find("#screen"), content);
  find("#title").focus();
}

export function offerScreen(slots, { choose, back }) {
  const change = button("Change preferences", back, { class: slots.length === 0 && "primary" });
  if (slots.length === 0) return ["No time is free", el("p", "Please try another day, or ask at the desk."), change];
  const tile = (slot) => [
    el("span", relativeDay(slot.start, clinic.today, "long")),
    " ",
    el("b", timeOf(slot.start)),
    " ",
    el("span", clinic.physician(slot.physician_id).name),
  ];
  const inOrder = [...slots].sort((a, b) => Date.parse(a.start) - Date.parse(b.start));
  return [
    "Choose a time",
    el(
      "div.slots",
      inOrder.map((slot) => button(tile(slot), () => choose(slot), { class: "slot" })),
    ),
    change,
  ];
}

export function holdScreen(held, { confirm, back }) {
  return [
    "Is this right?",
    summary(
      held,
      el("p.held", "Held for you for ", el("b", { id: "countdown", role: "timer" })),
      el("progress", { id: "time-left", "aria-hidden": "true" }),
    ),
    el("div.actions", button("Confirm", confirm, { class: "primary" }), button("Choose another time", back)),
  ];
}

export function bookedScreen(booked, { done }) {
  return [
    "You are booked",
    summary(booked, el("p.held", "When you arrive, give your reference at the desk.")),
    button("Done", done, { class: "primary" }),
  ];
}

function summary({ status, start, physician_id, patient_ref }, ...more) {
  return el(
    "div.card.summary",
    { class: status },
    el("p", dayOf(start, "long")),
    el("p.time", timeOf(start)),
    el("p", physicianAndRoom(physician_id)),
    el("p.muted", `For ${patient_ref}`),
    more,
  );
}
