// One picture for each kind of table, from the `table` of `GET /policies/{id}`.

import { el, svg } from "../kit/dom.js";
import { count, number, words } from "../kit/format.js";
import { gridChart, lineChart } from "./chart.js";

const CHOICES = {
  junior: ["#a9dcd8", "To a junior"],
  senior: ["#0b6a6c", "To a senior"],
  defer: ["#e08a1e", "Asked to come back"],
};
const SHADES = ["#eef7f6", "#c4e6e3", "#8ccbc7", "#4ba5a3", "#177b7c", "#0a4d50"];
const MOST_LINES = 5;

/** Each takes the table and the clinic's config, and gives null if there is nothing to draw. */
export const PICTURES = {
  assignment,
  call_in: callIn,
  priority_booking: priorityBooking,
  same_day_booking: sameDayBooking,
  offers,
};

function skills(teams) {
  return lineChart({
    description: "What one more visit costs later patients, by the physician's skills and queue",
    x: { label: "Minutes queued for the physician" },
    y: { label: "Delay to others, minutes" },
    series: teams.slice(0, MOST_LINES).map((team) => ({ name: teamName(team), points: team.delays })),
  });
}

const teamName = ({ physicians, visit_types }) => `${count(physicians, "physician")} for ${visit_types.join(", ")}`;

function assignment({ map, teams }) {
  if (teams) return teams.some(({ delays }) => delays.at(-1)[1] > 0) ? skills(teams) : null;
  const { junior_patients: juniors, senior_patients: seniors } = map;
  return gridChart({
    description: "Where a routine walk-in goes, by the number of patients with juniors and with seniors",
    x: { label: "Patients with juniors", values: juniors },
    y: { label: "Patients with seniors", values: seniors },
    cell(i, j) {
      const [colour, choice] = CHOICES[map.choice[i][j]];
      return [colour, `${juniors[i]} with juniors, ${seniors[j]} with seniors: ${choice.toLowerCase()}`];
    },
    key: Object.values(CHOICES),
  });
}

/** The rows of a pooled line's table are what counts, and as how many minutes of waiting. */
function headStarts(rows) {
  const counted = rows.filter(([, minutes]) => Math.abs(minutes) >= 0.5);
  const most = Math.max(...counted.map(([, minutes]) => Math.abs(minutes)));
  const bar = ([what, minutes]) =>
    el(
      "li",
      { class: minutes > 0 && "in-use" },
      el("p", what),
      svg(
        "svg",
        { "aria-hidden": "true" },
        svg("rect", { width: `${(100 * Math.abs(minutes)) / most}%`, height: 14, rx: 2 }),
      ),
      el("p.value", `${number(Math.round(Math.abs(minutes)))} min ${minutes > 0 ? "ahead" : "behind"}`),
    );
  return counted.length ? el("figure", el("ul.bars", counted.map(bar))) : null;
}

function callIn({ curves, weights, rows, expected_wait_minutes: expected }, config) {
  if (weights) return headStarts(rows);
  // Past the longest wait, the lines no longer decide.
  const longest = config.call_in?.max_wait_minutes;
  const ends = [0, longest ?? Math.max(3 * expected, 30)];
  return lineChart({
    description: "Each class's claim to be called, by the minutes waited",
    x: { label: longest ? `Minutes waited, up to the longest wait of ${number(longest)}` : "Minutes waited" },
    y: { label: "Claim: the highest is called" },
    series: curves.map((curve) => ({
      name: words(curve.class),
      points: ends.map((wait) => [wait, curve.slope * wait + curve.intercept]),
    })),
    rule: expected < ends[1] && { x: expected, label: "Expected wait" },
  });
}

function priorityBooking({ days, load_percent: loads, cost_per_slot: costs }) {
  // Bands hold equal numbers of distinct costs, since overtime would flatten an even scale.
  const sorted = [...new Set(costs.flat())].sort((a, b) => a - b);
  if (sorted.length === 1) return null;
  const floors = [...new Set(SHADES.map((_, band) => sorted[Math.floor((band * sorted.length) / SHADES.length)]))];
  const shade = (band) => SHADES[Math.round((band * (SHADES.length - 1)) / Math.max(1, floors.length - 1))];
  return gridChart({
    description: "What one more slot costs, by the day and how full it is",
    x: { label: "Open days from now", values: days },
    y: { label: "How full the day is", values: loads, format: (load) => `${load}%` },
    cell: (i, j) => [
      shade(floors.findLastIndex((floor) => floor <= costs[i][j])),
      `Day ${days[i]}, ${loads[j]}% full: a slot costs ${number(costs[i][j])}`,
    ],
    key: floors.map((floor, band) => [shade(band), `${band ? "" : "A slot costs "}${number(floor)} or more`]),
  });
}

function sameDayBooking({ requests, thresholds, capacity }) {
  const every = Math.ceil(thresholds.length / MOST_LINES);
  return lineChart({
    description: "How many of today's requests are booked today, by the bookings made in advance",
    x: { label: "Requests so far today", whole: true },
    y: { label: "Of those, booked for today", whole: true },
    series: thresholds
      .filter((_, index) => index % every === 0)
      .map(({ booked, today }) => ({
        name: booked ? `${booked} booked ahead` : "Empty book",
        points: requests.map((request, index) => [request, today[index]]),
      })),
    rule: { y: capacity, label: "Visits that fit in a day" },
  });
}

function offers({ elapsed, physicians }) {
  const mixed = new Set(physicians.map(({ senior }) => senior)).size > 1;
  const levels = [
    [mixed ? "A junior's slot" : "A free slot", false],
    [mixed ? "A senior's slot" : "A free slot", true],
  ];
  const series = levels.map(([name, senior]) => {
    const staff = physicians.filter((physician) => physician.senior === senior);
    const points = elapsed.flatMap((share, moment) => {
      const known = staff.map(({ mean }) => mean[moment]).filter((value) => value !== null);
      return known.length ? [[100 * share, known.reduce((sum, value) => sum + value) / known.length]] : [];
    });
    return { name, points };
  });
  return lineChart({
    description: "What a free slot is worth as the booking window passes",
    x: { label: "Booking window gone", format: (share) => `${share}%` },
    y: { label: "Worth of keeping a slot free" },
    series: series.filter(({ points }) => points.length),
  });
}
