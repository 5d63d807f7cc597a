/**
 * The ground and the zones move together where they share a corner or an edge, as in an imported section.
 * Else a gap would open between them, and fill with the soil of a layer.
 */

/** @import {Point, Shape} from "./types.js" */
import { insert, set } from "./paths.js";

/** @param {Shape} shape */
const isJoined = ({ path, kind }) => kind === "zone" || (kind === "ground" && path[0] === "section");

/** @param {Shape[]} shapes @returns {Shape[]} */
export function joined(shapes) {
  const members = shapes.filter(isJoined);
  if (members.length < 2) return shapes;
  /** @param {Shape} own @param {Point} point The other shapes that have it, each with its place there. */
  const sharing = (own, [x, z]) =>
    members.flatMap((shape) => {
      const i = shape === own ? -1 : shape.points.findIndex((each) => each[0] === x && each[1] === z);
      return i < 0 ? [] : [{ shape, i }];
    });
  return shapes.map((own) => {
    if (!isJoined(own)) return own;
    const handles = own.handles.map((handle) => ({
      ...handle,
      /** @param {Point} to */
      move(to) {
        const others = sharing(own, handle.point);
        const ground = others.find(({ shape }) => shape.kind === "ground");
        const [{ value }] = (ground ? ground.shape.handles[ground.i] : handle).move(to);
        const paths = [
          [...own.path, own.points.indexOf(handle.point)],
          ...others.map(({ shape, i }) => [...shape.path, i]),
        ];
        return paths.map((path) => set(path, value));
      },
      get remove() {
        const others = () => sharing(own, handle.point).flatMap(({ shape, i }) => shape.handles[i].remove ?? []);
        return handle.remove && [...handle.remove, ...others()];
      },
    }));
    /** @param {Point} at @param {number} after */
    function add(at, after) {
      const [edits, next] = [own.insert?.(at, after) ?? [], sharing(own, own.points[(after + 1) % own.points.length])];
      const others = sharing(own, own.points[after]).flatMap(({ shape, i }) => {
        const j = next.find((each) => each.shape === shape)?.i ?? Number.NaN;
        const closing = shape.closed && Math.abs(i - j) === shape.points.length - 1;
        const place = Math.max(i, j) + Number(Boolean(closing));
        return closing || Math.abs(i - j) === 1 ? [insert([...shape.path, place], edits[0].value)] : [];
      });
      return [...edits, ...others];
    }
    return { ...own, handles, insert: add };
  });
}
