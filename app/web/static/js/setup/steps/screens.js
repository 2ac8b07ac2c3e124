// A key for each screen, as a link that opens its page signed in.

import { request, ROOT } from "../../kit/api.js";
import { clinic } from "../../kit/clinic.js";
import { el } from "../../kit/dom.js";
import { dayOf } from "../../kit/format.js";
import { button } from "../../kit/forms.js";
import { scrollingTable } from "../../kit/table.js";
import { actOrToast, toast } from "../../kit/toast.js";
import { ask } from "../dialog.js";
import { draft, physicianName } from "../draft.js";
import { card } from "../fields.js";

const LONGEST_KEY_NAME = 200;
/** The keys that were made on this page, with their secrets, by the screen's address. */
const made = new Map();
let keys = [];

export async function loadKeys() {
  const { items } = await request("GET", "v1/keys");
  keys = items.filter((key) => !key.revoked_at && key.role !== "admin" && key.clinics.includes(clinic.id));
  draft.redraw();
}

export function screensStep() {
  const staffScreens = [
    { name: "Front desk", role: "desk", address: "desk" },
    ...draft.stored.config.physicians.map((physician) => ({
      name: `Room of ${physicianName(physician)}`,
      role: "desk",
      address: `room?physician=${physician.id}`,
    })),
  ];
  const patientScreens = [
    { name: "Waiting-room board", role: "display", address: "board" },
    { name: "Kiosk", role: "kiosk", address: "kiosk" },
  ];
  return [
    card(
      null,
      "For patients",
      el(
        "p.muted",
        "Make the link the start page of that screen's browser. Its key cannot read the book or the queues.",
      ),
      el("ul.screens", patientScreens.map(screen)),
    ),
    card(
      null,
      "For staff",
      el(
        "p.muted",
        "These open every patient's record, and a browser's history keeps a link. Treat each as a password.",
      ),
      el("ul.screens", staffScreens.map(screen)),
    ),
    keys.length > 0 &&
      card(null, "Keys in use", scrollingTable("Keys", ["For", "Role", "Made", "Action"], keys.map(keyRow))),
  ];
}

function screen({ name, role, address }) {
  async function make() {
    const body = { role, clinics: [clinic.id], name: [...name].slice(0, LONGEST_KEY_NAME).join("") };
    made.set(address, await request("POST", "v1/keys", { body }));
    await loadKeys();
  }
  const key = made.get(address);
  const link =
    keys.some(({ id }) => id === key?.id) && new URL(`ui/${clinic.id}/${address}#key=${key.secret}`, ROOT).href;
  return el(
    "li",
    { key: address },
    el("b", name),
    link
      ? linkControls(name, link)
      : button("Make a link", () => actOrToast(make), { "aria-label": `Make a link: ${name}` }),
  );
}

function linkControls(name, link) {
  const copy = () => actOrToast(() => navigator.clipboard.writeText(link).then(() => toast("Copied.")));
  const onclick = ({ target }) => target.select();
  return [
    el("input", { readonly: true, value: link, onclick, "aria-label": `Link: ${name}` }),
    // Only a page on https or localhost has a clipboard.
    navigator.clipboard && button("Copy", copy, { "aria-label": `Copy the link: ${name}` }),
    el("a.button", { href: link, target: "_blank", rel: "noopener", "aria-label": `Open: ${name}` }, "Open"),
    el("p.hint", "Shown only this once."),
  ];
}

function keyRow({ id, name, role, created_at }) {
  const title = name ?? id;
  async function revoke() {
    if (!(await ask(`Revoke the key of ${title}?`, el("p", "Whatever uses it stops at once."), "Revoke"))) return;
    await request("DELETE", `v1/keys/${id}`);
    await loadKeys();
  }
  return el(
    "tr",
    { key: id },
    el("th", { scope: "row" }, title),
    el("td", role),
    el("td", dayOf(created_at)),
    el(
      "td",
      button("Revoke", () => actOrToast(revoke), { class: "quiet", "aria-label": `Revoke: ${title}` }),
    ),
  );
}
