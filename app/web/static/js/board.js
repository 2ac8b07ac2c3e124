// The waiting-room board. It reads only `GET /board`, which knows nothing about any patient.

import { el, find, render } from "./kit/dom.js";
import { roomName, timeOf } from "./kit/format.js";
import { onBoard } from "./kit/live.js";
import { openPage } from "./kit/shell.js";

const HIGHLIGHT_MS = 12_000;
const TICKETS_A_LINE = 4;
const TILE_SHAPE = 1.25; // Width to height.

const grid = find("#rooms");
/** When this screen first saw each call that still stands. */
let calls = null;
let latest = null;

openPage("board", () => {
  render(grid, el("p.closed", "Loading…"));
  onBoard(show);
  new ResizeObserver(() => latest && drawRooms(latest.rooms)).observe(grid);
});

const callOf = (room) => `${room.called} ${room.called_at}`;

function show(board) {
  const called = board.rooms.filter((room) => room.called);
  const fresh = called.filter((room) => calls && !calls.has(callOf(room)));
  calls = new Map(
    called.map((room) => [callOf(room), calls ? (calls.get(callOf(room)) ?? performance.now()) : -Infinity]),
  );
  if (fresh.length)
    render(
      find("#announcement"),
      fresh.map((room) => `Ticket ${room.called} to ${roomName(room.room)}. `),
    );
  render(find("#clinic-name"), board.name);
  render(find("#time"), timeOf(board.now));
  latest = board;
  drawRooms(board.rooms);
}

function drawRooms(rooms) {
  const { columns, lines } = arrange(rooms.length || 1);
  grid.style.setProperty("--columns", columns);
  grid.style.setProperty("--lines", lines);
  const closed = el("p.closed", "No room is open now. Please ask at the desk.");
  render(grid, rooms.length ? rooms.map((room) => tile(room, lines * TICKETS_A_LINE)) : closed);
}

function tile({ waiting, ...room }, places) {
  const fresh = performance.now() - calls.get(callOf(room)) < HIGHLIGHT_MS;
  const shown = waiting.length > places ? waiting.slice(0, places - 1) : waiting;
  const nobody = el(
    "p.called.nobody",
    el("span", { "aria-hidden": "true" }, "–"),
    el("span.unseen", "Nobody is called"),
  );
  return el(
    "section.room",
    { class: fresh && "fresh" },
    el("h2", roomName(room.room)),
    room.called ? el("p.called", room.called) : nobody,
    el(
      "div.next",
      el("p", waiting.length ? "Next" : "Nobody waiting"),
      el(
        "ol",
        shown.map((ticket) => el("li", ticket)),
        shown !== waiting && el("li.more", `+${waiting.length - shown.length}`),
      ),
    ),
  );
}

/** The columns that make the tickets largest with every room on the screen, and the lines of waiting tickets. */
function arrange(rooms) {
  const box = (columns) => [grid.clientWidth / columns, grid.clientHeight / Math.ceil(rooms / columns)];
  const size = (columns) => Math.min(box(columns)[0] / TILE_SHAPE, box(columns)[1]);
  const candidates = Array.from({ length: rooms }, (_, index) => index + 1);
  const columns = candidates.reduce((best, other) => (size(other) > size(best) ? other : best));
  const [width, height] = box(columns);
  return { columns, lines: height > 1.2 * width ? 3 : height > 0.9 * width ? 2 : 1 };
}
