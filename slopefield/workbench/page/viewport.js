/** The part of the model that a drawing shows, with one scale both ways; and its grid. */

/** @import {Point} from "./types.js" */
import { svg } from "./dom.js";
import { boxOf } from "./geometry.js";
import { rounded, roundStep } from "./numbers.js";

const MARGIN = { across: 100, up: 130 };
const GRID_PIXELS = 60;
const SCALES = [1e-4, 1e5];

export class Viewport {
  width = 1;
  height = 1;
  /** @type {Point} */
  centre = [0, 0];
  /** Pixels for each unit of length. */
  scale = 10;
  /** Whether it follows the model, as it does until it is moved. */
  fitted = true;

  /** @param {Point[]} points */
  fit(points) {
    if (!points.length) return;
    const [[left, bottom], [right, top]] = boxOf(points);
    const room = [Math.max(this.width - MARGIN.across, 50), Math.max(this.height - MARGIN.up, 50)];
    this.#setScale(Math.min(room[0] / (right - left), room[1] / (top - bottom)));
    this.centre = [(left + right) / 2 - 12 / this.scale, (bottom + top) / 2];
  }

  /** @param {number} scale */
  #setScale(scale) {
    this.scale = Math.min(Math.max(scale, SCALES[0]), SCALES[1]);
  }

  /** @param {Point} point @returns {Point} */
  toScreen([x, z]) {
    return [this.width / 2 + (x - this.centre[0]) * this.scale, this.height / 2 - (z - this.centre[1]) * this.scale];
  }

  /** @param {Point} pixel @returns {Point} */
  toModel([x, y]) {
    return [this.centre[0] + (x - this.width / 2) / this.scale, this.centre[1] - (y - this.height / 2) / this.scale];
  }

  /** @param {Point} point */
  shows(point) {
    const [x, y] = this.toScreen(point);
    return x >= 0 && x <= this.width && y >= 0 && y <= this.height;
  }

  /** @param {Point} pixels */
  pan([x, y]) {
    this.centre = [this.centre[0] - x / this.scale, this.centre[1] + y / this.scale];
    this.fitted = false;
  }

  /** @param {number} factor @param {Point} about The pixel that stays. */
  zoom(factor, about = [this.width / 2, this.height / 2]) {
    const point = this.toModel(about);
    this.#setScale(this.scale * factor);
    const [x, y] = this.toScreen(point);
    this.pan([about[0] - x, about[1] - y]);
  }

  /** The `d` of an SVG path. @param {Point[]} points */
  trace(points, closed = false) {
    const pixels = points.map((point) => this.toScreen(point).map((each) => each.toFixed(1)));
    return pixels.length ? `M${pixels.join("L")}${closed ? "Z" : ""}` : "";
  }

  /** Its lines, and its numbers, which go on top of all else. */
  grid() {
    const long = Math.abs(this.centre[0]) > 1e4;
    const step = roundStep((GRID_PIXELS * (long ? 1.2 : 1)) / this.scale);
    const [low, high] = [this.toModel([0, this.height]), this.toModel([this.width, 0])];
    const [across, up] = [0, 1].map((axis) => {
      const first = Math.ceil(low[axis] / step);
      const length = Math.min(Math.floor(high[axis] / step) - first + 1, 200);
      const values = Array.from({ length }, (_, i) => rounded((first + i) * step, 6));
      return values.map((value) => ({ text: String(value), at: this.toScreen([value, value])[axis] }));
    });
    const lines = [
      ...across.map(({ at }) => `M${at} 0V${this.height}`),
      ...up.map(({ at }) => `M0 ${at}H${this.width}`),
    ];
    const numbers = [
      ...across
        .filter(({ at }) => at > 30)
        .map(({ at, text }) => svg("text", { x: at, y: this.height - 6, "text-anchor": "middle" }, text)),
      ...up.filter(({ at }) => at < this.height - 20).map(({ at, text }) => svg("text", { x: 5, y: at + 4 }, text)),
    ];
    return [svg("path", { class: "grid", d: lines.join("") }), svg("g", { class: "ticks" }, numbers)];
  }
}
