// The dialog that shows one thing and what can be done with it.

import { el, find, render } from "../kit/dom.js";
import { actor, button } from "../kit/forms.js";
import { keepFresh, refreshAll } from "../kit/live.js";
import { toast } from "../kit/toast.js";
import { offerUndo } from "../kit/undo.js";
import { onToday } from "./today.js";

const dialog = find("#details");
let view = null;
let fault = "";

const act = actor((message) => {
  fault = message;
  draw();
});

const reload = keepFresh(async () => {
  const asked = view;
  if (!dialog.open || !asked.load) return;
  asked.data = await asked.load();
  redraw();
}, 1000);

onToday(redraw);

/**
 * `describe(data)` returns `[title, ...content]`. It is asked again at every change, and the dialog closes if it returns none.
 * `load`, if given, fetches `data` afresh at every change. Until it first has, `describe` gets the `data` given here.
 */
export function openDetails(describe, { load, data } = {}) {
  [view, fault] = [{ describe, load, data }, ""];
  dialog.replaceChildren();
  if (draw() && !dialog.open) dialog.showModal();
  find("#details-title")?.focus();
  reload();
}

export const closeDetails = () => dialog.close();

function redraw() {
  if (dialog.open) draw();
}

/**
 * Runs `work`, and then closes the dialog. An error stays in the dialog. `work` returns what to say, or
 * `{ message, undoable }` with the visit or appointment whose change can be taken back.
 */
export function finish(work) {
  return act(async () => {
    const done = await work().finally(refreshAll);
    dialog.close();
    if (done?.undoable) offerUndo(done.message, done.undoable);
    else if (done) toast(done);
  });
}

/** Runs `work` and stays open, for a list that is worked through. A second Enter must not answer for the next row. */
export function stay(work) {
  return act(async () => {
    await work().finally(refreshAll);
    if (dialog.open && !dialog.contains(document.activeElement))
      (find(".scrolls", dialog) ?? find("#details-title")).focus();
  });
}

/** A button that ends the dialog with `work`, as `finish` does. */
export const action = (label, work, kind) => button(label, () => finish(work), { key: label, class: kind });

/** A form's `onsubmit`, which ends the dialog with `work(fields)`. */
export const finishing = (work) => (event) => {
  event.preventDefault();
  const { elements } = event.currentTarget;
  finish(() => work(elements));
};

/** From `[term, value]` pairs, less those with no value. */
export const facts = (pairs) =>
  el(
    "dl.facts",
    pairs.map(([term, value]) => value && [el("dt", term), el("dd", value)]),
  );

function draw() {
  const [title, ...content] = view.describe(view.data) || [];
  if (!title) return dialog.close();
  render(
    dialog,
    el(
      "div.heading",
      el("h2", { id: "details-title", tabindex: -1 }, title),
      button("Close", closeDetails, { class: "quiet" }),
    ),
    el("div.stack", content, el("p.error", { key: "error", role: "alert" }, fault)),
  );
  return true;
}
