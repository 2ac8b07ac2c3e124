// The kiosk's flow: preferences, an offer, a hold, a booking. Whatever has gone meanwhile brings a fresh offer.

import { clinic } from "../kit/clinic.js";
import { find, render } from "../kit/dom.js";
import { actorFor, onSubmit, valuesOf } from "../kit/forms.js";
import { keepFresh } from "../kit/live.js";
import { openPage } from "../kit/shell.js";
import { countDown } from "./countdown.js";
import { listPreferences } from "./preferences.js";
import { bookedScreen, holdScreen, offerScreen, showStep } from "./screens.js";

const IDLE_MS = 90_000;
const BOOKED_MS = 30_000;
const form = find("#preferences");
const act = actorFor(find("#notice"));
let stopCountdown = null;
let idleTimer;

openPage("kiosk", () => {
  keepFresh(listPreferences);
  form.addEventListener("change", listPreferences);
  onSubmit(form, () => act(offer));
  for (const event of ["pointerdown", "keydown"]) addEventListener(event, () => restartAfter(IDLE_MS));
  restart();
});

function go(step, screen) {
  stopCountdown?.();
  stopCountdown = null;
  showStep(step, screen);
  restartAfter(IDLE_MS);
}

function restart() {
  form.reset();
  listPreferences();
  render(find("#notice"));
  go(0);
  form.elements.patient_ref.focus();
}

/** The next patient must not find the last one's reference. A hold is left to its own countdown. */
function restartAfter(ms) {
  clearTimeout(idleTimer);
  idleTimer = setTimeout(() => stopCountdown || restart(), ms);
}

async function offer(notice) {
  const { id, slots } = await clinic.post("/offers", { ...valuesOf(form), patient_ref: undefined });
  go(1, offerScreen(slots, { choose: (slot) => act(() => hold(id, slot)), back: () => act(() => go(0)) }));
  render(find("#notice"), notice);
}

async function hold(offer_id, slot) {
  const { patient_ref, visit_type } = valuesOf(form);
  const held = await unlessGone(clinic.post("/appointments", { patient_ref, visit_type, offer_id, slot, hold: true }));
  if (!held) return offer("Sorry, that time has just gone. These are free now.");
  const release = async (notice) => {
    await unlessGone(clinic.post(`/appointments/${held.id}/cancel`));
    await offer(notice);
  };
  go(2, holdScreen(held, { confirm: () => act(() => confirm(held, release)), back: () => act(release) }));
  stopCountdown = countDown(held, () => {
    stopCountdown = null;
    restartAfter(IDLE_MS);
    act(() => release("We could not hold that time any longer. These are free now."));
  });
}

async function confirm(held, release) {
  const booked = await unlessGone(clinic.post(`/appointments/${held.id}/confirm`));
  if (!booked) return release("Sorry, that time is no longer held. These are free now.");
  go(3, bookedScreen(booked, { done: restart }));
  restartAfter(BOOKED_MS);
}

/** Null if the slot or the hold has gone. */
function unlessGone(request) {
  return request.catch((error) => {
    if (error.status !== 409) throw error;
    return null;
  });
}
