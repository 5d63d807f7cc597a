/** Where a point goes: onto another that is near, or onto the ground, or else onto the grid. */

/** @import {Point} from "./types.js" */
import { distance, elevation } from "./geometry.js";
import { rounded, roundStep } from "./numbers.js";

const CORNER_PIXELS = 6;
const GROUND_PIXELS = 4;

/** A length; or "auto" for one that suits the zoom, or "off". */
export const snapping = { step: "auto" };
export const STEPS = ["auto", "0.01", "0.05", "0.1", "0.25", "0.5", "1", "off"];

/** @param {number} scale In pixels for each unit of length. */
export const stepAt = (scale) =>
  Number(snapping.step) || roundStep((snapping.step === "auto" ? 1 : 0.2) / scale, [1, 2.5, 5]);

/**
 * @param {Point} point @param {number} scale @param {{corners: Point[], ground: Point[] | null}} targets
 * @param {boolean} free With no snapping this once. @returns {Point}
 */
export function snapped(point, scale, { corners, ground }, free) {
  const off = free || snapping.step === "off";
  const step = free ? roundStep(0.2 / scale) : stepAt(scale);
  const [x, z] = point.map((each) => rounded(Math.round(each / step) * step, 6));
  if (off) return [x, z];
  const near = corners.filter((each) => distance(each, point) * scale < CORNER_PIXELS);
  if (near.length) return near.reduce((a, b) => (distance(a, point) <= distance(b, point) ? a : b));
  const level = ground && elevation(ground, x);
  return [x, level !== null && Math.abs(level - point[1]) * scale < GROUND_PIXELS ? rounded(level) : z];
}
