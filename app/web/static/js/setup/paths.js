// Places in a config. A path is a list of keys, and its text is what the API's errors and placeholders call `field`.

export function pathText(path) {
  const parts = path.map((key) => (typeof key === "number" ? `[${key}]` : `.${key}`));
  return parts.join("").slice(1);
}

/** Whether the field is `outer` itself, or a part of it. Both are texts. */
export const isWithin = (field, outer) =>
  field === outer || field.startsWith(`${outer}.`) || field.startsWith(`${outer}[`);

/** Only own keys count, since a visit type may be called "constructor". */
const child = (value, key) => (value != null && Object.hasOwn(value, key) ? value[key] : undefined);

export const valueAt = (config, path) => path.reduce(child, config) ?? undefined;

/** A copy of the config with one value changed. `undefined` takes the field out, so that its default holds. */
export function withValue(config, [key, ...deeper], value) {
  const changed = deeper.length ? withValue(child(config, key), deeper, value) : value;
  if (Array.isArray(config)) return changed === undefined ? config.toSpliced(key, 1) : config.with(key, changed);
  const copy = { ...config, [key]: changed };
  if (changed === undefined) delete copy[key];
  return copy;
}

/** Compares JSON values, whatever the order of their keys. */
export function isSame(one, other) {
  if (!one || !other || typeof one !== "object" || typeof other !== "object") return one === other;
  const keys = new Set([...Object.keys(one), ...Object.keys(other)]);
  return [...keys].every((key) => isSame(child(one, key), child(other, key)));
}
