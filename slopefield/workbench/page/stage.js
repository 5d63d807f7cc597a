/** The middle of the page: the tools, the section, and for a slope in true 3D its plan. */

/** @import {Point, Shape} from "./types.js" */
/** @import {Scene} from "./canvas.js" */
import { Canvas } from "./canvas.js";
import { button, h, select, svg } from "./dom.js";
import { cutEnds, field, fieldBar, fieldLegend, fieldPicture, mapLegend, mapPicture } from "./field.js";
import { redraw } from "./frame.js";
import { isLine, leftToRight } from "./geometry.js";
import { joined } from "./joining.js";
import { cornersOf, handle, lineShapes, planShapes } from "./lines.js";
import { choose, current, faults, live } from "./live.js";
import { complain } from "./notices.js";
import { figure } from "./numbers.js";
import { selectPart } from "./panel.js";
import { isTable, valueAt } from "./paths.js";
import { colourOf, planPicture, sectionPicture, slipPicture } from "./picture.js";
import { placedShapes } from "./placed.js";
import { STEPS, snapping } from "./snapping.js";
import { TOOLS } from "./tools.js";
import { change, settled, work } from "./work.js";

const HINT = "Click a line, and drag its points or use the arrow keys. Double-click adds one; Delete removes it.";

let tool = "";
let drawnFile = "";

/** @param {string} name */
function take(name) {
  tool = name;
  redraw(() => name && section.focus());
}

/** The section of the answer while that is current, since it has the flow and lies where the slope is weakest. */
const shownSection = () => current(live.factor)?.found?.section ?? work.drawing?.section ?? live.factor?.found?.section;

/** The ground as it is written, before any berm or regrade. @returns {Point[] | null} */
function surveyed() {
  const line = isTable(work.data.slope) ? cornersOf(work.data.slope) : valueAt(work.data, ["section", "ground"]);
  return isLine(line) ? leftToRight(line) : (shownSection()?.ground ?? null);
}

/** @param {Point[]} points */
async function place(points) {
  const [ground, own] = [surveyed(), TOOLS[tool]];
  take("");
  if (!ground || !work.drawing) return;
  const edits = own.make(points, { ...work.drawing, data: work.data, ground });
  change(edits);
  await settled();
  selectPart(edits[edits.length - 1].path, true);
}

const actions = {
  select: selectPart,
  place: (/** @type {Point[]} */ points) => void place(points).catch(complain),
  stop: () => take(""),
};
const section = new Canvas("section", ["x", "z"], actions);
const plan = new Canvas("plan", ["east", "north"], actions);

/** @returns {Shape[]} */
function sectionShapes() {
  const [written, drawn] = [surveyed(), shownSection() ?? null];
  if (!written || work.data.terrain || work.view?.data === null) return [];
  const site = { ground: drawn?.ground ?? written, surveyed: written, section: drawn };
  return [
    ...joined(lineShapes(work.data, written, work.selected, drawn?.at ?? null)),
    ...placedShapes(work.data, site),
  ];
}

/** The line of a section of terrain is no key of the model, but an option of the analysis. @returns {Shape[]} */
function shapesInPlan() {
  /** @type {Point[] | undefined} */
  const points = work.data.terrain && (live.options.line ?? live.factor?.found?.line);
  const ends = (points || []).map((point, i, both) =>
    handle(["line", i], `section, end ${i + 1}`, point, (to) => {
      choose({ line: both.with(i, to) });
      return [];
    }),
  );
  const line = points ? [{ path: ["line"], label: "section", kind: "cut", points, handles: ends }] : [];
  return [...planShapes(work.data), ...line];
}

/** @returns {Scene} */
function sectionScene() {
  const [drawn, shapes, now] = [shownSection(), sectionShapes(), current(live.factor)?.found];
  const last = faults().length ? null : live.factor?.found;
  const stale = Boolean(work.view?.faults.length) || (!now && !work.drawing?.section);
  const outlines = shapes.filter((each) => ["ground", "base"].includes(each.kind)).flatMap((each) => each.points);
  const modes = current(live.modes)?.found;
  const likeliest = modes?.at === now?.at ? modes?.modes[0] : undefined;
  return {
    extent: [...(drawn ? [...drawn.ground, ...drawn.base, ...(drawn.water ?? [])] : []), ...outlines],
    backdrop: (view) => [
      drawn && sectionPicture(view, drawn, stale),
      likeliest && svg("path", { class: "mode", d: view.trace(likeliest.points) }),
      last && slipPicture(view, last.points, last.section.ground, !now),
    ],
    shapes,
    ground: drawn?.ground ?? null,
    faults: faults(),
    tool: TOOLS[tool] ?? null,
  };
}

function legend() {
  const [drawn, now, modes] = [shownSection(), current(live.factor)?.found, current(live.modes)?.found];
  const soils = [...new Set(drawn?.regions.map((each) => each.soil))];
  /** @param {Element} mark @param {string} words */
  const entry = (mark, words) =>
    h("span", {}, svg("svg", { width: 14, height: 10, "aria-hidden": "true" }, mark), words);
  return h(
    "div",
    { class: "legend" },
    typeof drawn?.at === "number" && h("b", {}, `at y = ${figure(drawn.at)}`),
    soils.map((soil) => entry(svg("rect", { class: "region", width: 14, height: 10, fill: colourOf(soil) }), soil)),
    now && entry(svg("path", { class: "surface", d: "M0 5h14" }), "least F"),
    now && modes?.at === now.at && entry(svg("path", { class: "mode", d: "M0 5h14" }), "likeliest slide"),
  );
}

function toolbar() {
  const unusable = !work.drawing?.section || work.view?.data === null;
  return h(
    "div",
    { class: "toolbar", role: "toolbar", "aria-label": "Add to the section" },
    Object.keys(TOOLS).map((name) =>
      button(name, () => take(tool === name ? "" : name), {
        "aria-pressed": String(tool === name),
        title: TOOLS[name].hint,
        disabled: unusable,
      }),
    ),
  );
}

/** @param {Canvas} canvas */
function zooming(canvas) {
  /** @param {number} factor */
  const zoom = (factor) => () => {
    canvas.view.zoom(factor);
    redraw();
  };
  return h(
    "div",
    { class: "zooming" },
    button("−", zoom(0.8), { "aria-label": `Zoom out of the ${canvas.id}` }),
    button("+", zoom(1.25), { "aria-label": `Zoom in on the ${canvas.id}` }),
    button("Fit", () => canvas.fit(), { "aria-label": `Fit the ${canvas.id}` }),
  );
}

/** @param {Point[]} extent @param {Scene["backdrop"]} backdrop @param {Shape[]} shapes @returns {Scene} */
const plain = (extent, backdrop, shapes = []) => ({
  extent,
  backdrop,
  shapes,
  ground: null,
  faults: faults(),
  tool: null,
});

function canvases() {
  const found = field.found;
  const own = found ? found.plan : work.drawing?.plan;
  const line = found ? (found.line ?? own?.line) : (current(live.factor)?.found?.line ?? own?.line);
  const scene = found ? plain(found.cells.flat(), fieldPicture) : sectionScene();
  /** @type {Scene["backdrop"]} */
  const inPlan = (view) => own && [planPicture(view, own, line), found && mapPicture(view), cutEnds(view)];
  return [
    section.draw(scene, "The section, to scale", found ? fieldLegend() : legend(), zooming(section)),
    own &&
      plan.draw(
        plain(own.outline.flat(), inPlan, found ? [] : shapesInPlan()),
        "The plan, to scale",
        (found && mapLegend()) || h("div", { class: "legend" }, h("b", {}, "plan")),
        zooming(plan),
      ),
  ];
}

export function stageView() {
  const shown = `${work.file} ${field.found && field.run}`;
  if (shown !== drawnFile) [section.view.fitted, plan.view.fitted, tool, drawnFile] = [true, true, "", shown];
  /** @param {string} step */
  const snap = (step) => {
    snapping.step = step;
    redraw();
  };
  const hint = work.data.terrain ? "Drag the ends of the section, or the corners of the window, in the plan." : HINT;
  return [
    field.run ? fieldBar() : toolbar(),
    h("div", { class: "canvases" }, canvases()),
    h(
      "div",
      { class: "hintbar" },
      h(
        "span",
        { id: "hint" },
        field.run
          ? "This is the run's own model. F and β below are of the one that you are editing."
          : (TOOLS[tool]?.hint ?? hint),
      ),
      h("label", {}, "snap ", select(STEPS, snapping.step, snap, { title: "Hold Alt to drag freely" })),
    ),
  ];
}
