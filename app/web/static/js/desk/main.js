// The front desk: check-in, the queues and the book.

import { openPage } from "../kit/shell.js";
import { startBook } from "./book.js";
import { startCheckIn } from "./check-in.js";
import { startQueues } from "./queues.js";
import { startStranded } from "./stranded.js";

openPage("desk", () => {
  startCheckIn();
  startQueues();
  startBook();
  startStranded();
});
