// Server-sent events over fetch, since EventSource cannot send a key in a header.

import { pause, send } from "./api.js";

const SILENCE_MS = 12_000; // The server speaks at least every five seconds.
const RETRY_MS = 1000;

/**
 * Follows a stream for as long as the page is open, and reconnects by itself. A hidden tab lets go of its
 * connection, because a browser has only six for a host.
 */
export async function follow(path, { onMessage, onBreak }) {
  for (;;) {
    while (document.hidden)
      await new Promise((resolve) => addEventListener("visibilitychange", resolve, { once: true }));
    const error = await read(path, onMessage).catch((error) => error);
    if (document.hidden) continue;
    onBreak(error);
    await pause(RETRY_MS * (1 + Math.random()));
  }
}

async function read(path, onMessage) {
  const connection = new AbortController();
  const drop = () => connection.abort();
  let watchdog = setTimeout(drop, SILENCE_MS);
  addEventListener("visibilitychange", drop, { signal: connection.signal });
  try {
    const response = await send(path, { headers: { Accept: "text/event-stream" }, signal: connection.signal });
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    let unfinished = "";
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
      clearTimeout(watchdog);
      watchdog = setTimeout(drop, SILENCE_MS);
      const messages = (unfinished + chunk.value).split("\n\n");
      unfinished = messages.pop();
      for (const message of messages) {
        const field = (name) =>
          message
            .split("\n")
            .find((line) => line.startsWith(`${name}: `))
            ?.slice(name.length + 2);
        if (field("data")) onMessage(JSON.parse(field("data")), field("id"));
      }
    }
  } finally {
    clearTimeout(watchdog);
    drop();
  }
}
