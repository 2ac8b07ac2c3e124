// How the day of an appointment is chosen, and the requests to plan for.

import { el } from "../../kit/dom.js";
import { count } from "../../kit/format.js";
import { button } from "../../kit/forms.js";
import { draft, freshId } from "../draft.js";
import {
  addButton,
  byVisitType,
  card,
  choiceField,
  group,
  idField,
  item,
  more,
  numberField,
  percentField,
  row,
  selectField,
  tickField,
} from "../fields.js";
import { removeItem } from "../references.js";
import { newPriority, switchSection } from "../sections.js";

const BOOKING = [
  ["none", "The first free slot", "Needs no figures."],
  ["same_day_booking", "Today or a later day", "For a practice where long leads bring no-shows."],
  ["priority_booking", "By priority", "Each priority has a target wait, in days."],
];
const COSTS = "What things cost you, in any unit. Only the proportions matter.";

const mix = (path) => byVisitType(path, "Mix of visit types, in any proportion", draft.get(path) ? "0" : "Even");

export function bookings() {
  const value = BOOKING.find(([name]) => draft.get([name]))?.[0] ?? "none";
  function write(chosen) {
    if (value !== "none") switchSection(value, false);
    if (chosen !== "none") switchSection(chosen, true);
  }
  return card(
    null,
    "Appointments",
    choiceField(["booking"], "How the day is chosen", BOOKING, { value, write }),
    value === "same_day_booking" && sameDay(),
    value === "priority_booking" && byPriority(),
  );
}

function sameDay() {
  const at = (...keys) => ["same_day_booking", ...keys];
  return group(
    at(),
    "Requests",
    row(
      numberField(at("requests_per_day"), "Requests a day", { hint: "That could be seen the same day" }),
      numberField(at("follow_ups_per_day"), "Follow-ups a day", { usual: 0, hint: "That must be on a later day" }),
    ),
    mix(at("visit_mix")),
    showRates(at("show_rate")),
    el("p.hint", COSTS),
    row(
      numberField(at("overtime_cost_per_visit"), "A visit in overtime"),
      numberField(at("idle_cost_per_visit"), "An unused visit"),
      numberField(at("lead_time_cost_per_day"), "A day's wait", { usual: 0 }),
      numberField(at("revenue_per_visit"), "A visit earns", { usual: 0 }),
      selectField(at("policy"), "Decided by", [
        ["optimal", "Slotwise"],
        ["open_access", "The first day with room"],
      ]),
    ),
  );
}

function showRates(path) {
  const legend = "Patients who turn up, by how far ahead they booked";
  const steps = draft.get([...path, "by_lead_days"]);
  if (!steps) {
    const curve = { same_day: "Same day", drop_per_log10_day: "Fall as leads grow tenfold", floor: "At the least" };
    return group(path, legend, row(Object.entries(curve).map(([key, label]) => percentField([...path, key], label))));
  }
  const leads = new Set([0, 1, 7, ...Object.keys(steps).map(Number)].sort((one, other) => one - other));
  const step = (lead) =>
    percentField([...path, "by_lead_days", String(lead)], lead ? `From ${count(lead, "day")}` : "Same day", {
      usual: lead > 0 && "As before",
    });
  return group(path, legend, el("div.fields.narrow", [...leads].map(step)));
}

function byPriority() {
  const at = (...keys) => ["priority_booking", ...keys];
  return group(
    at(),
    "Priorities",
    draft.get(at("priorities")).map((entry, index) => priority(at("priorities"), entry, index)),
    addButton("Add a priority", at("priorities"), () => newPriority(freshId(at("priorities"), "priority"))),
    el("p.hint", COSTS),
    row(
      numberField(at("horizon_days"), "Book ahead up to", { unit: "days" }),
      numberField(at("overtime_cost_per_slot"), "Overtime slot's cost"),
      numberField(at("idle_cost_per_slot"), "Unused slot's cost"),
      selectField(at("policy"), "Decided by", [
        ["level_load", "Slotwise"],
        ["alp", "The paper's prices"],
        ["alp_stochastic", "The paper's prices, for lengths that vary"],
        ["myopic", "What is best for each patient alone"],
        ["first_available", "The first day with room"],
      ]),
      tickField(at("same_day"), "Today can be booked"),
    ),
  );
}

function priority(listPath, { id, courses = [] }, index) {
  const path = [...listPath, index];
  const course = (_, number) =>
    row(
      numberField([...path, "courses", number, "visits"], "Visits in the course"),
      numberField([...path, "courses", number, "weight"], "How common it is", { usual: 1 }),
      selectField([...path, "courses", number, "every"], "A visit every", [
        ["open_day", "Open day"],
        ["week", "Week"],
      ]),
      button("Remove", () => draft.remove([...path, "courses"], number), {
        class: "quiet",
        "aria-label": `Remove course ${number + 1}`,
      }),
    );
  return item(
    path,
    id,
    () => removeItem(listPath, index),
    row(
      idField(listPath, index, "Name"),
      numberField([...path, "target_days"], "Target wait", { unit: "days" }),
      numberField([...path, "delay_cost_per_day"], "Cost of a day late"),
    ),
    byVisitType([...path, "requests_per_day"], "Requests a day"),
    more(
      "Courses of several visits",
      courses.map(course),
      addButton("Add a course", [...path, "courses"], () => ({ visits: 5 })),
    ),
  );
}
