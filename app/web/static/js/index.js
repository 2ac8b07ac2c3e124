// The index: the clinics that a key opens, and the pages that its role may use.

import { el, find, render } from "./kit/dom.js";
import { showPage, signIn } from "./kit/gate.js";
import { pagesFor } from "./kit/pages.js";
import { showPlainBar } from "./kit/plain-bar.js";

const { role, clinics } = await signIn();
if (role === "admin" && !clinics.length) {
  location.replace("start");
} else {
  const none = el("p.card", "This key's clinics do not exist yet. Ask an admin to set them up.");
  render(find("#clinics"), clinics.length ? clinics.map(clinicCard) : none);
  find("#another").hidden = role !== "admin";
  showPlainBar(role);
  showPage();
}

function clinicCard({ id, name, sandbox }) {
  return el(
    "section.card",
    el("div.heading", el("h2", name), el("code", id), sandbox && el("span.badge.warn", "Sandbox")),
    el(
      "ul.pages",
      pagesFor(role, id).map(({ title, about, href }) =>
        el("li", el("a", { href }, el("b", title), " ", el("span", about))),
      ),
    ),
  );
}
