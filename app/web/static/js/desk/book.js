// The book: one day's appointments and the waitlist, or a search for a patient's.

import { clinic } from "../kit/clinic.js";
import { el, find, render } from "../kit/dom.js";
import { addDays, count, dayOf, dotted, relativeDay, timeOf, words } from "../kit/format.js";
import { button } from "../kit/forms.js";
import { keepFresh } from "../kit/live.js";
import { patientName } from "../kit/patients.js";
import { actOrToast, toast } from "../kit/toast.js";
import { canCheckIn, checkInFor, openAppointment, statusBadge } from "./appointment.js";
import { openBooking } from "./booking.js";
import { IN_BOOK, contains, onToday, today } from "./today.js";

const TYPING_MS = 250;
const [list, dayField, filter] = ["#book-list", "#book-day", "#book-filter"].map((selector) => find(selector));
/** Null follows the clinic's date over midnight. */
let chosenDay = null;
let loaded = null;

const refresh = keepFresh(async () => {
  const [date, patient_ref] = [chosenDay, filter.value.trim()];
  const [day, waitlist, found] = await Promise.all([
    date && clinic.all("/appointments", { date, status: IN_BOOK }),
    clinic.all("/appointments", { status: "waitlisted" }),
    patient_ref ? clinic.all("/appointments", { patient_ref, date_from: clinic.today, status: IN_BOOK }) : [],
  ]);
  loaded = { date, day, waitlist, found };
  show();
}, 1000);

export function startBook() {
  let timer;
  render(list, el("p.empty", "Loading the book…"));
  onToday(show);
  find("#new-booking").onclick = () => openBooking({ date: chosenDay >= clinic.today ? chosenDay : null });
  find("#day-before").onclick = () => turnTo(addDays(chosenDay ?? clinic.today, -1));
  find("#day-after").onclick = () => turnTo(addDays(chosenDay ?? clinic.today, 1));
  find("#day-today").onclick = () => turnTo(clinic.today);
  dayField.onchange = () => dayField.value && dayField.validity.valid && turnTo(dayField.value);
  filter.oninput = () => {
    show();
    clearTimeout(timer);
    timer = setTimeout(refresh, TYPING_MS);
  };
}

function turnTo(date) {
  chosenDay = date === clinic.today ? null : date;
  refresh();
}

function show() {
  if (!loaded || !today.appointments) return;
  const [date, wanted] = [loaded.date ?? clinic.today, filter.value.trim()];
  const matching = (bookings) => bookings.filter((booking) => contains(booking.patient_ref, wanted));
  const all = loaded.day ?? today.appointments;
  const [day, waitlist] = [matching(all), matching(loaded.waitlist)];
  const elsewhere = wanted ? matching(loaded.found).filter((booking) => booking.date !== date) : [];
  const nothing = wanted
    ? "No match on this day. Type a whole reference to search the other days."
    : "Nothing is booked on this day. Choose New booking to add someone.";
  if (document.activeElement !== dayField) dayField.value = date;
  render(find("#book-count"), `${dayOf(date)}, ${all.length} booked`);
  render(
    list,
    elsewhere.length > 0 &&
      el(
        "div",
        { key: "elsewhere" },
        el("h3", "On other days"),
        rows(elsewhere, true),
        day.length > 0 && el("h3", relativeDay(date, clinic.today)),
      ),
    day.length ? rows(day) : elsewhere.length === 0 && el("p.empty", nothing),
    waitlist.length > 0 &&
      el(
        "div",
        { key: "waitlist" },
        el("div.heading", el("h3", `Waitlist, ${waitlist.length}`), button("Place now", placeWaitlist)),
        rows(waitlist),
      ),
  );
}

function rows(bookings, withDay = false) {
  const inOrder = [...bookings].sort((a, b) => Date.parse(a.start) - Date.parse(b.start) || 0);
  return el(
    "ol",
    inOrder.map((booking) => {
      const physician = booking.physician_id && clinic.physician(booking.physician_id).name;
      const label = [
        el("b", booking.start ? timeOf(booking.start) : "–"),
        " ",
        el("span.patient", patientName(booking)),
        " ",
        el("span.kind", dotted(withDay && dayOf(booking.date), physician, words(booking.visit_type))),
      ];
      const checkIn = () => actOrToast(() => checkInFor(booking));
      return el(
        "li",
        { key: booking.id },
        button(label, () => openAppointment(booking), { class: "appointment" }),
        canCheckIn(booking)
          ? button("Check in", checkIn, { "aria-label": `Check in ${patientName(booking)}` })
          : booking.status !== "booked" && statusBadge(booking),
      );
    }),
  );
}

function placeWaitlist() {
  actOrToast(async () => {
    const { placed, waiting } = await clinic.post("/booking-rounds");
    toast(`Placed ${count(placed.length, "request")}; ${waiting.length} still waiting.`);
  });
}
