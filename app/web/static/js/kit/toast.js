// A short word on what has just happened.

import { el, render } from "./dom.js";
import { actor } from "./forms.js";

const SHOWN_MS = 8000;
const box = document.body.appendChild(el("div.toasts", { role: "status" }));
let timer;

export function toast(message, kind) {
  render(box, message && el("p", { class: kind }, message));
  clearTimeout(timer);
  timer = setTimeout(() => render(box), SHOWN_MS);
}

/** For buttons that have no form to show an error in. */
export const actOrToast = actor((message) => toast(message, "failure"));
