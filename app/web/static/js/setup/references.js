// Wherever else a config names a visit type, a physician, a class or a priority. A new id or a removal goes there too.

import { draft } from "./draft.js";
import { pathText, withValue } from "./paths.js";

const EACH = Symbol("each");
const PRIORITY = ["priority_booking", "priorities", EACH];
/** By list: the mappings whose keys are its ids, the values that are one, and the items that go when theirs does. */
const REFERENCES = {
  visit_types: {
    keys: [
      ["assignment", "walk_ins_per_hour"],
      ["same_day_booking", "visit_mix"],
      ["offers", "visit_mix"],
      [...PRIORITY, "requests_per_day"],
    ],
    values: [
      ["physicians", EACH, "visit_types", EACH],
      ["physicians", EACH, "shifts", EACH, "visit_types", EACH],
      ["hl7", "visit_types", EACH],
      ["hl7", "default_visit_type"],
    ],
    owners: [[...PRIORITY, "courses", EACH, "visit_type"]],
  },
  physicians: { keys: [["offers", "physician_shares"]], values: [["hl7", "physicians", EACH]] },
  "call_in.classes": { values: [["rules", "kiosk_classes", EACH]] },
  "priority_booking.priorities": { values: [["rules", "kiosk_priorities", EACH]] },
};

/** Changes an item's id. One that is blank or taken is refused here, since it would mix up two items' references. */
export function rename(listPath, index, id) {
  const [items, path] = [draft.get(listPath), [...listPath, index, "id"]];
  if (id === items[index].id) return;
  if (!id || items.some((item) => item.id === id)) {
    const message = id
      ? `“${id}” is in use already, so this was put back.`
      : "This cannot be empty, so it was put back.";
    draft.errors = [{ field: pathText(path), message }];
    return draft.redraw();
  }
  replaceReferences(listPath, items[index].id, id);
  draft.set(path, id);
}

export function removeItem(listPath, index) {
  dropReferences(listPath, draft.get(listPath)[index].id);
  draft.remove(listPath, index);
}

export const dropReferences = (listPath, id) => replaceReferences(listPath, id, undefined);

/** Weights that are all gone are left out, which makes them even. Rates must be there, even if there are none. */
export function dropIfEmpty(path) {
  const areWeights = ["visit_mix", "physician_shares"].includes(path.at(-1));
  if (areWeights && !Object.keys(draft.get(path)).length) draft.config = withValue(draft.config, path, undefined);
}

function replaceReferences(listPath, old, id) {
  const { keys = [], values = [], owners = [] } = REFERENCES[pathText(listPath)];
  const put = (path, value) => (draft.config = withValue(draft.config, path, value));
  // The last goes first, so that a removal moves no item that is still to come.
  const naming = (patterns) =>
    patterns
      .flatMap(expand)
      .filter((path) => draft.get(path) === old)
      .reverse();
  for (const path of keys.flatMap(expand)) {
    const value = draft.get([...path, old]);
    if (value === undefined) continue;
    put([...path, old], undefined);
    if (id) put([...path, id], value);
    dropIfEmpty(path);
  }
  for (const path of naming(values)) put(path, id);
  for (const path of naming(owners)) put(id ? path : path.slice(0, -1), id);
}

/** The paths that a pattern stands for. */
function expand(pattern) {
  const keysAt = (path) => {
    const value = draft.get(path) ?? {};
    return Array.isArray(value) ? [...value.keys()] : Object.keys(value);
  };
  const step = (path, key) => (key === EACH ? keysAt(path) : [key]).map((next) => [...path, next]);
  return pattern.reduce((paths, key) => paths.flatMap((path) => step(path, key)), [[]]);
}
