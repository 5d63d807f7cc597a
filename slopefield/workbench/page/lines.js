/** The lines and polygons of a model as shapes: ground, layers, zones, water and the limits of the search. */

/** @import {Data, Edit, Handle, Path, Point, Shape} from "./types.js" */
import { elevation, isLine } from "./geometry.js";
import { rounded } from "./numbers.js";
import { insert, isTable, nameOf, related, remove, set, valueAt } from "./paths.js";

/** @param {Data} data @param {Path} path @returns {[Path, Data][]} */
export function itemsOf(data, path) {
  const items = valueAt(data, path);
  return Array.isArray(items) ? items.flatMap((each, i) => (isTable(each) ? [[[...path, i], each]] : [])) : [];
}

/** @param {Path} path @param {string} label @param {Point} point @param {Handle["move"]} move @returns {Handle} */
export const handle = (path, label, point, move) => ({ id: nameOf(path), label, point, move });

/**
 * A `line` keeps its points in order of x; a `polygon` and a `free` line need not.
 * @param {Path} path @param {unknown} points @param {string} label @param {string} kind
 * @param {"line" | "polygon" | "free"} form @returns {Shape[]}
 */
export function pointsShape(path, points, label, kind, form = "line") {
  if (!isLine(points)) return [];
  const way = Math.sign(points[points.length - 1][0] - points[0][0]) || 1;
  /** @param {Point} to @param {Point} [before] @param {Point} [after] @returns {Point} */
  function between([x, z], before, after) {
    const [low, high] = way > 0 ? [before, after] : [after, before];
    return form === "line" ? [Math.min(Math.max(x, low?.[0] ?? -Infinity), high?.[0] ?? Infinity), z] : [x, z];
  }
  const handles = points.map((point, i) => ({
    ...handle([...path, i], `${label}, point ${i + 1}`, point, (to) => [
      set([...path, i], between(to, points[i - 1], points[i + 1])),
    ]),
    remove: points.length > (form === "polygon" ? 3 : 2) ? [remove([...path, i])] : undefined,
  }));
  /** @type {Shape["insert"]} */
  const add = (at, i) => [insert([...path, i + 1], between(at, points[i], points[i + 1]))];
  return [{ path, label, kind, points, closed: form === "polygon", handles, insert: add }];
}

/**
 * A line, or one elevation, which becomes a line when it is given a point.
 * @param {Data} data @param {Path} path @param {string} label @param {string} kind @param {Point[]} ground
 * @returns {Shape[]}
 */
function levelShape(data, path, label, kind, ground) {
  const level = valueAt(data, path);
  if (typeof level !== "number") return pointsShape(path, level, label, kind);
  const [left, right] = [ground[0][0], ground[ground.length - 1][0]];
  /** @type {Point[]} */
  const points = [
    [left, level],
    [right, level],
  ];
  const share = { base: 0.04, layer: 0.07, water: 0.12 }[kind] ?? 0.93; // so that they do not cover each other
  const x = left + (right - left) * share;
  const handles = [handle(path, `${label}, level`, [x, level], (to) => [set(path, to[1])])];
  return [{ path, label, kind, points, handles, insert: (at) => [set(path, [points[0], at, points[1]])] }];
}

/** @param {Data} data @param {Path} path @param {string} label @param {string} kind @param {Point[]} ground @returns {Shape[]} */
function depthShape(data, path, label, kind, ground) {
  const depth = valueAt(data, path);
  if (typeof depth !== "number") return [];
  const x = ground[0][0] + 0.09 * (ground[ground.length - 1][0] - ground[0][0]);
  const top = elevation(ground, x);
  const handles = [handle(path, `${label}, depth`, [x, top - depth], (to) => [set(path, rounded(top - to[1]))])];
  return [{ path, label, kind, points: ground.map(([own, z]) => [own, z - depth]), handles }];
}

/** The corners of a plain [slope]. @param {Data} slope @returns {Point[] | null} */
export function cornersOf({ height, angle, crest = 2 * height, toe = 2 * height, foundation = 0 }) {
  const foot = rounded(crest + height / Math.tan((angle * Math.PI) / 180), 6);
  const corners = [[0, height], [crest, height], [foot, 0], ...(foundation ? [[foot + toe, 0]] : [])];
  return isLine(corners) ? corners : null;
}

/** It keeps its own dimensions, until a new point makes it a [section]. @param {Data} slope @returns {Shape[]} */
function slopeShapes(slope) {
  const points = cornersOf(slope);
  if (!points) return [];
  const [, edge, foot, end] = points;
  const base = -(slope.foundation ?? 0);
  /** @param {Record<string, number>} values */
  const sized = (values) => Object.entries(values).map(([key, value]) => set(["slope", key], rounded(value, 6)));
  /** @param {Point} top @param {number} x @returns {Edit[]} */
  const face = ([crest, height], x) =>
    sized({ height, angle: (Math.atan2(height, x - crest) * 180) / Math.PI, crest, ...(end && { toe: end[0] - x }) });
  const handles = [
    handle(["slope", "crest"], "crest", edge, (to) => face([Math.min(to[0], foot[0]), to[1]], foot[0])),
    handle(["slope", "angle"], "toe", foot, (to) => face(edge, Math.max(to[0], edge[0]))),
    ...(end ? [handle(["slope", "toe"], "end", end, (to) => sized({ toe: Math.max(to[0] - foot[0], 0) }))] : []),
  ];
  /** @type {Shape["insert"]} */
  const add = (at, i) => [set(["section"], { ground: points.toSpliced(i + 1, 0, at), base }), remove(["slope"])];
  const [path, right] = [["slope", "foundation"], (end ?? foot)[0]];
  const level = handle(path, "base, level", [0.06 * right, base], (to) => sized({ foundation: Math.max(-to[1], 0) }));
  /** @type {Point[]} */
  const bottom = [
    [0, base],
    [right, base],
  ];
  return [
    { path: ["slope"], label: "ground", kind: "ground", points, handles, insert: add },
    { path, label: "base", kind: "base", points: bottom, handles: [level] },
  ];
}

/** The lines that a state sets, whether its keys are dotted or nested. @param {unknown} table @param {Path} path @returns {Path[]} */
function linesSet(table, path) {
  if (!isTable(table)) return /(^|\.)(table|points|ground|bottom)$/.test(String(path.at(-1))) ? [path] : [];
  return Object.entries(table).flatMap(([key, own]) => linesSet(own, [...path, key]));
}

/** The stations on either side of the section at this y. @param {Data} data @param {number | null} at */
function stationsAround(data, at) {
  const stations = at === null ? [] : itemsOf(data, ["station"]).sort((a, b) => a[1].y - b[1].y);
  const sides = [stations.findLast(([, { y }]) => y <= Number(at)), stations.find(([, { y }]) => y >= Number(at))];
  return sides.filter((each) => each !== undefined);
}

/** The model's own lines that have no part in this section. @param {Data} data @param {Data[]} stations @returns {(own: Shape) => boolean} */
function isReplaced(data, stations) {
  const states = itemsOf(data, ["flood", "state"]).map(([path, own]) =>
    linesSet(own.set, [...path, "set"]).map((line) => line.slice(path.length + 1).join(".")),
  );
  return ({ path }) => {
    const [name, key] = [nameOf(path), { ground: "ground", bottom: "bottoms", table: "table" }[String(path.at(-1))]];
    const byStations = ["section", "layer", "water"].includes(String(path[0])) && key && stations.length > 0;
    return (
      (states.length > 0 && states.every((lines) => lines.includes(name))) ||
      Boolean(byStations && stations.every((own) => key in own))
    );
  };
}

/**
 * The lines of other states and stations are there only while they are selected; but a flood's always are, and so are
 * those of the stations that make the section `at` this y.
 * @param {Data} data @param {Point[]} ground Before any measure. @param {Path} selected @param {number | null} at
 * @returns {Shape[]}
 */
export function lineShapes(data, ground, selected, at) {
  const around = stationsAround(data, at);
  const replaced = isReplaced(
    data,
    around.map(([, own]) => own),
  );
  const shown = [selected, ...around.map(([path]) => path)];
  /** @param {Path} path @param {string} label @param {string} kind */
  const level = (path, label, kind) => levelShape(data, path, label, kind, ground);
  /** @param {Path} list @param {string} kind */
  const levels = (list, kind) =>
    itemsOf(data, list).flatMap(([path, own]) => level([...path, "points"], own.name ?? nameOf(path), kind));
  /** @param {Path} list @param {string} kind */
  const free = (list, kind) =>
    itemsOf(data, list).flatMap(([path, own]) =>
      pointsShape([...path, "points"], own.points, nameOf(path), kind, "free"),
    );
  /** @param {Path} path */
  const state = (path) => linesSet(valueAt(data, [...path, "set"]), [...path, "set"]);
  const others = [
    ...state(["earlier"]),
    ...[...itemsOf(data, ["earlier", "since"]), ...itemsOf(data, ["survived"])].flatMap(([path]) => state(path)),
    ...itemsOf(data, ["station"]).flatMap(([path, { bottoms }]) => [
      [...path, "ground"],
      [...path, "table"],
      ...(Array.isArray(bottoms) ? bottoms.map((_, i) => [...path, "bottoms", i]) : []),
    ]),
  ].filter((path) => shown.some((own) => related(path.slice(0, typeof path[1] === "number" ? 2 : 1), own)));
  const centres = valueAt(data, ["search", "centres"]);
  return [
    ...pointsShape(["section", "ground"], valueAt(data, ["section", "ground"]), "ground", "ground"),
    ...(isTable(data.slope) ? slopeShapes(data.slope) : []),
    ...level(["section", "base"], "base", "base"),
    ...itemsOf(data, ["layer"]).flatMap(([path, { soil }]) => [
      ...level([...path, "bottom"], `bottom of ${soil}`, "layer"),
      ...depthShape(data, [...path, "depth"], `bottom of ${soil}`, "layer", ground),
    ]),
    ...itemsOf(data, ["zone"]).flatMap(([path, { soil, polygon }]) =>
      pointsShape([...path, "polygon"], polygon, `zone of ${soil}`, "zone", "polygon"),
    ),
    ...level(["water", "table"], "water table", "water"),
    ...depthShape(data, ["water", "depth"], "water table", "water", ground),
    ...level(["drawdown", "table"], "table after drawdown", "state"),
    ...levels(["water", "line"], "head"),
    ...levels(["water", "reference"], "reference"),
    ...levels(["pop_line"], "reference"),
    ...free(["seepage", "drain"], "drain"),
    ...free(["search", "forbidden"], "forbidden"),
    ...pointsShape(["search", "centres"], centres, "centres", "reference", "polygon"),
    ...(Array.isArray(centres) ? centres : []).flatMap((own, i) =>
      pointsShape(["search", "centres", i], own, "centres", "reference", "polygon"),
    ),
    ...itemsOf(data, ["flood", "state"]).flatMap(([path, own]) =>
      state(path).flatMap((line) => level(line, `water at flood level ${own.level}`, "state")),
    ),
    ...others.flatMap((path) => level(path, nameOf(path), "state")),
  ].filter((own) => !replaced(own));
}

/** @param {Data} data @returns {Shape[]} */
export const planShapes = (data) => [
  ...pointsShape(["extrusion", "path"], valueAt(data, ["extrusion", "path"]), "path", "ground", "free"),
  ...pointsShape(["terrain", "window"], valueAt(data, ["terrain", "window"]), "window", "zone", "polygon"),
];
