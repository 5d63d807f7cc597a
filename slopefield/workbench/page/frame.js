/** Whatever changes the state calls `redraw`, and the page is drawn once before the next frame. */

let draw = () => {};
let due = false;
/** @type {(() => void)[]} */
const afterwards = [];

/** @param {() => void} drawing */
export function drawWith(drawing) {
  draw = drawing;
  redraw();
}

/** @param {() => void} [then] For what needs the new elements, such as moving the focus. */
export function redraw(then) {
  if (then) afterwards.push(then);
  if (due) return;
  due = true;
  requestAnimationFrame(() => {
    due = false;
    draw();
    for (const each of afterwards.splice(0)) each();
  });
}

/** @param {number} milliseconds @returns {Promise<void>} */
export const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
