// The index: the clinics that a key opens, and the pages that its role may use.

import { el, find, render } from "./kit/dom.js";
import { button } from "./kit/forms.js";
import { logo, showPage, signIn } from "./kit/gate.js";
import { signOut } from "./kit/keys.js";
import { pagesFor } from "./kit/pages.js";

const { role, clinics } = await signIn();
render(
  find("#bar"),
  el(
    "div.bar",
    el("p.brand", logo(), "Slotwise"),
    el("span.muted.role", `Signed in as ${role}`),
    button("Sign out", signOut, { class: "quiet" }),
  ),
);
render(find("#clinics"), clinics.length ? clinics.map(clinicCard) : noClinics());
find("#bar").hidden = false;
showPage();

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

function noClinics() {
  if (role !== "admin") return el("p.card", "This key's clinics do not exist yet. Ask an admin to create them.");
  const address = new URL("v1/clinics/my-clinic", location);
  return el(
    "section.card.stack",
    el("h2", "There is no clinic yet"),
    el("p", "Store a config under an id of your choice, then reload this page."),
    el(
      "pre",
      `curl -X PUT ${address} \\\n  -H "Authorization: Bearer $KEY" \\\n  -d @examples/clinics/family-practice.json`,
    ),
  );
}
