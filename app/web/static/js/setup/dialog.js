// A question that must be answered before anything else is done.

import { el } from "../kit/dom.js";
import { button } from "../kit/forms.js";

/** Resolves to `true` for the `yes` button, `false` for the `no` button, and `null` for Escape. */
export function ask(title, content, yes, no = "Cancel") {
  let answer = null;
  const closeWith = (value) => () => {
    answer = value;
    dialog.close();
  };
  const dialog = el(
    "dialog.question",
    { "aria-labelledby": "question-title" },
    el(
      "div.stack",
      el("h2", { id: "question-title", tabindex: -1, autofocus: true }, title),
      content,
      el("div.actions", button(yes, closeWith(true), { class: "primary" }), button(no, closeWith(false))),
    ),
  );
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => {
      dialog.remove();
      resolve(answer);
    });
  });
}
