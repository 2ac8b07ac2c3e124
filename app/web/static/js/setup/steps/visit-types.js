// What patients come for, and how long it takes.

import { el } from "../../kit/dom.js";
import { number } from "../../kit/format.js";
import { draft, freshId } from "../draft.js";
import { addButton, at, idField, item, numberField, row, selectField, tickField } from "../fields.js";
import { removeItem } from "../references.js";

const LIST = ["visit_types"];
const SPREADS = [
  ["exponential", "A lot"],
  ["gamma", "By a spread"],
  ["fixed", "Not at all"],
];

export const visitTypesStep = () =>
  el(
    "div.stack.cards",
    at(LIST),
    el("div.stack", draft.config.visit_types.map(visitType)),
    addButton("Add a visit type", LIST, () => ({
      id: freshId(LIST, "visit"),
      duration: { distribution: "exponential", mean_minutes: draft.config.slot_minutes },
    })),
  );

function visitType({ id, slots = 1, duration }, index) {
  const path = [...LIST, index];
  const booked = slots * draft.config.slot_minutes;
  return item(
    path,
    id,
    () => removeItem(LIST, index),
    el(
      "div.fields.lengths",
      idField(LIST, index, "Name"),
      numberField([...path, "slots"], "Slots to book", { usual: 1, hint: `${booked || "?"} minutes` }),
      el("div.duration", at([...path, "duration"]), durationFields([...path, "duration"], duration)),
    ),
    row(
      tickField([...path, "needs_senior"], "Only a senior can do it"),
      tickField([...path, "keep_physician"], "A booked patient always sees the physician they booked"),
    ),
  );
}

function durationFields(path, { distribution, mean_minutes, minutes, weights }) {
  const measured = distribution === "empirical";
  const sum = (values) => values.reduce((total, value) => total + value, 0);
  const mean = measured ? sum(minutes.map((length, index) => length * weights[index])) / sum(weights) : mean_minutes;
  function choose(chosen) {
    const rounded = measured ? Number(mean.toFixed(1)) : mean;
    const spread = chosen === "gamma" && { sd_minutes: Number((rounded / 2).toFixed(1)) || 1 };
    draft.set(path, { distribution: chosen, mean_minutes: rounded, ...spread });
  }
  const spreads = measured ? [["empirical", "As was measured"], ...SPREADS] : SPREADS;
  return [
    !measured && numberField([...path, "mean_minutes"], "Really takes", { unit: "min", hint: "On average" }),
    selectField([...path, "distribution"], "Which varies", spreads, {
      write: choose,
      hint: measured && `${number(mean)} minutes on average`,
    }),
    distribution === "gamma" &&
      numberField([...path, "sd_minutes"], "Spread", { unit: "min", hint: "The standard deviation" }),
  ];
}
