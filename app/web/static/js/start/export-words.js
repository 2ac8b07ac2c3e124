// The API's names for an export's columns and options, in a manager's words.

export const ROLES = {
  visit_type: "Visit type",
  physician: "Physician",
  priority: "Priority",
  date: "Date of the visit",
  booked_at: "When it was booked",
  appointment_at: "Time of the appointment",
  arrived_at: "When the patient arrived",
  started_at: "When the consultation began",
  ended_at: "When the consultation ended",
  duration: "Length of the consultation",
  wait: "Time waited",
  showed: "Whether the patient came",
  no_show: "Whether it was a no-show",
  walk_in: "Whether it was a walk-in",
  ready_at: "Earliest date for the visit",
  due_at: "Date that it was due",
  visit_count: "Visits in the course",
  site: "Site or department",
  case: "Event log: which visit",
  activity: "Event log: which step",
  event_at: "Event log: time of the step",
};

export const BASES = {
  option: ["good", "Chosen"],
  name: ["good", "By its name"],
  words: ["good", "By its name"],
  values: ["warn", "By its values"],
  guess: ["warn", "A guess"],
};

/** By option: the question, and its answers. */
export const QUESTIONS = {
  date_order: [
    "How are dates written?",
    { dmy: "Day first: 03/04 is 3 April", mdy: "Month first: 03/04 is 4 March", ymd: "Year first" },
  ],
  duration_unit: ["What unit are the lengths in?", { minutes: "Minutes", seconds: "Seconds", hours: "Hours" }],
  time_format: [
    "How are times of day written as numbers?",
    {
      hhmm: "Hours and minutes: 9.25 is 09:25",
      hours: "Hours: 9.25 is 09:15",
      minutes: "Minutes since midnight",
      seconds: "Seconds since midnight",
    },
  ],
  decimal_mark: [
    "Which is the decimal mark?",
    { point: "A point: 1,250 is over a thousand", comma: "A comma: 1,250 is one and a quarter" },
  ],
  encoding: [
    "What language is the file's text in?",
    { cp1252: "Western European", cp1250: "Central European", cp1251: "Cyrillic", gbk: "Chinese" },
  ],
};

/** A message without its advice on the API's options, for which the page has controls. Quoted text is left alone. */
export function withoutOptions(message) {
  const sentences = message.split(/(?<=[.?])\s+(?=[A-Z`"])/);
  const plain = sentences.filter((sentence) => !/`[a-z_]+`|--[a-z]+/.test(sentence.replaceAll(/"[^"]*"/g, "")));
  return plain.join(" ") || message;
}
