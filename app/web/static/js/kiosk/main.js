// The kiosk's first screen: the patient gives their reference, and checks in, takes a ticket or books.

import { say } from "../catalogue/index.js";
import { el, find } from "../kit/dom.js";
import { keepFresh } from "../kit/live.js";
import { openPage } from "../kit/shell.js";
import { startBooking } from "./booking.js";
import { act, refresh, startStage, tell, tile } from "./stage.js";
import { checkIn, startWalkIn } from "./tickets.js";

openPage("kiosk", () => {
  startStage(welcome);
  keepFresh(refresh);
});

const withReference = (start) => (event) => {
  event.preventDefault();
  const field = find("[name=patient_ref]");
  if (field.value.trim()) return act(() => start(field.value.trim()));
  tell("referenceNeeded");
  field.focus();
};

function welcome() {
  return [
    say("welcome"),
    el(
      "form",
      { id: "welcome", autocomplete: "off", onsubmit: withReference(checkIn) },
      el(
        "label",
        say("reference"),
        el("input", { name: "patient_ref", maxlength: 200, spellcheck: "false", autocapitalize: "none" }),
      ),
      el(
        "div.tiles",
        tile(say("checkIn"), say("checkInHint"), null, { type: "submit", class: "tile primary" }),
        tile(say("walkIn"), say("walkInHint"), withReference(startWalkIn)),
        tile(say("book"), say("bookHint"), withReference(startBooking)),
      ),
    ),
    el("p.muted", say("emergency")),
  ];
}
