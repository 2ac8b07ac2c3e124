// The choices on the kiosk's first screen.

import { clinic } from "../kit/clinic.js";
import { find, render } from "../kit/dom.js";
import { relativeDay, words } from "../kit/format.js";
import { choices, valuesOf } from "../kit/forms.js";

const DAYS_SHOWN = 7;
const TIMES = [
  ["", "Any time"],
  ["09:00", "Morning"],
  ["13:00", "Midday"],
  ["16:00", "Late afternoon"],
];

export function listPreferences() {
  const { name, visit_types, next_bookable_dates } = clinic.directory;
  const days = next_bookable_dates.slice(0, DAYS_SHOWN);
  render(find("#clinic-name"), name);
  render(
    find("#visit-types"),
    choices(
      "visit_type",
      visit_types.map(({ id, minutes }) => [id, words(id), `${minutes} min`]),
    ),
  );
  render(
    find("#days"),
    choices("date", [["", "Any day"], ...days.map((day) => [day, relativeDay(day, clinic.today)])]),
  );
  render(find("#times"), choices("preferred_time", TIMES));
  const physicians = clinic.physiciansFor(valuesOf(find("#preferences")).visit_type);
  render(
    find("#physicians"),
    choices("preferred_physician_id", [["", "Anyone"], ...physicians.map(({ id, name }) => [id, name])]),
  );
}
