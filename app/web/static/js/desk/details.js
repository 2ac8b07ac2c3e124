// The dialog that shows one thing and what can be done with it.

import { el, find, render } from "../kit/dom.js";
import { actor, button } from "../kit/forms.js";
import { refreshAll } from "../kit/live.js";
import { toast } from "../kit/toast.js";
import { onToday } from "./today.js";

const dialog = find("#details");
let view = null;
let fault = "";

const act = actor((message) => {
  fault = message;
  draw();
});

onToday(() => dialog.open && draw());

/** `describe()` returns `[title, ...content]`. It is asked again at every change, and null closes the dialog. */
export function openDetails(describe) {
  [view, fault] = [describe, ""];
  dialog.replaceChildren();
  if (draw() && !dialog.open) dialog.showModal();
  find("#details-title")?.focus();
}

export const closeDetails = () => dialog.close();

/** Runs `work`, and then closes the dialog and says what `work` returned. An error stays in the dialog. */
export function finish(work) {
  return act(async () => {
    const message = await work().finally(refreshAll);
    dialog.close();
    toast(message);
  });
}

/** Asks before something that cannot be undone. */
export function confirmFirst(question, consequence, yes, work) {
  const back = view;
  openDetails(() => [
    question,
    el("p", consequence),
    el(
      "div.actions",
      button(yes, () => finish(work), { class: "danger" }),
      button("Go back", () => openDetails(back)),
    ),
  ]);
}

/** From `[term, value]` pairs, less those with no value. */
export const facts = (pairs) =>
  el(
    "dl.facts",
    pairs.map(([term, value]) => value && [el("dt", term), el("dd", value)]),
  );

function draw() {
  const [title, ...content] = view() ?? [];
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
