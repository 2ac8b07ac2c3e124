// The waiting-room board. It reads only `GET /board`, which knows nothing about any patient.

import { languagesAsked, say, setLanguage, translationNote } from "../catalogue/index.js";
import { sayRoom } from "../catalogue/phrases.js";
import { el, find, render } from "../kit/dom.js";
import { minutesBetween, timeOf } from "../kit/format.js";
import { button } from "../kit/forms.js";
import { onBoard } from "../kit/live.js";
import { openPage } from "../kit/shell.js";
import { chime, isBlocked, startChime, unblock } from "./chime.js";
import { fitRooms, fitTickets } from "./fitting.js";

const HIGHLIGHT_MS = 12_000;
const LANGUAGE_MS = 10_000;
const SOON_MINUTES = 12 * 60; // Beyond this, a time of day does not say when somebody is back.

const languages = languagesAsked();
/** When this screen first saw each call that still stands. */
let calls = null;
let board = null;
/** Once there has been a shared line its panel stays, so that the rooms do not jump about. */
let pools = false;

setLanguage(languages[0]);
openPage("board", () => {
  render(find("#rooms"), el("p.closed", say("loading")));
  startChime(draw);
  onBoard(show);
  new ResizeObserver(draw).observe(find("#page"));
  if (languages.length > 1) setInterval(nextLanguage, LANGUAGE_MS);
});

function nextLanguage() {
  languages.push(languages.shift());
  setLanguage(languages[0]);
  draw();
}

const callOf = (room) => `${room.called} ${room.called_at}`;

function show(latest) {
  const called = latest.rooms.filter((room) => room.called);
  const fresh = called.filter((room) => calls && !calls.has(callOf(room)));
  const firstSeen = (room) => (calls ? (calls.get(callOf(room)) ?? performance.now()) : -Infinity);
  calls = new Map(called.map((room) => [callOf(room), firstSeen(room)]));
  if (fresh.length) {
    render(
      find("#announcement"),
      fresh.map((room) => `${say("call", { ticket: room.called, room: sayRoom(room.room) })} `),
    );
    chime();
  }
  board = latest;
  pools ||= board.pooled.length > 0;
  draw();
}

function draw() {
  if (!board) return;
  document.title = `${say("boardTitle")} · ${board.name}`;
  render(find("#clinic-name"), board.name);
  render(find("#sound"), isBlocked() && button(say("turnSoundOn"), unblock));
  render(find("#time"), timeOf(board.now));
  render(find("#rooms"), board.rooms.length ? board.rooms.map(tile) : el("p.closed", say("noRoomOpen")));
  render(find("#shared"), pools && [el("h2", say("sharedLine")), tickets(board.pooled)]);
  render(find("#notices"), notice("missed", board.missed), notice("unassigned", board.unassigned));
  render(find("#translated"), translationNote() || (languages.length > 1 && " ")); // The space keeps its line.
  fitRooms(find("#rooms"), board.rooms.length || 1);
  for (const list of document.querySelectorAll("ol.tickets")) fitTickets(list);
}

const tickets = (numbers) =>
  el(
    "ol.tickets",
    numbers.map((ticket) => el("li", ticket)),
  );

function notice(phrase, numbers) {
  return numbers.length > 0 && el("section", { key: phrase, class: phrase }, el("h2", say(phrase)), tickets(numbers));
}

/** A pooled ticket is shown only in the shared line, since the room that it is listed under is a guess. */
function tile(room) {
  const fresh = performance.now() - calls.get(callOf(room)) < HIGHLIGHT_MS;
  const waiting = room.waiting.filter((ticket) => !board.pooled.includes(ticket));
  return el(
    "section.room",
    { class: fresh && "fresh" },
    el("h2", sayRoom(room.room)),
    room.called ? el("p.called", room.called) : emptyRoom(room),
    (waiting.length > 0 || !pools) &&
      el("div.next", el("p", say(waiting.length ? "next" : "nobodyWaiting")), tickets(waiting)),
  );
}

function emptyRoom({ room }) {
  const pause = board.paused.find((paused) => paused.room === room);
  if (!pause)
    return el("p.called.nobody", el("span", { "aria-hidden": "true" }, "–"), el("span.unseen", say("nobodyCalled")));
  // An absence for the rest of the day ends at midnight, when nobody will be back.
  const saysWhen = minutesBetween(board.now, pause.until) < SOON_MINUTES && timeOf(pause.until) !== "00:00";
  return el("p.paused", saysWhen ? say("backAt", { time: timeOf(pause.until) }) : say("away"));
}
