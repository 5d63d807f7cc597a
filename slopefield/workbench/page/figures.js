/** The main figures of a result's JSON, to set beside those of another. */

/** @import {Data} from "./types.js" */
import { h } from "./dom.js";
import { estimated, figure } from "./numbers.js";

/** @typedef {(value: any, result: Data, key: string) => string} Writer */

/** @type {Writer} */
const chance = (value, result, key) => estimated(value, result[`${key}_interval`]);
/** @type {Writer} */
const factor = (value) => value.toFixed(3);
/** @type {Writer} */
const index = (value) => value.toFixed(2);
/** @type {Writer} */
const plain = (value) => (typeof value === "number" ? figure(value) : String(value));
/** @type {Writer} */
const yes = (value) => (value ? "yes" : "NO");
/** Outward, so that it is still a bound. @param {(value: number) => number} round @returns {Writer} */
const bound = (round) => (value) => (round(1000 * value) / 1000).toFixed(3);
/** @type {Writer} */
const verdict = (value, result) => (result.decided === false ? "NOT DECIDED" : value ? "passes" : "FAILS");
/** @type {Writer} */
const target = (value, result) => `${figure(value)}${result.annual || "pf_annual" in result ? " a year" : ""}`;

/** @type {Writer} */
const within = (value, result, key) => {
  const ends = result[`${key}_interval`];
  return `${figure(value)}${ends ? ` (${ends.map(figure).join(" to ")})` : ""}`;
};

/** Of `design`, where there is more to say than its value. @type {Record<string, string>} */
const OUTCOMES = { met: "", all: "every value passes", none: "NO value passes" };

/** The key, its label, and how it is written. @type {[string, string, Writer][]} */
const FIGURES = [
  ["passes", "verdict", verdict],
  ["key", "key", (value, result) => (result.outcome ? value : "")],
  ["target_fs", "target F", plain],
  ["value", "value that just meets it", within],
  ["side", "values that pass", (value) => `${value} it`],
  ["outcome", "outcome", (value) => OUTCOMES[value] ?? value],
  ["pf", "pf", chance],
  ["trusted", "interval trusted", (value) => (value ? "" : "NO")],
  ["beta", "β", index],
  ["pf_annual", "pf of a section, a year", chance],
  ["beta_annual", "β of a section, a year", index],
  ["length", "length", plain],
  ["pf_length", "pf of that length", (value, result, key) => (result.length ? chance(value, result, key) : "")],
  ["target", "target pf", target],
  ["lower", "lower bound on F", bound(Math.floor)],
  ["upper", "upper bound on F", bound(Math.ceil)],
  ["rigorous", "rigorous", yes],
  ["pf_lower", "share that surely fail", plain],
  ["pf_upper", "share that may fail", plain],
  ["fs", "F", factor],
  ["fs_deterministic", "F at mean values", factor],
  ["fs_mean", "F, mean", factor],
  ["fs_sd", "F, sd", factor],
  ["failed_volume_mean", "size of a slide at failure", plain],
  ["failed_length_mean", "length of a slide at failure", plain],
  ["design_load", "design load", plain],
  ["at", "section at y", plain],
  ["time", "hour of the event", plain],
  ["n", "realisations", (value) => (value ? String(value) : "")],
];

/** No number may part, as one would at its exponent's minus. @param {string} text */
export const unbroken = (text) =>
  text.split(/([\d.]+e-\d+)/).map((each, i) => (i % 2 ? h("span", { class: "unbroken" }, each) : each));

/** By label. @param {Data} result */
export function figuresOf(result) {
  const rows = FIGURES.filter(([key]) => result[key] !== null && result[key] !== undefined);
  return new Map(
    rows
      .map(([key, label, write]) => /** @type {const} */ ([label, write(result[key], result, key)]))
      .filter(([, text]) => text),
  );
}
