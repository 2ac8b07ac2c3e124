// The top bar of the pages that belong to no one clinic.

import { ROOT } from "./api.js";
import { el, find, render } from "./dom.js";
import { button } from "./forms.js";
import { logo } from "./gate.js";
import { signOut } from "./keys.js";

export function showPlainBar(role) {
  render(
    find("#bar"),
    el(
      "div.bar",
      el("a.brand", { href: ROOT }, logo(), "Slotwise"),
      el("span.clock.muted", `Signed in as ${role}`),
      button("Sign out", signOut, { class: "quiet" }),
    ),
  );
  find("#bar").hidden = false;
}
