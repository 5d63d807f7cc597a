/** The model's text, beside the drawing. A plain text area lies over a coloured copy of its lines. */

import { h } from "./dom.js";
import { redraw } from "./frame.js";
import { faults } from "./live.js";
import { typeText, work } from "./work.js";

/** A longer text is not coloured or numbered. */
const MOST_LINES = 1500;

export const source = { shown: true };

/** @param {number} line Counts from 1. */
export function showLine(line) {
  source.shown = true;
  redraw(() => {
    const [area, lines] = [document.getElementById("text"), work.text.split("\n")];
    if (!(area instanceof HTMLTextAreaElement)) return;
    const start = lines.slice(0, line - 1).reduce((sum, each) => sum + each.length + 1, 0);
    area.setSelectionRange(start, start + (lines[line - 1]?.length ?? 0));
    area.focus();
    document.querySelector(".copy .faulty")?.scrollIntoView({ block: "center" });
  });
}

/** @param {string} line @param {boolean} faulty */
function coloured(line, faulty) {
  const [, code = line, comment = ""] = /^((?:[^#"']|"[^"]*"|'[^']*')*)(#.*)$/.exec(line) ?? [];
  const heading = /^\s*\[+[A-Za-z][^,]*\]\s*$/.test(code);
  return h(
    "div",
    { class: `row${faulty ? " faulty" : ""}` },
    heading ? h("span", { class: "heading" }, code) : code,
    comment && h("span", { class: "comment" }, comment),
  );
}

export function sourceView() {
  const [lines, own] = [work.text.split("\n"), faults().filter((fault) => fault.line)];
  const marked = new Set(own.map((fault) => fault.line));
  const copy = lines.length > MOST_LINES ? `${work.text}\n` : lines.map((line, i) => coloured(line, marked.has(i + 1)));
  return h(
    "aside",
    { class: "source", "aria-label": "Text" },
    h(
      "div",
      { class: "scroll" },
      h(
        "div",
        { class: "stack" },
        h("div", { class: "copy", "aria-hidden": "true" }, copy),
        h("textarea", {
          id: "text",
          value: work.text,
          "data-follows": true,
          "aria-label": "The model as TOML",
          spellcheck: "false",
          autocapitalize: "off",
          oninput: (event) => typeText(event.target.value),
        }),
      ),
    ),
    own.slice(0, 1).map((fault) => h("p", { class: "fault" }, `line ${fault.line}: ${fault.message}`)),
  );
}
