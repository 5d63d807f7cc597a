/** What is placed on a slope or in it, as shapes: loads, open water, reinforcement, piles, berms and nails. */

/** @import {Data, Path, Point, Section, Shape} from "./types.js" */
import { distance, elevation, faceAt, isLine, isPoint } from "./geometry.js";
import { handle, itemsOf } from "./lines.js";
import { rounded } from "./numbers.js";
import { nameOf, remove, set } from "./paths.js";

/** @typedef {{ground: Point[], surveyed: Point[], section: Section | null}} Site */
/** @typedef {(path: Path, own: Data, site: Site) => Omit<Shape, "path" | "label"> | null} Maker */

/** @param {any} quantity */
const mean = (quantity) => quantity?.mean ?? quantity;

/** @param {Path} path @param {string} key @param {Point} point @param {(to: Point) => unknown} value */
const keyHandle = (path, key, point, value) =>
  handle([...path, key], `${nameOf(path)}, ${key}`, point, (to) => [set([...path, key], value(to))]);

/** @type {Maker} */
function strip(path, { from, to, pressure, pressure_to, angle }, { ground }) {
  /** @param {number} x @returns {Point} */
  const on = (x) => [x, elevation(ground, x)];
  if (!isPoint([from, to])) return null;
  const [left, right] = [Math.min(from, to), Math.max(from, to)];
  return {
    kind: "load",
    points: [on(left), ...ground.filter(([x]) => left < x && x < right), on(right)],
    handles: [keyHandle(path, "from", on(from), ([x]) => x), keyHandle(path, "to", on(to), ([x]) => x)],
    note: `q = ${mean(pressure) ?? "?"}${pressure_to === undefined ? "" : ` to ${mean(pressure_to)}`}`,
    lean: Number(mean(angle)) || 0,
  };
}

/** @type {Maker} */
function lineLoad(path, { x, force, angle }, { ground }) {
  const point = [x, elevation(ground, x)];
  if (!isPoint(point)) return null;
  const [handles, note] = [[keyHandle(path, "x", point, (to) => to[0])], `P = ${mean(force) ?? "?"}`];
  return { kind: "load", points: [point], handles, note, lean: Number(mean(angle)) || 0 };
}

/** @type {Maker} */
function openWater(path, { from, to, level }) {
  const points = [from, to].map((x) => [x, mean(level)]);
  if (!isLine(points)) return null;
  const height = [...path, "level", ...(typeof level === "number" ? [] : ["mean"])];
  const handles = ["from", "to"].map((key, i) =>
    handle([...path, key], `${nameOf(path)}, ${key}`, points[i], ([x, z]) => [set([...path, key], x), set(height, z)]),
  );
  return { kind: "state", points, handles };
}

/** @type {Maker} */
function reinforcement(path, { from, to }) {
  if (!isLine([from, to])) return null;
  const handles = [keyHandle(path, "from", from, (point) => point), keyHandle(path, "to", to, (point) => point)];
  return { kind: "support", points: [from, to], handles };
}

/** @type {Maker} */
function pile(path, { x, top, bottom }) {
  const points = [top, bottom].map((z) => [x, z]);
  if (!isLine(points)) return null;
  const handles = ["top", "bottom"].map((key, i) =>
    handle([...path, key], `${nameOf(path)}, ${key}`, points[i], (to) => [
      set([...path, "x"], to[0]),
      set([...path, key], to[1]),
    ]),
  );
  return { kind: "pile", points, handles };
}

/** Its handle is the outer edge of its top. @type {Maker} */
function berm(path, { level, width }, { section, surveyed }) {
  const points = section?.fills[nameOf(path)];
  if (!points || !isPoint([level, width])) return null;
  const top = Math.max(...points.map(([, z]) => z));
  const edges = points.filter(([, z]) => z > top - 1e-3).map(([x]) => x);
  const face = faceAt(surveyed, [edges[0], top]);
  if (!face) return { kind: "fill", points, closed: true, handles: [] };
  const inner = face.sign > 0 ? Math.min(...edges) : Math.max(...edges);
  /** @param {number} z */
  const start = (z) => inner + (faceAt(surveyed, [face.x, z])?.x ?? face.x) - face.x;
  const edge = handle(
    [...path, "width"],
    `${nameOf(path)}, edge`,
    [start(level) + face.sign * width, level],
    ([x, z]) => [
      set([...path, "level"], z),
      set([...path, "width"], rounded(Math.max(face.sign * (x - start(z)), 0), 2)),
    ],
  );
  return { kind: "fill", points, closed: true, handles: [edge] };
}

/** @type {Maker} */
function regrade(path, _, { section }) {
  const points = section?.fills[nameOf(path)];
  return points ? { kind: "fill", points, closed: true, handles: [] } : null;
}

/** Until it has rows, it is the part of the face that they are for. @type {Maker} */
function nails(path, { lowest, highest, side }, { section, surveyed }) {
  const rows = section?.supports.filter((each) => each.table === nameOf(path)).map((each) => each.ends) ?? [];
  if (!isPoint([lowest, highest])) return null;
  if (!rows.length) {
    const far = surveyed[side === "left" ? 0 : surveyed.length - 1][0];
    const points = [lowest, highest].map((z) => [faceAt(surveyed, [far, z])?.x, z]);
    return isLine(points) ? { kind: "nails", points, handles: [] } : null;
  }
  const [[foot], [head, tip]] = [rows[0], rows[rows.length - 1]];
  /** @param {Point} row @param {number} z @returns {Point} */
  const beside = (row, z) => [row[0] + ((faceAt(surveyed, [row[0], z])?.x ?? 0) - (faceAt(surveyed, row)?.x ?? 0)), z];
  const end = handle([...path, "length"], `${nameOf(path)}, far end`, tip, (to) => {
    const dip = (Math.atan2(head[1] - to[1], Math.abs(head[0] - to[0])) * 180) / Math.PI;
    return [
      set([...path, "length"], rounded(distance(head, to), 1)),
      set([...path, "inclination"], Math.max(Math.round(dip), 0)),
    ];
  });
  const handles = [
    keyHandle(path, "lowest", beside(foot, lowest), (to) => to[1]),
    keyHandle(path, "highest", beside(head, highest), (to) => to[1]),
    end,
  ];
  return { kind: "nails", points: rows.flatMap(([near, far]) => [near, far, near]), handles };
}

/** @type {[Path, Maker][]} */
const MAKERS = [
  [["regrade"], regrade],
  [["berm"], berm],
  [["nails"], nails],
  [["surcharge"], strip],
  [["line_load"], lineLoad],
  [["seepage", "head"], openWater],
  [["reinforcement"], reinforcement],
  [["pile"], pile],
];

/** Deleting any handle of one removes all of it. @param {Data} data @param {Site} site @returns {Shape[]} */
export const placedShapes = (data, site) =>
  MAKERS.flatMap(([list, make]) =>
    itemsOf(data, list).flatMap(([path, own]) => {
      const shape = own.omit ? null : make(path, own, site);
      const handles = shape?.handles.map((each) => ({ ...each, remove: [remove(path)] })) ?? [];
      return shape ? [{ ...shape, path, label: nameOf(path), handles }] : [];
    }),
  );
