// A series of visits. Each opens as an appointment, where it can be moved or cancelled with the later ones.

import { clinic } from "../kit/clinic.js";
import { el } from "../kit/dom.js";
import { count, dayOf, dotted, timeOf, words } from "../kit/format.js";
import { button } from "../kit/forms.js";
import { patientName, warnings } from "../kit/patients.js";
import { scrollingTable } from "../kit/table.js";
import { openAppointment, statusBadge } from "./appointment.js";
import { openDetails } from "./details.js";

const EVERY = { week: "every week", open_day: "every open day" };

export function openSeries(id) {
  openDetails((series) => (series ? describe(series) : ["Series", el("p.empty", "Loading…")]), {
    load: () => clinic.get(`/series/${id}`),
  });
}

function describe(series) {
  const [first] = series.appointments;
  return [
    `Series of ${patientName(first)}`,
    el("p", dotted(words(first.visit_type), count(series.count, "visit"), EVERY[series.every])),
    warnings({ warnings: series.warnings }),
    scrollingTable("Visits", ["Visit", "When", "With", "Status"], series.appointments.map(row)),
    el("p.muted.small", "Open a visit to move or cancel it, alone or with the later ones."),
  ];
}

function row(visit) {
  return el(
    "tr",
    { key: visit.id },
    el(
      "td",
      button(`Visit ${visit.series_position}`, () => openAppointment(visit), { class: "link" }),
    ),
    el("td", visit.start && `${dayOf(visit.start)}, ${timeOf(visit.start)}`),
    el("td", visit.physician_id && clinic.physician(visit.physician_id).name),
    el("td", statusBadge(visit) || "Booked"),
  );
}
