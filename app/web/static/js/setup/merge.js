// Joins two edits of one config.

import { isSame, valueAt } from "./paths.js";

const isObject = (value) => value != null && typeof value === "object" && !Array.isArray(value);
const hasIds = (value) => Array.isArray(value) && value.every((item) => item?.id !== undefined);

/** Returns the `config` with both edits, and the `clashes`: the places that both changed, where `mine` was taken. */
export function merge(base, mine, theirs) {
  const clashes = [];

  function join(versions, place) {
    const [before, my, their] = versions;
    if (isSame(my, before) || isSame(my, their)) return their;
    if (isSame(their, before)) return my;
    if (versions.every(isObject))
      return Object.fromEntries(joinEntries(versions, Object.keys({ ...their, ...my }), place));
    if (versions.every(hasIds)) {
      const byId = versions.map((list) => Object.fromEntries(list.map((item) => [item.id, item])));
      const ids = new Set([...their, ...my].map(({ id }) => id));
      return joinEntries(byId, [...ids], place).map(([, item]) => item);
    }
    clashes.push(place);
    return my;
  }

  function joinEntries(versions, keys, place) {
    const part = (key) => versions.map((version) => valueAt(version, [key]));
    return keys.map((key) => [key, join(part(key), [...place, key])]).filter(([, value]) => value !== undefined);
  }

  return { config: join([base, mine, theirs], []), clashes };
}
