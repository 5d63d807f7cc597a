/** Warnings: those that are still to be dealt with in full, and notes folded away. */

/** @import {Warning} from "./types.js" */
import { h } from "./dom.js";

const ORDER = ["may be unsafe", "not graded", "may be too cautious", "note"];

/** On one line. @param {Warning} warning */
export const inWords = ({ findings, remedy }) => `${findings.join("; ")}${remedy && `. To do: ${remedy}`}`;

/** @param {Warning} warning */
function item(warning) {
  const { grade, title, size, acknowledged, open, of, code } = warning;
  const head = `${of ? `${of}, ` : ""}${acknowledged ? "acknowledged" : grade}${title && `: ${title}`}${size && ` (${size})`}`;
  const tone = !open ? "noted" : grade === ORDER[0] ? "unsafe" : "";
  return h("li", { class: `warning ${tone}`, title: code }, h("b", {}, `${head}. `), inWords(warning));
}

/** The items of a list. @param {Warning[]} warnings */
export function warningItems(warnings) {
  const sorted = warnings.toSorted((a, b) => ORDER.indexOf(a.grade) - ORDER.indexOf(b.grade));
  const notes = sorted.filter((each) => !each.open);
  const titles = [...new Set(notes.map((each) => each.title))].join("; ");
  const summary = h("summary", {}, `${notes.length} note${notes.length > 1 ? "s" : ""}: ${titles}`);
  return [
    ...sorted.filter((each) => each.open).map(item),
    notes.length > 0 &&
      h("li", { class: "notes" }, h("details", {}, summary, h("ul", { class: "remarks" }, notes.map(item)))),
  ];
}

/** Since not all of them may be in view. @param {Warning[]} warnings */
export function warningCount(warnings) {
  const count = warnings.filter((each) => each.open).length;
  return count > 0 && h("span", { class: "state unsaved counted" }, `${count} warning${count > 1 ? "s" : ""}`);
}
