// Form controls, and running what a button asks for.

import { el, render } from "./dom.js";

/** From `[value, label]` pairs. */
export const options = (pairs, chosen) =>
  pairs.map(([value, label]) => el("option", { key: value, value, selected: value === chosen }, label));

/** Radio buttons from `[value, label, hint]`; `chosen`, or else the first, is chosen at the start. */
export function choices(name, entries, chosen) {
  const first = Math.max(
    0,
    entries.findIndex(([value]) => value === chosen),
  );
  return entries.map(([value, label, hint], index) =>
    el(
      "label.choice",
      { key: value },
      el("input", { type: "radio", name, value, checked: index === first }),
      el("span", label, hint && [" ", el("small", hint)]),
    ),
  );
}

/** A form's fields, trimmed, less the empty ones. */
export function valuesOf(form) {
  const entries = [...new FormData(form)].map(([name, value]) => [name, value.trim()]);
  return Object.fromEntries(entries.filter(([, value]) => value));
}

export const button = (label, onclick, attributes = {}) =>
  el("button", { type: "button", onclick, ...attributes }, label);

/**
 * Returns `act(work)`, which runs one piece of work at a time and hands its error, or "" at the start, to `show`.
 * A press during the work is dropped, so a double click acts once.
 */
export function actor(show) {
  let busy = false;
  return async (work) => {
    if (busy) return;
    busy = true;
    document.body.classList.add("busy");
    show("");
    try {
      await work();
    } catch (error) {
      show(error.message);
      if (error.status === undefined) reportError(error);
    } finally {
      busy = false;
      document.body.classList.remove("busy");
    }
  };
}

export const actorFor = (errorBox) => actor((message) => render(errorBox, message));

export function onSubmit(form, handler) {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    handler();
  });
}

// The first click may put another button under the pointer, and a held Enter key would press that one too.
addEventListener(
  "click",
  (event) => {
    if (event.detail < 2 || !event.target.closest("button:not([data-repeats])")) return;
    event.preventDefault();
    event.stopPropagation();
  },
  true,
);
addEventListener("keydown", (event) => event.repeat && event.key === "Enter" && event.preventDefault(), true);
