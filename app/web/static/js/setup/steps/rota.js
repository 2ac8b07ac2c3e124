// When each physician works: the usual week, and shifts by date.

import { clinic } from "../../kit/clinic.js";
import { el } from "../../kit/dom.js";
import { count } from "../../kit/format.js";
import { button } from "../../kit/forms.js";
import { scrollingTable } from "../../kit/table.js";
import { draft, physicianName, unsettled } from "../draft.js";
import { addButton, card, item, listField, numberField, row, textField, tick, tickField } from "../fields.js";
import { repeatFields, WEEKDAYS } from "../repeats.js";
import { allowedTypes } from "./staff.js";

export const ROTA_FIELDS = /^physicians\[(\d+)\]\.(hours|bookable_hours|shifts)/;
const DAY_KEYS = WEEKDAYS.map((weekday) => weekday.slice(0, 3).toLowerCase());
let shown = 0;

const ownerOf = ({ field }) => Number(field.match(ROTA_FIELDS)?.[1]);

/** Turns to the physician whom an error is about. */
export function showOwnerOf(error) {
  shown = ownerOf(error);
}

export function rotaStep() {
  const { physicians } = draft.config;
  shown = Math.max(0, Math.min(shown, physicians.length - 1));
  if (!physicians.length) return el("p.card.empty", "Add someone under Staff first.");
  const titles = ["Physician", ...WEEKDAYS.map((weekday) => weekday.slice(0, 3)), "Besides"];
  return [
    el("div.card", scrollingTable("Everyone's week", titles, physicians.map(weekRow), { class: "week" })),
    weeklyHours(physicians[shown], ["physicians", shown]),
    shifts(physicians[shown], ["physicians", shown, "shifts"]),
  ];
}

function weekRow(physician, index) {
  function show() {
    shown = index;
    draft.redraw();
  }
  const noted = (notes) => unsettled(notes).some((note) => ownerOf(note) === index);
  return el(
    "tr",
    { class: index === shown && "chosen" },
    el(
      "th",
      { scope: "row" },
      button(physicianName(physician), show, { "aria-pressed": String(index === shown) }),
      noted(draft.errors) ? el("span.badge.bad", "Error") : noted(draft.placeholders) && el("span.badge.warn", "Check"),
    ),
    DAY_KEYS.map((day) => el("td", physician.hours?.[day]?.map((range) => el("p", range)) ?? "–")),
    el("td", physician.shifts?.length ? count(physician.shifts.length, "shift") : "–"),
  );
}

function weeklyHours(physician, path) {
  const partly = physician.bookable_hours != null;
  const kinds = partly ? ["hours", "bookable_hours"] : ["hours"];
  const titles = { hours: "On duty", bookable_hours: "Takes appointments" };
  const ranges = (kind, day, weekday) =>
    textField([...path, kind, day], `${weekday}: ${titles[kind].toLowerCase()}`, {
      unseen: true,
      usual: kind === "hours" ? "Off" : "None",
      show: (list) => list.join(", "),
      read: (text) => text.split(/\s*[,;]\s*/).filter(Boolean),
    });
  const dayRow = (day, index) =>
    el(
      "tr",
      el("th", { scope: "row" }, WEEKDAYS[index]),
      kinds.map((kind) => el("td", ranges(kind, day, WEEKDAYS[index]))),
    );
  function copyMonday() {
    for (const kind of kinds) {
      for (const day of DAY_KEYS.slice(1, 5)) draft.set([...path, kind, day], physician[kind]?.mon);
    }
  }
  const headings = ["Day", ...kinds.map((kind) => titles[kind])].map((title) => el("th", title));
  return card(
    [...path, "hours"],
    `Usual week of ${physicianName(physician)}`,
    el("p.muted", "Write hours as 08:00-12:00, 13:00-17:00. A night such as 20:00-06:00 goes on the day it starts."),
    el("table.hours", el("thead", el("tr", headings)), el("tbody", DAY_KEYS.map(dayRow))),
    tick("Only some of these hours take appointments", partly, (checked) =>
      draft.set([...path, "bookable_hours"], checked ? (physician.hours ?? {}) : undefined),
    ),
    el("div.actions", button("Copy Monday to Tuesday–Friday", copyMonday)),
  );
}

function shifts(physician, listPath) {
  const skills = physician.visit_types ?? allowedTypes(physician);
  function shift({ bookable = true }, index) {
    const path = [...listPath, index];
    function setBookable(checked) {
      draft.set([...path, "release_days"], undefined);
      draft.set([...path, "bookable"], checked);
    }
    return item(
      path,
      `Shift ${index + 1}`,
      () => draft.remove(listPath, index),
      row(
        textField([...path, "hours"], "Hours", { hint: "Such as 09:00-13:00" }),
        repeatFields(path, { once: "No: this date only" }),
        listField([...path, "visit_types"], "For", skills, { usuallyAll: true }),
        tickField([...path, "bookable"], "Takes appointments", { usual: true, write: setBookable }),
        bookable &&
          numberField([...path, "release_days"], "Slots open", {
            unit: "days",
            usual: "At once",
            hint: "Before the shift. 0 is on the day",
          }),
      ),
    );
  }
  return card(
    listPath,
    `Shifts of ${physicianName(physician)}`,
    el("p.muted", "Work besides the usual week, such as one Saturday in four, or new hours from a date."),
    (physician.shifts ?? []).map(shift),
    addButton("Add a shift", listPath, () => ({ hours: "17:00-19:00", from: clinic.today })),
  );
}
