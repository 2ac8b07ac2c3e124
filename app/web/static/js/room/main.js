// A physician's view. One button calls the next patient, and then completes them.

import { openBooking } from "../booking/dialog.js";
import { clinic } from "../kit/clinic.js";
import { el, find, render } from "../kit/dom.js";
import { addDays } from "../kit/format.js";
import { actor, button } from "../kit/forms.js";
import { keepFresh } from "../kit/live.js";
import { patientName, physicianAndRoom } from "../kit/patients.js";
import { BREAK_MINUTES, sharedLine } from "../kit/queues.js";
import { openPage } from "../kit/shell.js";
import { toast } from "../kit/toast.js";
import { offerUndo } from "../kit/undo.js";
import { awayCard, chooser, emptyRoom, inRoom, list } from "./parts.js";

const ARRIVING_MS = 3000; // For this long after a call, a second press of the main button is taken for a slip.
const page = find("#page");
const physicianId = new URLSearchParams(location.search).get("physician");
let [queues, queue] = [[], null];
let [lastCall, lastSeen, fault] = [null, null, ""];
/** A timer, while the patient has only just been called. */
let arriving = null;

const refresh = keepFresh(async () => {
  const before = queue;
  queues = (await clinic.get("/queues")).items;
  queue = queues.find((item) => item.physician_id === physicianId);
  if (before && queue?.called && queue.called.id !== before.called?.id) waitForArrival();
  draw();
  if (!before) find("#main-action")?.focus();
});

const act = actor((message) => {
  fault = message;
  draw();
});

openPage("room", () => render(page, el("p.empty", "Loading the queues…")));
find("#booking").addEventListener("close", () => find("#main-action")?.focus());

const draw = () => render(page, queue ? room() : chooser(queues, physicianId));

function waitForArrival() {
  clearTimeout(arriving);
  arriving = setTimeout(() => {
    arriving = null;
    draw();
  }, ARRIVING_MS);
}

/** Every button hands the focus back to the main one, so that Enter alone runs the day. */
const action = (work) => () =>
  act(async () => {
    await work().finally(refresh);
    find("#main-action")?.focus();
  });

const change = (visit, verb, done) =>
  action(async () => {
    const changed = await clinic.post(`/visits/${visit.id}/${verb}`);
    if (changed.status === "completed") lastSeen = changed;
    offerUndo(`Ticket ${visit.ticket} ${done}.`, changed);
  });

const call = (visit) =>
  action(async () => {
    lastCall = await clinic.post(`/physicians/${physicianId}/call-next`, { visit_id: visit?.id });
    if (lastCall.visit) offerUndo(`Ticket ${lastCall.visit.ticket} is called.`, lastCall.visit);
    else toast(lastCall.decision.reason);
  });

const callAgain = (visit) =>
  action(async () => {
    await clinic.post(`/visits/${visit.id}/recall`);
    toast(`Ticket ${visit.ticket} is called again.`);
  });

const post = (verb, body) => action(() => clinic.post(`/physicians/${physicianId}/${verb}`, body));

function bookFollowUp({ patient_ref, visit_type }) {
  const start = {
    patient_ref,
    visit_type,
    preferred_physician_id: physicianId,
    earliest_date: addDays(clinic.today, 1),
  };
  openBooking(start, "Book a follow-up");
}

function room() {
  const { called, away } = queue;
  const followed = called ?? lastSeen;
  return [
    el(
      "div.heading",
      el("h1", physicianAndRoom(physicianId)),
      !queue.on_duty && !away && el("span.badge.plain", "Off duty"),
      el("a", { href: "room" }, "Change room"),
    ),
    el(
      "section.card.current",
      { "aria-label": "In the room" },
      el("div.who", { "aria-live": "polite" }, who()),
      mainButton(),
      el(
        "div.actions",
        button("Call again", called && callAgain(called), { disabled: !called }),
        button("Mark absent", called && change(called, "absent", "is marked absent"), { disabled: !called }),
        button(
          called || !lastSeen ? "Book a follow-up" : `Follow-up for ${patientName(lastSeen)}`,
          () => bookFollowUp(followed),
          { disabled: !followed?.patient_ref },
        ),
      ),
      el("p.error", { role: "alert" }, fault),
    ),
    el("div.stack", breaks(), lists()),
  ];
}

function who() {
  const { called, away, next_visit_id } = queue;
  if (called) return inRoom(called, lastCall?.visit?.id === called.id && lastCall.decision);
  if (away) return awayCard(away);
  const next = queues.flatMap(({ waiting }) => waiting).find(({ id }) => id === next_visit_id);
  return emptyRoom(
    next,
    queues.some(({ waiting }) => waiting.length > 0),
  );
}

/** It stays one element, never `disabled`, so that it keeps the focus. */
function mainButton() {
  const { called, away } = queue;
  const main = (label, onclick, kind = "") =>
    button(label, onclick, { id: "main-action", class: `primary ${kind}`, "aria-disabled": !onclick && "true" });
  if (called) return main("Complete", !arriving && change(called, "complete", "is complete"), "finish");
  if (away?.kind === "break") return main("End the break", post("end-break"));
  return main("Call next", !away && call());
}

function lists() {
  const { called, away, waiting, absent } = queue;
  const callButton = (visit) =>
    !called && !away && button("Call", call(visit), { "aria-label": `Call ${visit.ticket} now` });
  const recallButton = (visit) =>
    button("Recall", change(visit, "recall", "is back in the queue"), { "aria-label": `Recall ${visit.ticket}` });
  const own = waiting.filter(({ pooled }) => !pooled);
  const mayTake = ({ visit_type }) => clinic.physiciansFor(visit_type).some(({ id }) => id === physicianId);
  const { pooled } = clinic.directory;
  return [
    (!pooled || own.length > 0) && list(pooled ? "Waiting for you" : "Waiting", own, callButton),
    pooled && list("Shared line", sharedLine(queues).filter(mayTake), callButton),
    absent.length > 0 && list("Absent", absent, recallButton),
  ];
}

function breaks() {
  const take = (minutes) =>
    button(`${minutes} min`, post("break", { minutes }), { "aria-label": `Take a ${minutes} min break` });
  return (
    queue.away?.kind !== "absence" &&
    el("section.card.breaks", { key: "breaks" }, el("h2", "Break"), el("div.actions", BREAK_MINUTES.map(take)))
  );
}
