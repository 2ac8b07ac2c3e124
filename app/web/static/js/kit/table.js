// A table that scrolls sideways when it is too wide, by keyboard too.

import { el } from "./dom.js";

/** `label` names it for screen readers. `rows` are `tr` elements. */
export function scrollingTable(label, titles, rows, attributes = {}) {
  const headings = titles.map((title) => el("th", title));
  return el(
    "div.scrolls",
    { tabindex: 0, role: "group", "aria-label": label },
    el("table", attributes, el("thead", el("tr", headings)), el("tbody", rows)),
  );
}
