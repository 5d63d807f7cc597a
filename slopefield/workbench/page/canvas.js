/** A drawing that answers to the pointer and the keyboard: pan and zoom, move, add and delete points, and use a tool. */

/** @import {Edit, Fault, Handle, Path, Point, Shape} from "./types.js" */
/** @import {Child} from "./dom.js" */
/** @import {Tool} from "./tools.js" */
import { h, svg } from "./dom.js";
import { redraw } from "./frame.js";
import { distance, nearest } from "./geometry.js";
import { rounded } from "./numbers.js";
import { related } from "./paths.js";
import { faultPictures, shapePicture } from "./picture.js";
import { snapped, stepAt } from "./snapping.js";
import { Viewport } from "./viewport.js";
import { change, work } from "./work.js";

const HANDLE_PIXELS = 9;
const LINE_PIXELS = 6;
const DRAG_PIXELS = 3;
const PAN_PIXELS = 40;
/** A line of more points, if they crowd each other, has handles only while it is selected, and only where there is room. */
const FEW_HANDLES = 12;
const ROOM_PIXELS = 10;
/** @type {Record<string, Point>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
/** @type {Record<string, number>} */
const ZOOMS = { "+": 1.25, "=": 1.25, "-": 0.8 };

/**
 * @typedef {object} Scene
 * @property {Point[]} extent What is to be in view.
 * @property {(view: Viewport) => Child} backdrop
 * @property {Shape[]} shapes
 * @property {Point[] | null} ground For points to snap to.
 * @property {Fault[]} faults
 * @property {Tool | null} tool
 *
 * @typedef {object} Actions
 * @property {(path: Path) => void} select
 * @property {(points: Point[]) => void} place Called with the points of the tool.
 * @property {() => void} stop Puts the tool away.
 */

export class Canvas {
  view = new Viewport();
  /** @type {Scene} */
  #scene = { extent: [], backdrop: () => null, shapes: [], ground: null, faults: [], tool: null };
  /** @type {{from: Point, last: Point, moved: boolean, handle?: Handle, shape?: Shape, soil?: string} | null} */
  #drag = null;
  /** @type {Point | null} */
  #cursor = null;
  /** @type {Point[]} The tool's, so far. */
  #points = [];
  /** Whether the arrow keys have moved the tool's cursor since its last point. */
  #steered = false;
  #focused = "";
  /** @type {{id: string}} */
  #nudging = { id: "" };
  #resizing = new ResizeObserver(([{ contentRect }]) => {
    if (contentRect.width) Object.assign(this.view, { width: contentRect.width, height: contentRect.height });
    redraw();
  });
  /** @type {Element | null} */
  #observed = null;

  /** @param {string} id @param {[string, string]} axes @param {Actions} actions */
  constructor(id, axes, actions) {
    this.id = id;
    this.axes = axes;
    this.actions = actions;
  }

  fit() {
    this.view.fitted = true;
    redraw();
  }

  focus() {
    document.getElementById(this.id)?.focus();
  }

  /** @param {Shape} shape */
  #handlesOf(shape) {
    const inView = shape.handles.filter((each) => this.view.shows(each.point));
    if (shape.handles.length <= FEW_HANDLES) return inView;
    /** @type {Handle[]} */
    const apart = [];
    for (const each of inView) {
      const last = apart.at(-1);
      const hasRoom = !last || distance(last.point, each.point) * this.view.scale > ROOM_PIXELS;
      if (hasRoom || each.id === this.#focused) apart.push(each);
    }
    return apart.length === inView.length || related(work.selected, shape.path) ? apart : apart.slice(0, 1);
  }

  #handles() {
    const shapes = this.#scene.tool ? [] : this.#scene.shapes;
    return shapes.flatMap((shape) => this.#handlesOf(shape).map((handle, i) => ({ shape, handle, first: !i })));
  }

  /** @template {{shape: Shape}} T @param {T[]} found @param {(each: T) => number} away @param {number} pixels */
  #closest(found, away, pixels) {
    /** @param {T} each */
    const rank = (each) => away(each) * this.view.scale - (related(work.selected, each.shape.path) ? 2 : 0);
    return found
      .filter((each) => away(each) * this.view.scale < pixels)
      .sort((a, b) => rank(a) - rank(b))
      .at(0);
  }

  /** @param {Point} point */
  #handleAt(point) {
    return this.#closest(this.#handles(), (each) => distance(each.handle.point, point), HANDLE_PIXELS);
  }

  /** @param {Point} point */
  #lineAt(point) {
    const lines = this.#scene.shapes.map((shape) => ({
      shape,
      ...nearest(shape.closed ? [...shape.points, shape.points[0]] : shape.points, point),
    }));
    return this.#closest(lines, (each) => each.distance, LINE_PIXELS);
  }

  /** @param {MouseEvent} event @returns {Point} */
  #pixel(event) {
    const box = /** @type {Element} */ (event.currentTarget).getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
  }

  /** @param {MouseEvent} event @param {Shape} [own] It does not snap to itself, nor the ground to what follows it. */
  #snapped(event, own) {
    const ofGround = own?.kind === "ground";
    const others = this.#scene.shapes.filter(
      (each) => !(own && related(each.path, own.path)) && !["load", "fill", "nails"].includes(each.kind),
    );
    const corners = others.flatMap((each) => (each.handles.length > 1 ? each.points : []));
    const targets = { corners, ground: ofGround ? null : this.#scene.ground };
    return snapped(this.view.toModel(this.#pixel(event)), this.view.scale, targets, event.altKey);
  }

  /** @param {string} id */
  #focusOn(id) {
    this.#focused = id;
    redraw(() => (document.getElementById(`handle-${id}`) ?? document.getElementById(this.id))?.focus());
  }

  /** @param {Edit[]} edits @param {unknown} [gesture] */
  #change(edits, gesture) {
    this.view.fitted = false;
    change(edits, gesture);
  }

  /** @param {PointerEvent} event */
  #down(event) {
    if (event.button === 2) return;
    const pixel = this.#pixel(event);
    const found = event.button ? undefined : this.#handleAt(this.view.toModel(pixel));
    const soil = /** @type {Element} */ (event.target).getAttribute("data-soil") ?? undefined;
    this.#drag = { from: pixel, last: pixel, moved: false, soil, ...found };
    /** @type {Element} */ (event.currentTarget).setPointerCapture(event.pointerId);
    if (found) {
      this.actions.select(found.shape.path);
      this.#focusOn(found.handle.id);
    }
  }

  /** @param {PointerEvent} event */
  #move(event) {
    const [drag, pixel, before] = [this.#drag, this.#pixel(event), this.#cursor];
    this.#cursor = this.#snapped(event, drag?.shape);
    this.#steered = false;
    if (drag && (drag.moved || distance(drag.from, pixel) >= DRAG_PIXELS)) {
      const anew = !drag.moved || !before || distance(before, this.#cursor) > 0;
      if (!drag.handle) this.view.pan([pixel[0] - drag.last[0], pixel[1] - drag.last[1]]);
      else if (anew) this.#change(drag.handle.move(this.#cursor), drag);
      drag.moved = true;
      drag.last = pixel;
    }
    redraw();
  }

  /** @param {PointerEvent} event */
  #up(event) {
    const drag = this.#drag;
    this.#drag = null;
    if (!drag || drag.moved || drag.handle || event.button) return;
    if (this.#scene.tool) this.#addToTool(this.#snapped(event));
    else {
      const line = this.#lineAt(this.view.toModel(drag.from));
      this.actions.select(line?.shape.path ?? (drag.soil ? ["soil", drag.soil] : []));
    }
  }

  /** @param {Point} point */
  #addToTool(point) {
    const [tool, last] = [this.#scene.tool, this.#points.at(-1)];
    if (!last || distance(last, point) > 0) this.#points.push(point);
    this.#steered = false;
    if (tool && !tool.open) this.#endTool();
    redraw();
  }

  #endTool() {
    if (this.#points.length >= (this.#scene.tool?.least ?? Infinity)) this.actions.place(this.#points.splice(0));
  }

  /** @param {MouseEvent} event */
  #doubleClick(event) {
    const point = this.view.toModel(this.#pixel(event));
    const line = this.#scene.tool || this.#handleAt(point) ? undefined : this.#lineAt(point);
    if (line?.shape.insert) this.#change(line.shape.insert(this.#snapped(event, line.shape), line.after));
    else this.#endTool();
  }

  /** @param {MouseEvent} event */
  #rightClick(event) {
    const edits = this.#handleAt(this.view.toModel(this.#pixel(event)))?.handle.remove;
    if (!edits) return;
    event.preventDefault();
    this.#change(edits);
  }

  /** @param {Point} from @param {KeyboardEvent} event @returns {Point} */
  #stepped([x, z], event) {
    const [[across, up], step] = [ARROWS[event.key], stepAt(this.view.scale) * (event.shiftKey ? 10 : 1)];
    return [rounded(x + across * step, 6), rounded(z + up * step, 6)];
  }

  /** @param {KeyboardEvent} event @param {string} id */
  #keyOnHandle(event, id) {
    const shape = this.#scene.shapes.find((each) => each.handles.some((own) => own.id === id));
    const i = shape?.handles.findIndex((own) => own.id === id) ?? -1;
    if (!shape) return false;
    const handle = shape.handles[i];
    if (event.key in ARROWS) {
      if (this.#nudging.id !== id || !event.repeat) this.#nudging = { id };
      this.#change(handle.move(this.#stepped(handle.point, event)), this.#nudging);
    } else if (["Delete", "Backspace"].includes(event.key) && handle.remove) {
      this.#change(handle.remove);
      this.#focusOn(shape.handles[Math.max(i - 1, 0)].id);
    } else if (["Insert", "Enter"].includes(event.key) && shape.insert) {
      const place = Math.max(shape.points.indexOf(handle.point), 0);
      const after = Math.min(place, shape.points.length - (shape.closed ? 1 : 2));
      const [a, b] = [shape.points[after], shape.points[(after + 1) % shape.points.length]];
      this.#change(shape.insert([rounded((a[0] + b[0]) / 2), rounded((a[1] + b[1]) / 2)], after));
      this.#focusOn(`${id.replace(/\.\d+$/, "")}.${after + 2}`);
    } else return false;
    return true;
  }

  /** @param {KeyboardEvent} event */
  #keyWithTool(event) {
    const middle = snapped(this.view.centre, this.view.scale, { corners: [], ground: null }, false);
    const cursor = this.#cursor ?? middle;
    if (event.key in ARROWS) [this.#cursor, this.#steered] = [this.#stepped(cursor, event), true];
    else if (event.key === " " || (event.key === "Enter" && (this.#steered || !this.#points.length))) {
      this.#addToTool(cursor);
    } else if (event.key === "Enter") this.#endTool();
    else if (event.key === "Backspace") this.#points.pop();
    else if (event.key === "Escape") this.actions.stop();
    else return false;
    return true;
  }

  /** @param {KeyboardEvent} event */
  #keyOnView({ key }) {
    if (key in ARROWS) this.view.pan([-PAN_PIXELS * ARROWS[key][0], PAN_PIXELS * ARROWS[key][1]]);
    else if (key in ZOOMS) this.view.zoom(ZOOMS[key]);
    else if (key === "f" || key === "0") this.fit();
    else if (key === "Escape") this.focus();
    else return false;
    return true;
  }

  /** @param {KeyboardEvent} event */
  #key(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const id = /** @type {Element} */ (event.target).id.replace(/^handle-/, "");
    const used = this.#scene.tool ? this.#keyWithTool(event) : this.#keyOnHandle(event, id);
    if (!used && !this.#keyOnView(event)) return;
    event.preventDefault();
    redraw();
  }

  /** @param {{shape: Shape, handle: Handle, first: boolean}} own */
  #handlePicture({ shape, handle, first }) {
    const [cx, cy] = this.view.toScreen(handle.point);
    const selected = related(work.selected, shape.path);
    return svg("circle", {
      id: `handle-${handle.id}`,
      class: `handle ${shape.kind}${selected ? " selected" : ""}`,
      cx,
      cy,
      r: selected ? 5 : 3.5,
      role: "button",
      tabindex: selected || first ? 0 : -1,
      "aria-label": `${handle.label}: ${this.#spoken(handle.point)}`,
      onfocus: () => {
        this.#focused = handle.id;
        if (!this.#drag && !selected) this.actions.select(shape.path);
        redraw();
      },
    });
  }

  /** @param {Point} point */
  #spoken(point) {
    return this.axes.map((axis, i) => `${axis} ${rounded(point[i], 3)}`).join(", ");
  }

  #toolPicture() {
    const points = [...this.#points, this.#cursor ?? this.view.centre];
    const [x, y] = this.view.toScreen(points[points.length - 1]);
    const dots = this.#points
      .map((each) => this.view.toScreen(each))
      .map(([cx, cy]) => svg("circle", { cx, cy, r: 3 }));
    return svg(
      "g",
      { class: "sketch" },
      svg("path", { d: `${this.view.trace(points)}M${x - 9} ${y}h18M${x} ${y - 9}v18` }),
      dots,
    );
  }

  #observe() {
    const element = document.getElementById(this.id)?.parentElement;
    if (!element || element === this.#observed) return;
    this.#resizing.disconnect();
    this.#resizing.observe(element);
    this.#observed = element;
  }

  /** @param {Scene} scene @param {string} label @param {...Child} overlays */
  draw(scene, label, ...overlays) {
    if (scene.tool !== this.#scene.tool) this.#points = [];
    this.#scene = scene;
    queueMicrotask(() => this.#observe());
    const { view } = this;
    if (view.fitted && !this.#drag) view.fit(scene.extent);
    const [grid, ticks] = view.grid();
    const handles = this.#handles();
    const focused = handles.find((each) => `handle-${each.handle.id}` === document.activeElement?.id)?.handle;
    const place = focused
      ? `${focused.label}: ${this.#spoken(focused.point)}`
      : this.#cursor && this.#spoken(this.#cursor);
    const picture = svg(
      "svg",
      {
        id: this.id,
        class: scene.tool ? "placing" : "",
        tabindex: 0,
        role: "application",
        "aria-label": label,
        "aria-describedby": "hint",
        onpointerdown: (event) => this.#down(event),
        onpointermove: (event) => this.#move(event),
        onpointerup: (event) => this.#up(event),
        onpointercancel: () => {
          this.#drag = null;
        },
        onpointerleave: () => {
          this.#cursor = null;
          redraw();
        },
        ondblclick: (event) => this.#doubleClick(event),
        oncontextmenu: (event) => this.#rightClick(event),
        onkeydown: (event) => this.#key(event),
        onwheel: (event) => {
          event.preventDefault();
          view.zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.0015)), this.#pixel(event));
          redraw();
        },
      },
      grid,
      scene.backdrop(view),
      scene.shapes.map((shape) => shapePicture(view, shape, scene.faults)),
      ticks,
      handles.map((each) => this.#handlePicture(each)),
      faultPictures(view, scene.shapes, scene.faults),
      scene.tool && this.#toolPicture(),
    );
    return h(
      "div",
      { class: "canvas", "data-key": this.id },
      picture,
      h("div", { class: "place" }, place),
      ...overlays,
    );
  }
}
