// What the kiosk shows of an offer, a hold and a booking. A screen is a title and its content.

import { say } from "../catalogue/index.js";
import { sayDate, sayDay, sayRoom } from "../catalogue/phrases.js";
import { clinic } from "../kit/clinic.js";
import { el } from "../kit/dom.js";
import { dotted, timeOf } from "../kit/format.js";
import { button } from "../kit/forms.js";
import { restart } from "./stage.js";

export function withWhom(physicianId) {
  const { name, room } = clinic.physician(physicianId);
  return dotted(name, room && sayRoom(room));
}

export function slotTiles(slots, choose) {
  const label = ({ start, physician_id }) => [
    el("span", sayDay(start, clinic.today, "long")),
    " ",
    el("b", timeOf(start)),
    " ",
    el("span", clinic.physician(physician_id).name),
  ];
  const inOrder = [...slots].sort((a, b) => Date.parse(a.start) - Date.parse(b.start));
  return el(
    "div.slots",
    inOrder.map((slot) => button(label(slot), () => choose(slot), { class: "slot" })),
  );
}

export function offerScreen(slots, { choose, back }) {
  const ways = el("div.actions", button(say("changePreferences"), back), button(say("startAgain"), restart));
  if (slots.length === 0) return [say("noTime"), el("p", say("tryAnotherDay")), ways];
  return [say("chooseTime"), slotTiles(slots, choose), ways];
}

export function holdScreen(held, { confirm, back }) {
  return [
    say("isThisRight"),
    summary(
      held,
      el("p.held", say("heldFor"), " ", el("b", { id: "countdown", role: "timer" })),
      el("progress", { id: "time-left", "aria-hidden": "true" }),
    ),
    el("div.actions", button(say("confirm"), confirm, { class: "primary" }), button(say("chooseAnother"), back)),
  ];
}

export function bookedScreen(booked) {
  return [
    say("booked"),
    summary(booked, el("p.held", say("whenYouArrive"))),
    button(say("done"), restart, { class: "primary" }),
  ];
}

function summary({ status, start, physician_id, patient_ref }, ...more) {
  return el(
    "div.card.summary",
    { class: status },
    el("p", sayDate(start, "long")),
    el("p.time", timeOf(start)),
    el("p", withWhom(physician_id)),
    el("p.muted", say("forPatient", { reference: patient_ref })),
    more,
  );
}
