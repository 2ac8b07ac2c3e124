// The top bar: the pages that this key opens, the clinic's clock, and the warning when a page is out of date.

import { say } from "../catalogue/index.js";
import { ROOT } from "./api.js";
import { clinic } from "./clinic.js";
import { el, find, render } from "./dom.js";
import { addMinutes, dayOf, timeOf } from "./format.js";
import { button } from "./forms.js";
import { logo } from "./gate.js";
import { signOut } from "./keys.js";
import { pagesFor } from "./pages.js";
import { actOrToast } from "./toast.js";

/** A patients' screen, opened with a key of its own, gets only the warning. */
export function showBar(page, stale) {
  const staff = ["admin", "desk"].includes(clinic.role);
  const warning = say("stale", { time: timeOf(clinic.now) });
  document.body.classList.toggle("stale", stale);
  render(
    find("#bar"),
    staff &&
      el(
        "div.bar",
        { key: "bar" },
        el("a.brand", { href: ROOT, title: "All clinics" }, logo(), el("span", clinic.directory.name)),
        el(
          "nav",
          { "aria-label": "Pages" },
          pagesFor(clinic.role, clinic.id).map(({ name, title, href }) =>
            el("a", { href, "aria-current": name === page && "page" }, title),
          ),
        ),
        clock(),
        button("Sign out", signOut, { class: "quiet" }),
      ),
    el("p.stale-warning", { role: "alert" }, stale && warning),
  );
  find("#bar").hidden = false;
}

function clock() {
  const { timezone, running } = clinic.directory.clock;
  const step = (minutes, label) =>
    button(label, () => advance(minutes), {
      "data-repeats": true,
      "aria-label": `${label}: move the sandbox clock on`,
    });
  return el(
    "div.clock",
    !running &&
      el("span.badge.warn", { title: "A sandbox's clock stands still until an admin moves it." }, "Clock paused"),
    el(
      "time",
      { datetime: clinic.now, title: timezone },
      el("span.muted", dayOf(clinic.now)),
      " ",
      el("b", timeOf(clinic.now)),
    ),
    !running && clinic.role === "admin" && [step(5, "+5 min"), step(60, "+1 h")],
  );
}

function advance(minutes) {
  actOrToast(async () => {
    const { now } = await clinic.get("/clock");
    await clinic.put("/clock", { now: addMinutes(now, minutes) });
  });
}
