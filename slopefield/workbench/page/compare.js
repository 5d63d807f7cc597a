/** Two runs side by side: their answers, their warnings, and all that differs in what they were asked. */

/** @import {Run} from "./types.js" */
import { openDialog } from "./dialog.js";
import { h } from "./dom.js";
import { figuresOf } from "./figures.js";
import { post } from "./server.js";
import { warningItems } from "./warnings.js";

/** @param {string} title */
const heading = (title) => h("tr", {}, h("th", { colspan: 3, class: "topic" }, title));

/** @param {(string | null | undefined)[]} cells @param {string} absent */
const row = ([name, ...values], absent) =>
  h(
    "tr",
    {},
    h("th", { scope: "row" }, name),
    values.map((each) => h("td", {}, each ?? absent)),
  );

/** @param {Run[]} runs */
export async function compare(runs) {
  /** @type {{rows: (string | null)[][], more: number}} */
  const { rows, more } = await post("compare", { first: runs[0].name, second: runs[1].name });
  const figures = runs.map((run) => figuresOf(run.figures ?? {}));
  const labels = [...new Set(figures.flatMap((each) => [...each.keys()]))];
  /** @param {Run} run */
  const warnings = (run) =>
    h("td", {}, run.warnings.length ? h("ul", { class: "remarks" }, warningItems(run.warnings)) : "none");
  openDialog("Two runs compared", () =>
    h(
      "table",
      { class: "comparison" },
      h(
        "thead",
        {},
        h(
          "tr",
          {},
          h("td"),
          runs.map((run) => h("th", { scope: "col" }, run.name)),
        ),
      ),
      h(
        "tbody",
        {},
        heading("Answers"),
        row(["analysis", ...runs.map((run) => run.how)], ""),
        row(["answer", ...runs.map((run) => run.words?.answer)], ""),
        row(["how far to trust it", ...runs.map((run) => run.words?.trust)], ""),
        labels.map((label) => row([label, ...figures.map((each) => each.get(label))], "–")),
        heading(rows.length ? "What differs" : "Their models are the same"),
        rows.map((each) => row(each, "not given")),
        runs.some((run) => run.line) && row(["command line", ...runs.map((run) => run.line)], "not kept"),
        more > 0 && heading(`and ${more} more`),
        heading("Warnings"),
        h("tr", {}, h("td"), runs.map(warnings)),
      ),
    ),
  );
}
