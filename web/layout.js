// Places circles so that linked ones lie close and none overlap, by Fruchterman and Reingold's method.
//
// Circles repel only those in the neighbouring cells of a grid, so a step takes time in proportion to their number.

/** @typedef {{x: number, y: number, radius: number}} Circle */

/** The distance that the layout aims for between two circles. */
export const SPACING = 50;
const CELL = 2.5 * SPACING;
const [STEPS, SETTLING_STEPS] = [140, 25];
const GOLDEN_ANGLE = 2.4;

/**
 * Calls `each` once for every two circles that lie within about a cell of each other.
 * @type {(circles: Circle[], each: (a: number, b: number) => void) => void}
 */
function forEachNear(circles, each) {
  /** @type {Map<number, number[]>} */
  const grid = new Map();
  circles.forEach(({ x, y }, index) => {
    const cell = Math.floor(x / CELL) * 4096 + Math.floor(y / CELL);
    for (const step of [-4097, -4096, -4095, -1, 0, 1, 4095, 4096, 4097]) {
      for (const other of grid.get(cell + step) ?? []) each(index, other);
    }
    if (!grid.get(cell)?.push(index)) grid.set(cell, [index]);
  });
}

/**
 * The circles' indexes in the order of a depth-first search, so that linked ones start near each other.
 * @type {(neighbours: number[][]) => number[]}
 */
function linkedFirst(neighbours) {
  const order = new Set();
  const starts = [...neighbours.keys()].sort((a, b) => neighbours[b].length - neighbours[a].length);
  for (const start of starts) {
    const stack = [start];
    for (let next = stack.pop(); next !== undefined; next = stack.pop()) {
      if (order.size < order.add(next).size) stack.push(...neighbours[next]);
    }
  }
  return [...order];
}

/**
 * Moves the circles into an ellipse around the origin. The same input always gives the same layout.
 * @param {Circle[]} circles
 * @param {[number, number][]} links Pairs of indexes.
 * @param {number} aspect The width over the height.
 * @returns {void}
 */
export function layOut(circles, links, aspect) {
  /** @type {number[][]} */
  const neighbours = circles.map(() => []);
  for (const [a, b] of links) {
    neighbours[a].push(b);
    neighbours[b].push(a);
  }
  const stretch = Math.sqrt(aspect);
  linkedFirst(neighbours).forEach((index, rank) => {
    const distance = 0.8 * SPACING * Math.sqrt(rank + 0.5);
    circles[index].x = distance * Math.cos(rank * GOLDEN_ANGLE) * stretch;
    circles[index].y = (distance * Math.sin(rank * GOLDEN_ANGLE)) / stretch;
  });
  const extent = SPACING * Math.sqrt(circles.length);
  for (let step = 0; step < STEPS + SETTLING_STEPS; step++) {
    const heat = Math.max(0, 1 - step / STEPS);
    const [forceX, forceY] = [new Float64Array(circles.length), new Float64Array(circles.length)];
    /** @type {(a: number, b: number, strength: (distance: number) => number, shares?: number[]) => void} */
    const push = (a, b, strength, shares = [1, 1]) => {
      const [x, y] = [circles[a].x - circles[b].x || 0.01, circles[a].y - circles[b].y];
      const distance = Math.sqrt(x * x + y * y);
      const scale = strength(distance) / distance;
      forceX[a] += x * scale * shares[0];
      forceY[a] += y * scale * shares[0];
      forceX[b] -= x * scale * shares[1];
      forceY[b] -= y * scale * shares[1];
    };
    forEachNear(circles, (a, b) => {
      const touching = circles[a].radius + circles[b].radius + 4;
      // The last steps only part the circles that still overlap.
      push(a, b, (distance) => Math.max(0, touching - distance) / 2 + (heat > 0 ? (SPACING / 2) * Math.max(0, 1 - distance / CELL) ** 2 : 0));
    });
    for (const [a, b] of heat > 0 ? links : []) {
      const shares = [a, b].map((end) => 1 / neighbours[end].length);
      push(a, b, (distance) => -Math.min(0.35 * distance, SPACING * (0.3 + heat)), shares);
    }
    circles.forEach((circle, index) => {
      const gravity = heat > 0 ? (0.15 * SPACING) / extent : 0;
      const [x, y] = [forceX[index] - (circle.x * gravity) / aspect, forceY[index] - circle.y * gravity * aspect];
      const scale = Math.min(1, (heat > 0 ? 1 + 2 * SPACING * heat ** 2 : SPACING) / (Math.hypot(x, y) || 1));
      circle.x += x * scale;
      circle.y += y * scale;
    });
  }
}
