// Small SVG charts: lines and coloured grids on a pair of axes.

import { el, svg } from "../kit/dom.js";
import { number } from "../kit/format.js";

const [WIDTH, HEIGHT] = [560, 300];
const [LEFT, RIGHT, TOP, BOTTOM] = [58, WIDTH - 16, 10, HEIGHT - 46];
const COLOURS = ["#0b6a6c", "#c2570c", "#5b4bc4", "#a8236b", "#52626b", "#1c7fd4"];
const DASHES = [null, "8 4", "2 4", "10 4 2 4"]; // So that colour is never the only difference.

/**
 * Each series has a `name` and `points` of `[x, y]`. An axis has a `label`, and may have a `format` and a `whole`
 * flag. `rule` marks one x or y with a labelled line.
 */
export function lineChart({ description, x, y, series, rule }) {
  const points = series.flatMap((line) => line.points);
  const range = (index) =>
    points.reduce(([low, high], point) => [Math.min(low, point[index]), Math.max(high, point[index])], [0, 0]);
  const [low, high] = range(1);
  const stroke = (index) => ({
    stroke: COLOURS[index % COLOURS.length],
    "stroke-dasharray": DASHES[index % DASHES.length],
  });
  return figure(
    frame(
      description,
      { ...x, range: range(0) },
      { ...y, range: [low, Math.max(high, rule?.y ?? 0) * 1.08] },
      (toX, toY) => [
        rule && marker(rule, toX, toY),
        series.map((line, index) =>
          svg("polyline.series", {
            ...stroke(index),
            points: line.points.map(([a, b]) => `${toX(a)},${toY(b)}`).join(" "),
          }),
        ),
      ],
    ),
    series.map(({ name }, index) => [svg("line.series", { ...stroke(index), x1: 0, x2: 24, y1: 6, y2: 6 }), name]),
  );
}

/** Each axis also has its cells' `values`. `cell(i, j)` gives `[colour, words]`, and `key` lists such pairs. */
export function gridChart({ description, x, y, cell, key, rule }) {
  const [across, up] = [edges(x.values), edges(y.values)];
  const axis = (given, at) => ({ ...given, whole: true, range: [at[0], at.at(-1)] });
  return figure(
    frame(description, axis(x, across), axis(y, up), (toX, toY) => [
      x.values.map((_, i) =>
        y.values.map((_, j) => {
          const [fill, title] = cell(i, j);
          const box = {
            x: toX(across[i]),
            y: toY(up[j + 1]),
            width: toX(across[i + 1]) - toX(across[i]),
            height: toY(up[j]) - toY(up[j + 1]),
          };
          return svg("rect.cell", { ...box, fill }, svg("title", title));
        }),
      ),
      rule && marker(rule, toX, toY),
    ]),
    key.map(([fill, name]) => [svg("rect", { width: 24, height: 12, rx: 2, fill }), name]),
  );
}

function figure(picture, legend) {
  const swatch = (mark) => svg("svg", { width: 24, height: 12, "aria-hidden": "true" }, mark);
  return el(
    "figure",
    picture,
    el(
      "ul.legend",
      legend.map(([mark, name]) => el("li", swatch(mark), name)),
    ),
  );
}

function frame(description, x, y, marks) {
  const scale =
    ([low, high], from, to) =>
    (value) =>
      from + ((value - low) / (high - low || 1)) * (to - from);
  const [toX, toY] = [scale(x.range, LEFT, RIGHT), scale(y.range, BOTTOM, TOP)];
  return svg(
    "svg.chart",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": description },
    ticks(y).map((value) => [
      svg("line.grid", { x1: LEFT, x2: RIGHT, y1: toY(value), y2: toY(value) }),
      svg("text.end", { x: LEFT - 7, y: toY(value) + 4 }, (y.format ?? number)(value)),
    ]),
    ticks(x).map((value) => svg("text", { x: toX(value), y: BOTTOM + 18 }, (x.format ?? number)(value))),
    marks(toX, toY),
    svg("text.label", { x: (LEFT + RIGHT) / 2, y: HEIGHT - 6 }, x.label),
    svg("text.label", { transform: `translate(12 ${(TOP + BOTTOM) / 2}) rotate(-90)` }, y.label),
  );
}

function marker({ x, y, label }, toX, toY) {
  const upright = x !== undefined;
  const line = upright
    ? { x1: toX(x), x2: toX(x), y1: TOP, y2: BOTTOM }
    : { x1: LEFT, x2: RIGHT, y1: toY(y), y2: toY(y) };
  return [svg("line.rule", line), svg("text.note", { x: line.x1 + 6, y: upright ? TOP + 12 : line.y1 - 6 }, label)];
}

/** Round values within the range, about five of them. */
function ticks({ range: [low, high], whole }) {
  const rough = Math.max((high - low || 1) / 7, whole ? 1 : 0);
  const step = [1, 2, 5, 10].map((times) => times * 10 ** Math.floor(Math.log10(rough))).find((size) => size >= rough);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step + 1e-9) - first + 1 }, (_, index) => (first + index) * step);
}

/** The boundaries of cells that are centred on `values`. */
function edges(values) {
  const half = (values.length > 1 ? values[1] - values[0] : 1) / 2;
  return [
    values[0] - half,
    ...values.slice(1).map((value, index) => (value + values[index]) / 2),
    values.at(-1) + half,
  ];
}
