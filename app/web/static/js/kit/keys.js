// Where the key lives: in this tab, and on the device only if the user asks. It travels only in a header.

const NAME = "slotwise-key";
const ASK_MS = 200;
const tabs = new BroadcastChannel(NAME);

export const currentKey = () => sessionStorage.getItem(NAME) ?? localStorage.getItem(NAME);

export function keepKey(key, onDevice = false) {
  sessionStorage.setItem(NAME, key);
  if (onDevice) localStorage.setItem(NAME, key);
}

export function forgetKey(key = currentKey()) {
  for (const storage of [sessionStorage, localStorage]) if (storage.getItem(NAME) === key) storage.removeItem(NAME);
}

/** Also signs out the other tabs that use this key. */
export function signOut() {
  tabs.postMessage({ signOut: currentKey() });
  forgetKey();
  location.reload();
}

/** The key of a `#key=` link, of this tab, or of another open tab; null if there is none. */
export async function findKey() {
  takeFromLink();
  if (currentKey()) return currentKey();
  const key = await new Promise((resolve) => {
    tabs.addEventListener("message", ({ data }) => data.key && resolve(data.key));
    tabs.postMessage({ ask: true });
    setTimeout(() => resolve(null), ASK_MS);
  });
  if (key) keepKey(key);
  return key;
}

/** A browser never sends the fragment to a server. It leaves the address bar at once all the same. */
function takeFromLink() {
  const key = new URLSearchParams(location.hash.slice(1)).get("key");
  if (key) {
    history.replaceState(null, "", location.pathname + location.search);
    keepKey(key);
  }
  return key;
}

addEventListener("hashchange", () => takeFromLink() && location.reload());

tabs.addEventListener("message", ({ data }) => {
  if (data.ask && currentKey()) tabs.postMessage({ key: currentKey() });
  if (data.signOut && data.signOut === currentKey()) {
    forgetKey();
    location.reload();
  }
});
