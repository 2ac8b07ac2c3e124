// The diary: one day as a table, with a column for each physician and a row for each hour in which anything happens.

import { openBooking } from "../booking/dialog.js";
import { clinic } from "../kit/clinic.js";
import { el, find, render } from "../kit/dom.js";
import { dayOf, dotted, duration, minutesBetween, roomName, timeOf, words } from "../kit/format.js";
import { button } from "../kit/forms.js";
import { patientName } from "../kit/patients.js";
import { openAppointment, statusBadge } from "./appointment.js";
import { diaryIsOpen, onDay, refreshDay, showDay } from "./day.js";
import { openPhysician } from "./physician.js";

const HOURS = Array.from({ length: 24 }, (_, hour) => hour);
const ARROWS = { ArrowDown: 1, ArrowUp: -1 };
const sheet = find("#diary-sheet");

export function startDiary() {
  find("#show-queues").onclick = () => switchTo(false);
  find("#show-diary").onclick = () => switchTo(true);
  sheet.addEventListener("keydown", moveFocus);
  onDay((day) => diaryIsOpen() && day.diary && show(day));
}

function switchTo(diary) {
  find("#diary").hidden = find("#diary-tools").hidden = !diary;
  find("#queues").hidden = find("#queues-tools").hidden = diary;
  find("#show-diary").setAttribute("aria-pressed", diary);
  find("#show-queues").setAttribute("aria-pressed", !diary);
  if (diary) find("#diary-tools").append(find(".days"));
  else find("#book-filter").before(find(".days"));
  render(sheet, el("p.empty", "Loading the diary…"));
  showDay();
  refreshDay();
}

const hourOf = (moment) => Number(moment.slice(11, 13));

/** Whether a span of the diary's date touches that hour of the clock. One that ends at midnight ends on the next date. */
function touches({ start, end }, hour) {
  const endsLater = end.slice(0, 10) > start.slice(0, 10) || timeOf(end) > `${String(hour).padStart(2, "0")}:00`;
  return hourOf(start) <= hour && endsLater;
}

function show({ date, appointments, diary }) {
  const columns = columnsOf(diary, appointments);
  const isUsed = (hour) => (column) =>
    column.shifts.some((shift) => touches(shift, hour)) || column.bookings.some(({ start }) => hourOf(start) === hour);
  const hours = HOURS.filter((hour) => columns.some(isUsed(hour)));
  const off = clinic.directory.physicians.filter(({ id }) => !columns.some(({ physician_id }) => physician_id === id));
  render(find("#diary-count"), `${dayOf(date)}, ${appointments.length} booked`);
  render(
    find("#diary-off"),
    columns.length > 0 && off.length > 0 && `Not working: ${off.map(({ name }) => name).join(", ")}`,
  );
  if (columns.length === 0) return render(sheet, el("p.empty", "Nobody works on this day."));

  const rows = hours.map((hour, index) => {
    const isNow = date === clinic.today && hour === hourOf(clinic.now);
    return el(
      "tr",
      { key: hour, class: index > 0 && hours[index - 1] < hour - 1 && "after-gap" },
      el("th", { scope: "row", "aria-current": isNow && "time" }, `${String(hour).padStart(2, "0")}:00`),
      columns.map((column) => cell(column, hour)),
    );
  });
  const corner = el("th", { scope: "col" }, el("span.unseen", "Hour"));
  render(sheet, el("table", el("thead", el("tr", corner, columns.map(heading))), el("tbody", rows)));
}

/** Those who work or have bookings. One who has left the config keeps a column while they have bookings. */
function columnsOf(diary, appointments) {
  const ids = new Set([...diary.columns, ...appointments].map(({ physician_id }) => physician_id));
  const columns = [...ids].map((id) => ({
    ...{ physician_id: id, shifts: [], absences: [], free_slots: [] },
    ...diary.columns.find(({ physician_id }) => physician_id === id),
    bookings: appointments.filter(({ physician_id }) => physician_id === id),
  }));
  return columns.filter(({ shifts, bookings }) => shifts.length + bookings.length > 0);
}

function spanInWords({ start, end }) {
  return `${timeOf(start)}–${timeOf(end).replace("00:00", "24:00")}`;
}

function heading({ physician_id, shifts }) {
  const { name, room } = clinic.physician(physician_id);
  return el(
    "th",
    { key: physician_id, scope: "col" },
    button(name, () => openPhysician(physician_id), { class: "physician", title: "Breaks and time away" }),
    el("span.kind", room && roomName(room)),
    el("p.kind", shifts.map(spanInWords).join(", ") || "Not working"),
  );
}

function cell(column, hour) {
  const inHour = ({ start }) => hourOf(start) === hour;
  const shift = column.shifts.find((one) => touches(one, hour));
  const absence = shift && column.absences.find((one) => touches(one, hour));
  const entries = [
    ...column.shifts.filter(inHour).map((one) => [one.start, shiftNote(one, column.physician_id)]),
    ...(absence ? [[absence.start, el("p.note", `Away ${spanInWords(absence)}`)]] : []),
    ...column.bookings.filter(inHour).map((booking) => [booking.start, bookingButton(booking)]),
    ...freeRuns(column.free_slots.filter((start) => hourOf(start) === hour)).map((run) => [
      run.start,
      freeButton(run, column.physician_id),
    ]),
  ];
  return el(
    "td",
    { key: column.physician_id, class: (absence && "away") || (!shift && "off") },
    entries.sort(([a], [b]) => Date.parse(a) - Date.parse(b)).map(([, entry]) => entry),
  );
}

/** What sets a shift apart, if anything does. */
function shiftNote({ bookable, opens_on, visit_types }, physicianId) {
  const narrower = visit_types.length < (clinic.physician(physicianId).visit_types ?? []).length;
  const note = dotted(
    narrower && `Only ${visit_types.map(words).join(", ")}`,
    !bookable && "Walk-ins only",
    bookable && opens_on && `Can be booked from ${dayOf(opens_on)}`,
  );
  return note && el("p.note", note);
}

function bookingButton(booking) {
  const kind = dotted(words(booking.visit_type), duration(minutesBetween(booking.start, booking.end)));
  const label = [
    el("b", timeOf(booking.start)),
    " ",
    el("span.patient", patientName(booking)),
    " ",
    el("span.kind", statusBadge(booking), " ", kind),
  ];
  return button(label, () => openAppointment(booking), {
    key: booking.id,
    class: `entry ${booking.status}`,
    tabindex: -1,
  });
}

/** Free slots that follow each other, as one `{ start, minutes }`. */
function freeRuns(starts) {
  const runs = [];
  for (const start of starts) {
    const last = runs.at(-1);
    if (!last || minutesBetween(last.start, start) !== last.minutes) runs.push({ start, minutes: 0 });
    runs.at(-1).minutes += clinic.directory.slot_minutes;
  }
  return runs;
}

function freeButton({ start, minutes }, physicianId) {
  const book = () =>
    openBooking({ date: start.slice(0, 10), preferred_time: timeOf(start), preferred_physician_id: physicianId });
  return button([el("b", timeOf(start)), " ", `Free, ${minutes} min`], book, {
    key: start,
    class: "entry free",
    tabindex: -1,
  });
}

/** Tab moves from column to column and the arrows within one, so that a full day is not hundreds of stops. */
function moveFocus(event) {
  const place = event.target.closest("th, td");
  if (!place || !ARROWS[event.key] || event.altKey) return;
  event.preventDefault();
  const column = [...sheet.querySelectorAll(`tr > :nth-child(${place.cellIndex + 1}) button`)];
  column[column.indexOf(event.target) + ARROWS[event.key]]?.focus();
}
