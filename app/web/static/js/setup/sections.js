// Switching a section of the config on and off.

import { draft, visitTypeIds } from "./draft.js";
import { dropReferences } from "./references.js";

const LONGEST_USUAL_AVERSION = 0.01;
/** What was switched off on this page, so that switching it on again loses nothing. */
const setAside = new Map();

const oneOfEach = () => Object.fromEntries(visitTypeIds().map((id) => [id, 1]));
export const newPriority = (id) => ({ id, target_days: 14, delay_cost_per_day: 20, requests_per_day: oneOfEach() });

/** Low enough for the longest visits, with which a higher one would make the burden of waiting infinite. */
export function newClass(id) {
  const lengths = draft.config.visit_types.map(({ duration }) => Number(duration.mean_minutes) || 1);
  const aversion = Math.min(LONGEST_USUAL_AVERSION, 0.25 / Math.max(...lengths));
  return { id, aversion_per_minute: Number(aversion.toPrecision(2)) };
}

const NEW = {
  assignment: () => ({ walk_ins_per_hour: oneOfEach() }),
  call_in: () => ({ expected_wait_minutes: 30, classes: ["appointment", "walk_in"].map(newClass) }),
  same_day_booking: () => ({
    requests_per_day: 10,
    overtime_cost_per_visit: 10,
    idle_cost_per_visit: 5,
    show_rate: { by_lead_days: { 0: 0.9 } },
  }),
  priority_booking: () => ({
    horizon_days: Math.min(draft.config.horizon_days ?? 28, 366),
    overtime_cost_per_slot: 100,
    idle_cost_per_slot: 50,
    priorities: [newPriority("routine")],
  }),
  offers: () => ({ requests_per_day: draft.config.same_day_booking?.requests_per_day ?? 10, booking_window_days: 7 }),
};

export function switchSection(name, on) {
  const current = draft.get([name]);
  if (on === Boolean(current)) return;
  if (current) {
    setAside.set(name, current);
    for (const { id } of current.priorities ?? []) dropReferences([name, "priorities"], id);
    for (const { id } of current.classes ?? []) dropReferences([name, "classes"], id);
    return draft.set([name], undefined);
  }
  const section = setAside.get(name) ?? NEW[name]();
  if (name === "priority_booking") draft.set(["horizon_days"], undefined); // The section has its own.
  draft.set([name], section);
  if (setAside.has(name)) return;
  draft.placeholders.push({ field: name, reason: "These figures are only a start. Put in your own." });
  draft.redraw();
}
