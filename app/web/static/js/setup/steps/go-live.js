// Trying a sandbox, and making it a live clinic.

import { clinic } from "../../kit/clinic.js";
import { el } from "../../kit/dom.js";
import { count, dayOf, instantOf } from "../../kit/format.js";
import { button } from "../../kit/forms.js";
import { actOrToast, toast } from "../../kit/toast.js";
import { ask } from "../dialog.js";
import { draft, unsettled } from "../draft.js";
import { card } from "../fields.js";
import { save } from "../saving.js";

const TRIAL_TIME = "09:00";
const deskLink = () => el("a.button", { href: "desk" }, "Open the desk");

export function goLiveStep() {
  const { name, sandbox, timezone } = draft.stored.config;
  if (!sandbox) {
    return card(
      null,
      `${name} is live`,
      el("p", `It runs on the real clock, in ${timezone}. You can go on changing its setup at any time.`),
      el("div.actions", deskLink()),
    );
  }
  const unchecked = unsettled(draft.placeholders).length;
  return [
    trial(),
    card(
      null,
      "Go live",
      el("p", `The clinic will run on the real clock, in ${draft.config.timezone}. It cannot become a sandbox again.`),
      unchecked > 0 && el("p.notice", `${count(unchecked, "placeholder")} still to check. The steps show where.`),
      el(
        "div.actions",
        button("Go live", () => actOrToast(goLive), { class: "primary" }),
      ),
    ),
  ];
}

function trial() {
  const day = clinic.directory.next_bookable_dates.find((date) => date > clinic.today);
  const setClock = () =>
    actOrToast(async () => {
      await clinic.put("/clock", { now: instantOf(day, TRIAL_TIME, draft.stored.config.timezone) });
      toast("The clock now stands still. Move it on from the top bar.");
    });
  return card(
    null,
    "Try it first",
    el(
      "p",
      "A sandbox makes real decisions, on a clock that you can set. Patients whom you enter stay in its records.",
    ),
    el("div.actions", deskLink(), day && button(`Set the clock to ${dayOf(day)}, ${TRIAL_TIME}`, setClock)),
  );
}

async function goLive() {
  const warning = [
    el("p", "This cannot be undone. Cancel any trial bookings at the desk, or they will keep their slots."),
    draft.changed && el("p", "Your unsaved changes are saved with it."),
  ];
  if (await ask(`Go live with ${draft.config.name}?`, warning, "Yes, go live")) await save({ sandbox: false });
}
