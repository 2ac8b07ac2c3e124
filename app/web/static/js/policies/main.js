// The policies page: each solve and its table, then the evaluation.

import { openPage } from "../kit/shell.js";
import { startEvaluation } from "./evaluation.js";
import { startTables } from "./tables.js";

openPage("policies", () => {
  startTables();
  startEvaluation();
});
