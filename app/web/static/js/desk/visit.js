// One ticket: why it is where it is, and everything that the desk can do with it.

import { clinic } from "../kit/clinic.js";
import { el } from "../kit/dom.js";
import { whenOf, words } from "../kit/format.js";
import { options } from "../kit/forms.js";
import {
  markBadges,
  patientName,
  reason,
  since,
  visitKind,
  waitInWords,
  warnings,
  whoWillCall,
} from "../kit/patients.js";
import { undo } from "../kit/undo.js";
import { action, facts, finishing, openDetails } from "./details.js";
import { causeOfStranding } from "./stranded.js";
import { openVisits, queueOf } from "./today.js";

export function openVisit(id) {
  openDetails(() => {
    const visit = openVisits().find((open) => open.id === id);
    return (
      visit && [
        [`Ticket ${visit.ticket} `, markBadges(visit)],
        summary(visit),
        reason(visit.decision),
        warnings(visit),
        transfer(visit),
        changeOfType(visit),
        el("div.actions", actions(visit)),
      ]
    );
  });
}

function summary(visit) {
  const when = (moment) => whenOf(moment, clinic.today);
  const place = visit.pooled
    ? `number ${visit.pool_position} in the shared line`
    : `number ${visit.position} in the queue`;
  return facts([
    ["Patient", patientName(visit)],
    ["Visit", visitKind(visit)],
    ["With", whoWillCall(visit)],
    ["Must move", causeOfStranding(visit)],
    ["Arrived", `${when(visit.arrived_at)}, ${since(visit.arrived_at)} ago`],
    ["Wait", visit.position && `${waitInWords(visit).join(", ")}; ${place}`],
    ["Called", visit.called_at && `${when(visit.called_at)}${visit.status === "absent" ? ", and did not answer" : ""}`],
  ]);
}

/** A choice and its button on one line; nothing if there is nothing to choose. */
function choiceForm(label, entries, verb, work) {
  return (
    entries.length > 0 &&
    el(
      "form.inline",
      { key: verb, onsubmit: finishing(({ choice }) => work(choice.value)) },
      el("label", label, el("select", { name: "choice" }, options(entries))),
      el("button", verb),
    )
  );
}

/** A transfer takes a patient out of the shared line, so there it may also name the physician who is expected. */
function transfer(visit) {
  const others = clinic.physiciansFor(visit.visit_type).filter(({ id }) => visit.pooled || id !== visit.physician_id);
  const entries = others.map(({ id, name }) => [id, `${name} (${load(queueOf(id))})`]);
  if (entries.length > 0 && !visit.pooled) entries.unshift(["", "The best placed"]);
  return choiceForm(visit.pooled ? "Wait for one physician" : "Another physician", entries, "Transfer", async (id) => {
    const moved = await clinic.post(`/visits/${visit.id}/transfer`, { physician_id: id || null });
    return `Ticket ${visit.ticket} now waits for ${clinic.physician(moved.physician_id).name}.`;
  });
}

function load(queue) {
  if (!queue?.on_duty) return "not on duty now";
  return `${queue.waiting.filter(({ pooled }) => !pooled).length} waiting for them`;
}

function changeOfType(visit) {
  const others = clinic.directory.visit_types.filter(({ id }) => id !== visit.visit_type);
  return choiceForm(
    "Another kind of visit",
    others.map(({ id }) => [id, words(id)]),
    "Change",
    async (visit_type) => {
      const changed = await clinic.post(`/visits/${visit.id}/visit-type`, { visit_type });
      return `Ticket ${visit.ticket} is now for: ${words(visit_type)}. ${whoWillCall(changed)}.`;
    },
  );
}

function actions(visit) {
  const said = (done) => `Ticket ${visit.ticket} ${done}.`;
  const post = (verb, body) => clinic.post(`/visits/${visit.id}/${verb}`, body);
  const newStatus = (verb, done) => async () => ({ undoable: await post(verb), message: said(done) });
  const setUrgent = (urgent, done) => () => post("urgent", { urgent }).then(() => said(done));
  const callIn = async () => {
    const call = await clinic.post(`/physicians/${visit.physician_id}/call-next`, { visit_id: visit.id });
    return { undoable: call.visit, message: said(`is called to ${clinic.physician(visit.physician_id).name}`) };
  };
  const queue = queueOf(visit.physician_id);
  const absent = action("Mark absent", newStatus("absent", "is marked absent"));
  const byStatus = {
    waiting: [
      visit.urgent
        ? action("Not urgent", setUrgent(false, "is no longer urgent"))
        : action("Mark urgent", setUrgent(true, "goes first")),
      queue && !queue.called && !queue.away && action("Call in now", callIn),
      absent,
    ],
    called: [
      action("Complete", newStatus("complete", "is complete")),
      action("Call again", () => post("recall").then(() => said("is called again"))),
      absent,
    ],
    absent: [action("Recall", newStatus("recall", "is back in the queue"))],
  };
  const closed = visit.appointment_id ? "is closed, and its appointment is cancelled" : "is closed";
  return [
    byStatus[visit.status],
    action("Has left", newStatus("leave", closed)),
    action("Undo the last step", () => undo(visit)),
  ];
}
