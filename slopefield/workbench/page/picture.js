/** The SVG of a section and of a plan, and of the shapes that can be edited on them. */

/** @import {Fault, Plan, Point, Section, Shape} from "./types.js" */
/** @import {Viewport} from "./viewport.js" */
import { svg } from "./dom.js";
import { boxOf, distance, elevation } from "./geometry.js";
import { figure } from "./numbers.js";
import { nameOf, related } from "./paths.js";
import { about } from "./server.js";
import { work } from "./work.js";

const ARROW = 22;
/** A slide of fewer pixels is ringed, so that it can be found. */
const RING = 12;

/** As in the report. @param {string} soil */
export function colourOf(soil) {
  const names = Object.keys(work.data.soil ?? {}).map((each) => each.trim());
  return about.colours[Math.max(names.indexOf(soil), 0) % about.colours.length];
}

/** @param {Viewport} view @param {Point[]} ground @param {Point[]} water */
function pond(view, ground, water) {
  const floor = boxOf([...ground, ...water])[0][1];
  /** @type {Point[]} */
  const under = [
    [water[water.length - 1][0], floor],
    [water[0][0], floor],
  ];
  return svg("path", { class: "pond", d: view.trace([...water, ...under], true) });
}

/** @param {Viewport} view @param {Section} section @param {boolean} stale */
export function sectionPicture(view, { regions, ground, base, water, supports }, stale) {
  /** @param {Point[][]} rings */
  const outline = (rings) => rings.map((ring) => view.trace(ring, true)).join("");
  const sky = view.toModel([0, -10])[1];
  /** @type {Point[]} */
  const air = [...ground, [ground[ground.length - 1][0], sky], [ground[0][0], sky]];
  return svg(
    "g",
    { class: `section${stale ? " stale" : ""}` },
    svg("clipPath", { id: "air" }, svg("path", { d: view.trace(air, true) })),
    water && svg("g", { "clip-path": "url(#air)" }, pond(view, ground, water)),
    regions.map(({ soil, rings }) =>
      svg(
        "path",
        { class: "region", d: outline(rings), fill: colourOf(soil), "data-soil": soil },
        svg("title", {}, soil),
      ),
    ),
    svg("path", { class: "firm", d: view.trace(base) }),
    water && svg("path", { class: "phreatic", d: view.trace(water) }),
    svg("path", { class: "supports", d: supports.map(({ ends }) => view.trace(ends)).join("") }),
  );
}

/** @param {Viewport} view @param {Point[]} points @param {Point[]} ground @param {boolean} stale */
export function slipPicture(view, points, ground, stale) {
  const [first, last] = [points[0][0], points[points.length - 1][0]];
  const over = ground.filter(([x]) => (x - first) * (x - last) < 0);
  const mass = [...points, ...(first < last ? over.reverse() : over)];
  const [cx, cy] = view.toScreen(points[Math.floor(points.length / 2)]);
  const tiny = distance(...boxOf(points)) * view.scale < RING;
  return svg(
    "g",
    { class: `slip${stale ? " stale" : ""}`, id: "slip" },
    svg("path", { class: "mass", d: view.trace(mass, true) }),
    svg("path", { class: "surface", d: view.trace(points) }),
    tiny && svg("circle", { class: "surface", cx, cy, r: RING }),
  );
}

/** @param {Viewport} view @param {Plan} plan @param {Point[] | null | undefined} line */
export function planPicture(view, { contours, outline }, line) {
  const longest = new Map(
    contours.toSorted((a, b) => a.points.length - b.points.length).map((own) => [own.level, own]),
  );
  const labels = [...longest.values()].flatMap(({ level, points }, i) => {
    const [x, y] = view.toScreen(points[Math.floor(points.length * (0.2 + ((i * 0.19) % 0.6)))]);
    return i % 2 ? [] : [svg("text", { x, y: y + 3 }, figure(level))];
  });
  return svg(
    "g",
    { class: "plan" },
    svg("path", { class: "land", d: outline.map((ring) => view.trace(ring, true)).join("") }),
    svg("path", { class: "contours", d: contours.map(({ points }) => view.trace(points)).join("") }),
    labels,
    line && svg("path", { class: "cut", d: view.trace(line) }),
  );
}

/** @param {Viewport} view @param {Shape} shape */
function arrows(view, { points, note, lean = 0 }) {
  const [left, right] = [points[0][0], points[points.length - 1][0]];
  const count = Math.min(Math.ceil(((right - left) * view.scale) / 14), 100);
  const tips = Array.from({ length: count + 1 }, (_, i) => left + ((right - left) * i) / (count || 1)).map((x) =>
    view.toScreen([x, elevation(points, x)]),
  );
  const length = count ? ARROW : 1.8 * ARROW;
  const [x, y] = tips[Math.floor(count / 2)];
  return [
    ...tips.map((tip) =>
      svg("path", {
        class: "arrow",
        d: `M0 ${-length}V0m-3 -7l3 7l3 -7`,
        transform: `translate(${tip}) rotate(${-lean})`,
      }),
    ),
    svg("text", { x, y: y - length - 6 }, note),
  ];
}

/** @param {Viewport} view @param {Shape} shape @param {Fault[]} faults */
export function shapePicture(view, shape, faults) {
  const faulty = faults.some((fault) => related(fault.path, shape.path));
  const state = `${related(work.selected, shape.path) ? " selected" : ""}${faulty ? " faulty" : ""}`;
  return svg(
    "g",
    { class: `shape ${shape.kind}${state}`, "data-key": nameOf(shape.path) },
    svg("path", { class: "line", d: view.trace(shape.points, shape.closed) }, svg("title", {}, shape.label)),
    shape.kind === "load" && arrows(view, shape),
  );
}

/** A mark at the place of each fault that has one. @param {Viewport} view @param {Shape[]} shapes @param {Fault[]} faults */
export function faultPictures(view, shapes, faults) {
  return faults.flatMap((fault) => {
    const own = shapes.find((shape) => related(fault.path, shape.path));
    if (!own) return [];
    const named = own.handles.find((each) => each.id === nameOf(fault.path.slice(0, own.path.length + 1)));
    const corner = own.points.find(([x]) => x === fault.x) ?? (fault.x === null && (named?.point ?? own.points[0]));
    const [x, y] = view.toScreen(corner || [fault.x ?? 0, elevation(own.points, fault.x ?? 0)]);
    const mark = [svg("path", { d: "M0 -6L-5 -15A9 9 0 1 1 5 -15Z" }), svg("text", { y: -18 }, "!")];
    return [svg("g", { class: "mark", transform: `translate(${x} ${y})` }, svg("title", {}, fault.message), mark)];
  });
}
