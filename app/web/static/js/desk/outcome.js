// Checks a patient in, and shows the ticket, the physician, the wait and the reason, with ways to overrule it.

import { clinic } from "../kit/clinic.js";
import { el, find, render } from "../kit/dom.js";
import { number, words } from "../kit/format.js";
import { button } from "../kit/forms.js";
import { patientName, physicianAndRoom, reason, waitInWords } from "../kit/patients.js";
import { actOrToast } from "../kit/toast.js";
import { openBooking } from "./booking.js";
import { onToday, openVisits, refreshToday } from "./today.js";
import { openVisit } from "./visit.js";

const ALTERNATIVES_SHOWN = 3;
let shown = null;

export async function checkIn(request) {
  show(await clinic.post("/visits", request));
  find("#outcome").scrollIntoView({ block: "nearest" });
}

onToday(() => {
  if (shown && shown.status !== "deferred") draw(openVisits().find(({ id }) => id === shown.id));
});

function show(visit) {
  shown = visit;
  draw(visit);
  refreshToday();
}

function draw(visit) {
  render(find("#outcome"), visit && (visit.status === "deferred" ? deferred(visit) : admitted(visit)));
}

function admitted(visit) {
  const waiting = visit.status === "waiting";
  const [wait, range] = waiting ? waitInWords(visit) : [words(visit.status)];
  const transfer = (physician_id) =>
    actOrToast(async () => show(await clinic.post(`/visits/${visit.id}/transfer`, { physician_id })));
  const others = visit.decision.alternatives.filter(({ physician_id }) => physician_id).slice(0, ALTERNATIVES_SHOWN);
  return el(
    "div.card.stack.outcome",
    { key: visit.id },
    el(
      "div.heading",
      el("h3.patient", patientName(visit)),
      button("Details", () => openVisit(visit.id), { class: "quiet" }),
    ),
    el(
      "div.given",
      el("p.ticket", visit.ticket),
      el("div", el("p", el("b", physicianAndRoom(visit.physician_id))), el("p", wait), el("p.muted.small", range)),
    ),
    reason(visit.decision),
    waiting &&
      others.length > 0 &&
      el(
        "div.actions",
        others.map((other) => alternative(other, () => transfer(other.physician_id))),
      ),
    waiting && costNote(others, visit.decision),
  );
}

function deferred(visit) {
  const { patient_ref, visit_type, patient_class } = visit;
  const admit = (event) => {
    event.preventDefault();
    const physician_id = event.currentTarget.elements.physician.value;
    actOrToast(() => checkIn({ patient_ref, visit_type, patient_class, physician_id }));
  };
  return el(
    "div.card.stack.outcome.deferred",
    { key: visit.id },
    el("div", el("p.muted.small", patientName(visit)), el("h3", "No ticket: ask them to come back")),
    reason(visit.decision),
    button("Book an appointment", () => openBooking({ patient_ref, visit_type })),
    el(
      "form.inline",
      { onsubmit: admit },
      el(
        "label",
        "Or see them today with",
        el(
          "select",
          { name: "physician" },
          clinic.physiciansFor(visit_type).map(({ id, name }) => el("option", { value: id }, name)),
        ),
      ),
      el("button", "Overrule"),
    ),
  );
}

function alternative({ physician_id, extra_cost }, onclick) {
  const label = [
    `To ${clinic.physician(physician_id).name}`,
    extra_cost !== null && [" ", el("small.muted", `+${number(Number(extra_cost.toPrecision(2)))}`)],
  ];
  return button(label, onclick, { key: physician_id });
}

function costNote(others, { cost_unit }) {
  return (
    cost_unit &&
    others.some(({ extra_cost }) => extra_cost !== null) &&
    el("p.muted.small", `Overruling costs this much more, in ${cost_unit}.`)
  );
}
