// The strip above the queues with what the desk still has to do.

import { el, find, render } from "../kit/dom.js";
import { count } from "../kit/format.js";
import { button } from "../kit/forms.js";
import { onDay } from "./day.js";
import { openSoonerOffers } from "./sooner.js";
import { openMoved, openStranded } from "./stranded.js";
import { today } from "./today.js";

export function startReminders() {
  onDay(({ soonerOffers }) =>
    render(
      find("#reminders"),
      reminder(today.stranded, "cannot be seen as planned", "Review", openStranded),
      reminder(today.moved, "moved and not yet told", "Tell them", openMoved),
      reminder(soonerOffers, "can come sooner", "Ask them", openSoonerOffers),
    ),
  );
}

function reminder(patients, text, label, open) {
  return (
    patients.length > 0 &&
    el("div.notice", { key: label }, el("b", `${count(patients.length, "patient")} ${text}`), button(label, open))
  );
}
