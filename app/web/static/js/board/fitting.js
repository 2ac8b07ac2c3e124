// Sizes the board, so that every room and every ticket is on the screen, as large as it can be.

const TILE_SHAPE = 1.25; // Width to height.
const LINE_HEIGHT = 1.25;
const DIGIT_WIDTH = 0.66; // In ems, with a little to spare for wide fonts.
const TICKET_GAP = 0.6;

/** The number of columns for `count` cells in a box that makes `sizeOf(width, height)` of a cell the largest. */
function bestGrid(box, count, sizeOf) {
  const grids = Array.from({ length: count }, (_, index) => index + 1).map((columns) => ({
    columns,
    size: sizeOf(box.clientWidth / columns, box.clientHeight / Math.ceil(count / columns)),
  }));
  return grids.reduce((best, other) => (other.size > best.size ? other : best));
}

export function fitRooms(grid, count) {
  const { columns } = bestGrid(grid, count, (width, height) => Math.min(width / TILE_SHAPE, height));
  grid.style.setProperty("--columns", columns);
}

/** The style sheet sets the list's box and its largest type. This makes the type smaller if the tickets need that. */
export function fitTickets(list) {
  const tickets = [...list.children];
  if (tickets.length === 0) return;
  const ems = Math.max(...tickets.map((ticket) => ticket.textContent.length)) * DIGIT_WIDTH + TICKET_GAP;
  const { size } = bestGrid(list, tickets.length, (width, height) => Math.min(width / ems, height / LINE_HEIGHT));
  list.style.setProperty("--fitting", `${size * 0.98}px`); // Rounding must not push a ticket on to another line.
  list.style.setProperty("--ticket-width", `${ems}em`);
}
