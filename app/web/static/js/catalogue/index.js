// The words of the kiosk and the board. To add a language, copy en.js, translate it, and list it here.

import en from "./en.js";
import es from "./es.js";
import fr from "./fr.js";

export const LANGUAGES = { en, es, fr };
let current = "en";

export const language = () => current;

export function setLanguage(code) {
  current = document.documentElement.lang = code;
}

/** Those that the address names, as in `?lang=fr,en`; English if it names none that is known. */
export function languagesAsked() {
  const asked = (new URLSearchParams(location.search).get("lang") ?? "").toLowerCase().split(",");
  const known = asked.map((code) => code.trim().split("-")[0]).filter((code) => Object.hasOwn(LANGUAGES, code));
  return known.length ? known : ["en"];
}

/** A phrase in the current language, with each `{name}` in it filled from `values`. */
export function say(phrase, values = {}) {
  return LANGUAGES[current].phrases[phrase].replace(/\{(\w+)\}/g, (_, name) => values[name]);
}

/** The note that a model made the translation, for as long as the language's file says so. */
export const translationNote = () => LANGUAGES[current].modelTranslated && say("modelTranslated");
