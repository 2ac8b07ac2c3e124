// Which step is on show, and which step has each field of the config.

import { find } from "../kit/dom.js";
import { draft } from "./draft.js";
import { ROTA_FIELDS, showOwnerOf } from "./steps/rota.js";

/** The first that matches. */
const STEP_OF_FIELD = [
  [ROTA_FIELDS, "rota"],
  [/^physicians/, "staff"],
  [/^visit_types/, "visit-types"],
  [/^(call_in|rules|assignment\.(queue_limit|deferral_cost_minutes|early_deferral|policy))/, "rules"],
  [/^(assignment|same_day_booking|priority_booking|offers|patients)/, "demand"],
  [/^/, "clinic"],
];

export const stepOf = ({ field }) => STEP_OF_FIELD.find(([pattern]) => pattern.test(field))[1];
export const currentStep = () => location.hash.slice(1);

/** Shows a problem's `errors` at their fields, and goes to the first. */
export function showErrors(errors) {
  draft.errors = errors;
  const step = stepOf(errors[0]);
  if (step === "rota") showOwnerOf(errors[0]);
  if (step !== currentStep()) history.pushState(null, "", `#${step}`);
  draft.redraw();
  const place = find(".has-fault");
  place?.scrollIntoView({ block: "center" });
  place?.querySelector("input, select")?.focus({ preventScroll: true });
}
