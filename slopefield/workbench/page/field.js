/** A realisation of a run, shown in place of the model until the model is changed. */

/** @import {Point, Realisation} from "./types.js" */
/** @import {Viewport} from "./viewport.js" */
import { button, h, select, svg } from "./dom.js";
import { redraw } from "./frame.js";
import { messageOf } from "./notices.js";
import { figure, probability, typed } from "./numbers.js";
import { page, post } from "./server.js";
import { inWords } from "./warnings.js";
import { onChange, work } from "./work.js";

const VIRIDIS = ["440154", "472d7b", "3b528b", "2c728e", "21918c", "28ae80", "5ec962", "addc30", "fde725"];
const REDS = ["ffffcc", "ffeda0", "fed976", "feb24c", "fd8d3c", "fc4e2a", "e31a1c", "bd0026", "800026"];
const SHADES = 33;

export const field = {
  run: "",
  /** @type {Realisation | null} */
  found: null,
  name: "",
  waiting: false,
  error: "",
};

let turn = 0;
let text = "";

function close() {
  turn += 1;
  Object.assign(field, { run: "", found: null, waiting: false, error: "" });
  redraw();
}

onChange(() => field.run && work.text !== text && close());

/** @param {string} run @param {unknown} [number] By default the one that the report shows. */
export async function showField(run, number) {
  const mine = ++turn;
  text = work.text;
  Object.assign(field, { found: run === field.run ? field.found : null, run, waiting: true, error: "" });
  redraw();
  const found = await post("realisation", { page, name: run, number }).catch((error) => ({ error: messageOf(error) }));
  if (mine !== turn) return;
  Object.assign(field, { waiting: false }, found.fields ? { found } : { error: found.error ?? "" });
  if (found.fields && !(field.name in found.fields)) field.name = Object.keys(found.fields)[0];
  redraw();
}

/** @param {string[]} ramp @param {number} shade */
function colour(ramp, shade) {
  const place = (shade / (SHADES - 1)) * (ramp.length - 1);
  const i = Math.min(Math.floor(place), ramp.length - 2);
  const parts = [0, 2, 4].map((at) => {
    const [low, high] = [ramp[i], ramp[i + 1]].map((each) => Number.parseInt(each.slice(at, at + 2), 16));
    return Math.round(low + (high - low) * (place - i));
  });
  return `rgb(${parts})`;
}

/** @param {(number | null)[]} values */
function rangeOf(values) {
  const known = values.filter((each) => each !== null);
  return [known.reduce((a, b) => Math.min(a, b), Infinity), known.reduce((a, b) => Math.max(a, b), -Infinity)];
}

/**
 * One path for each shade. A cell with no value is grey.
 * @param {Viewport} view @param {Point[][]} cells @param {(number | null)[]} values @param {number[]} range @param {string[]} ramp
 */
function shaded(view, cells, values, [low, high], ramp) {
  /** @type {Map<string, string>} */
  const paths = new Map();
  cells.forEach((cell, i) => {
    const value = values[i];
    const fill = value === null ? "#bbb" : colour(ramp, Math.round(((value - low) / (high - low || 1)) * (SHADES - 1)));
    paths.set(fill, (paths.get(fill) ?? "") + view.trace(cell, true));
  });
  return [...paths].map(([fill, d]) => svg("path", { class: "cells", d, fill, stroke: fill }));
}

/** @param {string} name @param {string} low @param {string} high @param {string[]} ramp */
function scale(name, low, high, ramp) {
  const steps = Array.from({ length: SHADES }, (_, i) =>
    svg("rect", { x: 3 * i, width: 3, height: 10, fill: colour(ramp, i) }),
  );
  const bar = svg("svg", { width: 3 * SHADES, height: 10, "aria-hidden": "true" }, steps);
  return [h("b", {}, name), h("span", { class: "scale" }, low, bar, high)];
}

const values = () => field.found?.fields[field.name] ?? [];

/** @param {Viewport} view */
export function fieldPicture(view) {
  const { cells = [], slide = [] } = field.found ?? {};
  return svg(
    "g",
    { class: `field${field.waiting ? " stale" : ""}`, id: "field" },
    shaded(view, cells, values(), rangeOf(values()), VIRIDIS),
    svg("path", { class: "slide", d: slide.map((ring) => view.trace(ring, true)).join("") }),
  );
}

export function fieldLegend() {
  const [[low, high], found] = [rangeOf(values()), field.found];
  const cut = found?.line ? ", cut from A to B on the plan, with x = 0 in the slide" : "";
  const where = typeof found?.at === "number" ? `, at y = ${figure(found.at)}` : cut;
  return h(
    "div",
    { class: "legend" },
    h("span", { class: "whole", id: "field-title" }, `${found?.title}${where}. The slide is outlined.`),
    low <= high && scale(field.name, figure(low), figure(high), VIRIDIS),
    found?.warnings.map((each) => h("span", { class: "whole warning" }, inWords(each))),
  );
}

/** The names of the cut's ends, on the plan. @param {Viewport} view */
export const cutEnds = (view) =>
  (field.found?.line ?? []).map((end, i) => {
    const [x, y] = view.toScreen(end);
    return svg("text", { class: "cut-end", x, y: y - 5 }, "AB"[i]);
  });

const greatestChance = () => rangeOf(field.found?.map?.rows.flat() ?? [])[1];

/** The run's probability that the ground slides. @param {Viewport} view */
export function mapPicture(view) {
  if (!field.found?.map) return null;
  const [{ east, north, cell, rows }, most] = [field.found.map, greatestChance()];
  const sliding = rows.flatMap((row, i) =>
    row.flatMap((value, j) =>
      value && value > 0.01 * most ? [{ value, x: east + j * cell, y: north + (rows.length - i) * cell }] : [],
    ),
  );
  /** @type {Point[][]} */
  const cells = sliding.map(({ x, y }) => [
    [x, y],
    [x + cell, y],
    [x + cell, y - cell],
    [x, y - cell],
  ]);
  return svg(
    "g",
    { class: "map" },
    shaded(
      view,
      cells,
      sliding.map((each) => each.value),
      [0, most],
      REDS,
    ),
  );
}

export const mapLegend = () =>
  greatestChance() > 0 &&
  h("div", { class: "legend" }, scale("probability of sliding", "0", probability(greatestChance()), REDS));

export function fieldBar() {
  const { run, found, waiting, error } = field;
  /** @param {string} name */
  const chosen = (name) => {
    field.name = name;
    redraw();
  };
  /** @param {{target: HTMLInputElement}} event */
  const onchange = ({ target }) => showField(run, typed(target.value));
  const number = found && h("input", { type: "number", min: 0, max: found.count - 1, value: found.number, onchange });
  return h(
    "div",
    { class: "toolbar of-run", "data-key": "field" },
    h("b", { title: run }, run.split("/").at(-1)),
    found && select(Object.keys(found.fields), field.name, chosen, { "aria-label": "Field" }),
    number && h("label", {}, "realisation ", number),
    waiting && h("span", { role: "status" }, "solving it again…"),
    button("Back to the model", close, { class: "last" }),
    error && h("p", { class: "fault", role: "alert" }, error),
  );
}
