/** The fields in which a value is typed: one value, a row, or a table of coordinates that a spreadsheet can fill. */

/** @import {Props} from "./dom.js" */
/** @import {Path, Rule} from "./types.js" */
import { askFor } from "./dialog.js";
import { button, h } from "./dom.js";
import { complain, dismiss, tell } from "./notices.js";
import { rounded, typed } from "./numbers.js";
import { insert, nameOf, remove, set } from "./paths.js";
import { post } from "./server.js";
import { inWords } from "./warnings.js";
import { change } from "./work.js";

/** More rows are left to the text. */
export const MOST_ROWS = 100;

/** @param {Path} path */
export const idOf = (path) => `key-${nameOf(path)}`;

/** @param {Path} path @param {unknown} value @param {(text: string) => void} entered @param {Props} props */
export const input = (path, value, entered, props = {}) =>
  h("input", {
    id: idOf(path),
    value: value === undefined ? "" : String(value),
    autocomplete: "off",
    spellcheck: "false",
    onchange: (event) => entered(event.target.value),
    ...props,
  });

/** @param {Rule} rule @param {string} text */
const cellOf = (rule, text) => (rule.type === "string" ? text : typed(text));

/** @param {Path} path @param {Rule[]} cells @param {unknown[] | undefined} row @param {string[]} columns */
export function rowInputs(path, cells, row, columns) {
  return cells.map((rule, i) => {
    /** @param {string} text */
    function entered(text) {
      const own = (row ?? cells.map(() => "")).with(i, cellOf(rule, text));
      change([own.every((cell) => cell === "") ? remove(path) : row ? set([...path, i], own[i]) : set(path, own)]);
    }
    const label = `${nameOf(path)}, ${columns[i] ?? i + 1}`;
    return input([...path, i], row?.[i], entered, { "aria-label": label, placeholder: columns[i] });
  });
}

/** @param {Path} path @param {unknown[][]} kept The rows before the pasted ones. @param {string} text @param {string[]} columns */
async function pasteRows(path, kept, text, columns) {
  const { rows, warnings } = await post("paste", { text, columns });
  change([set(path, [...kept, ...rows])]);
  dismiss("error");
  if (warnings.length) tell("paste", warnings.map(inWords));
}

/**
 * Into a table, from the cell in row `i` and column `j`. A spreadsheet parts its columns by tabs, so text with none is one column.
 * @param {Path} path @param {unknown[][]} rows @param {number} i @param {number} j @param {string} text @param {string[]} columns
 */
async function pasteAt(path, rows, i, j, text, columns) {
  const whole = "Paste whole rows into the first column, or by “Paste from a spreadsheet…”.";
  if (/[\t;]/.test(text.replace(/[\t ;]+$/gm, ""))) {
    if (j > 0) throw new Error(`Several columns were pasted into that of ${columns[j]}. ${whole}`);
    return pasteRows(path, rows.slice(0, i), text, columns);
  }
  if (j === 0 && /\d[, ]/.test(text.replace(/[ \t]+$/gm, ""))) {
    throw new Error(
      `What was pasted may be one column or several. Use “Paste from a spreadsheet…” for rows, or decimal points for a column.`,
    );
  }
  /** @type {{rows: number[][]}} */
  const found = await post("paste", { text, columns: [columns[j]] });
  if (i + found.rows.length > rows.length) {
    throw new Error(`${found.rows.length} values were pasted, and there are ${rows.length - i} rows. ${whole}`);
  }
  change(found.rows.map(([value], k) => set([...path, i + k, j], value)));
  dismiss("error");
}

/** Half way to the next row, or a step past the last. @param {unknown[][]} rows @param {number} i */
function rowAfter(rows, i) {
  const next = rows[i + 1];
  return rows[i].map((cell, j) => {
    if (typeof cell !== "number") return cell;
    return typeof next?.[j] === "number" ? rounded((cell + next[j]) / 2) : cell + Number(j === 0);
  });
}

/** @param {Path} path @param {Rule[]} cells @param {unknown[][]} rows @param {string[]} named @param {Path[]} faulty */
export function rowsTable(path, cells, rows, named, faulty) {
  const columns = named.length === cells.length ? named : ["x", "z", "value"].slice(0, cells.length);
  const numeric = cells.every((each) => each.type === "number");
  const help =
    `Paste columns of ${columns.join(" and ")} from a spreadsheet, with those headings or with none. ` +
    "They take the place of all the rows.";
  const paste = () =>
    askFor({ title: `Paste ${nameOf(path)}`, help, action: "Use these", long: true }, (text) =>
      pasteRows(path, [], text, columns),
    );
  /** @param {ClipboardEvent} event @param {number} i */
  function pasted(event, i) {
    const text = event.clipboardData?.getData("text/plain") ?? "";
    if (!numeric || !/[\t\n;]/.test(text.trim())) return;
    event.preventDefault();
    const j = columns.findIndex((_, k) => idOf([...path, i, k]) === /** @type {Element} */ (event.target).id);
    pasteAt(path, rows, i, Math.max(j, 0), text, columns).catch(complain);
  }
  const marked = faulty.map((each) => each[path.length]);
  const body = rows.slice(0, MOST_ROWS).map((row, i) =>
    h(
      "div",
      { class: `cells${marked.includes(i) ? " faulty" : ""}`, onpaste: (event) => pasted(event, i) },
      h("span", { class: "count" }, String(i + 1)),
      rowInputs([...path, i], cells, row, columns),
      button("+", () => change([insert([...path, i + 1], rowAfter(rows, i))]), {
        class: "small",
        "aria-label": `Add a row after ${nameOf([...path, i])}`,
      }),
      button("×", () => change([remove(rows.length > 1 ? [...path, i] : path)]), {
        class: "small",
        "aria-label": `Remove ${nameOf([...path, i])}`,
      }),
    ),
  );
  const first = () => change([set(path, [cells.map(() => "")])]);
  return h(
    "div",
    { class: "rows", id: idOf(path) },
    rows.length > 0 &&
      h(
        "div",
        { class: "cells heading" },
        h("span", { class: "count" }),
        columns.map((each) => h("span", { class: "column" }, each)),
      ),
    body,
    rows.length > MOST_ROWS && h("p", { class: "note" }, `The other ${rows.length - MOST_ROWS} rows are in the text.`),
    h(
      "div",
      { class: "adding" },
      !rows.length && button("Add a row", first, { class: "link" }),
      numeric && button("Paste from a spreadsheet…", paste, { class: "link", "aria-label": `Paste ${nameOf(path)}` }),
    ),
  );
}
