// The last step of a start: the clinic's name, zone and id. It is then stored as a sandbox.

import { request, ROOT } from "../kit/api.js";
import { el } from "../kit/dom.js";
import { actor } from "../kit/forms.js";
import { annotate } from "../setup/notes.js";
import { keepPlaceholders } from "../setup/placeholders.js";

const LONGEST_SUGGESTED_ID = 40;
const ID_ADVICE = "Use letters, digits, dots, dashes and underscores, starting with a letter or a digit.";

/** `takenIds` are those of the existing clinics. With `onlyId`, the key can make no other. */
export function namingForm({ takenIds, onlyId, redraw }) {
  const typed = { timezone: Intl.DateTimeFormat().resolvedOptions().timeZone, id: onlyId };
  let errors = [];
  const act = actor((message) => {
    errors = message ? [{ field: "", message }] : [];
    redraw();
  });

  /** `start` has the `config`, its `placeholders`, and a `name` to suggest. */
  return (start) => {
    const values = () => {
      const name = typed.name ?? start.name;
      return { name, timezone: typed.timezone, id: typed.id || suggestedId(name, takenIds) };
    };
    function onsubmit(event) {
      event.preventDefault();
      act(async () => {
        errors = await create(start, values());
        redraw();
      });
    }
    function field(name, label, hint, attributes) {
      function onchange({ target }) {
        typed[name] = target.value.trim();
        redraw();
      }
      const input = el("input", { type: "text", value: values()[name], onchange, ...attributes });
      return el("div.field", { "data-field": name }, el("label", label, input), el("p.hint", hint));
    }
    const form = el(
      "form.card.stack",
      { key: "naming", onsubmit },
      el("h2", { id: "naming", tabindex: -1 }, "Name your clinic"),
      el(
        "div.fields",
        field("name", "Name of the clinic", "Patients see it on the screens", { required: true }),
        field("timezone", "Time zone", "Such as Europe/London", { required: true, list: "zones" }),
        field("id", "Id", "For its addresses. It is permanent", {
          value: typed.id ?? "",
          placeholder: values().id,
        }),
      ),
      el("div.actions", el("button.primary", "Create it as a sandbox")),
    );
    const homeless = annotate(form, errors);
    form.append(
      el("p.error", { role: "alert" }, homeless.map(({ field, message }) => `${field} ${message}`).join(" ")),
    );
    return form;
  };
}

/** Opens the new clinic's setup page, or returns the errors. */
async function create({ config, placeholders }, { id, name, timezone }) {
  if (!/^[A-Za-z0-9][\w.-]{0,63}$/.test(id)) return [{ field: "id", message: ID_ADVICE }];
  try {
    const body = { ...config, name, timezone, sandbox: true };
    const stored = await request("PUT", `v1/clinics/${id}`, { body, headers: { "If-None-Match": "*" } });
    const left = placeholders.filter(({ field }) => !["name", "timezone"].includes(field));
    keepPlaceholders(id, left, stored.config);
  } catch (error) {
    if ([403, 412].includes(error.status)) return [{ field: "id", message: error.message }];
    if (!error.problem?.field) throw error;
    return error.problem.errors;
  }
  location.assign(new URL(`ui/${id}/setup`, ROOT));
  return [];
}

function suggestedId(name, takenIds) {
  const unaccented = name.normalize("NFD").replaceAll(/\p{Mark}/gu, "");
  const parts = unaccented.toLowerCase().match(/[a-z0-9]+/g) ?? ["clinic"];
  const stem = parts.join("-").slice(0, LONGEST_SUGGESTED_ID);
  let id = stem;
  for (let number = 2; takenIds.includes(id); number++) id = `${stem}-${number}`;
  return id;
}
