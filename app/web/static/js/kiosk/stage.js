// Shows one screen at a time, in the patient's language, and forgets the patient once they have walked away.

import { LANGUAGES, language, languagesAsked, say, setLanguage, translationNote } from "../catalogue/index.js";
import { clinic } from "../kit/clinic.js";
import { el, find, render } from "../kit/dom.js";
import { actor, button } from "../kit/forms.js";

const IDLE_MS = 90_000;
const FINISHED_MS = 30_000;
const FAULTS = { no_reply: "noReply", too_many_bookings: "tooManyBookings" };
const [usualLanguage] = languagesAsked();
let [current, notice, idleTimer, firstScreen] = [null, null, null, null];
const oneAtATime = actor(() => {});

setLanguage(usualLanguage);

export function startStage(screen) {
  firstScreen = screen;
  for (const event of ["pointerdown", "keydown"]) addEventListener(event, watchIdle);
  restart();
}

/** The next patient must find neither the last one's reference nor their language. */
export function restart() {
  setLanguage(usualLanguage);
  go(firstScreen);
}

/**
 * `screen()` returns `[title, ...content]`, and is asked again when the language changes. `notice` is a phrase to show
 * above it. A `finished` screen is cleared sooner. One that has `onLeave` is not cleared: it must end by itself.
 */
export function go(screen, options = {}) {
  current?.onLeave?.();
  current = { screen, ...options };
  notice = options.notice;
  find("#screen").replaceChildren();
  draw();
  (find("#screen [name=patient_ref]") ?? find("#title")).focus();
  watchIdle();
}

export function tell(phrase) {
  notice = phrase;
  draw();
}

/** Runs what a button asks for. The server's errors are in English and are meant for staff, so none is shown. */
export function act(work) {
  return oneAtATime(async () => {
    tell(null);
    try {
      await work();
    } catch (error) {
      tell(FAULTS[error.code] ?? "askAtDesk");
      throw error;
    }
  });
}

export function draw() {
  const [title, ...content] = current.screen();
  document.title = `${say("kioskTitle")} · ${clinic.directory.name}`;
  find("#languages").setAttribute("aria-label", say("language"));
  render(find("#clinic-name"), clinic.directory.name);
  render(find("#languages"), Object.entries(LANGUAGES).map(languageButton));
  render(find("#title"), title);
  render(find("#notice"), notice && say(notice));
  render(find("#screen"), content);
  render(find("#translated"), translationNote());
}

/** For a change in the clinic's names. A hold's screen is left alone, or its countdown would flicker. */
export function refresh() {
  if (!current.onLeave) draw();
}

function languageButton([code, { name }]) {
  const choose = () => {
    setLanguage(code);
    draw();
  };
  return button(name, choose, { key: code, lang: code, "aria-pressed": String(code === language()) });
}

function watchIdle() {
  clearTimeout(idleTimer);
  if (!current.onLeave) idleTimer = setTimeout(restart, current.finished ? FINISHED_MS : IDLE_MS);
}

/** A large button with a second line. */
export function tile(label, hint, onclick, attributes) {
  return button([el("b", label), " ", el("span", hint)], onclick, { class: "tile", ...attributes });
}
