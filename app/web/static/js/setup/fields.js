// Controls that show one place in the draft and write to it. The service checks the values, so these check nothing.

import { el } from "../kit/dom.js";
import { button, options } from "../kit/forms.js";
import { draft, visitTypeIds } from "./draft.js";
import { isSame, pathText } from "./paths.js";
import { dropIfEmpty, rename } from "./references.js";

/** The attributes by which errors and placeholders find an element. */
export const at = (path) => ({ key: pathText(path), "data-field": pathText(path) });

/** Every control takes a `hint`, a `unit`, and `unseen` for a label that a table's headings stand in for. */
function labelled(path, label, control, { hint, unit, unseen, wide }) {
  return el(
    "div.field",
    { ...at(path), class: wide && "wide" },
    el("label", el("span", { class: unseen && "unseen" }, label), control, unit && el("span.unit", ` ${unit}`)),
    hint && el("p.hint", hint),
  );
}

/** `usual` shows in an empty field. `show` and `read` turn the value into text and back, and `write` stores it. */
export function textField(path, label, settings = {}) {
  const { usual, show = String, read = String, write = (value) => draft.set(path, value), input } = settings;
  const value = draft.get(path);
  function onchange({ target }) {
    const text = target.value.trim();
    write(text ? read(text) : undefined);
  }
  const attributes = { type: "text", autocomplete: "off", placeholder: usual, onchange, ...input };
  return labelled(path, label, el("input", { ...attributes, value: value === undefined ? "" : show(value) }), settings);
}

/** Text that is no number is kept, for the service to refuse at this field. So is 1,500, which could be two. */
function readNumber(text) {
  const pointed = text.replace(/,(?!\d{3}$)/, ".");
  return /^-?(\d+\.?\d*|\.\d+)(e-?\d+)?$/.test(pointed) ? Number(pointed) : text;
}

export const numberField = (path, label, settings) =>
  textField(path, label, { read: readNumber, input: { inputmode: "decimal" }, ...settings });

/** For a share from 0 to 1. */
export function percentField(path, label, settings) {
  const scaled = (value, factor) => (typeof value === "number" ? Number((value * factor).toPrecision(10)) : value);
  const read = (text) => scaled(readNumber(text.replace(/\s*%$/, "")), 0.01);
  return numberField(path, label, { read, show: (value) => scaled(value, 100), unit: "%", ...settings });
}

export const dateField = (path, label, settings) => textField(path, label, { input: { type: "date" }, ...settings });

export const idField = (listPath, index, label, settings) =>
  textField([...listPath, index, "id"], label, { write: (id) => rename(listPath, index, id), ...settings });

/** `entries` are `[value, label]`, and the first is the default. */
export function selectField(path, label, entries, settings = {}) {
  const { value = draft.get(path) ?? entries[0][0], write = (chosen) => draft.set(path, chosen) } = settings;
  const onchange = ({ target }) => write(target.value);
  return labelled(path, label, el("select", { onchange }, options(entries, value)), settings);
}

export function tick(label, checked, write, attributes) {
  const onchange = ({ target }) => write(target.checked);
  return el("label.tick", el("input", { type: "checkbox", checked, onchange, ...attributes }), label);
}

export function tickField(path, label, { usual = false, hint, write = (checked) => draft.set(path, checked) } = {}) {
  const checked = Boolean(draft.get(path) ?? usual);
  return el("div.field.wide", at(path), tick(label, checked, write), hint && el("p.hint", hint));
}

/** A tick for each of `entries`, which are `[value, label]`. `write` gets the ticked values. */
export function ticks(entries, ticked, write) {
  const toggle = (changed, checked) =>
    write(entries.map(([value]) => value).filter((value) => (value === changed ? checked : ticked.includes(value))));
  return el(
    "div.ticks",
    entries.map(([value, label]) => tick(label, ticked.includes(value), (checked) => toggle(value, checked))),
  );
}

/** A list of some of `names`. With `usuallyAll`, a list that is left out means all of them. */
export function listField(path, legend, names, { usuallyAll = false } = {}) {
  const listed = draft.get(path) ?? (usuallyAll ? names : []);
  const write = (chosen) => draft.set(path, usuallyAll && isSame(chosen, names) ? undefined : chosen);
  const entries = [...new Set([...names, ...listed])].map((name) => [name, name]);
  return el("fieldset.field.wide", at(path), el("legend", legend), ticks(entries, listed, write));
}

/** Radio buttons from `[value, label, explanation]`. */
export function choiceField(path, legend, entries, { value, write }) {
  const option = ([choice, label, explanation]) =>
    el(
      "label.option",
      el("input", { type: "radio", name: legend, checked: choice === value, onchange: () => write(choice) }),
      el("span", el("b", label), " ", el("span.muted", explanation)),
    );
  return el("fieldset.field.wide", at(path), el("legend", legend), el("div.options", entries.map(option)));
}

/** A number for each visit type. `usual` is what an empty one counts as. */
export function byVisitType(path, legend, usual = "0") {
  const write = (id) => (value) => {
    draft.set([...path, id], value);
    dropIfEmpty(path);
    draft.redraw();
  };
  // A section that was switched off for a while may name a type that has gone. It is shown, so that it can be cleared.
  const ids = new Set([...visitTypeIds(), ...Object.keys(draft.get(path) ?? {})]);
  const fields = [...ids].map((id) => numberField([...path, id], id, { usual, write: write(id) }));
  return group(path, legend, row(fields));
}

export const row = (...fields) => el("div.fields", fields);
export const group = (path, legend, ...content) => el("fieldset.group", at(path), el("legend", legend), content);
export const more = (summary, ...content) => el("details.more", { key: summary }, el("summary", summary), content);

/** `path` is null for a card that holds several places. */
export function card(path, title, ...content) {
  return el("section.card.stack", path ? at(path) : { key: title }, el("h3", title), content);
}

/** One item of a list, which can be removed. */
export function item(path, title, remove, ...content) {
  return el(
    "div.item",
    { ...at(path), role: "group", "aria-label": title },
    el("div.heading", el("b", title), button("Remove", remove, { class: "quiet", "aria-label": `Remove ${title}` })),
    content,
  );
}

/** Adds an item to the list, and puts the cursor in it. */
export function addButton(label, listPath, newItem) {
  function add() {
    draft.add(listPath, newItem());
    const added = pathText([...listPath, draft.get(listPath).length - 1]);
    document.querySelector(`[data-field="${CSS.escape(added)}"] input`)?.focus();
  }
  return el("div.actions", { key: label }, button(label, add));
}
