// Today's queues and bookings, and the changes of plan, which every part of the desk reads.

import { clinic } from "../kit/clinic.js";
import { keepFresh } from "../kit/live.js";

/** The statuses of an appointment that has a place in a day's book. */
export const IN_BOOK = ["held", "booked", "arrived", "completed", "no_show"];
const CHANGES_MS = 5000; // Finding proposals for the stranded is the dearest thing that the desk asks for.

export const today = { queues: null, unassigned: [], appointments: null, stranded: [], moved: [] };
const listeners = [];

export const onToday = (listener) => listeners.push(listener);

function update(changes) {
  Object.assign(today, changes);
  if (today.queues) for (const listener of listeners) listener();
}

export const refreshToday = keepFresh(async () => {
  const [{ items, unassigned }, appointments] = await Promise.all([
    clinic.get("/queues"),
    clinic.all("/appointments", { date: clinic.today, status: IN_BOOK }),
  ]);
  update({ queues: items, unassigned, appointments });
});

keepFresh(async () => {
  const [stranded, moved] = await Promise.all([clinic.get("/stranded"), clinic.get("/moved-patients")]);
  update({ stranded: [...stranded.visits, ...stranded.appointments], moved: moved.items });
}, CHANGES_MS);

export function openVisits() {
  const inQueues = (today.queues ?? []).flatMap(({ called, waiting, absent }) => [called, ...waiting, ...absent]);
  return [...inQueues.filter(Boolean), ...today.unassigned];
}

export const queueOf = (physicianId) => today.queues?.find((queue) => queue.physician_id === physicianId);
export const contains = (text, part) => (text ?? "").toLowerCase().includes(part.toLowerCase());
