// How many patients come, and how they behave.

import { el } from "../../kit/dom.js";
import { draft } from "../draft.js";
import { byVisitType, card, group, more, numberField, percentField, row, selectField, tick } from "../fields.js";
import { switchSection } from "../sections.js";
import { bookings } from "./bookings.js";
import { refitCard } from "./refit.js";

const HOURS = Array.from({ length: 24 }, (_, hour) => String(hour).padStart(2, "0"));

export const demandStep = () => [walkIns(), bookings(), offers(), habits(), refitCard()];

const sectionTick = (name, label) => tick(label, Boolean(draft.get([name])), (on) => switchSection(name, on));

function walkIns() {
  const at = (...keys) => ["assignment", ...keys];
  const hours = HOURS.map((hour) => numberField(at("hourly_profile", hour), `${hour}:00`, { usual: 1 }));
  return card(
    at(),
    "Walk-ins",
    sectionTick("assignment", "Plan for patients who come without an appointment"),
    draft.config.assignment && [
      byVisitType(at("walk_ins_per_hour"), "Walk-ins an hour"),
      more(
        "Busy and quiet hours",
        group(at("hourly_profile"), "Each hour's rate, as a multiple of the usual", el("div.fields.narrow", hours)),
      ),
    ],
  );
}

function offers() {
  const at = (...keys) => ["offers", ...keys];
  return card(
    at(),
    "Times to choose from",
    sectionTick("offers", "Choose which times to show, so that later callers also find one"),
    draft.config.offers &&
      row(
        numberField(at("requests_per_day"), "Callers for one day"),
        numberField(at("booking_window_days"), "Who call over", { unit: "days" }),
        numberField(at("max_offers"), "Most times to show", { usual: 10 }),
        draft.stored.config.offers?.periods && numberField(at("periods"), "Steps of the model", { usual: "Enough" }),
        selectField(at("policy"), "Decided by", [
          ["optimal", "Slotwise"],
          ["all_slots", "Closest to their wishes"],
          ["highest_revenue", "Those that earn most"],
          ["earliest", "The earliest"],
        ]),
      ),
  );
}

function habits() {
  const at = (key) => ["patients", key];
  return card(
    ["patients"],
    "How booked patients behave",
    el("p.muted", "Only the simulation of what you gain uses these."),
    row(
      percentField(at("no_show_share"), "Stay away", { usual: draft.config.same_day_booking ? "As above" : 10 }),
      percentField(at("cancel_share"), "Cancel beforehand", { usual: 10 }),
      numberField(at("early_minutes"), "Come early by", {
        unit: "min",
        usual: 10,
        hint: "On average. Below 0 is late",
      }),
      percentField(at("keep_physician_share"), "Keep their physician", {
        usual: 0,
        hint: "If there is one line",
      }),
    ),
  );
}
