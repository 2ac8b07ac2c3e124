// The clinic in the address: its routes, its names and its time.

import { request } from "./api.js";

const id = location.pathname.split("/").at(-2);

export const clinic = {
  id,
  path: `v1/clinics/${id}`,
  /** The reply of `GET /directory`; null for a display key. */
  directory: null,
  /** The role of the key in use. */
  role: null,
  /** The clinic's time as last heard, in its own offset. */
  now: null,

  get today() {
    return this.now.slice(0, 10);
  },

  get: (path, query) => request("GET", clinic.path + path, { query }),
  post: (path, body, query) => request("POST", clinic.path + path, { body, query }),
  put: (path, body) => request("PUT", clinic.path + path, { body }),
  remove: (path) => request("DELETE", clinic.path + path),

  /** Every item of a list, page by page. */
  async all(path, query) {
    const items = [];
    let cursor = null;
    do {
      const page = await clinic.get(path, { ...query, cursor, limit: 1000 });
      items.push(...page.items);
      cursor = page.next_cursor;
    } while (cursor);
    return items;
  },

  /** A physician who has left the config keeps their id as a name. */
  physician: (id) => clinic.directory.physicians.find((physician) => physician.id === id) ?? { id, name: id },

  /** Those who do this type of visit. Anyone may see a patient whose type has left the config. */
  physiciansFor(visitType) {
    const { physicians, visit_types } = clinic.directory;
    if (!visit_types.some(({ id }) => id === visitType)) return physicians;
    return physicians.filter((physician) => physician.visit_types.includes(visitType));
  },
};
