// The report page: how the clinic did between two dates, on screen and as a spreadsheet.

import { send } from "../kit/api.js";
import { clinic } from "../kit/clinic.js";
import { el, find, render } from "../kit/dom.js";
import { dayOf, words } from "../kit/format.js";
import { actorFor, onSubmit, valuesOf } from "../kit/forms.js";
import { openPage } from "../kit/shell.js";
import { replayer } from "../replay/card.js";
import { headlines, tableOf } from "./figures.js";

const form = find("#period");
const act = actorFor(find("#fault"));
let replay;

async function show() {
  const report = await clinic.get("/report", valuesOf(form));
  form.elements.date_from.value = report.date_from;
  form.elements.date_to.value = report.date_to;
  render(find("#headlines"), headlines(report.total));
  render(
    find("#tables"),
    tableOf("By physician", "Physician", report.by_physician, (line) => line.name),
    tableOf("By visit type", "Visit type", report.by_visit_type, (line) => words(line.visit_type)),
    tableOf("By day", "Day", report.by_day.toReversed(), (line) => dayOf(line.date)),
  );
  replay = replayer(clinic.path, { query: { since: report.date_from, until: report.date_to } }, drawReplay);
  find("#replay").hidden = clinic.role !== "admin" || !report.total.seen;
  drawReplay();
}

function drawReplay() {
  render(find("#replay"), el("h2", "The same days, simulated"), replay());
}

async function download() {
  const period = valuesOf(form);
  const response = await send(`${clinic.path}/report`, { query: { ...period, format: "csv" } });
  const href = URL.createObjectURL(await response.blob());
  el("a", { href, download: `${clinic.id}-${period.date_from}-${period.date_to}.csv` }).click();
  URL.revokeObjectURL(href);
}

openPage("report", () => {
  onSubmit(form, () => act(show));
  find("#download").onclick = () => act(download);
  act(show);
});
