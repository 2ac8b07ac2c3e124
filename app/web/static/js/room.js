// A physician's view. One button calls the next patient, and then completes them.

import { clinic } from "./kit/clinic.js";
import { el, find, render } from "./kit/dom.js";
import { dotted, duration, minutesBetween, roomName, timeOf, words } from "./kit/format.js";
import { actor, button } from "./kit/forms.js";
import { keepFresh } from "./kit/live.js";
import { patientName, physicianAndRoom, reason, since, markBadges, visitKind } from "./kit/patients.js";
import { openPage } from "./kit/shell.js";
import { toast } from "./kit/toast.js";

const page = find("#page");
const physicianId = new URLSearchParams(location.search).get("physician");
let queue = null;
let lastCall = null;
let fault = "";

const refresh = keepFresh(async () => {
  const first = !queue;
  const { items } = await clinic.get("/queues");
  queue = items.find((item) => item.physician_id === physicianId);
  render(page, queue ? room() : chooser(items));
  if (first) find("#main-action")?.focus();
});

const act = actor((message) => {
  fault = message;
  if (queue) render(page, room());
});

openPage("room", () => render(page, el("p.empty", "Loading the queues…")));

/** Every button hands the focus back to the main one, so that Enter alone runs the day. */
const action = (work) => () =>
  act(async () => {
    await work().finally(refresh);
    find("#main-action")?.focus();
  });

const change = (visit, verb) => action(() => clinic.post(`/visits/${visit.id}/${verb}`));

const call = (visit) =>
  action(async () => {
    lastCall = await clinic.post(`/physicians/${physicianId}/call-next`, { visit_id: visit?.id });
    if (!lastCall.visit) toast(lastCall.decision.reason);
  });

const callAgain = (visit) =>
  action(async () => {
    await clinic.post(`/visits/${visit.id}/recall`);
    toast(`Ticket ${visit.ticket} is called again.`);
  });

function chooser(queues) {
  return el(
    "div.chooser",
    el("h1", "Whose room is this?"),
    physicianId && el("p.notice", "The physician in this address is not on the staff. Choose another."),
    el(
      "ul",
      queues.map(({ physician_id, room, waiting }) => {
        const { name, level } = clinic.physician(physician_id);
        return el(
          "li",
          { key: physician_id },
          el(
            "a.card",
            { href: `?${new URLSearchParams({ physician: physician_id })}` },
            el("b", name),
            " ",
            el("span.muted", dotted(room && roomName(room), words(level ?? ""), `${waiting.length} waiting`)),
          ),
        );
      }),
    ),
  );
}

function room() {
  const { called, waiting, absent } = queue;
  return [
    el(
      "div.heading",
      el("h1", physicianAndRoom(physicianId)),
      !queue.on_duty && el("span.badge.plain", "Off duty"),
      el("a", { href: "room" }, "Change room"),
    ),
    el(
      "section.card.current",
      { "aria-label": "In the room" },
      el("div.who", { "aria-live": "polite" }, called ? inRoom(called) : emptyRoom(waiting[0])),
      button(called ? "Complete" : "Call next", called ? change(called, "complete") : call(), {
        id: "main-action",
        class: called ? "primary finish" : "primary",
      }),
      el(
        "div.actions",
        button("Call again", called && callAgain(called), { disabled: !called }),
        button("Mark absent", called && change(called, "absent"), { disabled: !called }),
      ),
      el("p.error", { role: "alert" }, fault),
    ),
    el(
      "div.stack",
      list(
        "Waiting",
        waiting,
        (visit) => !called && button("Call", call(visit), { "aria-label": `Call ${visit.ticket} now` }),
      ),
      absent.length > 0 &&
        list("Absent", absent, (visit) =>
          button("Recall", change(visit, "recall"), { "aria-label": `Recall ${visit.ticket}` }),
        ),
    ),
  ];
}

function inRoom(visit) {
  const waited = duration(minutesBetween(visit.arrived_at, visit.called_at));
  return [
    el("p.eyebrow", `Called at ${timeOf(visit.called_at)}`),
    el("p.ticket", visit.ticket),
    el("p.patient", patientName(visit), " ", markBadges(visit)),
    el("p.muted", dotted(visitKind(visit), `waited ${waited}`)),
    lastCall?.visit?.id === visit.id && reason(lastCall.decision),
  ];
}

function emptyRoom(next) {
  if (!next)
    return [
      el("p.eyebrow", "The room is free"),
      el("p.patient", "Nobody is waiting"),
      el("p.muted", "Patients appear here as they check in."),
    ];
  return [
    el("p.eyebrow", "The room is free. Next is"),
    el("p.ticket.upcoming", next.ticket),
    el("p.patient", patientName(next), " ", markBadges(next)),
    el("p.muted", dotted(visitKind(next), `here ${since(next.arrived_at)}`)),
  ];
}

function list(title, visits, control) {
  return el(
    "section.card.line",
    { key: title },
    el("div.heading", el("h2", title), el("span.muted", visits.length)),
    visits.length === 0 && el("p.muted", "Nobody."),
    el(
      "ol",
      visits.map((visit) =>
        el(
          "li",
          { key: visit.id },
          el("b.ticket", visit.ticket),
          el(
            "div",
            el("p", patientName(visit), " ", markBadges(visit)),
            el("p.muted.small", dotted(visitKind(visit), `here ${since(visit.arrived_at)}`)),
          ),
          control(visit),
        ),
      ),
    ),
  );
}
