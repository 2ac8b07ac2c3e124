// Puts errors, placeholders and hints at their fields.

import { el } from "../kit/dom.js";
import { isWithin } from "./paths.js";

/**
 * Writes each note into the innermost element of `tree` whose `data-field` holds the note's field, and returns the
 * errors that found none. A settled note fades but stays, so that nothing moves under a pointer that is about to click.
 */
export function annotate(tree, errors, placeholders = []) {
  const places = [...tree.querySelectorAll("[data-field]")];
  places.sort((one, other) => other.dataset.field.length - one.dataset.field.length);

  function place(note, kind, text) {
    const home = places.find(({ dataset }) => isWithin(note.field, dataset.field));
    if (!home) return false;
    const line = el("p.note", { class: note.settled ? "settled" : kind, title: note.settled && "Changed" }, text);
    if (home.matches(".field")) home.append(line);
    else if (home.firstElementChild?.matches("h3, legend, .heading")) home.firstElementChild.after(line);
    else home.prepend(line);
    if (!note.settled) home.classList.add(`has-${kind}`);
    for (let folded = home.closest("details"); folded; folded = folded.parentElement.closest("details")) {
      folded.open = true;
    }
    return true;
  }

  for (const note of placeholders) place(note, "placeholder", [el("b", "Placeholder. "), note.reason]);
  const homeless = errors.filter((error) => !place(error, "fault", error.message));
  tree.querySelectorAll(".field").forEach(describeControls);
  return homeless;
}

/** Lets a screen reader read a field's hint and notes with its control. */
function describeControls(field, number) {
  const lines = [...field.querySelectorAll(":scope > :is(.hint, .note)")];
  lines.forEach((line, index) => (line.id = `note-${number}-${index}`));
  for (const control of field.querySelectorAll("input, select")) {
    if (lines.length) control.setAttribute("aria-describedby", lines.map(({ id }) => id).join(" "));
    if (field.matches(".has-fault")) control.setAttribute("aria-invalid", "true");
  }
}

/** `render` sets attributes, which a control that the user has touched no longer follows. */
export function resetControls(within) {
  for (const option of within.querySelectorAll("option")) {
    if (option.defaultSelected && !option.selected) option.selected = true;
  }
  for (const input of within.querySelectorAll("input:not([type=file])")) {
    if (["checkbox", "radio"].includes(input.type)) input.checked = input.defaultChecked;
    else if (input !== document.activeElement && input.value !== input.defaultValue) input.value = input.defaultValue;
  }
}
