"""The soils that a drawing's lines enclose: closed outlines, or open boundaries between the ground and the base."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from slopebase.errors import InputError
from slopefield.formats.dxf.strokes import Stroke
from slopefield.formats.polygons import GRID, above, faces_of

_ROLES = {
    "water": r"(.* )?((ground|grond)?water(table|level|line|stand|lijn)?|phreatic|freatische?|piezo\w*|gw[lts])( .*)?",
    "ground": r"(existing|natural|original)? ?(ground|surface|terrain|maaiveld|profile)( ?(line|level|surface))?",
    "base": r"base|bottom|bodem|onderkant",
    "support": r"(.* )?(reinforcements?|wapening|geo ?(textile|textiel|grid)s?"
    r"|nails?|anchors?|ankers?|tie ?backs?|(sheet ?)?piles?|damwand)( \d+)?",
    "slide": r"(.* )?((slip|failure|sliding|critical|trial) ?(surface|circle|plane|line)s?"
    r"|search|glij(vlak|cirkel)\w*|circles?|cent(re|er)s?)( \w+)?",
    "note": r"defpoints|(dim|anno|text|tekst|label|grid|frame|border|title|hatch|axis|axes|legend|note)\w*( .*)?",
}
RAGGED = 0.15
"""Of the drawing's width; by judgement."""
_SIDE = re.compile(r"^(top|bottom|base)[ _-]+(?:of[ _-]+)?(.+)$|^(.+?)[ _-]+(top|bottom|base)$", re.IGNORECASE)


def role_of(layer: str) -> str:
    words = re.sub(r"[_-]+", " ", layer.lower())
    words = "" if re.search(r"bearing|voerend", words) else words  # an aquifer is a soil
    return next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, words)), "soil")


def _is_closed(points: np.ndarray, gap: float) -> bool:
    return len(points) > 3 and bool(np.hypot(*(points[0] - points[-1])) <= gap)


def chained(strokes: Sequence[Stroke], gap: float) -> list[Stroke]:
    """Open strokes of one layer are joined end to end, across a gap, where just two ends meet."""
    found = [each for each in strokes if _is_closed(each.points, 0)]
    for layer in dict.fromkeys(each.layer for each in strokes):
        lines = [each.points.copy() for each in strokes if each.layer == layer and not _is_closed(each.points, 0)]
        ends = shapely.points(np.array([line[[0, -1]] for line in lines]).reshape(-1, 2))
        pairs = shapely.STRtree(ends).query(ends, "dwithin", gap).T
        for i, j in sorted(pairs.tolist(), reverse=True):
            if j < i and (i // 2 != j // 2 or len(lines[i // 2]) > 3):
                lines[i // 2][-(i % 2)] = lines[j // 2][-(j % 2)]
        merged = shapely.line_merge(shapely.MultiLineString([line.tolist() for line in lines]))
        found += [Stroke(layer, shapely.get_coordinates(part)) for part in shapely.get_parts(merged)]
    return found


@dataclass(frozen=True)
class _Boundary:
    """Of a `soil` that lies above it (+1) or below it (-1), or of none."""

    line: shapely.LineString
    soil: str = ""
    side: int = 0


def _reaching(points: np.ndarray, others: shapely.Geometry, gap: float, layer: str) -> shapely.LineString:
    """With each end carried across a gap to the line that it nearly meets."""
    for _ in range(2):
        end, points = shapely.Point(points[0]), points[::-1]
        if shapely.LineString(points[-2:]).crosses(others) and end.distance(others) <= gap / 1.9:
            continue
        if end.distance(others) <= gap:
            near = shapely.get_coordinates(shapely.shortest_line(end, others))[1]
            way = near - points[-1] if end.distance(others) > GRID else points[-1] - points[-2]
            points = np.vstack([points, near + 3 * GRID * way / np.hypot(*way)])
        elif not shapely.LineString(points[-2:]).crosses(others):
            raise InputError(
                f"the line on the layer {layer!r} ends at x = {end.x:.6g}, z = {end.y:.6g}, which is "
                f"{end.distance(others):.3g} from any other; gaps of up to {gap:.3g} are closed. Extend it, or hide "
                "its layer"
            )
    return shapely.LineString(points)


def _sides(
    lines: list[Stroke], outlines: list[shapely.Polygon], gap: float, left: float, right: float
) -> tuple[float, float]:
    """Lines seldom end at one x. The section goes as far as all those do that end free near its edge."""
    drawn, free = [*(shapely.LineString(each.points) for each in lines), *shapely.boundary(outlines)], []
    for i, each in enumerate(lines):
        others = shapely.union_all(drawn[:i] + drawn[i + 1 :])
        ends = sorted(each.points[[0, -1]].tolist())
        free.append([np.nan if others.dwithin(shapely.Point(end), gap) else end[0] for end in ends])
    (starts, stops), reach = np.transpose(free), RAGGED * (right - left)
    return starts[starts < left + reach].max(initial=left), stops[stops > right - reach].min(initial=right)


def _boundaries(lines: list[Stroke], outlines: list[shapely.Polygon], gap: float, notes: list[str]) -> list[_Boundary]:
    """With the section's sides, and a base if none is drawn."""
    every = np.vstack([*(each.points for each in lines), shapely.get_coordinates(outlines)])
    (left, low), (right, high) = every.min(0), every.max(0)
    drawn_from, drawn_to = left, right
    left, right = _sides(lines, outlines, gap, left, right)
    if max(left - drawn_from, drawn_to - right) > gap:
        notes.append(
            f"not all lines reach from x = {drawn_from:.6g} to {drawn_to:.6g}, so the section is cut to "
            f"x = {left:.6g} to {right:.6g}; extend them if a slide may pass there"
        )
    roles = ["unnamed" if each.layer == "0" else role_of(each.layer) for each in lines]
    usual = 1 if "ground" in roles else -1
    named = []
    for each, role in zip(lines, roles, strict=True):
        word, soil = ((m[1] or m[4]).lower(), m[2] or m[3]) if (m := _SIDE.match(each.layer)) else ("", each.layer)
        named.append((soil, {"": usual, "top": -1}.get(word, 1)) if role == "soil" else ("", 0))
    if any(role == "soil" and not _SIDE.match(each.layer) for each, role in zip(lines, roles, strict=True)):
        word, article = ("bottom", "a") if usual > 0 else ("top", "no")
        notes.append(
            f"each open line is taken as the {word} of the soil that its layer names, since there is {article} layer "
            "for the ground; a layer named 'clay top' or 'clay bottom' says which"
        )
    levels = np.array([shapely.LineString(each.points).centroid.y for each in lines])
    lowest = min(np.flatnonzero(levels < levels.min() + gap), key=lambda i: named[i][1])
    depth, frame = high - low or right - left, []
    floored = named[lowest][1] > 0 or (roles[lowest] == "unnamed" and len(lines) > 1) or "base" in roles
    if not floored and not any(each.bounds[1] <= low for each in outlines):
        frame.append([(left, low - depth / 2), (right, low - depth / 2)])
        notes.append(f"no base is drawn, so it is put at z = {low - depth / 2:.4g}; set section.base")
    frame += [[(x, low - depth), (x, high + depth)] for x in (left, right)]
    fixed = [*map(shapely.LineString, frame), *shapely.boundary(outlines)]
    drawn, found = [shapely.LineString(each.points) for each in lines], []
    within = shapely.box(left - gap / 2, low - 1, right + gap / 2, high + 1)
    for i, each in enumerate(lines):
        others = shapely.union_all([*drawn[:i], *drawn[i + 1 :], *fixed])
        for part in shapely.get_parts(drawn[i] if within.contains(drawn[i]) else drawn[i].intersection(within)):
            if part.length > gap:
                found.append(_Boundary(_reaching(shapely.get_coordinates(part), others, gap, each.layer), *named[i]))
    return found + [_Boundary(line) for line in fixed]


def _soil_of(face: shapely.Polygon, boundaries: list[_Boundary]) -> str:
    """That of the line which bounds the most of it from the right side."""
    lengths: dict[str, float] = {}
    for each in (each for each in boundaries if each.side):
        points = shapely.get_coordinates(each.line.segmentize(face.length / 200))
        middles, runs = (points[1:] + points[:-1]) / 2, np.abs(np.diff(points[:, 0]))
        inside = shapely.contains_xy(face, middles[:, 0], middles[:, 1] + each.side * 20 * GRID)
        lengths[each.soil] = lengths.get(each.soil, 0.0) + float(runs[inside].sum())
    return max((soil for soil in lengths if lengths[soil]), key=lengths.__getitem__, default="")


def above_ground(strokes: Sequence[Stroke], gap: float) -> list[shapely.Geometry]:
    """The air over a line that is drawn as the ground, whatever other lines run through it."""
    lines = [each.points for each in strokes if role_of(each.layer) == "ground" and not _is_closed(each.points, 0)]
    return [above(line) for line in lines if np.ptp(line[:, 0]) > gap]


def _is_divided(outline: shapely.Polygon, lines: Sequence[Stroke], gap: float) -> bool:
    """Whether it is a frame with boundaries drawn in it, and not a lens that one happens to cross."""
    inner = shapely.make_valid(outline).buffer(-gap)
    drawn = [shapely.LineString(each.points) for each in lines if role_of(each.layer) == "soil"]
    return any(line.intersection(inner).length > line.length / 2 for line in drawn)


def soil_polygons(
    strokes: Sequence[Stroke], labels: Sequence[Stroke], gap: float, notes: list[str]
) -> list[tuple[str, shapely.Polygon]]:
    """A soil that no layer names takes the one label that stands in it, or else a number."""
    outlines = [(each.layer, shapely.Polygon(each.points)) for each in strokes if _is_closed(each.points, 0)]
    lines, found = [each for each in strokes if not _is_closed(each.points, 0)], list(outlines)
    if lines:
        boundaries = _boundaries(lines, [shape for _, shape in outlines], gap, notes)
        above = above_ground(strokes, gap)
        for face in (face for face in faces_of([each.line for each in boundaries]) if face.area > gap**2):
            inside = face.point_on_surface()
            around = min((each for each in outlines if each[1].contains(inside)), key=lambda e: e[1].area, default=None)
            if not any(each.contains(inside) for each in above) and (not around or _is_divided(around[1], lines, gap)):
                found.append((_soil_of(face, boundaries) or (around[0] if around else ""), face))
        found = [each for each in found if each not in outlines or not _is_divided(each[1], lines, gap)]
    unnamed = [i for i, (name, _) in enumerate(found) if name in ("", "0") or role_of(name) != "soil"]
    for number, i in enumerate(sorted(unnamed, key=lambda i: -found[i][1].centroid.y), 1):
        shape = found[i][1]
        smaller = shapely.union_all([shapely.make_valid(other) for _, other in found if other.area < shape.area])
        at = [(each.layer, shapely.Point(each.points[0])) for each in labels if each.layer]
        inside = {text for text, point in at if shape.contains(point) and not smaller.contains(point)}
        found[i] = inside.pop() if len(inside) == 1 else f"soil {number}", shape
    return found
