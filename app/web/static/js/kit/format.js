// Words and times. The API writes every time in the clinic's offset, so the browser's own zone is never used.

const MINUTE_MS = 60_000;
const DAY_MS = 24 * 60 * MINUTE_MS;

export const timeOf = (moment) => moment.slice(11, 16);
export const minutesBetween = (from, to) => (Date.parse(to) - Date.parse(from)) / MINUTE_MS;
export const addMinutes = (moment, minutes) => new Date(Date.parse(moment) + minutes * MINUTE_MS).toISOString();
export const addDays = (date, days) => new Date(Date.parse(date) + days * DAY_MS).toISOString().slice(0, 10);

/** "Mon 1 Mar", or with "long" "Monday 1 March". */
export function dayOf(moment, length = "short", locale = "en-GB") {
  const parts = { weekday: length, day: "numeric", month: length, timeZone: "UTC" };
  return new Date(moment.slice(0, 10)).toLocaleDateString(locale, parts).replace(",", "");
}

export function relativeDay(moment, today, length) {
  return { [today]: "Today", [addDays(today, 1)]: "Tomorrow" }[moment.slice(0, 10)] ?? dayOf(moment, length);
}

/** "09:30" on the date `today`, and otherwise "Tue 2 Mar 09:30". */
export function whenOf(moment, today) {
  return moment.startsWith(today) ? timeOf(moment) : `${dayOf(moment)} ${timeOf(moment)}`;
}

/** The instant at which the zone's clocks show this date and time. */
export function instantOf(date, time, timeZone) {
  const shown = (instant) =>
    Date.parse(`${new Date(instant).toLocaleString("sv-SE", { timeZone }).replace(" ", "T")}Z`);
  const wanted = Date.parse(`${date}T${time}Z`);
  const guess = 2 * wanted - shown(wanted);
  return new Date(guess + wanted - shown(guess)).toISOString();
}

export function duration(minutes) {
  const whole = Math.max(0, Math.round(minutes));
  return whole < 120 ? `${whole} min` : `${Math.floor(whole / 60)} h ${String(whole % 60).padStart(2, "0")}`;
}

export function number(value) {
  const size = Math.abs(value);
  return (value || 0)
    .toLocaleString("en-GB", { maximumFractionDigits: size >= 100 ? 0 : size >= 10 ? 1 : 2 })
    .replace("-", "−");
}

export const count = (amount, noun) => `${amount} ${noun}${amount === 1 ? "" : "s"}`;

/** An id as words: "walk_in" is "Walk in". */
export const words = (id) => id.charAt(0).toUpperCase() + id.slice(1).replaceAll("_", " ");

/** A room called "3" or "B12" needs the word; one called "Room 3" or "X-ray" does not. */
export const roomName = (room) => (/^\p{L}?[-.]?\d/u.test(room) || room.length === 1 ? `Room ${room}` : room);

export const dotted = (...parts) => parts.filter(Boolean).join(" · ");
