// Patients whom an absence or a new config has stranded, and the place proposed for each.

import { clinic } from "../kit/clinic.js";
import { el, find, render } from "../kit/dom.js";
import { count, dayOf, timeOf } from "../kit/format.js";
import { button } from "../kit/forms.js";
import { keepFresh } from "../kit/live.js";
import { patientName } from "../kit/patients.js";
import { scrollingTable } from "../kit/table.js";
import { finish, openDetails } from "./details.js";

const CHECK_MS = 5000; // Finding proposals is the dearest thing that the desk asks for.
const CAUSES = {
  absence: "The physician is away",
  outside_hours: "Outside the physician's hours",
  physician_removed: "The physician has left",
  needs_senior: "Needs a senior",
  visit_type_removed: "The visit type is gone",
};
let stranded = [];

export function startStranded() {
  keepFresh(async () => {
    const { visits, appointments } = await clinic.get("/stranded");
    stranded = [...visits, ...appointments];
    const warning = `${count(stranded.length, "patient")} cannot be seen as planned.`;
    render(
      find("#stranded"),
      stranded.length > 0 &&
        el(
          "div.notice",
          el("b", warning),
          button("Review", () => openDetails(review)),
        ),
    );
  }, CHECK_MS);
}

function review() {
  const moves = stranded.map(({ proposal }) => proposal).filter(Boolean);
  const apply = () =>
    finish(() =>
      clinic
        .post("/relocations", { moves })
        .then(() => `Moved ${count(moves.length, "patient")}. Remember to tell them.`),
    );
  const rows = stranded.map((item) =>
    el(
      "tr",
      { key: item.id },
      el("td", patientName(item)),
      el("td", place(item), el("p.muted.small", CAUSES[item.cause] ?? item.cause)),
      el("td", item.proposal ? place(item.proposal) : "None: move or cancel it yourself"),
    ),
  );
  return [
    "Change of plan",
    scrollingTable("Proposals", ["Patient", "Planned", "Proposed"], rows),
    moves.length > 0 && button(`Apply ${count(moves.length, "proposal")}`, apply, { class: "primary" }),
  ];
}

function place({ physician_id, start }) {
  if (!physician_id) return "The waitlist";
  return `${clinic.physician(physician_id).name}, ${start ? `${dayOf(start)} ${timeOf(start)}` : "in the queue"}`;
}
