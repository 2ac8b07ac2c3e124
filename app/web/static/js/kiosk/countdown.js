// The time left on a hold. It starts from the clinic's clock, so the device's own may be wrong.

import { clinic } from "../kit/clinic.js";
import { find, render } from "../kit/dom.js";
import { minutesBetween } from "../kit/format.js";

const TICK_MS = 100;

/**
 * Returns a function that stops it, which `onLapse` must bring about. Real seconds count as well as the clinic's, so on a sandbox, whose clock stands
 * still, it runs as it would on a live clinic, and it jumps when that clock is moved.
 */
export function countDown({ requested_at, hold_expires_at }, onLapse) {
  const whole = minutesBetween(requested_at, hold_expires_at) * 60;
  const started = performance.now();
  const timer = setInterval(tick, TICK_MS);

  function secondsLeft() {
    const byStopwatch = whole - (performance.now() - started) / 1000;
    return Math.max(0, Math.ceil(Math.min(byStopwatch, minutesBetween(clinic.now, hold_expires_at) * 60)));
  }

  function tick() {
    const left = secondsLeft();
    render(find("#countdown"), `${Math.floor(left / 60)}:${String(left % 60).padStart(2, "0")}`);
    find("#time-left").value = left / whole;
    if (left === 0) onLapse();
  }

  return () => clearInterval(timer);
}
