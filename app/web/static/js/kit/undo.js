// Says what was done, with a button that takes it back.

import { clinic } from "./clinic.js";
import { el, find } from "./dom.js";
import { button } from "./forms.js";
import { refreshAll } from "./live.js";
import { actOrToast, toast } from "./toast.js";

const isVisit = (record) => "ticket" in record;

/** `record` is the visit or the appointment as the change left it. */
export function offerUndo(message, record) {
  const label = ["Undo", el("kbd", { "aria-hidden": "true" }, "Alt Z")];
  const onclick = () => actOrToast(async () => toast(await undo(record)));
  toast(message, null, button(label, onclick, { id: "undo", "aria-keyshortcuts": "Alt+Z" }));
}

/**
 * Returns a sentence on how things now stand. The API takes back the last change whoever made it, so this first checks
 * that nobody has made another.
 */
export async function undo(record) {
  const path = `/${isVisit(record) ? "visits" : "appointments"}/${record.id}`;
  if ((await clinic.get(path)).status !== record.status) {
    refreshAll();
    throw Object.assign(new Error("Nothing was undone, because this has changed again since."), { status: 409 });
  }
  const restored = await clinic.post(`${path}/undo`).finally(refreshAll);
  const renumbered = restored.warnings.find(({ code }) => code === "renumbered");
  return `Undone. ${renumbered?.detail ?? standing(restored)}`;
}

function standing({ ticket, status, end_cause }) {
  if (end_cause === "check_in_undone") return `Ticket ${ticket} is withdrawn.`;
  if (ticket) return `Ticket ${ticket} is ${status} again.`;
  return `The appointment is ${status.replace("no_show", "a no-show")} again.`;
}

addEventListener("keydown", (event) => {
  if (!event.altKey || event.ctrlKey || event.code !== "KeyZ" || event.repeat || find("dialog[open]")) return;
  if (!find("#undo")) return;
  event.preventDefault();
  find("#undo").click();
});
