/** What the page has to tell, in a strip under its heading. */

import { button, h } from "./dom.js";
import { redraw } from "./frame.js";
import { Lost } from "./server.js";

/** @typedef {{kind: "info" | "error", lines: string[], actions: [string, () => unknown][]}} Notice */

/** @type {Map<string, Notice>} */
const notices = new Map();

/** @param {string} topic A later notice on it takes this one's place. @param {string[]} lines @param {Partial<Notice>} more */
export function tell(topic, lines, more = {}) {
  notices.set(topic, { kind: "info", lines, actions: [], ...more });
  redraw();
}

/** @param {string} [topic] With none, all of them. */
export function dismiss(topic) {
  if (topic) notices.delete(topic);
  else notices.clear();
  redraw();
}

/** @param {unknown} error */
export const messageOf = (error) => (error instanceof Error ? error.message : String(error));

/** A lost server has a notice of its own. @param {unknown} error */
export function complain(error) {
  if (!(error instanceof Lost)) tell("error", messageOf(error).split("\n"), { kind: "error" });
}

/** @param {string} topic @param {Notice} notice */
export const strip = (topic, { kind, lines, actions }) =>
  h(
    "div",
    { class: `notice ${kind}`, id: `notice-${topic}`, role: kind === "error" ? "alert" : "status" },
    h(
      "div",
      { class: "words" },
      lines.map((line) => h("p", {}, line)),
    ),
    actions.map(([label, action]) => button(label, action)),
  );

export const noticesView = () =>
  [...notices].map(([topic, own]) =>
    strip(topic, { ...own, actions: [...own.actions, ["Dismiss", () => dismiss(topic)]] }),
  );
