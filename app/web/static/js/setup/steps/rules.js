// The waiting line, and the house rules.

import { el } from "../../kit/dom.js";
import { draft, freshId } from "../draft.js";
import {
  addButton,
  card,
  choiceField,
  group,
  idField,
  item,
  listField,
  more,
  numberField,
  row,
  selectField,
  tickField,
} from "../fields.js";
import { removeItem } from "../references.js";
import { newClass, switchSection } from "../sections.js";

const CLASSES = ["call_in", "classes"];
const POOLS = [
  ["none", "A queue for each physician", "Each patient is given a physician at check-in."],
  ["walk_ins", "One line for walk-ins", "Whoever is free and qualified calls them. Bookings keep their physician."],
  ["all", "One line for everyone", "Bookings too, unless the patient asked for their physician."],
];
const ORDERS = [
  ["mosp", "Slotwise"],
  ["first_come", "First come, first served"],
  ["sequence", "Appointments, then walk-ins"],
  ["time_benchmark", "Long waits, then appointments"],
];

export const rulesStep = () => [waitingLine(), draft.config.assignment && admission(), houseRules(), kiosks()];

function waitingLine() {
  const at = (...keys) => ["call_in", ...keys];
  const section = draft.config.call_in;
  const pool = section?.pool ?? "none";
  const setting = (key) => (value) => {
    switchSection("call_in", true);
    draft.set(at(key), value);
  };
  const policy = section ? (section.policy ?? "mosp") : "first_come";
  return card(
    at(),
    "The waiting room",
    choiceField(at("pool"), "Who waits where", POOLS, { value: pool, write: setting("pool") }),
    row(
      selectField(at("policy"), "Calling order", ORDERS, { value: policy, write: setting("policy") }),
      section && [
        numberField(at("expected_wait_minutes"), "Expected wait", {
          unit: "min",
          hint: "What patients think is normal",
        }),
        numberField(at("max_wait_minutes"), "Longest wait", {
          unit: "min",
          usual: "No limit",
          hint: "After it, only urgent patients go first",
        }),
        policy === "time_benchmark" &&
          numberField(at("benchmark_minutes"), "A long wait", { unit: "min", usual: "Twice expected" }),
        pool === "none" && tickField(at("share_queues"), "A physician with nobody waiting helps with others' walk-ins"),
      ],
    ),
    section && more("Kinds of patient", classes()),
  );
}

function classes() {
  const patientClass = ({ id }, index) =>
    item(
      [...CLASSES, index],
      id,
      () => removeItem(CLASSES, index),
      row(
        idField(CLASSES, index, "Name"),
        numberField([...CLASSES, index, "aversion_per_minute"], "How hard waiting is", {
          hint: "0.01 doubles the burden in 70 minutes, and 0.02 in 35",
        }),
      ),
    );
  return group(
    CLASSES,
    "Those on whom waiting is harder are called sooner",
    draft.get(CLASSES).map(patientClass),
    addButton("Add a kind of patient", CLASSES, () => newClass(freshId(CLASSES, "kind"))),
  );
}

function admission() {
  const at = (key) => ["assignment", key];
  const separate = (draft.config.call_in?.pool ?? "none") === "none";
  return card(
    null,
    "Taking in walk-ins",
    row(
      numberField(at("queue_limit"), "Longest queue", {
        usual: 10,
        hint: "For each physician. Past it, walk-ins are sent away",
      }),
      numberField(at("deferral_cost_minutes"), "Sending one away", {
        usual: 180,
        unit: "min",
        hint: "Counts as this much waiting",
      }),
      separate && [
        selectField(at("policy"), "Physician chosen by", [
          ["optimal", "Slotwise"],
          ["shortest_queue", "The shortest queue"],
          ["free_choice", "A senior if one has room"],
        ]),
        tickField(
          at("early_deferral"),
          "When it is very busy, routine walk-ins may be sent away before queues are full",
        ),
      ],
    ),
  );
}

const rule = (key) => ["rules", key];

function houseRules() {
  return card(
    ["rules"],
    "House rules",
    row(
      numberField(rule("min_notice_minutes"), "Least notice", {
        unit: "min",
        usual: 0,
        hint: "No nearer time is offered",
      }),
      numberField(rule("late_after_minutes"), "Late after", {
        unit: "min",
        usual: 15,
        hint: "Then the punctual go first",
      }),
      numberField(rule("hold_minutes"), "A slot is held for", {
        unit: "min",
        usual: draft.config.offers?.hold_minutes ?? 5,
        hint: "While the patient decides",
      }),
      tickField(rule("ignore_reference_case"), "References ignore capitals, so ab-1 is the same patient as AB-1"),
      tickField(rule("price_time_of_day"), "Spread bookings to cut waiting, at the cost of some overtime"),
    ),
  );
}

function kiosks() {
  const ids = (path) => (draft.get(path) ?? []).map(({ id }) => id);
  const [kinds, priorities] = [ids(CLASSES), ids(["priority_booking", "priorities"])];
  return card(
    null,
    "Kiosks",
    el("p.muted", "A kiosk stands in public, so limit what a patient can do there."),
    row(
      numberField(rule("kiosk_bookings_per_patient"), "Most open bookings", { hint: "For one patient", usual: 5 }),
      kinds.length > 0 && listField(rule("kiosk_classes"), "Kinds that a patient may claim to be", kinds),
      priorities.length > 0 && listField(rule("kiosk_priorities"), "Priorities that a patient may claim", priorities),
    ),
  );
}
