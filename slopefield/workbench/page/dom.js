/** Elements are made afresh for each frame, and `patch` brings the page into line. Text is only ever a text node. */

/** @typedef {Node | string | null | undefined | false} One */
/** @typedef {One | (One | One[])[]} Child */
/** @typedef {Record<string, string | number | boolean | null | undefined | ((event: any) => unknown)>} Props */

/** @type {WeakMap<Node, Props>} */
const given = new WeakMap();

/** To the handler that the element was last given. @param {Event} event */
function dispatch(event) {
  const handler = given.get(/** @type {Node} */ (event.currentTarget))?.[`on${event.type}`];
  if (typeof handler === "function") handler(event);
}

/** @param {Element} element @param {Props} props @param {Props} before */
function assign(element, props, before) {
  for (const name of new Set([...Object.keys(before), ...Object.keys(props)])) {
    const value = props[name];
    if (name.startsWith("on")) element.addEventListener(name.slice(2), dispatch);
    else if (name === "checked") Reflect.set(element, name, Boolean(value));
    else if (name === "value") {
      const typing = element === document.activeElement && value === before[name] && !props["data-follows"];
      if (!typing && Reflect.get(element, name) !== String(value ?? "")) Reflect.set(element, name, value ?? "");
      if (element.tagName === "OPTION") element.setAttribute(name, String(value));
    } else if (value === before[name]) continue;
    else if (value === false || value === null || value === undefined) element.removeAttribute(name);
    else element.setAttribute(name, value === true ? "" : String(value));
  }
  given.set(element, props);
}

/** @param {Child[]} children @returns {Node[]} */
function nodes(children) {
  return children
    .flat(2)
    .flatMap((each) => (each ? [typeof each === "string" ? document.createTextNode(each) : each] : []));
}

/** @param {Element} element @param {Props} props @param {Child[]} children */
function made(element, props, children) {
  for (const node of nodes(children)) element.append(node);
  assign(element, props, {});
  return element;
}

/** @param {string} tag @param {Props} props @param {...Child} children */
export const h = (tag, props = {}, ...children) => made(document.createElement(tag), props, children);

/** @param {string} tag @param {Props} props @param {...Child} children */
export const svg = (tag, props = {}, ...children) =>
  made(document.createElementNS("http://www.w3.org/2000/svg", tag), props, children);

/** @param {Node} node */
function identity(node) {
  const props = given.get(node);
  return `${node.nodeName} ${props?.id ?? props?.["data-key"] ?? String(props?.class ?? "").split(" ")[0]}`;
}

/**
 * An element that stays is kept, with its focus, its scrolling and what is being typed in it.
 * @param {Node} parent @param {...Child} children
 */
export function patch(parent, ...children) {
  /** @type {Map<string, ChildNode[]>} */
  const old = new Map();
  for (const node of parent.childNodes) {
    const key = identity(node);
    if (!old.get(key)?.push(node)) old.set(key, [node]);
  }
  const pairs = nodes(children).map((node) => ({ node, kept: old.get(identity(node))?.shift() }));
  for (const node of [...old.values()].flat()) node.remove();
  let next = parent.firstChild;
  for (const { node, kept } of pairs) {
    if (kept && kept === next) next = kept.nextSibling;
    else parent.insertBefore(kept ?? node, next);
    if (kept instanceof Element) {
      patch(kept, [...node.childNodes]);
      assign(kept, given.get(node) ?? {}, given.get(kept) ?? {});
    } else if (kept && kept.nodeValue !== node.nodeValue) kept.nodeValue = node.nodeValue;
  }
}

/** @param {string} label @param {() => unknown} onclick @param {Props} [props] */
export const button = (label, onclick, props = {}) => h("button", { type: "button", onclick, ...props }, label);

/**
 * @param {(string | [string, string])[]} choices Each a value, or a value and its label.
 * @param {string} value @param {(value: string) => unknown} chosen @param {Props} props
 */
export function select(choices, value, chosen, props) {
  const options = choices.map((each) => (typeof each === "string" ? [each, each] : each));
  return h(
    "select",
    { ...props, value, "data-follows": true, onchange: (event) => chosen(event.target.value) },
    options.map(([own, label]) => h("option", { value: own }, label)),
  );
}
