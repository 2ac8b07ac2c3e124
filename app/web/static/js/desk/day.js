// The day at which the book and the diary are open, the waitlist, and a search for one patient's bookings.

import { clinic } from "../kit/clinic.js";
import { find } from "../kit/dom.js";
import { addDays } from "../kit/format.js";
import { keepFresh } from "../kit/live.js";
import { IN_BOOK, onToday, today } from "./today.js";

const dayField = find("#book-day");
const listeners = [];
/** Null follows the clinic's date over midnight. */
let chosenDay = null;
let loaded = null;

export const diaryIsOpen = () => !find("#diary").hidden;

/** The listener gets `{ date, appointments, diary, waitlist, soonerOffers, found }`. */
export const onDay = (listener) => listeners.push(listener);

export const refreshDay = keepFresh(async () => {
  const [date, patient_ref] = [chosenDay, find("#book-filter").value.trim()];
  const theirs = { patient_ref, date_from: clinic.today, status: [...IN_BOOK, "cancelled"] };
  const [appointments, diary, pending, found] = await Promise.all([
    date && clinic.all("/appointments", { date, status: IN_BOOK }),
    diaryIsOpen() && clinic.get("/diary", { date }),
    clinic.all("/appointments", { status: ["waitlisted", "held"] }),
    patient_ref ? clinic.all("/appointments", theirs) : [],
  ]);
  loaded = {
    date,
    appointments,
    diary,
    waitlist: pending.filter(({ status }) => status === "waitlisted"),
    soonerOffers: pending.filter(({ sooner_for }) => sooner_for),
    found: found.filter(({ sooner_for, start }) => start && !sooner_for),
  };
  showDay();
}, 1000);

export function startDay() {
  onToday(showDay);
  find("#day-before").onclick = () => turnTo(addDays(chosenDay ?? clinic.today, -1));
  find("#day-after").onclick = () => turnTo(addDays(chosenDay ?? clinic.today, 1));
  find("#day-today").onclick = () => turnTo(clinic.today);
  dayField.onchange = () => dayField.value && dayField.validity.valid && turnTo(dayField.value);
}

/** The day on which a new booking should look first, if the book is open at a later one. */
export const dayAhead = () => (chosenDay > clinic.today ? chosenDay : null);

function turnTo(date) {
  chosenDay = date === clinic.today ? null : date;
  refreshDay();
}

export function showDay() {
  if (!loaded || !today.appointments) return;
  const day = { ...loaded, date: loaded.date ?? clinic.today, appointments: loaded.appointments ?? today.appointments };
  if (document.activeElement !== dayField) dayField.value = day.date;
  for (const listener of listeners) listener(day);
}
