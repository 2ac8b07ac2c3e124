import { el } from "../kit/dom.js";

/** Adds the suggestions for an input with `list="zones"`. */
export function listTimeZones() {
  const zones = Intl.supportedValuesOf("timeZone").map((value) => el("option", { value }));
  document.body.append(el("datalist", { id: "zones" }, zones));
}
