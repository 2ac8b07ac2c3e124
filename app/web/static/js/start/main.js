// Starting a clinic, from its own export or from an example.

import { request, ROOT } from "../kit/api.js";
import { el, find, render } from "../kit/dom.js";
import { button } from "../kit/forms.js";
import { patiently, showGate, showPage, signIn } from "../kit/gate.js";
import { showPlainBar } from "../kit/plain-bar.js";
import { resetControls } from "../setup/notes.js";
import { exportReader } from "./export.js";
import { namingForm } from "./naming.js";
import { listTimeZones } from "./zones.js";

const { role, clinics } = await signIn();
if (role === "admin") await start();
else showGate("Only an admin key can set up a clinic", el("a.button", { href: ROOT }, "See this key's clinics"));

async function start() {
  const [me, examples] = await patiently(() => Promise.all([request("GET", "v1/me"), request("GET", "v1/examples")]));
  const takenIds = clinics.map(({ id }) => id);
  const onlyId = me.clinics?.find((id) => !takenIds.includes(id));
  // A fit proposes a first config for an id that no clinic has.
  const reader = exportReader(`v1/clinics/${onlyId ?? `new-${Date.now()}`}`, draw);
  const naming = namingForm({ takenIds, onlyId, redraw: draw });
  let chosen = null;

  function choose(example) {
    chosen = example;
    reader.clear();
    find("#naming")?.focus();
  }

  function exampleList(entries) {
    const entry = (example) =>
      button([el("b", example.config.name), " ", el("span.muted", example.summary)], () => choose(example));
    return el(
      "ul.examples",
      entries.map((example) => el("li", entry(example))),
    );
  }

  function draw() {
    const fromPaper = ({ id }) => id.startsWith("paper-");
    const back = el(
      "div.actions",
      { key: "back" },
      button("Start another way", () => choose(null)),
    );
    const fitted = reader.report();
    render(
      find("#start"),
      !chosen &&
        el(
          "section.card.stack",
          { key: "export" },
          el("h2", reader.isOpen() ? "Check the columns" : "From your own records"),
          el(
            "p.muted",
            "Export a few weeks of visits or bookings from the system that you use now, a row for each. Slotwise works " +
              "out the demand, the length of visits and, if they are named, your staff's hours. The file is not kept.",
          ),
          reader.picker(),
          reader.review(),
        ),
      fitted && naming({ ...fitted, name: "" }),
      chosen && [
        el("section.card.stack", { key: "chosen" }, el("h2", chosen.config.name), el("p.muted", chosen.summary)),
        naming({ config: chosen.config, placeholders: [], name: chosen.config.name }),
      ],
      chosen || reader.isOpen()
        ? back
        : el(
            "section.card.stack",
            { key: "examples" },
            el("h2", "From an example"),
            exampleList(examples.items.filter((example) => !fromPaper(example))),
            el(
              "details.more",
              el("summary", "Cases from the research papers"),
              exampleList(examples.items.filter(fromPaper)),
            ),
          ),
    );
    resetControls(find("#start"));
  }

  listTimeZones();
  draw();
  showPlainBar(role);
  showPage();
}
