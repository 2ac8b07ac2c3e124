// Bringing a clinic's rates and durations up to date from an export.

import { clinic } from "../../kit/clinic.js";
import { el } from "../../kit/dom.js";
import { count, number } from "../../kit/format.js";
import { button } from "../../kit/forms.js";
import { scrollingTable } from "../../kit/table.js";
import { toast } from "../../kit/toast.js";
import { exportReader } from "../../start/export.js";
import { draft } from "../draft.js";
import { card } from "../fields.js";
import { merge } from "../merge.js";

const reader = exportReader(clinic.path, () => draft.redraw());

export const refitCard = () =>
  card(
    null,
    "Take the figures from an export",
    el("p.muted", "This proposes new rates and durations. Staff, rota and costs stay as they are."),
    reader.picker(),
    reader.review(),
    reader.report() && proposal(reader.report()),
  );

function proposal({ differences, placeholders, config }) {
  if (!differences.length) return el("p", "The export agrees with the saved figures.");
  function use() {
    draft.config = merge(draft.stored.config, config, draft.config).config;
    draft.placeholders.push(...placeholders);
    reader.clear();
    toast("The figures are in the forms. Save to apply them.");
  }
  const shown = (value) => (typeof value === "number" ? number(value) : (value ?? "–"));
  const rows = differences.map(({ label, current, proposed }) =>
    el("tr", el("th", { scope: "row" }, label), el("td", shown(current)), el("td", shown(proposed))),
  );
  return [
    scrollingTable("Proposed changes", ["Figure", "Saved", "Proposed"], rows),
    el("div.actions", button(`Use ${count(differences.length, "new figure")}`, use, { class: "primary" })),
  ];
}
