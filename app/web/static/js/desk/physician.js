// One physician: a break now, or time away.

import { clinic } from "../kit/clinic.js";
import { el } from "../kit/dom.js";
import { addDays, count, instantOf, minutesBetween, timeOf, whenOf, words } from "../kit/format.js";
import { button } from "../kit/forms.js";
import { physicianAndRoom } from "../kit/patients.js";
import { BREAK_MINUTES, awayInWords } from "../kit/queues.js";
import { actOrToast } from "../kit/toast.js";
import { action, facts, finishing, openDetails, stay } from "./details.js";
import { queueOf } from "./today.js";

export function openPhysician(id) {
  actOrToast(async () => show(id, await endOfWork(id)));
}

/** When "away for the rest of the day" ends, for a date field: at midnight, or at the end of a night shift. */
async function endOfWork(id) {
  const tomorrow = addDays(clinic.today, 1);
  const diaries = await Promise.all([clinic.today, tomorrow].map((date) => clinic.get("/diary", { date })));
  const shifts = diaries.flatMap(
    ({ columns }) => columns.find(({ physician_id }) => physician_id === id)?.shifts ?? [],
  );
  const [current, ...later] = shifts.filter(({ end }) => minutesBetween(clinic.now, end) > 0);
  const smallHours = ({ start }) => timeOf(start) === "00:00";
  if (current && smallHours(current) && current.start.startsWith(clinic.today)) return current.end.slice(0, 16);
  return (later.find(smallHours)?.end ?? `${tomorrow}T00:00`).slice(0, 16);
}

function show(id, until) {
  const restOfToday = [clinic.now.slice(0, 16), until];
  const load = async () => (await clinic.get("/absences")).items.filter(({ physician_id }) => physician_id === id);
  const describe = (absences) => {
    const queue = queueOf(id);
    return (
      queue && [
        physicianAndRoom(id),
        facts([
          ["Now", standing(queue)],
          ["Does", clinic.physician(id).visit_types?.map(words).join(", ")],
        ]),
        el("h3", "A break"),
        el("p.muted.small", "Waits allow for a break, and bookings stand."),
        el("div.actions", breakButtons(queue)),
        el("h3", "Time away"),
        el("p.muted.small", "Nobody can be booked or called then. You get a proposal for each patient who must move."),
        absenceForm(id, restOfToday),
        absences.length > 0 && el("ul.absences", absences.map(absenceRow)),
      ]
    );
  };
  openDetails(describe, { load, data: [] });
}

function standing({ away, on_duty }) {
  if (away) return awayInWords(away);
  return on_duty ? "On duty" : "Off duty";
}

function breakButtons({ physician_id, away }) {
  const { name } = clinic.physician(physician_id);
  const post = (verb, body) => clinic.post(`/physicians/${physician_id}/${verb}`, body);
  const take = (minutes) => () =>
    post("break", { minutes }).then(({ end }) => `${name} is on a break until ${whenOf(end, clinic.today)}.`);
  return [
    away?.kind === "break" &&
      action("End the break", () => post("end-break").then(() => `${name} is back.`), "primary"),
    BREAK_MINUTES.map((minutes) => action(`${minutes} min break`, take(minutes))),
  ];
}

function absenceForm(id, [from, until]) {
  const instant = ({ value }) => instantOf(...value.split("T"), clinic.directory.clock.timezone);
  const field = (label, name, value) =>
    el(
      "label",
      label,
      el("input", {
        type: "datetime-local",
        name,
        value,
        required: true,
        min: "1980-01-01T00:00",
        max: "2199-12-31T00:00",
      }),
    );

  async function add({ start, end }) {
    const absence = await clinic.post(`/physicians/${id}/absences`, { start: instant(start), end: instant(end) });
    const stranded = absence.appointments.length + absence.visits.length;
    const outcome = stranded ? `${count(stranded, "patient")} must move: choose Review.` : "Nobody has to move.";
    return `${clinic.physician(id).name} is away until ${whenOf(absence.end, clinic.today)}. ${outcome}`;
  }

  return el(
    "form.away",
    { onsubmit: finishing(add) },
    field("From", "start", from),
    field("Until", "end", until),
    el("button", "Mark away"),
  );
}

function absenceRow({ id, physician_id, start, end }) {
  const when = `${whenOf(start, clinic.today)} until ${whenOf(end, clinic.today)}`;
  const withdraw = () => stay(() => clinic.remove(`/physicians/${physician_id}/absences/${id}`));
  return el(
    "li",
    { key: id },
    el("span", `Away ${when}`),
    button("Withdraw", withdraw, { "aria-label": `Withdraw ${when}` }),
  );
}
