// Cancels an appointment, or a series from one visit on, with who called it off and why.

import { clinic } from "../kit/clinic.js";
import { el } from "../kit/dom.js";
import { button, choices } from "../kit/forms.js";
import { patientName, placeInWords } from "../kit/patients.js";
import { finishing, openDetails } from "./details.js";

const group = (legend, name, entries) =>
  el("fieldset", el("legend", legend), el("div.choices", choices(name, entries)));

export function openCancellation(booking, goBack) {
  const name = patientName(booking);

  async function cancel({ by, reason, scope }) {
    const body = { by: by.value, reason: reason.value.trim() || null };
    if (scope?.value === "later") {
      await clinic.post(`/series/${booking.series_id}/cancel`, { ...body, from_appointment_id: booking.id });
      return `The series of ${name} is cancelled from visit ${booking.series_position} on.`;
    }
    const undoable = await clinic.post(`/appointments/${booking.id}/cancel`, body);
    return { undoable, message: `The appointment of ${name} is cancelled.` };
  }

  const scopes = [
    ["one", "This visit only"],
    ["later", "This and the later visits"],
  ];
  if (booking.status === "waitlisted") scopes.reverse();
  openDetails(() => [
    `Cancel the appointment of ${name}?`,
    booking.start && el("p", `${placeInWords(booking)}. The time may go to someone on the waitlist at once.`),
    booking.status === "arrived" && el("p.notice", "They have checked in, so their ticket closes too."),
    el(
      "form.stack",
      { onsubmit: finishing(cancel), autocomplete: "off" },
      booking.series_id && group("Which visits", "scope", scopes),
      group("Called off by", "by", [
        ["patient", "The patient"],
        ["clinic", "The clinic"],
      ]),
      el("label", "Reason, if one is given", el("input", { name: "reason", maxlength: 200 })),
      el("div.actions", el("button.danger", "Cancel the appointment"), button("Go back", goBack)),
    ),
  ]);
}
