// The book: one day's appointments and the waitlist, or a search for a patient's. The diary takes over the first.

import { openBooking } from "../booking/dialog.js";
import { clinic } from "../kit/clinic.js";
import { el, find, render } from "../kit/dom.js";
import { count, dayOf, dotted, relativeDay, timeOf, words } from "../kit/format.js";
import { button } from "../kit/forms.js";
import { patientName } from "../kit/patients.js";
import { actOrToast, toast } from "../kit/toast.js";
import { canCheckIn, checkInFor, openAppointment, statusBadge, wishesInWords } from "./appointment.js";
import { dayAhead, diaryIsOpen, onDay, refreshDay, showDay } from "./day.js";
import { contains } from "./today.js";

const TYPING_MS = 250;
const [list, filter] = [find("#book-list"), find("#book-filter")];

export function startBook() {
  let timer;
  render(list, el("p.empty", "Loading the book…"));
  onDay(show);
  find("#new-booking").onclick = () => openBooking({ date: dayAhead() });
  filter.oninput = () => {
    showDay();
    clearTimeout(timer);
    timer = setTimeout(refreshDay, TYPING_MS);
  };
}

function show({ date, appointments, waitlist, found }) {
  const wanted = filter.value.trim();
  const matching = (bookings) => bookings.filter((booking) => contains(booking.patient_ref, wanted));
  const day = diaryIsOpen() && !wanted ? [] : matching(appointments);
  const others = wanted ? matching(found).filter((booking) => !day.some(({ id }) => id === booking.id)) : [];
  const requests = oneForEachSeries(matching(waitlist));
  render(find("#book-title"), diaryIsOpen() ? "Waitlist" : "Book");
  render(
    find("#book-count"),
    diaryIsOpen() ? count(requests.length, "request") : `${dayOf(date)}, ${appointments.length} booked`,
  );
  render(
    list,
    day.length > 0 &&
      section(
        "day",
        wanted && el("h3", relativeDay(date, clinic.today)),
        day.sort(byStart).map((one) => row(one)),
      ),
    others.length > 0 &&
      section(
        "others",
        el("h3", "Their other bookings"),
        others.sort(byStart).map((one) => row(one, dayOf(one.date))),
      ),
    day.length + others.length === 0 && emptyNote(wanted, requests),
    requests.length > 0 &&
      section(
        "waitlist",
        el("div.heading", el("h3", `${requests.length} waiting for a time`), button("Place now", placeWaitlist)),
        requests.map(requestRow),
      ),
  );
}

const byStart = (a, b) => Date.parse(a.start) - Date.parse(b.start);
const section = (key, heading, rows) => el("div", { key }, heading, el("ol", rows));

function emptyNote(wanted, requests) {
  if (wanted) return el("p.empty", "No match on this day. Type a whole reference to search the other days.");
  if (!diaryIsOpen()) return el("p.empty", "Nothing is booked on this day. Choose New booking to add someone.");
  return requests.length === 0 && el("p.empty", "Nobody is on the waitlist.");
}

/** The first waiting visit of a series stands for them all, with their number in `visits`. */
function oneForEachSeries(requests) {
  const firsts = new Map();
  for (const request of requests) {
    const key = request.series_id ?? request.id;
    if (!firsts.has(key)) firsts.set(key, { ...request, visits: 0 });
    firsts.get(key).visits++;
  }
  return [...firsts.values()];
}

function row(booking, day) {
  const kind = dotted(day, clinic.physician(booking.physician_id).name, words(booking.visit_type));
  const label = [
    el("b", timeOf(booking.start)),
    " ",
    el("span.patient", patientName(booking)),
    " ",
    el("span.kind", statusBadge(booking), " ", kind),
  ];
  const checkIn = () => actOrToast(() => checkInFor(booking));
  return el(
    "li",
    { key: booking.id },
    button(label, () => openAppointment(booking), { class: "appointment" }),
    canCheckIn(booking) && button("Check in", checkIn, { "aria-label": `Check in ${patientName(booking)}` }),
  );
}

function requestRow(request) {
  const kind = dotted(
    words(request.visit_type),
    request.visits > 1 && `${request.visits} visits`,
    request.priority,
    `asked ${dayOf(request.requested_at)}`,
    wishesInWords(request),
  );
  const label = [el("span.patient", patientName(request)), " ", el("span.kind", kind)];
  return el(
    "li",
    { key: request.id },
    button(label, () => openAppointment(request), { class: "appointment" }),
  );
}

function placeWaitlist() {
  actOrToast(async () => {
    const { placed, waiting } = await clinic.post("/booking-rounds");
    toast(`Placed ${count(placed.length, "request")}; ${waiting.length} still waiting.`);
  });
}
