/** The model's forms, at the side of the drawing: a folding part for each table, each soil and each item of a list. */

/** @import {Child} from "./dom.js" */
/** @import {Edit, Fault, Path, Rule} from "./types.js" */
import { askFor } from "./dialog.js";
import { button, h, select, svg } from "./dom.js";
import { bodyOf, faultsUnder, fieldView, help, messages, remover } from "./form.js";
import { redraw } from "./frame.js";
import { itemsOf } from "./lines.js";
import { insert, isTable, nameOf, set, valueAt } from "./paths.js";
import { colourOf } from "./picture.js";
import { formOf, formsOf } from "./rules.js";
import { about } from "./server.js";
import { showLine } from "./source.js";
import { statedLayers } from "./tools.js";
import { change, settled, work } from "./work.js";

export const side = { tab: "Model" };

const RULES = about.schema.properties ?? {};

/** @param {Rule} rule */
function kindOf(rule) {
  const { kind, rule: own } = formsOf(rule)[0];
  if (kind === "list") return formsOf(own.items ?? {})[0].kind === "table" ? "items" : "plain";
  return formsOf(rule).length === 1 && (kind === "table" || kind === "map") ? kind : "plain";
}

/** The part that holds a key. Those of the model itself are in the one called "general". @param {Path} path */
function partOf(path) {
  const kind = Object.hasOwn(RULES, path[0]) ? kindOf(RULES[path[0]]) : "plain";
  return kind === "plain" ? ["general"] : path.slice(0, kind === "table" ? 1 : 2);
}

/** @param {Path} part */
const elementOf = (part) => document.getElementById(`part-${nameOf(part)}`);

/** @param {Path} path @param {boolean} entering Whether the focus goes to its first field that needs a value. */
export function selectPart(path, entering = false) {
  work.selected = path;
  if (entering) side.tab = "Model";
  redraw(() => {
    const part = path.length ? elementOf(partOf(path)) : null;
    part?.scrollIntoView({ block: "nearest" });
    const wanted = ["[aria-invalid]", "[id$='.capacity']", ".body select:not(.form), .body input"];
    const first = wanted.map((each) => part?.querySelector(each)).find(Boolean);
    if (entering && first instanceof HTMLElement) first.focus();
  });
}

/** @param {Fault} fault */
export function showFault(fault) {
  if (fault.path.length) selectPart(fault.path, true);
  else if (fault.line) showLine(fault.line);
}

/** @param {Path} path @param {Child} title @param {() => Child} body @param {...Child} tools */
function part(path, title, body, ...tools) {
  const open = work.selected.length > 0 && nameOf(partOf(work.selected)) === nameOf(path);
  const faulty = faultsUnder([]).some((fault) => fault.path.length > 0 && nameOf(partOf(fault.path)) === nameOf(path));
  const toggle = () => selectPart(open ? [] : path);
  return h(
    "section",
    { class: `part${faulty ? " faulty" : ""}`, id: `part-${nameOf(path)}` },
    h(
      "h3",
      {},
      h("button", { type: "button", "aria-expanded": String(open || faulty), onclick: toggle }, title),
      ...tools,
    ),
    (open || faulty) && h("div", { class: "body", onfocusin: () => open || selectPart(path) }, body()),
  );
}

/** @param {Path} path @param {Rule} rule */
function tableOf(path, rule) {
  const value = valueAt(work.data, path);
  return bodyOf(path, rule, formOf(formsOf(rule), value), value) ?? fieldView(path, rule);
}

/** @param {string} soil */
const swatch = (soil) =>
  svg(
    "svg",
    { width: 11, height: 11, "aria-hidden": "true" },
    svg("rect", { class: "region", width: 11, height: 11, fill: colourOf(soil) }),
  );

/** @param {string} text */
function newName(text) {
  const name = text.trim();
  if (!name || name.length > 200) throw new Error("Give it a name of up to 200 letters.");
  if (valueAt(work.data, ["soil", name])) throw new Error(`There is a soil called ${name} already.`);
  return name;
}

/** @param {string} old */
const renameSoil = (old) =>
  askFor({ title: "Rename the soil", help: "Its name", action: "Rename", value: old }, async (text) => {
    if (text.trim() === old) return;
    change([{ op: "rename", path: ["soil", old], value: newName(text) }]);
    selectPart(["soil", text.trim()]);
  });

const addSoil = () =>
  askFor({ title: "Add a soil", help: "Its name", action: "Add" }, async (text) => {
    const path = ["soil", newName(text)];
    change([...statedLayers(work.data, work.drawing?.layers ?? []), set(path, {})]);
    settled().then(() => selectPart(path, true));
  });

/** @param {string} key */
async function add(key) {
  if (key === "soil") return addSoil();
  const path = kindOf(RULES[key]) === "items" ? [key, itemsOf(work.data, [key]).length] : [key];
  change([path.length > 1 ? insert(path, {}) : set(path, {})]);
  await settled();
  selectPart(path, true);
}

/** @param {string} key */
const titleOf = (key) => key.replaceAll("_", " ");

/** @param {string} key @param {Rule} rule @returns {Element[]} */
function partsOf(key, rule) {
  const [kind, value, own] = [kindOf(rule), work.data[key], formsOf(rule)[0].rule];
  if (kind === "plain" || value === undefined) return [];
  if (kind === "map" && isTable(value)) {
    const item = own.additionalProperties instanceof Object ? own.additionalProperties : {};
    return Object.keys(value).map((name) => {
      const rename = button("✎", () => renameSoil(name), {
        class: "small",
        "aria-label": `Rename ${name}`,
        title: "Rename",
      });
      const title = [`${key} `, swatch(name), h("span", { class: "name" }, name)];
      return part([key, name], title, () => tableOf([key, name], item), rename, remover([key, name]));
    });
  }
  if (kind === "items" && Array.isArray(value)) {
    return value.map((item, i) => {
      const soil = typeof item?.soil === "string" && [swatch(item.soil), h("span", { class: "name" }, item.soil)];
      return part(
        [key, i],
        [`${titleOf(key)} ${i + 1} `, soil],
        () => tableOf([key, i], own.items ?? {}),
        remover([key, i]),
      );
    });
  }
  return [part([key], titleOf(key), () => tableOf([key], rule), remover([key]))];
}

export function modelPanel() {
  if (work.view?.data === null) {
    const words = "The text is not valid TOML. The forms come back when it is mended, or undone.";
    return h("div", { class: "scroll" }, h("p", { class: "note" }, words), messages(work.view.faults));
  }
  const keys = Object.keys(RULES);
  const plain = keys.filter((key) => kindOf(RULES[key]) === "plain");
  const absent = keys.filter((key) => !plain.includes(key) && !(kindOf(RULES[key]) === "table" && key in work.data));
  const unknown = Object.keys(work.data).filter((key) => !keys.includes(key));
  const general = () =>
    [...plain, ...unknown].map((key) => fieldView([key], Object.hasOwn(RULES, key) ? RULES[key] : {}));
  /** @type {[string, string][]} */
  const choices = [
    ["", "Add a soil, a load or a setting…"],
    ...absent.toSorted().map((key) => /** @type {[string, string]} */ ([key, titleOf(key)])),
  ];
  return [
    h(
      "div",
      { class: "scroll" },
      part(["general"], "general", general),
      keys.flatMap((key) => partsOf(key, RULES[key])),
      select(choices, "", add, { class: "add", "aria-label": "Add a table" }),
    ),
    h("p", { id: "help" }, help.name ? [h("b", {}, help.name), ` ${help.words}`] : "Point at a key for its meaning."),
  ];
}
