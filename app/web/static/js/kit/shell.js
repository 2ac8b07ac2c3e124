// Opens one of a clinic's pages: signs in, checks the key's role, and keeps the bar and the directory current.

import { ROOT } from "./api.js";
import { showBar } from "./bar.js";
import { clinic } from "./clinic.js";
import { el } from "./dom.js";
import { button } from "./forms.js";
import { patiently, showGate, showPage, signIn } from "./gate.js";
import { signOut } from "./keys.js";
import { goLive, keepFresh, refreshAll } from "./live.js";
import { PAGES, pagesFor } from "./pages.js";

const DIRECTORY_MS = 5000;

/** Calls `start` once `clinic` is filled in, and not at all if the key does not open the page. */
export async function openPage(page, start) {
  const { role, clinics } = await signIn();
  const name = clinics.find(({ id }) => id === clinic.id)?.name;
  if (!name)
    return refuse("This key opens no such clinic", "Check the address, or use a key for this clinic.", [
      el("a.button", { href: ROOT }, "See its clinics"),
    ]);
  if (!PAGES[page].roles.includes(role)) {
    const links = pagesFor(role, clinic.id).map(({ name, href }) => el("a.button", { href }, `Open the ${name}`));
    return refuse(
      `A ${role} key cannot open this page`,
      `It needs one of these roles: ${PAGES[page].roles.join(", ")}.`,
      links,
    );
  }
  clinic.role = role;
  if (role !== "display") clinic.directory = await patiently(() => clinic.get("/directory"));
  clinic.now = (clinic.directory?.clock ?? (await patiently(() => clinic.get("/clock")))).now;
  document.title += ` · ${name}`;
  showBar(page, false);
  showPage();
  start();
  refreshAll();
  if (clinic.directory) keepFresh(loadDirectory, DIRECTORY_MS);
  goLive((fault) => (fault?.status === 401 ? location.reload() : showBar(page, Boolean(fault))));
}

async function loadDirectory() {
  const names = (directory) => JSON.stringify({ ...directory, clock: null });
  const before = clinic.directory;
  clinic.directory = await clinic.get("/directory");
  if (names(before) !== names(clinic.directory)) refreshAll();
}

function refuse(title, advice, links) {
  showGate(title, el("p", advice), el("div.actions", button("Use another key", signOut, { class: "primary" }), links));
}
