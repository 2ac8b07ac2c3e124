// Storing the draft: first as a dry run, to show whom it would strand, and only on the version that was edited.

import { request } from "../kit/api.js";
import { clinic } from "../kit/clinic.js";
import { el } from "../kit/dom.js";
import { count, dayOf, timeOf } from "../kit/format.js";
import { patientName } from "../kit/patients.js";
import { scrollingTable } from "../kit/table.js";
import { toast } from "../kit/toast.js";
import { ask } from "./dialog.js";
import { draft, physicianName, unsettled } from "./draft.js";
import { merge } from "./merge.js";
import { showErrors } from "./navigation.js";
import { keepPlaceholders } from "./placeholders.js";

const MOST_LISTED = 200;

/** `changes` are top-level fields that are stored with the draft, and do not enter it otherwise. */
export async function save(changes = {}) {
  const edited = draft.config;
  const headers = { "If-Match": `"${draft.stored.version}"` };
  const put = (query) => request("PUT", clinic.path, { body: { ...edited, ...changes }, query, headers });
  try {
    const [before, preview] = await Promise.all([clinic.get("/stranded"), put({ dry_run: true })]);
    const known = new Set(everyone(before).map(({ id }) => id));
    const stranded = everyone(preview.stranded).filter(({ id }) => !known.has(id));
    if (stranded.length && !(await confirmStranding(stranded))) return;
    const stored = await put();
    keepPlaceholders(clinic.id, unsettled(draft.placeholders), stored.config);
    const typedMeanwhile = merge(edited, draft.config, stored.config).config;
    draft.open(stored);
    draft.config = typedMeanwhile;
    draft.redraw();
    const waiting = everyone(stored.stranded).length;
    toast(waiting ? `Saved. The desk lists ${count(waiting, "patient")} to move.` : "Saved.");
  } catch (error) {
    if (error.code === "version_mismatch") return catchUp();
    if (!error.problem?.field) throw error;
    showErrors(error.problem.errors);
  }
}

const everyone = ({ visits, appointments }) => [...visits, ...appointments];

function confirmStranding(stranded) {
  const rows = stranded
    .slice(0, MOST_LISTED)
    .map((entry) =>
      el(
        "tr",
        el("td", patientName(entry)),
        el("td", place(entry)),
        el("td", entry.proposal ? place(entry.proposal) : "None: the desk must decide"),
      ),
    );
  return ask(
    `${count(stranded.length, "patient")} could not be seen as planned`,
    [
      el("p", "Nothing is saved yet. If you save, each keeps their place until the desk moves them."),
      scrollingTable("Patients", ["Patient", "Planned", "Could move to"], rows),
      stranded.length > MOST_LISTED && el("p.muted", `These are the first ${MOST_LISTED}.`),
    ],
    "Save anyway",
    "Keep editing",
  );
}

function place({ physician_id, start }) {
  if (!physician_id) return "The waitlist";
  const physician = draft.config.physicians.find(({ id }) => id === physician_id) ?? clinic.physician(physician_id);
  return `${physicianName(physician)}, ${start ? `${dayOf(start)} ${timeOf(start)}` : "in the queue"}`;
}

/** Someone else has saved since this edit began. Neither edit is lost unless the user says so. */
async function catchUp() {
  const theirs = await clinic.get("");
  const { config, clashes } = merge(draft.stored.config, draft.config, theirs.config);
  const inWords = (path) => el("li", path.join(" › ").replaceAll("_", " "));
  const keep = await ask(
    "Someone else has changed this clinic",
    [
      el("p", "Nothing of yours is saved yet. You can add your changes to theirs, look them over, and save again."),
      clashes.length > 0 && [
        el("p.notice", "You both changed these, and yours would replace theirs:"),
        el("ul.bullets", clashes.map(inWords)),
      ],
    ],
    "Add mine to theirs",
    "Drop my changes",
  );
  if (keep === null) return;
  draft.open(theirs);
  if (keep) draft.config = config;
  draft.redraw();
}
