// The waiting-room board. It reads only `GET /board`, which knows nothing about any patient.

import { el, find, render } from "./kit/dom.js";
import { roomName, timeOf } from "./kit/format.js";
import { onBoard } from "./kit/live.js";
import { openPage } from "./kit/shell.js";

const HIGHLIGHT_MS = 12_000;
const NEXT_SHOWN = 3;
const TILE_SHAPE = 1.25; // Width to height.

const grid = find("#rooms");
/** When this screen first saw each call that still stands. */
let calls = null;

openPage("board", () => {
  render(grid, el("p.closed", "Loading…"));
  onBoard(show);
  new ResizeObserver(arrange).observe(grid);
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
  render(
    grid,
    board.rooms.length ? board.rooms.map(tile) : el("p.closed", "No room is open now. Please ask at the desk."),
  );
  arrange();
}

function tile(room) {
  const fresh = performance.now() - calls.get(callOf(room)) < HIGHLIGHT_MS;
  const more = room.waiting.length - NEXT_SHOWN;
  return el(
    "section.room",
    { class: fresh && "fresh" },
    el("h2", roomName(room.room)),
    room.called
      ? el("p.called", room.called)
      : el("p.called.nobody", el("span", { "aria-hidden": "true" }, "–"), el("span.unseen", "Nobody is called")),
    el(
      "p.next",
      el("small", room.waiting.length ? "Next" : "Nobody waiting"),
      room.waiting.slice(0, NEXT_SHOWN).map((ticket) => [" ", el("b", ticket)]),
      more > 0 && [" ", el("small", `+${more}`)],
    ),
  );
}

/** Takes the number of columns that makes the tickets largest, with every room on the screen. */
function arrange() {
  const rooms = grid.childElementCount;
  const size = (columns) =>
    Math.min(grid.clientWidth / columns / TILE_SHAPE, grid.clientHeight / Math.ceil(rooms / columns));
  const candidates = Array.from({ length: rooms }, (_, index) => index + 1);
  grid.style.setProperty(
    "--columns",
    candidates.reduce((best, columns) => (size(columns) > size(best) ? columns : best)),
  );
}
