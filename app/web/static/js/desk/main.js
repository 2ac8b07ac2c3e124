// The front desk: check-in, the queues, the book and the diary.

import { openPage } from "../kit/shell.js";
import { startBook } from "./book.js";
import { startCheckIn } from "./check-in.js";
import { startDay } from "./day.js";
import { startDiary } from "./diary.js";
import { startQueues } from "./queues.js";
import { startReminders } from "./reminders.js";

openPage("desk", () => {
  startCheckIn();
  startQueues();
  startDay();
  startBook();
  startDiary();
  startReminders();
});
