// The clinic itself, and when it is closed.

import { clinic } from "../../kit/clinic.js";
import { el } from "../../kit/dom.js";
import { dayOf } from "../../kit/format.js";
import { button } from "../../kit/forms.js";
import { draft } from "../draft.js";
import { addButton, card, item, numberField, row, textField } from "../fields.js";
import { repeatFields } from "../repeats.js";

export const clinicStep = () => [
  card(
    null,
    "Name and time",
    row(
      textField(["name"], "Name of the clinic", { wide: true }),
      textField(["timezone"], "Time zone", { hint: "Such as Europe/London", input: { list: "zones" } }),
      numberField(["slot_minutes"], "Length of a slot", { unit: "min", hint: "A booking takes whole slots" }),
      !draft.config.priority_booking && numberField(["horizon_days"], "Book ahead up to", { unit: "days", usual: 90 }),
    ),
  ),
  card(
    ["closures"],
    "Closures",
    el("p.muted", "Holidays, training afternoons and other times at which the whole clinic is closed."),
    (draft.config.closures ?? []).map(closure),
    addButton("Add a closure", ["closures"], () => ({ from: clinic.today })),
  ),
  draft.config.closed_dates?.length > 0 &&
    card(["closed_dates"], "Closed dates", el("ul.chips", draft.config.closed_dates.map(closedDate))),
];

function closure(_, index) {
  const path = ["closures", index];
  return item(
    path,
    `Closure ${index + 1}`,
    () => draft.remove(["closures"], index),
    row(
      textField([...path, "hours"], "Hours", { usual: "All day", hint: "Such as 13:00-18:00" }),
      repeatFields(path, { once: "No: one date, or a run", spans: true }),
    ),
  );
}

function closedDate(date, index) {
  const text = `${dayOf(date)} ${date.slice(0, 4)}`;
  const reopen = () => draft.remove(["closed_dates"], index);
  return el("li", text, button("×", reopen, { class: "quiet", "aria-label": `Open on ${text}` }));
}
