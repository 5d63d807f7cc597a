/** The one modal dialog. */

import { button, h, patch } from "./dom.js";
import { redraw } from "./frame.js";

const element = /** @type {HTMLDialogElement} */ (document.getElementById("dialog"));

/** @type {{title: string, body: () => import("./dom.js").Child} | null} */
let shown = null;

/** @param {string} title @param {() => import("./dom.js").Child} body Drawn again with each frame. */
export function openDialog(title, body) {
  shown = { title, body };
  element.replaceChildren();
  drawDialog();
  if (!element.open) element.showModal();
  element.scrollTop = 0; // the focus may have gone to something far down
}

export function closeDialog() {
  element.close();
  redraw();
}

export const dialogIsOpen = () => element.open;

export function drawDialog() {
  if (!shown) return;
  const close = button("×", closeDialog, { class: "close quiet", "aria-label": "Close" });
  patch(element, h("h2", { id: "dialog-title" }, shown.title), shown.body(), close);
}

/**
 * Asks for a text. `take` may throw, and its message then stands at the field.
 * @param {{title: string, help: string, action: string, value?: string, long?: boolean}} words
 * @param {(text: string) => Promise<unknown>} take
 */
export function askFor({ title, help, action, value = "", long = false }, take) {
  let fault = "";
  let text = value;
  /** @param {SubmitEvent} event */
  async function onsubmit(event) {
    event.preventDefault();
    const asked = shown;
    try {
      await take(text);
      if (shown === asked) closeDialog();
    } catch (error) {
      fault = error instanceof Error ? error.message : String(error);
      redraw();
    }
  }
  /** @param {{target: HTMLInputElement}} event */
  function oninput(event) {
    text = event.target.value;
  }
  openDialog(title, () =>
    h(
      "form",
      { onsubmit },
      h("label", { for: "asked" }, help),
      h(long ? "textarea" : "input", { id: "asked", value: text, oninput, rows: long && 12, spellcheck: "false" }),
      fault && h("p", { class: "fault", role: "alert" }, fault),
      h("div", { class: "actions" }, button("Cancel", closeDialog), h("button", { class: "primary" }, action)),
    ),
  );
}
