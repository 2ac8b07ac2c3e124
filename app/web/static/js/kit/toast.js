// A short word on what has just happened.

import { el, render } from "./dom.js";
import { actor } from "./forms.js";

const SHOWN_MS = 8000;
const SHOWN_WITH_ACTION_MS = 20_000;
const box = document.body.appendChild(el("div.toasts", { role: "status" }));
let timer;

/** `action` is a button to show beside the message, which then stays for longer. */
export function toast(message, kind, action) {
  render(box, message && el("p", { class: kind }, message, action));
  clearTimeout(timer);
  timer = setTimeout(() => render(box), action ? SHOWN_WITH_ACTION_MS : SHOWN_MS);
}

/** For buttons that have no form to show an error in. */
export const actOrToast = actor((message) => toast(message, "failure"));
