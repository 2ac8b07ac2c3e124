// How the staff's pages show a visit and a decision.

import { clinic } from "./clinic.js";
import { el } from "./dom.js";
import { dayOf, dotted, duration, minutesBetween, roomName, timeOf, words } from "./format.js";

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

/** Who will call a ticket. For a pooled one that is only a guess. */
export function whoWillCall({ pooled, physician_id }) {
  if (pooled) return `The first who is free, likely ${clinic.physician(physician_id).name}`;
  return physicianAndRoom(physician_id);
}

/** "Tue 2 Mar at 09:30 with Dr Rao". */
export const placeInWords = ({ start, physician_id }) =>
  `${dayOf(start)} at ${timeOf(start)} with ${clinic.physician(physician_id).name}`;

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
  if (wait === null) return ["Nobody is in to call them"];
  if (wait < 1) return ["No wait"];
  const [low, high] = [range.low, range.high].map(Math.round);
  return [`About ${duration(wait)}`, ...(low < high ? [`likely ${low} to ${high} min`] : [])];
}

const MARKS = [
  ["urgent", "bad", "Goes first."],
  ["overdue", "bad", "Has waited longer than the clinic allows."],
  ["late", "warn", "Came late for their appointment."],
];

/** Which of "urgent", "overdue" and "late" a visit is. */
export const marksOf = (visit) => MARKS.map(([name]) => name).filter((name) => visit[name]);

export const markBadges = (visit) =>
  MARKS.map(([name, tone, title]) => visit[name] && [el("span.badge", { class: tone, title }, words(name)), " "]);

/** Leaves out a warning that the decision's reason has already said. */
export function warnings({ warnings: all, decision }) {
  const unsaid = all.filter(({ detail }) => !decision?.reason.includes(detail));
  return unsaid.map(({ detail }) => el("p.notice.small", detail));
}

export function reason(decision) {
  const [tone, label, title] = SOURCES[decision.source];
  return el("p.reason", el("span.badge", { class: tone, title }, label), " ", decision.reason);
}
