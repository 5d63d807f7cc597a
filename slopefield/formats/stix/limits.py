"""A calculation's method, its stored or given surface, and the limits of its search."""

from typing import Any

import numpy as np
import shapely

from slopebase.errors import InputError
from slopefield.formats.stix.contents import Calculation, ForbiddenLine, TwoCircles, array_of
from slopemodel.ground.geometry import elevation

_METHODS = {"Bishop": "bishop", "UpliftVan": "uplift-van", "Spencer": "spencer"}
MARGIN = 0.01
"""In metres: a limit that is widened to hold the stored surface passes it by so much."""
ROOM = 0.1
"""An area that is widened to hold a stored centre passes it by this share of its size."""
SKIN, SKIN_SHARE = 1.0, 0.25
"""Only the steps of a grid, or a single surface, keep skin slides out of a calculation that sets no least depth. Here a
slide is then so many metres deep, as is usual on dykes; but no more than this share of the depth of the
calculation's own surface, unless that is less than the step between its tangent lines, below which a grid finds
a slide only by chance."""


def method_of(calculation: Calculation) -> str:
    kind = calculation.settings.analysis_type
    if not (found := [method for name, method in _METHODS.items() if kind.startswith(name)]):
        raise InputError(f"its type of analysis is {kind!r}; known are those of {', '.join(_METHODS)}")
    return found[0]


def surface_of(calculation: Calculation) -> dict[str, Any]:
    """The stored surface, or else the given one, as an option of `fs`; or nothing."""
    stored, given, method = calculation.stored, calculation.analysis, method_of(calculation)
    if method == "bishop":
        circle = next((each for each in (stored.circle, given.circle) if each.center and each.radius), None)
        return {"circle": (circle.center.x, circle.center.z, circle.radius)} if circle and circle.center else {}
    plane = given.slip_plane
    if method == "spencer":
        points = stored.slip_plane or (plane if isinstance(plane, list) else [])
        return {"polyline": tuple((point.x, point.z) for point in points)} if len(points) > 1 else {}
    first, second, level = stored.left_center, stored.right_center, stored.tangent_line
    if not first and isinstance(plane, TwoCircles) and plane.first_circle_center and plane.first_circle_radius:
        first, second = plane.first_circle_center, plane.second_circle_center
        level = first.z - plane.first_circle_radius
    whole = first and second and level is not None
    return {"two_circles": (first.x, first.z, second.x, second.z, level)} if first and second and whole else {}


def _in_ground(calculation: Calculation, ground: np.ndarray) -> np.ndarray | None:
    """The points of that surface, from left to right."""
    match surface_of(calculation):
        case {"polyline": points}:
            return np.array(sorted(points))
        case {"circle": (x, z, radius)}:
            centres, level = np.array([(x, z)] * 2), z - radius
        case {"two_circles": (*numbers, level)}:
            centres = np.array(sorted([numbers[:2], numbers[2:]]))
        case _:
            return None
    angles = np.linspace([-np.pi / 2, 0], [0, np.pi / 2], 500).T
    radii = centres[:, 1:] - level
    arcs = np.stack([centres[:, :1] + radii * np.sin(angles), centres[:, 1:] - radii * np.cos(angles)], axis=-1)
    soil = shapely.make_valid(shapely.Polygon([*ground, (ground[-1, 0], -1e9), (ground[0, 0], -1e9)]))
    parts = shapely.get_parts(shapely.line_merge(shapely.LineString(arcs.reshape(-1, 2)).intersection(soil)))
    points = shapely.get_coordinates(max(parts, key=lambda part: part.length, default=None))
    return points[np.argsort(points[:, 0])] if len(points) else None


def _facing(calculation: Calculation, ground: np.ndarray, surface: np.ndarray | None) -> int:
    """+1 for right and -1 for left, by the fall of the ground across the surface or the search; or else 0."""
    own, grid = calculation.analysis, calculation.analysis.search_grid
    if surface is not None:
        left, right = surface[[0, -1], 0]
    elif own.slip_plane_a:
        left, right = sorted(array_of(own.slip_plane_a)[[0, -1], 0])
    else:
        areas = [(area.top_left.x, area.width) for area in (own.search_area_a, own.search_area_b) if area.top_left]
        areas += [(grid.bottom_left.x, grid.space * (grid.number_of_points_in_x - 1))] if grid.bottom_left else []
        return _falling(ground, [x + share * width for x, width in areas for share in (0, 1)]) if areas else 0
    fall = float(elevation(ground, left) - elevation(ground, right))
    return int(np.sign(fall)) if abs(fall) > 0.1 * np.ptp(ground[:, 1]) else 0


def _falling(ground: np.ndarray, centres: list[float]) -> int:
    """The way that the ground falls under some centres, unless another face may lie among them."""
    z = elevation(ground, np.linspace(min(centres), max(centres), 200))
    falls = {1: (np.maximum.accumulate(z) - z).max(), -1: (z - np.minimum.accumulate(z)).max()}
    sign, top = max(falls, key=falls.__getitem__), ground[ground[:, 1].argmax(), 0]
    clear = falls[-sign] < 0.1 * falls[sign] and sign * (np.mean(centres) - top) > 0
    return sign if clear else 0


def _ranges(calculation: Calculation, facing: int) -> dict[str, list[float]]:
    own, ranges = calculation.analysis, {}
    lines, area, limits = own.tangent_lines, own.tangent_area, own.slip_plane_constraints
    if lines.bottom_tangent_line_z is not None:
        ranges["tangent"] = [
            lines.bottom_tangent_line_z + lines.space * i for i in (0, lines.number_of_tangent_lines - 1)
        ]
    if area.top_z is not None:
        ranges["tangent"] = [area.top_z - area.height, area.top_z]
    if own.slip_plane_a and own.slip_plane_b:
        planes = [array_of(plane) for plane in (own.slip_plane_a, own.slip_plane_b)]
        ranges["tangent"] = [plane[:, 1].min() for plane in planes]
        for key, end in (("entry", min if facing > 0 else max), ("exit", max if facing > 0 else min)) if facing else ():
            ranges[key] = [end(plane[:, 0]) for plane in planes]
    if limits.is_zone_a_constraints_enabled:
        ranges["entry"] = [limits.x_left_zone_a, limits.x_left_zone_a + limits.width_zone_a]
    if limits.is_zone_b_constraints_enabled:
        ranges["exit"] = [limits.x_left_zone_b, limits.x_left_zone_b + limits.width_zone_b]
    return {key: sorted(map(float, pair)) for key, pair in ranges.items()}


def _centres(calculation: Calculation) -> list[list[list[float]]]:
    """Its grid or its two areas, as rectangles that also hold the stored centres, with room round those."""
    own, grid = calculation.analysis, calculation.analysis.search_grid
    boxes = [
        np.array([(area.top_left.x, area.top_left.z - area.height), (area.top_left.x + area.width, area.top_left.z)])
        for area in (own.search_area_a, own.search_area_b)
        if area.top_left
    ]
    boxes = sorted(boxes, key=lambda box: box[:, 0].mean()) if len(boxes) == 2 else []
    if grid.bottom_left:
        steps = np.array([(0, 0), (grid.number_of_points_in_x - 1, grid.number_of_points_in_z - 1)])
        boxes = [np.array([grid.bottom_left.x, grid.bottom_left.z]) + grid.space * steps]
    match surface_of(calculation):
        case {"circle": (x, z, _)}:
            stored = [(x, z)]
        case {"two_circles": (*numbers, _)}:
            stored = sorted([tuple(numbers[:2]), tuple(numbers[2:])])
        case _ if own.grid_enhancements.extrapolate_search_space:
            return []
        case _:
            stored = []
    rectangles = []
    for i, box in enumerate(boxes):
        low, high = box.min(0) - MARGIN, box.max(0) + MARGIN
        if len(stored) == len(boxes) and not ((low < stored[i]) & (stored[i] < high)).all():
            room = ROOM * (high - low).max()
            low, high = np.minimum(low, np.subtract(stored[i], room)), np.maximum(high, np.add(stored[i], room))
        (left, bottom), (right, top) = np.round([low, high], 3).tolist()
        rectangles.append([[left, bottom], [right, bottom], [right, top], [left, top]])
    return rectangles


def search_keys(
    calculation: Calculation, ground: np.ndarray, forbidden: list[ForbiddenLine], notes: list[str]
) -> dict[str, Any]:
    """Its program's searches move out of their areas, so a range is widened to hold the surface that was stored."""
    surface, own = _in_ground(calculation, ground), calculation.analysis
    facing, limits = _facing(calculation, ground, surface), own.slip_plane_constraints
    keys: dict[str, Any] = {"facing": "right" if facing > 0 else "left"} if facing else {}
    ranges, found = _ranges(calculation, facing), {}
    if surface is not None:
        upper, lower = surface[[0, -1] if (facing or surface[0, 1] - surface[-1, 1]) > 0 else [-1, 0], 0]
        found = {"entry": upper, "exit": lower, "tangent": surface[:, 1].min()}
    elif own.grid_enhancements.extrapolate_search_space:
        ranges.pop("tangent", None)
    for key, (low, high) in ranges.items():
        at = float(found.get(key, low))
        keys[key] = [round(min(low, at - MARGIN), 3), round(max(high, at + MARGIN), 3)]
    if limits.is_size_constraints_enabled and limits.minimum_slip_plane_depth > 0:
        keys["min_depth"] = limits.minimum_slip_plane_depth
    if limits.is_size_constraints_enabled and limits.minimum_slip_plane_length > 0:
        keys["min_length"] = limits.minimum_slip_plane_length
    if centres := _centres(calculation):
        keys["centres"] = centres
    lines = [array_of([line.start, line.end]).tolist() for line in forbidden if line.start and line.end]
    if lines := [{"points": line} for line in lines if line[0] != line[1]]:
        keys["forbidden"] = lines
    if limits.is_enabled and calculation.settings.analysis_type == "SpencerGenetic":
        notes.append("the search's limits on the angle between slices and on the line of thrust [import-note]")
    if own.search_grid.bottom_left and not centres:
        notes.append(
            "its grid of centres, which may move: a search here may find a weaker slide elsewhere [import-note]"
        )
    if surface is not None and not own.slip_plane_a:
        code, note = (
            "import-note",
            [] if centres else ["its one surface: a search here may find a weaker slide elsewhere"],
        )
        if "min_depth" not in keys:
            depth = float(np.max(elevation(ground, surface[:, 0]) - surface[:, 1]))
            step = own.tangent_lines.space if own.search_grid.bottom_left else 0.0
            keys["min_depth"] = round(min(SKIN, max(SKIN_SHARE * depth, step, 0)), 2)
            note = note or ["the steps of its search"]
            note.append(f"search.min_depth = {keys['min_depth']:g} is added to keep out skin slides")
            if 0 < depth < keys["min_depth"]:
                code, note = "not-imported", [*note, f"the stored surface, {depth:.2g} deep, is one of them"]
        notes += [f"{', and '.join(note)} [{code}]"] if note else []
    return keys
