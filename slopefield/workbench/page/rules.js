/** What the schema allows for a key: the forms that its value may take, and which of them it has. */

/** @import {Rule} from "./types.js" */
import { isTable } from "./paths.js";
import { about } from "./server.js";

/** @typedef {"number" | "text" | "choice" | "flag" | "row" | "rows" | "list" | "table" | "map" | "any"} Kind */
/** @typedef {{kind: Kind, rule: Rule, name: string}} Form */

/** @param {Rule} rule @returns {Rule[]} */
function alternatives(rule) {
  if (rule.$ref) return alternatives(about.schema.$defs?.[rule.$ref.split("/").at(-1) ?? ""] ?? {});
  return (rule.anyOf ?? rule.oneOf)?.flatMap(alternatives) ?? (rule.type === "null" ? [] : [rule]);
}

/** @param {Rule} rule @returns {Kind} */
function kindOf(rule) {
  if (rule.enum || rule.const) return "choice";
  if (rule.title === "Grid" || rule.type === "string") return "text"; // a grid is given as its file
  if (rule.type === "number" || rule.type === "integer") return "number";
  if (rule.type === "boolean") return "flag";
  if (rule.type === "object") return rule.properties ? "table" : "map";
  if (rule.prefixItems) return rule.prefixItems.some((each) => each.prefixItems) ? "any" : "row";
  if (rule.type === "array") return rule.items?.prefixItems ? "rows" : "list";
  return "any";
}

/** @type {Partial<Record<Kind, string>>} */
const NAMES = { text: "file", choice: "word", rows: "points", map: "by name", any: "TOML" };

/** @param {Rule} rule @returns {Form[]} */
export const formsOf = (rule) =>
  alternatives(rule).map((own) => {
    const kind = kindOf(own);
    const table = own.title === "Random" || own.title === "Depth" ? own.title.toLowerCase() : "table";
    return { kind, rule: own, name: kind === "table" ? table : (NAMES[kind] ?? kind) };
  });

/** @param {Form} form @param {unknown} value */
function fits({ kind, rule }, value) {
  if (kind === "choice") return (rule.enum ?? [rule.const]).includes(String(value));
  if (kind === "number") return typeof value === "number";
  if (kind === "text") return typeof value === "string";
  if (kind === "flag") return typeof value === "boolean";
  if (kind === "table") return isTable(value) && (rule.title !== "Random" || "mean" in value);
  if (kind === "map") return isTable(value);
  /** @param {unknown} row @param {Rule} [own] */
  const isRow = (row, own) =>
    Array.isArray(row) && row.length === own?.prefixItems?.length && row.every((cell) => !(cell instanceof Object));
  if (kind === "row") return isRow(value, rule);
  return Array.isArray(value) && (kind === "list" || (kind === "rows" && value.every((row) => isRow(row, rule.items))));
}

/** A key that takes anything, as a state's do, is shown as what its value is. @type {Rule} */
const POINTS = { type: "array", items: { prefixItems: [{ type: "number" }, { type: "number" }] } };

/** A value that is wrong stays in the field that it was typed in. @param {Form[]} forms @param {unknown} value @returns {Form} */
export function formOf(forms, value) {
  if (value === undefined && forms.length) return forms[0];
  const typed = forms.filter(({ kind }) =>
    isTable(value) ? kind === "table" : kind === "number" && !Array.isArray(value),
  );
  const points = formsOf(POINTS).filter((form) => Array.isArray(value) && value.length > 1 && fits(form, value));
  return forms.find((form) => fits(form, value)) ?? typed[0] ?? points[0] ?? { kind: "any", rule: {}, name: "TOML" };
}

/** What a new table or item begins as. @param {Form} form @returns {unknown} */
export function blank({ kind, rule }) {
  if (kind === "choice") return rule.enum?.[0] ?? rule.const;
  if (kind === "row") return rule.prefixItems?.map(() => "");
  if (kind === "table" || kind === "map") return {};
  return kind === "rows" || kind === "list" ? [] : "";
}
