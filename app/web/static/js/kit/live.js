// Keeps a page current. The board's stream is the signal: any role may read it, and its id moves at every change.

import { clinic } from "./clinic.js";
import { follow } from "./stream.js";

const GRACE_MS = 2500; // A reconnection quicker than this is not worth a warning.
const LONGEST_REST_MS = 2000;
const listeners = [];
const refreshers = [];
const faults = new Map();
let report = () => {};
let breaks = 0; // After a break the database may have been restored, and the same id may mean another state.

export const onBoard = (listener) => listeners.push(listener);

/** `onFault` gets an error while the page may be out of date, and undefined while it is not. */
export function goLive(onFault) {
  let grace = null;
  report = onFault;
  follow(`${clinic.path}/board`, {
    onMessage(board, revision) {
      clearTimeout(grace);
      grace = null;
      clinic.now = board.now;
      setFault(follow, null);
      for (const listener of listeners) listener(board, revision);
    },
    onBreak(error) {
      breaks++;
      if (error?.status === 401) report(error);
      grace ??= setTimeout(() => setFault(follow, error ?? new Error("The stream ended.")), GRACE_MS);
    },
  });
}

/**
 * Runs `load` after each change and each minute of the clinic's, one run at a time. It rests for `gapMs` between runs,
 * and for longer when the server is slow to answer. Returns a function that asks for a run now.
 */
export function keepFresh(load, gapMs = 250) {
  let [running, queued, timer, seen, restUntil] = [Promise.resolve(), null, null, null, -Infinity];

  async function run() {
    queued = null;
    const began = performance.now();
    restUntil = began + gapMs;
    try {
      await load();
      setFault(load, null);
    } catch (error) {
      seen = null;
      setFault(load, error);
      if (error.status === undefined) reportError(error);
    }
    const took = performance.now() - began;
    restUntil = began + took + Math.max(gapMs, Math.min(took * 2, LONGEST_REST_MS));
  }

  const refresh = () => (queued ??= running = running.then(run));
  onBoard((board, revision) => {
    const stamp = `${breaks} ${revision} ${board.now.slice(0, 16)}`;
    if (stamp === seen) return;
    seen = stamp;
    timer ??= setTimeout(
      () => {
        timer = null;
        refresh();
      },
      Math.max(restUntil - performance.now(), 0),
    );
  });
  refreshers.push(refresh);
  return refresh;
}

export const refreshAll = () => Promise.all(refreshers.map((refresh) => refresh()));

function setFault(source, error) {
  if (error) faults.set(source, error);
  else faults.delete(source);
  report([...faults.values()][0]);
}
