// When a shift or a closure repeats: chosen in plain words, and stored as an iCalendar rule.

import { el } from "../kit/dom.js";
import { draft } from "./draft.js";
import { dateField, selectField, textField, ticks } from "./fields.js";

export const WEEKDAYS = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];
const codeOf = (weekday) => weekday.slice(0, 2).toUpperCase();
const DAYS = WEEKDAYS.map((weekday) => [codeOf(weekday), weekday.slice(0, 3)]);
const WEEKS_OF_MONTH = Object.entries({ 1: "First", 2: "Second", 3: "Third", 4: "Fourth", "-1": "Last" });
const WEEKLY_STEPS = [1, 2, 3, 4, 5, 6, 8];
const DAY = `(?:${DAYS.map(([code]) => code).join("|")})`;
const WEEKLY = new RegExp(`^FREQ=WEEKLY(?:;INTERVAL=([1-9]\\d?))?(?:;BYDAY=(${DAY}(?:,${DAY})*))?$`);
const MONTHLY = new RegExp(`^FREQ=MONTHLY;BYDAY=((?:[1-4]|-1)(${DAY})(?:,(?:[1-4]|-1)\\2)*)$`);
const SIMPLE = { daily: "FREQ=DAILY", monthly_date: "FREQ=MONTHLY", yearly: "FREQ=YEARLY" };

/** The dates of the shift or closure at `path`. `once` names the choice of no repeat, and `spans` gives that an end. */
export function repeatFields(path, { once, spans = false }) {
  const { from, repeat } = draft.get(path);
  const rulePath = [...path, "repeat"];
  const rule = readRule(repeat, from);
  const write = (changes) => draft.set(rulePath, writeRule({ ...rule, ...changes }));
  const steps = [...new Set([...WEEKLY_STEPS, rule.every])];
  const kinds = [
    ["once", once],
    ["daily", "Every day"],
    ...steps.map((every) => [`weekly ${every}`, every === 1 ? "Every week" : `Every ${every} weeks`]),
    ["monthly", "Monthly, by day"],
    ["monthly_date", "Monthly, by date"],
    ["yearly", "Every year"],
    ...(rule.kind === "other" ? [["other", "By a rule of its own"]] : []),
  ];
  function choose(choice) {
    const [kind, every] = choice.split(" ");
    if (kind === "once" && !spans) draft.set([...path, "until"], undefined);
    write({ kind, every: Number(every) });
  }
  // A rule needs a day, so the last tick stays.
  const some = (name) => (values) => (values.length ? write({ [name]: values }) : draft.redraw());
  return [
    dateField([...path, "from"], repeat || spans ? "First date" : "Date"),
    selectField(rulePath, "Repeats", kinds, {
      value: rule.kind === "weekly" ? `weekly ${rule.every}` : rule.kind,
      write: choose,
      hint: rule.kind === "weekly" && rule.every > 1 && "Counted from the week of the first date",
    }),
    (repeat || spans) && dateField([...path, "until"], "Last date, if any"),
    rule.kind === "weekly" && el("fieldset.field.wide", el("legend", "On"), ticks(DAYS, rule.days, some("days"))),
    rule.kind === "monthly" && [
      el("fieldset.field.wide", el("legend", "On the"), ticks(WEEKS_OF_MONTH, rule.weeks, some("weeks"))),
      selectField(
        [...rulePath, "weekday"],
        "Weekday",
        WEEKDAYS.map((weekday) => [codeOf(weekday), weekday]),
        { value: rule.days[0], write: (day) => write({ days: [day] }) },
      ),
    ],
    rule.kind === "other" && textField(rulePath, "Its iCalendar rule", { wide: true }),
  ];
}

/** A rule that these fields cannot show is of the kind `other`, and is kept as it is written. */
function readRule(text, from) {
  const first = new Date(from ?? Date.now());
  const week = Math.ceil(first.getUTCDate() / 7);
  const rule = { every: 1, days: [DAYS.at(first.getUTCDay() - 1)[0]], weeks: [week > 4 ? "-1" : String(week)] };
  if (!text) return { ...rule, kind: "once" };
  const [weekly, monthly] = [text.match(WEEKLY), text.match(MONTHLY)];
  if (weekly)
    return { ...rule, kind: "weekly", every: Number(weekly[1] ?? 1), days: weekly[2]?.split(",") ?? rule.days };
  if (monthly) return { ...rule, kind: "monthly", days: [monthly[2]], weeks: monthly[1].match(/-?\d/g) };
  return { ...rule, kind: Object.keys(SIMPLE).find((kind) => SIMPLE[kind] === text) ?? "other" };
}

function writeRule({ kind, every, days, weeks }) {
  if (kind === "weekly") return `FREQ=WEEKLY${every > 1 ? `;INTERVAL=${every}` : ""};BYDAY=${days.join(",")}`;
  if (kind === "monthly") return `FREQ=MONTHLY;BYDAY=${weeks.map((week) => week + days[0]).join(",")}`;
  return SIMPLE[kind];
}
