// Rooms and days in the current language.

import { addDays, dayOf, roomName } from "../kit/format.js";
import { LANGUAGES, language, say } from "./index.js";

/** A room's name is the clinic's own, so only the word before a bare number is translated. */
export const sayRoom = (room) => (roomName(room) === room ? room : say("room", { room }));

export function sayDate(moment, length) {
  const date = dayOf(moment, length, LANGUAGES[language()].locale);
  return date.charAt(0).toUpperCase() + date.slice(1);
}

/** "Today", "Tomorrow", or the date. */
export function sayDay(moment, today, length) {
  const phrase = { [today]: "today", [addDays(today, 1)]: "tomorrow" }[moment.slice(0, 10)];
  return phrase ? say(phrase) : sayDate(moment, length);
}
