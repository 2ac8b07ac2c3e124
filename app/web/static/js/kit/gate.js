// What shows instead of a page: the request for a key, or why the page cannot open.

import { ROOT, pause, request } from "./api.js";
import { el, find, render } from "./dom.js";
import { findKey, forgetKey, keepKey } from "./keys.js";

const RETRY_MS = 3000;

export const logo = () => el("img", { src: new URL("static/icon.svg", ROOT), alt: "", width: 28, height: 28 });

export function showGate(title, ...content) {
  find("#gate").replaceChildren();
  render(find("#gate"), el("div.card.stack", el("p.brand", logo(), "Slotwise"), el("h1", title), content));
  find("#gate").hidden = false;
  find("#page").hidden = find("#bar").hidden = true;
}

export function showPage() {
  find("#gate").remove();
  find("#page").hidden = false;
}

/** Asks for a key until one works. Returns its role, and the clinics that it opens. */
export async function signIn() {
  if (!(await findKey())) await askForKey();
  for (;;) {
    try {
      const [me, clinics] = await patiently(() => Promise.all([request("GET", "v1/me"), request("GET", "v1/clinics")]));
      return { role: me.role, clinics: clinics.items };
    } catch (error) {
      forgetKey();
      await askForKey(`${error.message} Enter another.`);
    }
  }
}

/** Tries until the server answers, so that an unattended screen comes back by itself. */
export async function patiently(load) {
  for (;;) {
    try {
      return await load();
    } catch (error) {
      if (error.status >= 400 && error.status < 500) throw error;
      showGate(
        "Slotwise is not answering",
        el("p", "This page keeps trying. If this lasts, check the network and the server."),
      );
      await pause(RETRY_MS);
    }
  }
}

function askForKey(fault) {
  return new Promise((resolve) => {
    function onsubmit(event) {
      event.preventDefault();
      const { key, keep } = event.currentTarget.elements;
      keepKey(key.value.trim(), keep.checked);
      resolve();
    }
    const printable = {
      pattern: "\\s*[ -~]*[!-~]\\s*",
      title: "A key has only plain letters, digits and punctuation.",
    };
    showGate(
      "Sign in",
      el(
        "form.stack",
        { onsubmit },
        el(
          "label",
          "Key",
          el("input", { id: "key", type: "password", required: true, autocomplete: "off", ...printable }),
        ),
        el("label.tick", el("input", { id: "keep", type: "checkbox" }), "Stay signed in on this device"),
        el("button.primary", "Sign in"),
        el("p.error", { role: "alert" }, fault),
      ),
      el(
        "p.muted.small",
        "The first admin key is printed when Slotwise first starts. Make others with ",
        el("code", "slotwise keys create"),
        ".",
      ),
    );
    find("#key").focus();
  });
}
