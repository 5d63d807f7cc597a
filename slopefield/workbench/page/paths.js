/** Places in a model's data, and edits to them. */

/** @import {Data, Edit, Path} from "./types.js" */

/** @param {unknown} value @returns {value is Data} */
export const isTable = (value) => typeof value === "object" && value !== null && !Array.isArray(value);

/** @param {unknown} data @param {Path} path @returns {any} */
export const valueAt = (data, path) =>
  path.reduce(
    (own, key) => (own instanceof Object && Object.hasOwn(own, key) ? Reflect.get(own, key) : undefined),
    data,
  );

/** As the model file's messages name it. @param {Path} path */
export const nameOf = (path) => path.map((key) => (typeof key === "number" ? key + 1 : key)).join(".");

/** @param {Path} path @param {Path} start */
export const startsWith = (path, start) => start.length <= path.length && start.every((key, i) => key === path[i]);

/** Whether one lies within the other. @param {Path} first @param {Path} second */
export const related = (first, second) =>
  first.length > 0 && second.length > 0 && (startsWith(first, second) || startsWith(second, first));

/** @param {Path} path @param {unknown} value @returns {Edit} */
export const set = (path, value) => ({ op: "set", path, value });

/** @param {Path} path @param {unknown} value @returns {Edit} */
export const insert = (path, value) => ({ op: "insert", path, value });

/** @param {Path} path @returns {Edit} */
export const remove = (path) => ({ op: "remove", path });

/**
 * A changed copy, to show until the server has changed the text.
 * @param {any} data @param {Edit} edit @returns {any}
 */
export function applied(data, edit) {
  const [key, ...path] = edit.path;
  if (edit.op === "write" || edit.op === "rename" || (edit.op === "remove" && data === undefined)) return data;
  const inner = () => (path.length ? applied(valueAt(data, [key]), { ...edit, path }) : edit.value);
  const gone = edit.op === "remove" && !path.length;
  if (typeof key === "number") {
    const list = Array.isArray(data) ? [...data] : [];
    list.splice(key, edit.op === "insert" && !path.length ? 0 : 1, ...(gone ? [] : [inner()]));
    return list;
  }
  const table = isTable(data) ? data : {};
  return gone ? Object.fromEntries(Object.entries(table).filter(([own]) => own !== key)) : { ...table, [key]: inner() };
}

/** A value as TOML, on one line. @param {unknown} value @returns {string} */
export function inline(value) {
  if (Array.isArray(value)) return `[${value.map(inline).join(", ")}]`;
  if (!isTable(value)) return JSON.stringify(value);
  const pairs = Object.entries(value).map(
    ([key, own]) => `${/^[\w-]+$/.test(key) ? key : inline(key)} = ${inline(own)}`,
  );
  return `{ ${pairs.join(", ")} }`;
}
