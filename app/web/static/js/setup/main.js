// The setup page: a clinic's config as forms, then what it gains, going live, and the screens' keys.

import { clinic } from "../kit/clinic.js";
import { el, find, render } from "../kit/dom.js";
import { count } from "../kit/format.js";
import { button, onSubmit } from "../kit/forms.js";
import { openPage } from "../kit/shell.js";
import { actOrToast } from "../kit/toast.js";
import { listTimeZones } from "../start/zones.js";
import { draft, unsettled } from "./draft.js";
import { currentStep, showErrors, stepOf } from "./navigation.js";
import { annotate, resetControls } from "./notes.js";
import { save } from "./saving.js";
import { clinicStep } from "./steps/clinic.js";
import { demandStep } from "./steps/demand.js";
import { gainStep, startGain } from "./steps/gain.js";
import { goLiveStep } from "./steps/go-live.js";
import { rotaStep } from "./steps/rota.js";
import { rulesStep } from "./steps/rules.js";
import { loadKeys, screensStep } from "./steps/screens.js";
import { staffStep } from "./steps/staff.js";
import { visitTypesStep } from "./steps/visit-types.js";

const STEPS = [
  ["clinic", "Clinic", clinicStep, "Its name, its clock, and when it is closed."],
  ["visit-types", "Visit types", visitTypesStep, "What patients come for, and how long each visit takes."],
  [
    "staff",
    "Staff",
    staffStep,
    "A physician is anyone or anything that sees patients: a doctor, a nurse or a machine.",
  ],
  ["rota", "Rota", rotaStep, "Choose a physician to change their hours and shifts."],
  ["demand", "Demand", demandStep, "How many patients to expect. Slotwise plans for these figures."],
  ["rules", "Rules", rulesStep, "Who waits where, who goes first, and what is allowed."],
  ["gain", "What you gain", gainStep, "Your clinic, simulated with Slotwise and without it."],
  ["go-live", "Go live", goLiveStep, "A clinic starts as a sandbox, in which you can try everything."],
  ["screens", "Screens", screensStep, "Each screen gets a key of its own, in a link that opens it signed in."],
].map(([name, title, view, about]) => ({ name, title, view, about }));

openPage("setup", () => actOrToast(start));

async function start() {
  draft.open(await clinic.get(""));
  draft.redraw = draw;
  listTimeZones();
  onSubmit(find("#editor"), () => draft.changed && actOrToast(save));
  addEventListener("hashchange", () => {
    draw();
    scrollTo(0, 0);
    find("#step h2").focus({ preventScroll: true });
  });
  addEventListener("beforeunload", (event) => draft.changed && event.preventDefault());
  draw();
  startGain();
  await loadKeys();
}

function draw() {
  const step = STEPS.find(({ name }) => name === currentStep()) ?? STEPS[0];
  const next = STEPS[STEPS.indexOf(step) + 1];
  const here = (notes) => notes.filter((note) => stepOf(note) === step.name);
  const forms = el("div.stack", { key: step.name }, step.view());
  const homeless = annotate(forms, here(draft.errors), here(draft.placeholders));
  render(
    find("#steps"),
    STEPS.map((entry) => stepLink(entry, entry === step)),
  );
  render(
    find("#step"),
    el("div", el("h2", { tabindex: -1 }, step.title), el("p.muted", step.about)),
    placeholderNotice(here(draft.placeholders)),
    unsettled(homeless).map(({ field, message }) => el("p.error", `${field}: ${message}`)),
    forms,
  );
  render(find("#saving"), savingBar(next));
  resetControls(find("#step"));
}

function stepLink({ name, title }, current) {
  const open = (notes) => unsettled(notes).filter((note) => stepOf(note) === name).length;
  const badge = (tone, amount, noun) =>
    amount > 0 && el("span.badge", { class: tone }, String(amount), el("span.unseen", ` ${noun}`));
  return el(
    "li",
    el(
      "a",
      { href: `#${name}`, "aria-current": current && "step" },
      el("span.title", title),
      badge("bad", open(draft.errors), "to mend") || badge("warn", open(draft.placeholders), "to check"),
    ),
  );
}

function placeholderNotice(placeholders) {
  if (!placeholders.length) return null;
  return el(
    "div.notice",
    { key: "placeholders" },
    el("p", "The marked values are guesses. Change those that are wrong, and keep the rest."),
    button("Keep the rest", () => draft.accept(placeholders)),
  );
}

/** Its buttons are always enabled, since a change counts only when its field is left, which may be by that click. */
function savingBar(next) {
  const errors = unsettled(draft.errors);
  function discard() {
    draft.open(draft.stored);
    draw();
  }
  let state = el("span.muted", `All saved${draft.stored.config.sandbox ? ", as a sandbox" : ""}`);
  if (draft.changed) state = el("b", "Unsaved changes");
  if (errors.length) state = el("b.fault", `Not saved: ${count(errors.length, "thing")} to mend. ${errors[0].message}`);
  return [
    el("p", { role: "status" }, state),
    errors.length > 0 && button("Show", () => showErrors(errors), { key: "show", class: "quiet" }),
    draft.changed && button("Discard", discard, { key: "discard", class: "quiet" }),
    el("button", { key: "save", class: draft.changed && "primary" }, "Save"),
    next && el("a.button", { href: `#${next.name}` }, `Next: ${next.title}`),
  ];
}
