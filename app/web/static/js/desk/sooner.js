// Earlier times that are held for patients who asked to come sooner, until they answer.

import { clinic } from "../kit/clinic.js";
import { el } from "../kit/dom.js";
import { whenOf } from "../kit/format.js";
import { button } from "../kit/forms.js";
import { patientName } from "../kit/patients.js";
import { scrollingTable } from "../kit/table.js";
import { openDetails, stay } from "./details.js";
import { place } from "./stranded.js";

const TITLE = "Earlier times on offer";

export function openSoonerOffers() {
  openDetails(describe, { load });
}

/** Each hold, with the booking that would move into it. */
async function load() {
  const holds = (await clinic.all("/appointments", { status: "held" })).filter(({ sooner_for }) => sooner_for);
  return Promise.all(
    holds.map(async (hold) => ({ hold, booking: await clinic.get(`/appointments/${hold.sooner_for}`) })),
  );
}

function describe(offers) {
  if (!offers) return [TITLE, el("p.empty", "Loading…")];
  if (offers.length === 0) return [TITLE, el("p.empty", "No offer is waiting for an answer.")];
  return [
    TITLE,
    el(
      "p.muted",
      "Ask each patient. They keep their booking unless they accept. A time that is declined passes to the next.",
    ),
    scrollingTable("Offers", ["Patient", "Booked", "On offer", "Answer"], offers.map(row)),
  ];
}

function row({ hold, booking }) {
  const name = patientName(hold);
  const answer = (label, verb) =>
    button(label, () => stay(() => clinic.post(`/appointments/${hold.id}/${verb}`)), {
      "aria-label": `${label} for ${name}`,
    });
  return el(
    "tr",
    { key: hold.id },
    el("td", name),
    el("td.muted", place(booking)),
    el("td", el("b", place(hold)), el("p.muted.small", `Held until ${whenOf(hold.hold_expires_at, clinic.today)}`)),
    el("td", el("div.actions", answer("Accept", "confirm"), answer("Decline", "cancel"))),
  );
}
