/** The main figures of a result's JSON, in words. */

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
/** @type {Writer} */
const verdict = (value, result) =>
  `${value ? "passes" : "FAILS"}${result.decided === false ? ", but not decided" : ""}`;

/** @type {Writer} */
const within = (value, result, key) => {
  const ends = result[`${key}_interval`];
  return `${figure(value)}${ends ? ` (${ends.map(figure).join(" to ")})` : ""}`;
};

/** Of `design`, where there is more to say than its value. @type {Record<string, string>} */
const OUTCOMES = { met: "", all: "every value passes", none: "NO value passes" };

/** The key, its label, how it is written, and whether it is only for a comparison. @type {[string, string, Writer, boolean?][]} */
const FIGURES = [
  ["passes", "verdict", verdict],
  ["key", "key", (value, result) => (result.outcome ? value : "")],
  ["target_fs", "target F", plain],
  ["target_beta", "target β", index],
  ["value", "value that just meets it", within],
  ["side", "values that pass", (value) => `${value} it`],
  ["outcome", "outcome", (value) => OUTCOMES[value] ?? value],
  ["pf", "pf", chance],
  ["trusted", "interval trusted", yes],
  ["beta", "β", index],
  ["pf_annual", "pf of a section, a year", chance],
  ["beta_annual", "β of a section, a year", index],
  ["length", "length", plain],
  ["pf_length", "pf of that length", chance],
  ["target", "target", plain],
  ["lower", "lower bound on F", factor],
  ["upper", "upper bound on F", factor],
  ["rigorous", "rigorous", yes],
  ["pf_lower", "share that surely fail", plain],
  ["pf_upper", "share that may fail", plain],
  ["fs", "F", factor],
  ["fs_deterministic", "F at mean values", factor],
  ["fs_mean", "F, mean", factor, true],
  ["fs_sd", "F, sd", factor, true],
  ["failed_volume_mean", "size of a slide at failure", plain, true],
  ["failed_length_mean", "length of a slide at failure", plain, true],
  ["design_load", "design load", plain, true],
  ["at", "section at y", plain],
  ["time", "hour of the event", plain],
  ["n", "realisations", (value) => (value ? String(value) : "")],
];

/** A figure and its interval may part, but no number may, as one would at its exponent's minus. @param {string} text */
export const unbroken = (text) =>
  text
    .split(/ (?=\()/)
    .flatMap((each, i) => [i > 0 && " ", /\de-\d/.test(each) ? h("span", { class: "unbroken" }, each) : each]);

/** By label. @param {Data} result @param {boolean} all */
export function figuresOf(result, all = false) {
  const rows = FIGURES.filter(
    ([key, , , detail]) => (all || !detail) && result[key] !== null && result[key] !== undefined,
  );
  return new Map(
    rows
      .map(([key, label, write]) => /** @type {const} */ ([label, write(result[key], result, key)]))
      .filter(([, text]) => text),
  );
}
