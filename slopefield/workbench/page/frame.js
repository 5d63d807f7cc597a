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
  requestAnimationFrame(drawIfDue);
}

function drawIfDue() {
  if (!due) return;
  due = false;
  draw();
  for (const each of afterwards.splice(0)) each();
}

// A click or a key that comes before the frame must not act on the state that the last one showed.
for (const type of ["pointerdown", "keydown"]) addEventListener(type, drawIfDue, true);

/** @param {number} milliseconds @returns {Promise<void>} */
export const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
