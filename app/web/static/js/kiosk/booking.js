// Booking at the kiosk: preferences, an offer, a hold, a booking. Whatever has gone meanwhile brings a fresh offer.
// `asked` is `{ patient_ref, wishes }` throughout, where the wishes are the body of a request for an offer.

import { clinic } from "../kit/clinic.js";
import { countDown } from "./countdown.js";
import { preferencesScreen } from "./preferences.js";
import { bookedScreen, holdScreen, offerScreen } from "./screens.js";
import { act, go } from "./stage.js";

export function startBooking(patient_ref, wishes = {}) {
  go(preferencesScreen(wishes, (chosen) => act(() => offer({ patient_ref, wishes: chosen }))));
}

async function offer(asked, notice) {
  const { id, slots, warnings } = await clinic.post("/offers", asked.wishes);
  const choose = (slot) => act(() => hold(asked, id, slot));
  const back = () => act(() => startBooking(asked.patient_ref, asked.wishes));
  const unmet = warnings.some(({ code }) => code.endsWith("_unmet")) && "preferenceUnmet";
  go(() => offerScreen(slots, { choose, back }), { notice: slots.length > 0 && (notice ?? unmet) });
}

export async function hold(asked, offer_id, slot) {
  const body = { patient_ref: asked.patient_ref, visit_type: asked.wishes.visit_type, offer_id, slot, hold: true };
  const held = await unlessGone(clinic.post("/appointments", body));
  if (!held) return offer(asked, "timeGone");

  async function release(notice) {
    await unlessGone(clinic.post(`/appointments/${held.id}/cancel`));
    await offer(asked, notice);
  }

  async function confirm() {
    const booked = await unlessGone(clinic.post(`/appointments/${held.id}/confirm`));
    if (!booked) return release("holdLapsed");
    go(() => bookedScreen(booked), { finished: true });
  }

  function onLapse() {
    startBooking(asked.patient_ref, asked.wishes); // If the server does not answer, this screen still times out.
    act(() => release("holdLapsed"));
  }

  const screen = () => holdScreen(held, { confirm: () => act(confirm), back: () => act(release) });
  go(screen, { onLeave: countDown(held, onLapse) });
}

/** Null if the slot or the hold has gone. */
function unlessGone(request) {
  return request.catch((error) => {
    if (error.status !== 409) throw error;
    return null;
  });
}
