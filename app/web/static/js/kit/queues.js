// Reads the reply of `GET /queues`, which lists a pooled patient under whoever is expected to call them.

import { clinic } from "./clinic.js";
import { whenOf } from "./format.js";

/** The lengths of break that the pages offer. */
export const BREAK_MINUTES = [5, 15, 30, 60];

/** A physician's own tickets: in the room, waiting for them alone, and absent. */
export const ownVisits = ({ called, waiting, absent }) =>
  [called, ...waiting.filter(({ pooled }) => !pooled), ...absent].filter(Boolean);

/** The pooled patients of every queue, in the order in which they are expected to be called. */
export const sharedLine = (queues) =>
  queues
    .flatMap(({ waiting }) => waiting.filter(({ pooled }) => pooled))
    .sort((a, b) => a.pool_position - b.pool_position);

export const awayInWords = ({ kind, until }) =>
  `${kind === "break" ? "On a break" : "Away"} until ${whenOf(until, clinic.today)}`;
