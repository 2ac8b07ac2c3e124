// The HTTP client: the key in a header, problems as errors, and retries that cannot act twice.

import { currentKey } from "./keys.js";

export const ROOT = new URL("../../../", import.meta.url);
const TIMEOUT_MS = 15_000;
const RETRY_MS = [300, 1000];
/** The last POST until it is answered, so that pressing the button again reuses its Idempotency-Key. */
let unanswered = null;

export class ApiError extends Error {
  /** Takes an RFC 9457 problem. `status` is 0 if no reply came, and `problem` has every field. */
  constructor(problem) {
    super(problem.detail);
    Object.assign(this, { status: problem.status, code: problem.code, problem });
  }
}

export const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** One attempt. Returns a successful response, or throws `ApiError`. */
export async function send(path, { query = {}, headers, ...options }) {
  const url = new URL(path, ROOT);
  for (const [name, values] of Object.entries(query)) {
    for (const value of [values].flat()) if (value != null) url.searchParams.append(name, value);
  }
  const response = await fetch(url, {
    ...options,
    headers: { Authorization: `Bearer ${currentKey()}`, ...headers },
  }).catch(noReply);
  if (response.ok) return response;
  const problem = await response.json().catch(() => null);
  const detail = `The server answered ${response.status}. Try again in a moment.`;
  throw new ApiError({ detail, ...problem, status: response.status });
}

export async function request(method, path, { body, query, headers: given } = {}) {
  const text = body && JSON.stringify(body);
  const headers = { ...given, ...(text && { "Content-Type": "application/json" }) };
  const attempts = () => withRetries(path, { method, query, headers, body: text });
  if (method !== "POST" || query?.dry_run) return attempts();

  if (unanswered?.path !== path || unanswered.text !== text) unanswered = { path, text, key: uniqueId() };
  headers["Idempotency-Key"] = unanswered.key;
  const reply = await attempts().catch((error) => {
    if (!mayRetry(error)) unanswered = null;
    throw error;
  });
  unanswered = null;
  return reply;
}

const mayRetry = (error) => [0, 502, 503, 504].includes(error.status);

async function withRetries(path, options) {
  for (let attempt = 0; ; attempt++) {
    try {
      const response = await send(path, { ...options, signal: AbortSignal.timeout(TIMEOUT_MS) });
      return await response.json().catch(noReply);
    } catch (error) {
      if (!mayRetry(error) || attempt === RETRY_MS.length) throw error;
      await pause(RETRY_MS[attempt]);
    }
  }
}

function noReply() {
  const detail = "Slotwise did not answer. Check the connection, then try again.";
  throw new ApiError({ status: 0, code: "no_reply", detail });
}

/** `crypto.randomUUID` exists only on https and localhost. */
function uniqueId() {
  return crypto.getRandomValues(new Uint32Array(4)).join("-");
}
