// The two notes that go with a call. `?sound=off` in the address silences them.

const NOTES_HZ = [784, 587];
const NOTE_GAP_SECONDS = 0.35;
const RING_SECONDS = 1.4;
let audio = null;

/** A browser may keep a page silent until it is touched. `onChange` is told when that changes. */
export function startChime(onChange) {
  if (new URLSearchParams(location.search).get("sound") === "off") return;
  audio = new AudioContext();
  audio.onstatechange = onChange;
  for (const event of ["click", "keydown"]) addEventListener(event, unblock);
}

export const isBlocked = () => audio?.state === "suspended";
export const unblock = () => audio.resume();

export function chime() {
  if (audio?.state !== "running") return; // Notes scheduled now would all sound at the first touch.
  NOTES_HZ.forEach((frequency, index) => {
    const start = audio.currentTime + index * NOTE_GAP_SECONDS;
    const [tone, volume] = [new OscillatorNode(audio, { frequency }), new GainNode(audio, { gain: 0 })];
    volume.gain.setValueAtTime(0, start);
    volume.gain.linearRampToValueAtTime(0.35, start + 0.02);
    volume.gain.exponentialRampToValueAtTime(0.001, start + RING_SECONDS);
    tone.connect(volume).connect(audio.destination);
    tone.start(start);
    tone.stop(start + RING_SECONDS);
  });
}
