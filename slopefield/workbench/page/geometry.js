/** What the drawing needs to know of lines, to put a handle or to find what is under the pointer. */

/** @import {Point} from "./types.js" */

/** @param {unknown} value @returns {value is Point} */
export const isPoint = (value) => Array.isArray(value) && value.length === 2 && value.every(Number.isFinite);

/** @param {unknown} value @returns {value is Point[]} */
export const isLine = (value) => Array.isArray(value) && value.length > 0 && value.every(isPoint);

/** @param {Point} a @param {Point} b */
export const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

/** @param {Point[]} line */
export const leftToRight = (line) => (line[0][0] > line[line.length - 1][0] ? [...line].reverse() : line);

/** Level beyond its ends. @param {Point[]} line From left to right. @param {number} x */
export function elevation(line, x) {
  const i = line.findIndex((point) => point[0] > x);
  if (i <= 0) return line[i ? line.length - 1 : 0][1];
  const [[x0, z0], [x1, z1]] = [line[i - 1], line[i]];
  return z0 + ((z1 - z0) * (x - x0)) / (x1 - x0);
}

/** The nearest point of a line, and the corner that it comes after. @param {Point[]} line @param {Point} to */
export function nearest(line, to) {
  let best = { point: line[0], after: 0, distance: Infinity };
  for (let after = 0; after < line.length - 1; after++) {
    const [a, b] = [line[after], line[after + 1]];
    const [dx, dz] = [b[0] - a[0], b[1] - a[1]];
    const share = Math.min(Math.max(((to[0] - a[0]) * dx + (to[1] - a[1]) * dz) / (dx * dx + dz * dz || 1), 0), 1);
    /** @type {Point} */
    const point = [a[0] + share * dx, a[1] + share * dz];
    if (distance(point, to) < best.distance) best = { point, after, distance: distance(point, to) };
  }
  return best;
}

/**
 * Where the ground passes a point's level, nearest to that point; and the way that it falls there.
 * @param {Point[]} ground From left to right. @param {Point} near
 */
export function faceAt(ground, [x, z]) {
  const found = ground.slice(1).flatMap(([x1, z1], i) => {
    const [x0, z0] = ground[i];
    const passes = z0 !== z1 && (z0 - z) * (z1 - z) <= 0;
    return passes ? [{ x: x0 + ((x1 - x0) * (z - z0)) / (z1 - z0), sign: Math.sign(z0 - z1) }] : [];
  });
  return found.sort((a, b) => Math.abs(a.x - x) - Math.abs(b.x - x)).at(0);
}

/** @param {Point[]} points @returns {[Point, Point]} The least and the greatest corner. */
export function boxOf(points) {
  /** @param {(a: number, b: number) => number} pick @returns {Point} */
  const corner = (pick) => points.reduce((a, b) => [pick(a[0], b[0]), pick(a[1], b[1])]);
  return [corner(Math.min), corner(Math.max)];
}
