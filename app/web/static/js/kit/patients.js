// How the staff's pages show a visit and a decision.

import { clinic } from "./clinic.js";
import { el } from "./dom.js";
import { dotted, duration, minutesBetween, roomName, timeOf, words } from "./format.js";

const SOURCES = {
  policy: ["good", "Policy", "Decided by the clinic's policy."],
  fallback: ["warn", "Fallback", "Decided by a simple rule, because the policy's table is not ready."],
  override: ["plain", "Overruled", "Decided by a person."],
};

export const patientName = ({ patient_ref }) => patient_ref ?? "(erased)";

export function physicianAndRoom(physicianId) {
  const { name, room } = clinic.physician(physicianId);
  return dotted(name, room && roomName(room));
}

export function visitKind(visit) {
  const usual = ["walk_in", "appointment"].includes(visit.patient_class);
  return dotted(
    visit.appointment_at && `Due ${timeOf(visit.appointment_at)}`,
    words(visit.visit_type),
    !usual && visit.patient_class,
  );
}

export const since = (moment) => duration(minutesBetween(moment, clinic.now));

/** The estimate, and its range if it has one. */
export function waitInWords({ estimated_wait_minutes: wait, estimated_wait_range_minutes: range }) {
  if (wait < 1) return ["No wait"];
  const [low, high] = [range.low, range.high].map(Math.round);
  return [`About ${duration(wait)}`, ...(low < high ? [`likely ${low} to ${high} min`] : [])];
}

export const urgentBadge = (visit) => visit.urgent && el("span.badge.bad", "Urgent");

export function reason(decision) {
  const [tone, label, title] = SOURCES[decision.source];
  return el("p.reason", el("span.badge", { class: tone, title }, label), " ", decision.reason);
}
