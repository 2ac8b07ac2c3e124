// The values that an export could not give. A config has no place for such marks, so this browser remembers them.

import { isSame, valueAt } from "./paths.js";

const storageName = (clinicId) => `slotwise-placeholders:${clinicId}`;

/** A placeholder's field has no key with a dot or a bracket in it. */
const valueOf = (config, field) => valueAt(config, field.match(/[^.[\]]+/g));

/** `placeholders` are as in a fit's report. */
export function keepPlaceholders(clinicId, placeholders, config) {
  const kept = placeholders.map(({ field, reason }) => ({ field, reason, value: valueOf(config, field) }));
  if (kept.length) localStorage.setItem(storageName(clinicId), JSON.stringify(kept));
  else localStorage.removeItem(storageName(clinicId));
}

/** Those whose value nobody has changed since. */
export function keptPlaceholders(clinicId, config) {
  const kept = JSON.parse(localStorage.getItem(storageName(clinicId)) ?? "[]");
  return kept.filter(({ field, value }) => isSame(value, valueOf(config, field)));
}
