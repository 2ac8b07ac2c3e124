// Who sees patients, and what each of them does.

import { el } from "../../kit/dom.js";
import { draft, freshId, physicianName } from "../draft.js";
import { addButton, at, idField, item, listField, more, numberField, row, selectField, textField } from "../fields.js";
import { removeItem } from "../references.js";

const LIST = ["physicians"];
const LEVELS = [
  ["junior", "Junior"],
  ["senior", "Senior"],
];

export const staffStep = () =>
  el(
    "div.stack.cards",
    at(LIST),
    el("div.stack", draft.config.physicians.map(physician)),
    addButton("Add a physician", LIST, newPhysician),
    el("p.hint", "A new physician starts with a colleague's weekly hours. Change them under Rota."),
  );

/** Like the last junior. With the default earnings beside colleagues who earn more, their slots would go unoffered. */
function newPhysician() {
  const { physicians } = draft.config;
  const colleague = physicians.findLast(({ level }) => level !== "senior") ?? physicians.at(-1) ?? {};
  const { hours = {}, bookable_hours, overtime_minutes, revenue_per_slot } = colleague;
  return { id: freshId(LIST, "physician"), level: "junior", hours, bookable_hours, overtime_minutes, revenue_per_slot };
}

/** The visit types that a physician's level allows. */
export function allowedTypes({ level }) {
  return draft.config.visit_types.filter(({ needs_senior }) => level === "senior" || !needs_senior).map(({ id }) => id);
}

function physician(person, index) {
  const path = [...LIST, index];
  return item(
    path,
    physicianName(person),
    () => removeItem(LIST, index),
    row(
      textField([...path, "name"], "Name", { usual: person.id }),
      selectField([...path, "level"], "Level", LEVELS),
      textField([...path, "room"], "Room"),
      numberField([...path, "overtime_minutes"], "Overtime", { unit: "min", usual: 0 }),
      listField([...path, "visit_types"], "Does", allowedTypes(person), { usuallyAll: true }),
    ),
    more(
      "More",
      row(
        idField(LIST, index, "Id", { hint: "Bookings and other systems use it" }),
        numberField([...path, "revenue_per_slot"], "A booked slot earns", { usual: 1 }),
      ),
    ),
  );
}
