// The pages, and the roles that the API lets use each.

import { ROOT } from "./api.js";

export const PAGES = {
  desk: { title: "Desk", roles: ["admin", "desk"], about: "Check patients in, watch the queues, and keep the book." },
  room: { title: "Room", roles: ["admin", "desk"], about: "A physician calls the next patient with one button." },
  board: {
    title: "Board",
    roles: ["admin", "desk", "kiosk", "display"],
    about: "Tickets and rooms for the waiting-room screen.",
  },
  kiosk: { title: "Kiosk", roles: ["admin", "desk", "kiosk"], about: "Patients check in, take a ticket or book." },
  policies: { title: "Policies", roles: ["admin", "desk"], about: "What the clinic gains, and how it decides." },
  report: {
    title: "Report",
    roles: ["admin", "desk"],
    about: "How the clinic really did: waits, no-shows and use of time.",
  },
  setup: { title: "Setup", roles: ["admin"], about: "Staff, rota, visit types, rules and the screens' keys." },
};

export function pagesFor(role, clinicId) {
  return Object.entries(PAGES)
    .filter(([, page]) => page.roles.includes(role))
    .map(([name, page]) => ({ ...page, name, href: new URL(`ui/${clinicId}/${name}`, ROOT) }));
}
