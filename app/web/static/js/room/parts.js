// The parts of the room page that only show something.

import { clinic } from "../kit/clinic.js";
import { el } from "../kit/dom.js";
import { dotted, duration, minutesBetween, roomName, timeOf } from "../kit/format.js";
import { markBadges, patientName, reason, since, visitKind, warnings } from "../kit/patients.js";
import { awayInWords } from "../kit/queues.js";

/** `asked` is the physician in the address, if one is. */
export function chooser(queues, asked) {
  const link = ({ physician_id, room, waiting, on_duty }) =>
    el(
      "a.card",
      { href: `?${new URLSearchParams({ physician: physician_id })}` },
      el("b", clinic.physician(physician_id).name),
      " ",
      el("span.muted", dotted(room && roomName(room), on_duty ? `${waiting.length} waiting` : "Not on duty now")),
    );
  return el(
    "div.chooser",
    el("h1", "Whose room is this?"),
    asked && el("p.notice", "The physician in this address is not on the staff. Choose another."),
    el(
      "ul",
      queues.map((queue) => el("li", { key: queue.physician_id }, link(queue))),
    ),
  );
}

const waitingKind = (visit) => dotted(visitKind(visit), `here ${since(visit.arrived_at)}`);

/** `decision` says why the patient was called, if this page called them. */
export function inRoom(visit, decision) {
  const waited = duration(minutesBetween(visit.arrived_at, visit.called_at));
  return [
    el("p.eyebrow", `Called at ${timeOf(visit.called_at)}`),
    el("p.ticket", visit.ticket),
    el("p.patient", patientName(visit), " ", markBadges(visit)),
    el("p.muted", dotted(visitKind(visit), `waited ${waited}`)),
    decision && reason(decision),
    warnings({ warnings: visit.warnings.filter(({ code }) => code === "second_ticket") }),
  ];
}

export function emptyRoom(next, othersWait) {
  if (!next)
    return [
      el("p.eyebrow", "The room is free"),
      el("p.patient", othersWait ? "Nobody for you to call now" : "Nobody is waiting"),
      el("p.muted", "Patients appear here as they check in."),
    ];
  return [
    el("p.eyebrow", "The room is free. Next is"),
    el("p.ticket.upcoming", next.ticket),
    el("p.patient", patientName(next), " ", markBadges(next)),
    el("p.muted", waitingKind(next)),
  ];
}

export function awayCard(away) {
  const note =
    away.kind === "break"
      ? "The board and the waits allow for it."
      : "If you are back, the desk can withdraw the absence.";
  return [el("p.patient", awayInWords(away)), el("p.muted", note)];
}

/** `control(visit)` gives the button at the end of a row. */
export function list(title, visits, control) {
  const row = (visit) =>
    el(
      "li",
      { key: visit.id },
      el("b.ticket", visit.ticket),
      el("div", el("p", patientName(visit), " ", markBadges(visit)), el("p.muted.small", waitingKind(visit))),
      control(visit),
    );
  return el(
    "section.card.line",
    { key: title },
    el("div.heading", el("h2", title), el("span.muted", visits.length)),
    visits.length === 0 && el("p.muted", "Nobody."),
    el("ol", visits.map(row)),
  );
}
