/** The tools that put something new into the section, from the points that are clicked. */

/** @import {Data, Drawing, Edit, Point} from "./types.js" */
import { elevation, faceAt, isLine, leftToRight, nearest } from "./geometry.js";
import { itemsOf } from "./lines.js";
import { rounded } from "./numbers.js";
import { insert, isTable, remove, set } from "./paths.js";

/**
 * @typedef {Drawing & {data: Data, ground: Point[]}} Site
 * @typedef {object} Tool
 * @property {string} hint
 * @property {number} least Points that it needs.
 * @property {boolean} [open] Whether it takes more, until it is ended.
 * @property {(points: Point[], site: Site) => Edit[]} make The last edit is of the new part. It may throw.
 */

/** @param {Data} data @param {string} table @param {Data} item */
const added = (data, table, item) => insert([table, Array.isArray(data[table]) ? data[table].length : 0], item);

/** A model of one soil may leave its layer out, but not once it has another. @param {Data} data @param {string[]} layers */
export const statedLayers = (data, layers) =>
  itemsOf(data, ["layer"]).length ? [] : layers.map((soil, i) => insert(["layer", i], { soil }));

/** @param {Point[]} points */
const asLevel = (points) => (points.length > 1 ? leftToRight(points) : points[0][1]);

/** @param {Point[]} ground @param {Point} point @param {string} what */
function face(ground, point, what) {
  const found = faceAt(ground, point);
  if (!found)
    throw new Error(`No face of the slope reaches z = ${point[1]}. Put ${what} between its toe and its crest.`);
  return { ...found, side: found.sign > 0 ? "right" : "left" };
}

/** The layer that it lies in is split. @type {Tool["make"]} */
function layer(points, { data, ground, layers }) {
  const [x, z] = points[Math.floor(points.length / 2)];
  const above = itemsOf(data, ["layer"]).filter(([, { bottom, depth }]) => {
    const level = isLine(bottom) ? elevation(leftToRight(bottom), x) : bottom;
    return (depth === undefined ? level : elevation(ground, x) - depth) > z;
  });
  const place = Math.min(above.length, layers.length - 1);
  return [...statedLayers(data, layers), insert(["layer", place], { soil: layers[place], bottom: asLevel(points) })];
}

/** @type {Tool["make"]} */
function water(points, { data }) {
  if (data.seepage) throw new Error("This model's water comes from [seepage]. Change the levels there.");
  if (itemsOf(data, ["flood", "state"]).length) {
    throw new Error("This model's water follows its [flood]. Drag the lines of the flood's states.");
  }
  const rival = isTable(data.water) && "depth" in data.water ? [remove(["water", "depth"])] : [];
  return [...rival, set(["water", "table"], asLevel(points))];
}

/** It is of the soil that it leans on. @type {Tool["make"]} */
function berm([point], { data, ground, layers, section }) {
  const { x, sign, side } = face(ground, point, "the berm's top");
  const width = rounded(sign * (point[0] - x), 2);
  if (width <= 0)
    throw new Error("That is within the slope. Click in front of its face, where the berm's top is to end.");
  /** @param {{rings: Point[][]}} region */
  const away = ({ rings }) => Math.min(...rings.map((ring) => nearest(ring, [x, point[1]]).distance));
  const soil = section?.regions.toSorted((a, b) => away(a) - away(b))[0]?.soil ?? layers[0];
  const item = { soil, level: point[1], width, angle: 26.57, side };
  return [...statedLayers(data, layers), added(data, "berm", item)];
}

/** @type {Tool["make"]} */
function nails(points, { data, ground, units }) {
  const [[, lowest], top] = [...points].sort((a, b) => a[1] - b[1]);
  const levels = ground.map(([, z]) => z);
  const length = Math.ceil(levels.reduce((a, b) => Math.max(a, b)) - levels.reduce((a, b) => Math.min(a, b)));
  const { side } = face(ground, top, "the nails");
  const usual = units.length === "ft" ? 5 : 1.5;
  const spacing = { vertical: usual, along: usual };
  return [added(data, "nails", { lowest, highest: top[1], spacing, length, inclination: 15, side })];
}

const ENDING = "Double-click or press Enter to end it.";

/** A force is left for the user to give, since no guess at one should pass for an answer. @type {Record<string, Tool>} */
export const TOOLS = {
  Layer: { hint: `Click along its bottom, or once for a level. ${ENDING}`, least: 1, open: true, make: layer },
  Zone: {
    hint: `Click its corners. ${ENDING}`,
    least: 3,
    open: true,
    make: (polygon, { data, layers }) => [
      ...statedLayers(data, layers),
      added(data, "zone", { soil: Object.keys(data.soil ?? {}).at(-1) ?? "", polygon }),
    ],
  },
  Water: { hint: `Click along the water table, or once for a level. ${ENDING}`, least: 1, open: true, make: water },
  "Strip load": {
    hint: "Click both its ends.",
    least: 2,
    make: ([[a], [b]], { data }) => [added(data, "surcharge", { from: Math.min(a, b), to: Math.max(a, b) })],
  },
  "Line load": {
    hint: "Click where it stands.",
    least: 1,
    make: ([[x]], { data }) => [added(data, "line_load", { x })],
  },
  Berm: { hint: "Click the outer edge of its top.", least: 1, make: berm },
  Nails: { hint: "Click the face at the lowest row, and at the highest.", least: 2, make: nails },
  Anchor: {
    hint: "For an anchor or a geotextile, click its head and then its far end.",
    least: 2,
    make: ([from, to], { data }) => [added(data, "reinforcement", { from, to })],
  },
  Pile: {
    hint: "Click its head, and then its foot.",
    least: 2,
    make: ([[x, a], [, b]], { data }) => [added(data, "pile", { x, top: Math.max(a, b), bottom: Math.min(a, b) })],
  },
};
