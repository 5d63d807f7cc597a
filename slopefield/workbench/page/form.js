/** A form for any part of the model, made from its schema. */

/** @import {Child} from "./dom.js" */
/** @import {Form} from "./rules.js" */
/** @import {Data, Path, Rule} from "./types.js" */
import { askFor } from "./dialog.js";
import { button, h, select } from "./dom.js";
import { redraw } from "./frame.js";
import { idOf, input, MOST_ROWS, rowInputs, rowsTable } from "./inputs.js";
import { faults } from "./live.js";
import { typed } from "./numbers.js";
import { inline, insert, isTable, nameOf, remove, set, startsWith, valueAt } from "./paths.js";
import { blank, formOf, formsOf } from "./rules.js";
import { about } from "./server.js";
import { change, onChange, work } from "./work.js";

/** A table of more keys shows only those that are given or usual, until more are asked for. */
const FEW_KEYS = 5;
const USUAL = ["table", "bottom", "capacity", "bond", "fluctuation", "strength", "min_depth", "facing", "size"];
const SI = { length: "m", force: "kN", stress: "kPa" };

/** What the field under the pointer, or with the focus, means. */
export const help = { name: "", words: "" };
/** The tables that show all their keys. @type {Set<string>} */
const unfolded = new Set();
/** Forms that have been chosen and not yet filled in, with the value that they are to replace. @type {Map<string, {name: string, was: string}>} */
const chosen = new Map();

onChange(() => {
  if (work.view || work.drawing) return; // other work has begun
  help.name = "";
  unfolded.clear();
  chosen.clear();
});

/** @param {Path} path */
export const faultsUnder = (path) => faults().filter((fault) => startsWith(fault.path, path));

/** @param {import("./types.js").Fault[]} own */
export const messages = (own) => own.map((fault) => h("p", { class: "fault" }, fault.message));

/** @param {string} [unit] */
const inUnits = (unit = "") => unit.replace(/\{(\w+)\}/g, (_, name) => Reflect.get(work.drawing?.units ?? SI, name));

/** The same value in another form, where there is one. @param {any} value @param {Form} form @param {Rule} rule */
function converted(value, form, rule) {
  const ground = work.drawing?.section?.ground;
  if (form.name === "random") return typeof value === "number" ? { mean: value } : undefined;
  if (form.kind === "number") return value?.mean;
  if (form.kind !== "rows" || rule.columns?.[0] !== "x" || typeof value !== "number" || !ground) return undefined;
  return [ground[0], ground[ground.length - 1]].map(([x]) => [x, value]);
}

/** @param {Path} path @param {Rule} rule @param {Form[]} forms @param {Form} form @param {unknown} value */
function formChoice(path, rule, forms, form, value) {
  const names = [...new Set([...forms, form].map((each) => each.name))];
  /** @param {string} name */
  function choose(name) {
    const same = converted(value, forms.find((each) => each.name === name) ?? form, rule);
    chosen.delete(nameOf(path));
    if (same !== undefined) change([set(path, same)]);
    else chosen.set(nameOf(path), { name, was: inline(value) });
    redraw();
  }
  return (
    names.length > 1 && select(names, form.name, choose, { class: "form", "aria-label": `Form of ${nameOf(path)}` })
  );
}

/** @param {Path} path @param {Rule} rule @param {Form} form @param {any} value @returns {Child} */
function control(path, rule, { kind, rule: own }, value) {
  const [usual, invalid] = [rule.default instanceof Object ? null : rule.default, faultsUnder(path).length > 0];
  const props = { id: idOf(path), "aria-invalid": invalid && "true", "aria-describedby": "help" };
  /** @param {(text: string) => unknown} read @returns {(text: string) => void} */
  const entered = (read) => (text) => change([text.trim() ? set(path, read(text)) : remove(path)]);
  if (kind === "row") return rowInputs(path, own.prefixItems ?? [], value, rule.columns ?? []);
  if (kind === "flag") {
    /** @param {{target: HTMLInputElement}} event */
    const onchange = ({ target }) => change([target.checked === usual ? remove(path) : set(path, target.checked)]);
    return h("input", { ...props, type: "checkbox", checked: value ?? usual, onchange });
  }
  if (kind === "choice" || (kind === "text" && path.at(-1) === "soil")) {
    const soils = [...Object.keys(work.data.soil ?? {}), ...(path[0] === "zone" ? ["air"] : [])];
    const words = new Set([
      ...(kind === "text" ? soils : (own.enum ?? [String(own.const)])),
      ...(value ? [value] : []),
    ]);
    return select([["", usual ? `${usual} (default)` : ""], ...words], value ?? "", entered(String), props);
  }
  if (kind === "any") {
    /** @param {string} text */
    const written = (text) => change([text.trim() ? { op: "write", path, value: text } : remove(path)]);
    return input(path, value === undefined ? "" : inline(value), written, props);
  }
  return input(path, value, entered(kind === "number" ? typed : String), {
    ...props,
    placeholder: String(usual ?? ""),
  });
}

/** @param {Path} path @param {Rule} rule @param {Data} table @param {string} key */
function isShown(path, rule, table, key) {
  const [laws, given] = [about.laws, key in table || faultsUnder([...path, key]).length > 0];
  if (given || rule.required?.includes(key)) return true;
  if (rule.title === "Random") return unfolded.has(nameOf(path)) || (key === "cov" && !("sd" in table));
  if (rule.title === "Soil" && Object.values(laws).flat().includes(key)) {
    const own = [table.strength ?? rule.properties?.strength.default, table.strength_below_table];
    const rare = ["cohesion_gradient", "tan_friction"].includes(key) && !unfolded.has(nameOf(path));
    return !rare && own.some((law) => Object.hasOwn(laws, law) && laws[law].includes(key));
  }
  return unfolded.has(nameOf(path)) || USUAL.includes(key) || Object.keys(rule.properties ?? {}).length <= FEW_KEYS;
}

/** @param {Path} path @param {Rule} rule @param {Data} table @param {boolean} fresh Whether it is to replace another form. */
export function tableBody(path, rule, table, fresh = false) {
  const [rules, name] = [rule.properties ?? {}, nameOf(path)];
  const shown = [...new Set([...(rule.required ?? []), ...Object.keys(rules), ...Object.keys(table)])].filter((key) =>
    isShown(path, rule, table, key),
  );
  const more = !unfolded.has(name) && Object.keys(rules).some((key) => !shown.includes(key));
  const unfold = () => {
    if (!unfolded.delete(name)) unfolded.add(name);
    redraw();
  };
  if (fresh) return [button("Begin it", () => change([set(path, {})]), { class: "link" })];
  return [
    ...messages(faultsUnder(path).filter((fault) => !shown.includes(String(fault.path[path.length])))),
    ...shown.map((key) => fieldView([...path, key], Object.hasOwn(rules, key) ? rules[key] : {})),
    (more || unfolded.has(name)) &&
      button(more ? "More keys" : "Fewer keys", unfold, {
        class: "link more",
        "aria-label": `${more ? "More" : "Fewer"} keys of ${name}`,
      }),
  ];
}

/** @param {Path} path */
export const remover = (path) =>
  button("×", () => change([remove(path)]), {
    class: "small",
    "aria-label": `Remove ${nameOf(path)}`,
    title: "Remove",
  });

/** @param {Path} path @param {Rule} rule @param {Rule} own @param {unknown[]} items */
function listBody(path, rule, own, items) {
  const item = { ...own.items, unit: rule.unit, columns: rule.columns };
  const first = blank(formOf(formsOf(item), undefined));
  const add = () => change([items.length ? insert([...path, items.length], first) : set(path, [first])]);
  return [
    ...messages(faultsUnder(path).filter((fault) => fault.path.length === path.length)),
    ...items.slice(0, MOST_ROWS).map((_, i) => fieldView([...path, i], item)),
    items.length > MOST_ROWS && h("p", { class: "note" }, "The others are in the text."),
    button("Add one", add, { class: "link", "aria-label": `Add to ${nameOf(path)}` }),
  ];
}

/** @param {Path} path @param {Rule} own @param {Data} table */
function mapBody(path, own, table) {
  const item = own.additionalProperties instanceof Object ? own.additionalProperties : {};
  const add = () =>
    askFor({ title: `Add to ${nameOf(path)}`, help: "Its name or key", action: "Add" }, async (text) => {
      if (!text.trim() || Object.hasOwn(table, text.trim())) throw new Error("Give a name that is not there yet.");
      change([isTable(valueAt(work.data, path)) ? set([...path, text.trim()], "") : set(path, { [text.trim()]: "" })]);
    });
  return [
    ...messages(faultsUnder(path).filter((fault) => !Object.hasOwn(table, fault.path[path.length]))),
    ...Object.keys(table).map((key) =>
      fieldView([...path, key], isTable(table[key]) && !item.oneOf ? { type: "object" } : item),
    ),
    button("Add one", add, { class: "link", "aria-label": `Add to ${nameOf(path)}` }),
  ];
}

/** Of a value that takes more than a line; or null. @param {Path} path @param {Rule} rule @param {Form} form @param {any} value */
export function bodyOf(path, rule, { kind, rule: own }, value) {
  const there = valueAt(work.data, path);
  if (kind === "table") return tableBody(path, own, value ?? {}, there !== undefined && !isTable(there));
  if (kind === "list") return listBody(path, rule, own, value ?? []);
  if (kind === "map") return mapBody(path, own, value ?? {});
  if (kind !== "rows") return null;
  const faulty = faultsUnder(path);
  const places = faulty.map((fault) => fault.path);
  return [rowsTable(path, own.items?.prefixItems ?? [], value ?? [], rule.columns ?? [], places), ...messages(faulty)];
}

/** @param {Path} path @param {Rule} rule @returns {Element} */
export function fieldView(path, rule) {
  const [name, key, forms, given] = [nameOf(path), path[path.length - 1], formsOf(rule), valueAt(work.data, path)];
  const wish = chosen.get(name);
  const [own, wished] = [
    formOf(forms, given),
    forms.find((each) => each.name === wish?.name && wish.was === inline(given)),
  ];
  const form = wished ?? own;
  const value = form === own ? given : undefined;
  const unbegun = form.kind === "table" && given === undefined;
  const body = unbegun ? null : bodyOf(path, rule, form, value);
  const unit = inUnits(rule.unit);
  const explain = (/** @type {Event} */ event) => {
    if (!rule.description) return;
    event.stopPropagation();
    Object.assign(help, { name: `${name}${unit && ` (${unit})`}`, words: rule.description });
    redraw();
  };
  const label = typeof key === "number" ? String(key + 1) : key.replaceAll("_", " ");
  const begin = () => button("Add", () => change([set(path, {})]), { class: "link", id: idOf(path) });
  return h(
    "div",
    { class: `field${body ? " group" : ""}`, "data-key": name, onpointerover: explain, onfocusin: explain },
    h(
      "div",
      { class: "line" },
      h("label", { for: !body && idOf(path) }, label, unit && h("span", { class: "unit" }, ` ${unit}`)),
      !body && (unbegun ? begin() : control(path, rule, form, value)),
      formChoice(path, rule, forms, form, given),
      given !== undefined && (typeof key === "number" || (body && forms.length < 2)) && remover(path),
    ),
    body ? h("div", { class: "body" }, body) : messages(faultsUnder(path)),
  );
}
