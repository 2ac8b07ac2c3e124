// What a patient can ask for at the kiosk. The days, times and physicians are those that the chosen visit type has.

import { say } from "../catalogue/index.js";
import { sayDay } from "../catalogue/phrases.js";
import { clinic } from "../kit/clinic.js";
import { el, find } from "../kit/dom.js";
import { words } from "../kit/format.js";
import { button, choices, valuesOf } from "../kit/forms.js";
import { draw, restart } from "./stage.js";

const DAYS_SHOWN = 7;
/** Each with its first hour and the first hour after it. */
const PARTS_OF_DAY = { morning: [6, 12], afternoon: [12, 17], evening: [17, 24], night: [0, 6] };

const middleOf = (hours) => hours[Math.floor((hours.length - 1) / 2)];
const onTheHour = (hour) => `${String(hour).padStart(2, "0")}:00`;

/** Returns the screen. It opens on `wishes`, and hands the patient's own to `onChosen`. */
export function preferencesScreen(wishes, onChosen) {
  function onchange({ currentTarget }) {
    wishes = valuesOf(currentTarget);
    draw();
  }

  function onsubmit(event) {
    event.preventDefault();
    onChosen(valuesOf(find("#preferences")));
  }

  return () => {
    const { visit_types } = clinic.directory;
    const type = visit_types.find(({ id }) => id === wishes.visit_type) ?? visit_types[0];
    // A new visit type gets new radio buttons, since what was chosen may be gone and used ones ignore `checked`.
    const question = (phrase, name, entries) =>
      el(
        "fieldset",
        { key: name === "visit_type" ? name : `${name} ${type.id}` },
        el("legend", say(phrase)),
        el("div.choices", choices(name, entries, wishes[name])),
      );
    const days = type.next_bookable_dates.slice(0, DAYS_SHOWN).map((day) => [day, sayDay(day, clinic.today)]);
    const physicians = clinic.physiciansFor(type.id).map(({ id, name }) => [id, name]);
    return [
      say("book"),
      el(
        "form",
        { id: "preferences", autocomplete: "off", onchange, onsubmit },
        question(
          "visitType",
          "visit_type",
          visit_types.map(({ id, minutes }) => [id, words(id), say("minutes", { minutes })]),
        ),
        question("day", "date", [["", say("anyDay")], ...days]),
        question("timeOfDay", "preferred_time", [["", say("anyTime")], ...timesOfDay(type.bookable_hours)]),
        question("with", "preferred_physician_id", [["", say("anyone")], ...physicians]),
        el("div.actions", el("button.primary", say("showTimes")), button(say("startAgain"), restart)),
      ),
    ];
  };
}

/** The parts of the day, or if the hours lie in only one, the first, the middle and the last of them. */
function timesOfDay(hours) {
  const parts = partsOfDay(hours);
  if (parts.length !== 1) return parts;
  const times = new Set([hours[0], middleOf(hours), hours.at(-1)].map(onTheHour));
  return [...times].map((time) => [time, say("around", { time })]);
}

/** Each part of the day that has bookable hours asks for the middle one of them. */
function partsOfDay(bookableHours) {
  return Object.entries(PARTS_OF_DAY).flatMap(([phrase, [from, until]]) => {
    const hours = bookableHours.filter((hour) => from <= hour && hour < until);
    return hours.length ? [[onTheHour(middleOf(hours)), say(phrase)]] : [];
  });
}
