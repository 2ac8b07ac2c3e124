// Every physician's queue and the shared line, in calling order.

import { clinic } from "../kit/clinic.js";
import { el, find, render } from "../kit/dom.js";
import { dotted, duration, roomName } from "../kit/format.js";
import { button } from "../kit/forms.js";
import { markBadges, marksOf, patientName, since, visitKind } from "../kit/patients.js";
import { awayInWords, ownVisits, sharedLine } from "../kit/queues.js";
import { openClosedTickets } from "./closed-tickets.js";
import { openPhysician } from "./physician.js";
import { contains, onToday, openVisits, today } from "./today.js";
import { openVisit } from "./visit.js";

const MOST_IN_FULL = 6; // With more physicians than this, the desk opens on tickets only, which fit one screen.
const [list, filter, compact] = ["#queue-list", "#queues-filter", "#compact"].map((selector) => find(selector));

export function startQueues() {
  compact.checked = clinic.directory.physicians.length > MOST_IN_FULL;
  render(list, el("p.empty", "Loading the queues…"));
  onToday(show);
  for (const control of [filter, compact]) control.addEventListener("input", () => today.queues && show());
  list.addEventListener("keydown", moveFocus);
  find("#closed-tickets").onclick = openClosedTickets;
}

function show() {
  const wanted = filter.value.trim();
  const ticketsOnly = compact.checked && !wanted;
  const matches = (visit) => contains(visit.ticket, wanted) || contains(visit.patient_ref, wanted);
  const physicians = today.queues.map(physicianCard);
  // Below many physicians, the shared line would be off the screen.
  const queues = physicians.length > MOST_IN_FULL ? [sharedCard(), ...physicians] : [...physicians, sharedCard()];
  const cards = [...queues, unassignedCard()]
    .filter((card) => card && (!wanted || card.visits.some(matches)))
    .map(({ key, wide, head, visits }) =>
      el(
        "section.card.queue",
        { key, class: wide && "wide" },
        el("div.queue-head", head),
        tickets(visits.filter(matches), ticketsOnly),
      ),
    );
  const withStatus = (status) => openVisits().filter((visit) => visit.status === status).length;
  render(find("#queues-count"), `${withStatus("waiting")} waiting, ${withStatus("called")} in rooms`);
  list.classList.toggle("compact", ticketsOnly);
  render(
    list,
    cards,
    cards.length === 0 && el("p.empty", "No open ticket matches. Clear the search to see every queue."),
  );
}

function physicianCard(queue) {
  const { physician_id, away, on_duty, room } = queue;
  const visits = ownVisits(queue);
  const waiting = visits.filter(({ status }) => status === "waiting");
  const open = () => openPhysician(physician_id);
  const nobody = clinic.directory.pooled && on_duty ? "Calls from the shared line" : "Nobody waiting";
  const head = [
    el("h3", button(clinic.physician(physician_id).name, open, { class: "physician", title: "Breaks and time away" })),
    on_duty || away ? el("span.muted.small", room && roomName(room)) : el("span.badge.plain", "Off duty"),
    away && el("p", el("span.badge.warn", awayInWords(away))),
    (waiting.length > 0 || !away) && el("p.muted.small", waiting.length ? load(waiting) : nobody),
  ];
  return { key: `physician ${physician_id}`, head, visits };
}

function sharedCard() {
  const visits = sharedLine(today.queues);
  const note = visits.length
    ? `${load(visits)}. Each goes to the first suitable physician who is free.`
    : "Nobody waiting";
  return (
    clinic.directory.pooled && {
      key: "shared",
      wide: true,
      head: [el("h3", "Shared line"), el("p.muted.small", note)],
      visits,
    }
  );
}

function unassignedCard() {
  const head = [el("h3", "Without a physician"), el("p.muted.small", "Their physician has left. Transfer them.")];
  return today.unassigned.length > 0 && { key: "unassigned", wide: true, head, visits: today.unassigned };
}

function load(waiting) {
  const waits = waiting.map((visit) => visit.estimated_wait_minutes).filter((wait) => wait !== null);
  return `${waiting.length} waiting${waits.length ? `, up to ${duration(Math.max(...waits))}` : ""}`;
}

function tickets(visits, ticketsOnly) {
  const item = (visit, index) => {
    const label = dotted(visit.ticket, patientName(visit), ...marksOf(visit), standing(visit));
    const attributes = {
      class: ["visit", visit.status, ...marksOf(visit)].join(" "),
      tabindex: index ? -1 : 0,
      ...(ticketsOnly && { title: label, "aria-label": label }),
    };
    return el(
      "li",
      { key: visit.id },
      button(ticketsOnly ? visit.ticket : row(visit), () => openVisit(visit.id), attributes),
    );
  };
  return el("ol", visits.map(item));
}

function row(visit) {
  const time = visit.status === "called" ? `for ${since(visit.called_at)}` : `here ${since(visit.arrived_at)}`;
  return [
    el(
      "span.line",
      el("b.ticket", visit.ticket),
      " ",
      el("span.patient", patientName(visit)),
      " ",
      el("span.state", standing(visit)),
    ),
    " ",
    el("span.line", el("span.kind", markBadges(visit), visitKind(visit)), " ", el("span.detail", time)),
  ];
}

function standing({ status, estimated_wait_minutes: wait }) {
  if (status !== "waiting") return { called: "In room", absent: "Absent" }[status];
  if (wait === null) return "Nobody in";
  return wait < 1 ? "Next" : `in ${duration(wait)}`;
}

/** Tab moves from queue to queue and the arrows within one, so that 150 tickets are not 150 stops. */
function moveFocus(event) {
  const step = { ArrowDown: "next", ArrowRight: "next", ArrowUp: "previous", ArrowLeft: "previous" }[event.key];
  if (!step || event.altKey) return;
  event.preventDefault();
  event.target.closest("li")?.[`${step}ElementSibling`]?.firstElementChild.focus();
}
