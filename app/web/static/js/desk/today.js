// Today's queues and bookings, which every part of the desk reads.

import { clinic } from "../kit/clinic.js";
import { keepFresh } from "../kit/live.js";

/** The statuses of an appointment that has a place in a day's book. */
export const IN_BOOK = ["held", "booked", "arrived", "completed", "no_show"];

export const today = { queues: null, appointments: null };
const listeners = [];

export const onToday = (listener) => listeners.push(listener);

export const refreshToday = keepFresh(async () => {
  const [queues, appointments] = await Promise.all([
    clinic.get("/queues"),
    clinic.all("/appointments", { date: clinic.today, status: IN_BOOK }),
  ]);
  Object.assign(today, { queues: queues.items, appointments });
  for (const listener of listeners) listener();
});

export const visitsOf = (queue) => [queue.called, ...queue.waiting, ...queue.absent].filter(Boolean);
export const openVisits = () => (today.queues ?? []).flatMap(visitsOf);
export const contains = (text, part) => (text ?? "").toLowerCase().includes(part.toLowerCase());
