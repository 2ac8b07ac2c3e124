// Every physician's queue, in calling order.

import { clinic } from "../kit/clinic.js";
import { el, find, render } from "../kit/dom.js";
import { dotted, duration, roomName } from "../kit/format.js";
import { button } from "../kit/forms.js";
import { patientName, since, markBadges, visitKind } from "../kit/patients.js";
import { contains, onToday, today, visitsOf } from "./today.js";
import { openVisit } from "./visit.js";

const MOST_IN_FULL = 6; // With more physicians than this, the desk opens on tickets only, which fit one screen.
const [list, filter, compact] = ["#queue-list", "#queues-filter", "#compact"].map((selector) => find(selector));

export function startQueues() {
  compact.checked = clinic.directory.physicians.length > MOST_IN_FULL;
  render(list, el("p.empty", "Loading the queues…"));
  onToday(show);
  for (const control of [filter, compact]) control.addEventListener("input", () => today.queues && show());
  list.addEventListener("keydown", moveFocus);
}

function show() {
  const wanted = filter.value.trim();
  const matches = (visit) => contains(visit.ticket, wanted) || contains(visit.patient_ref, wanted);
  const queues = today.queues.filter((queue) => !wanted || visitsOf(queue).some(matches));
  const waiting = today.queues.reduce((sum, queue) => sum + queue.waiting.length, 0);
  const ticketsOnly = compact.checked && !wanted;
  render(find("#queues-count"), `${waiting} waiting, ${today.queues.filter((queue) => queue.called).length} in rooms`);
  list.classList.toggle("compact", ticketsOnly);
  render(
    list,
    queues.map((queue) => card(queue, visitsOf(queue).filter(matches), ticketsOnly)),
    queues.length === 0 && el("p.empty", "No open ticket matches. Clear the search to see every queue."),
  );
}

function card(queue, visits, ticketsOnly) {
  const { name } = clinic.physician(queue.physician_id);
  const last = queue.waiting.at(-1);
  const load = last
    ? `${queue.waiting.length} waiting, up to ${duration(last.estimated_wait_minutes)}`
    : "Nobody waiting";
  return el(
    "section.card.queue",
    { key: queue.physician_id },
    el(
      "div.queue-head",
      el("h3", name),
      queue.on_duty ? el("span.muted.small", queue.room && roomName(queue.room)) : el("span.badge.plain", "Off duty"),
      el("p.muted.small", load),
    ),
    el(
      "ol",
      visits.map((visit, index) => {
        const label = dotted(visit.ticket, patientName(visit), visit.urgent && "urgent", standing(visit).join(" "));
        const attributes = {
          class: `visit ${visit.status}${visit.urgent ? " urgent" : ""}`,
          tabindex: index ? -1 : 0,
          ...(ticketsOnly && { title: label, "aria-label": label }),
        };
        return el(
          "li",
          { key: visit.id },
          button(ticketsOnly ? visit.ticket : row(visit), () => openVisit(visit.id), attributes),
        );
      }),
    ),
  );
}

function row(visit) {
  const [state, detail] = standing(visit);
  return [
    el("b.ticket", visit.ticket),
    " ",
    el("span.patient", patientName(visit)),
    " ",
    el("span.state", state),
    " ",
    el("span.kind", markBadges(visit), " ", visitKind(visit)),
    " ",
    el("span.detail", detail),
  ];
}

function standing(visit) {
  if (visit.status === "called") return ["In room", since(visit.called_at)];
  const wait = visit.estimated_wait_minutes;
  return [
    visit.status === "absent" ? "Absent" : wait < 1 ? "Next" : `in ${duration(wait)}`,
    `here ${since(visit.arrived_at)}`,
  ];
}

/** Tab moves from queue to queue and the arrows within one, so that 150 tickets are not 150 stops. */
function moveFocus(event) {
  const step = { ArrowDown: "next", ArrowRight: "next", ArrowUp: "previous", ArrowLeft: "previous" }[event.key];
  if (!step || event.altKey) return;
  event.preventDefault();
  event.target.closest("li")?.[`${step}ElementSibling`]?.firstElementChild.focus();
}
