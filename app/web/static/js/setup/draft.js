// The config that is being edited. A form changes one place in it, so whatever no form shows is saved as it came.

import { clinic } from "../kit/clinic.js";
import { isSame, isWithin, pathText, valueAt, withValue } from "./paths.js";
import { keepPlaceholders, keptPlaceholders } from "./placeholders.js";

export const draft = {
  /** The stored clinic that the edit started from: its `version` and `config`. */
  stored: null,
  config: null,
  /** Each has a `field`, a `message` or `reason`, and `settled` once the user has seen to it. */
  errors: [],
  placeholders: [],
  /** Draws the page again. The page sets it. */
  redraw() {},

  get changed() {
    return !isSame(this.config, this.stored.config);
  },

  /** Drops any changes. */
  open(stored) {
    Object.assign(this, { stored, config: stored.config, errors: [] });
    this.placeholders = keptPlaceholders(clinic.id, stored.config);
  },

  get: (path) => valueAt(draft.config, path),

  set(path, value) {
    this.config = withValue(this.config, path, value);
    const edited = pathText(path);
    for (const note of [...this.errors, ...this.placeholders]) {
      if (isWithin(edited, note.field) || isWithin(note.field, edited)) note.settled = true;
    }
    this.redraw();
  },

  add(listPath, item) {
    this.config = withValue(this.config, listPath, [...(this.get(listPath) ?? []), item]);
    this.redraw();
  },

  /** The notes on later items move up with them. */
  remove(listPath, index) {
    const item = (position) => pathText([...listPath, position]);
    for (const kind of ["errors", "placeholders"]) {
      this[kind] = this[kind].filter(({ field }) => !isWithin(field, item(index)));
      for (const note of this[kind]) {
        const position = this.get(listPath).findIndex((_, later) => isWithin(note.field, item(later)));
        if (position > index) note.field = note.field.replace(item(position), () => item(position - 1));
      }
    }
    this.config = withValue(this.config, [...listPath, index], undefined);
    this.redraw();
  },

  /** The user says that these values are right as they are. */
  accept(placeholders) {
    this.placeholders = this.placeholders.filter((note) => !placeholders.includes(note));
    const fields = placeholders.map(({ field }) => field);
    const others = keptPlaceholders(clinic.id, this.stored.config).filter(({ field }) => !fields.includes(field));
    keepPlaceholders(clinic.id, others, this.stored.config);
    this.redraw();
  },
};

export const unsettled = (notes) => notes.filter(({ settled }) => !settled);
export const visitTypeIds = () => draft.config.visit_types.map(({ id }) => id);
export const physicianName = ({ id, name }) => name ?? id;

/** An id such as `stem-4` that the list neither has nor had when it was stored, since bookings name ids. */
export function freshId(listPath, stem) {
  const items = [draft.config, draft.stored.config].flatMap((config) => valueAt(config, listPath) ?? []);
  for (let number = draft.get(listPath).length + 1; ; number++) {
    if (!items.some(({ id }) => id === `${stem}-${number}`)) return `${stem}-${number}`;
  }
}
