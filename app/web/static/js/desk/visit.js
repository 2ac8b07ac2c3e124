// One ticket: why it is where it is, and everything that the desk can do with it.

import { clinic } from "../kit/clinic.js";
import { el } from "../kit/dom.js";
import { timeOf } from "../kit/format.js";
import { button, options } from "../kit/forms.js";
import { patientName, physicianAndRoom, reason, since, markBadges, visitKind, waitInWords } from "../kit/patients.js";
import { confirmFirst, facts, finish, openDetails } from "./details.js";
import { openVisits, today } from "./today.js";

export function openVisit(id) {
  openDetails(() => {
    const visit = openVisits().find((open) => open.id === id);
    return (
      visit && [
        [`Ticket ${visit.ticket} `, markBadges(visit)],
        summary(visit),
        reason(visit.decision),
        transfer(visit),
        el("div.actions", actions(visit)),
      ]
    );
  });
}

function summary(visit) {
  return facts([
    ["Patient", patientName(visit)],
    ["Visit", visitKind(visit)],
    ["With", physicianAndRoom(visit.physician_id)],
    ["Arrived", `${timeOf(visit.arrived_at)}, ${since(visit.arrived_at)} ago`],
    ["Wait", visit.status === "waiting" && `${waitInWords(visit).join(", ")}; number ${visit.position} in the queue`],
    [
      "Called",
      visit.called_at && `${timeOf(visit.called_at)}${visit.status === "absent" ? ", and did not answer" : ""}`,
    ],
  ]);
}

function transfer(visit) {
  const waiting = (id) => today.queues.find((queue) => queue.physician_id === id)?.waiting.length ?? 0;
  const others = clinic.physiciansFor(visit.visit_type).filter(({ id }) => id !== visit.physician_id);
  function onsubmit(event) {
    event.preventDefault();
    const physician_id = event.currentTarget.elements.physician.value || null;
    finish(async () => {
      const moved = await clinic.post(`/visits/${visit.id}/transfer`, { physician_id });
      return `Ticket ${visit.ticket} now waits for ${physicianAndRoom(moved.physician_id)}.`;
    });
  }
  const entries = [["", "The best placed"], ...others.map(({ id, name }) => [id, `${name} (${waiting(id)} waiting)`])];
  return (
    others.length > 0 &&
    el(
      "form.inline",
      { onsubmit },
      el("label", "Another physician", el("select", { name: "physician" }, options(entries))),
      el("button", "Transfer"),
    )
  );
}

function actions(visit) {
  const post = (path, done, body) => () => clinic.post(path, body).then(() => `Ticket ${visit.ticket} ${done}.`);
  const change = (verb, done, body) => post(`/visits/${visit.id}/${verb}`, done, body);
  const action = (label, work) => button(label, () => finish(work), { key: label });
  const roomFree = !today.queues.find((queue) => queue.physician_id === visit.physician_id).called;
  const absent = action("Mark absent", change("absent", "is marked absent"));
  const consequence = `Their ticket closes${visit.appointment_id ? " and their appointment is cancelled" : ""}. This cannot be undone.`;
  const byStatus = {
    waiting: [
      action(
        visit.urgent ? "Not urgent" : "Mark urgent",
        change("urgent", visit.urgent ? "is no longer urgent" : "goes first", { urgent: !visit.urgent }),
      ),
      roomFree &&
        action("Call in now", post(`/physicians/${visit.physician_id}/call-next`, "is called", { visit_id: visit.id })),
      absent,
    ],
    called: [
      action("Complete", change("complete", "is complete")),
      action("Call again", change("recall", "is called again")),
      absent,
    ],
    absent: [action("Recall", change("recall", "is back in the queue"))],
  };
  const leave = () =>
    confirmFirst(`Has ${patientName(visit)} left?`, consequence, "Close the ticket", change("leave", "is closed"));
  return [byStatus[visit.status], button("Has left…", leave, { key: "leave" })];
}
