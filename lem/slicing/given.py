"""A circle, two circles or a polyline that the user gives, checked and sliced."""

import math

import numpy as np
import shapely

from lem.slicing.loading.factor import work_for
from lem.slicing.section.ground import BASE, ON_FLOOR, X, Z, follow_floor
from lem.slicing.section.profile import SliceModel, View
from lem.slicing.section.work import ABOVE_GROUND, AXIS_X, AXIS_Z, IN_RIGID, RADIUS, SECOND_RADIUS, Work
from lem.slicing.sliced import Sliced
from lem.slicing.surfaces.circle import draw_arc
from lem.slicing.surfaces.shapes import FINE, Family
from lem.slicing.surfaces.slices import cut
from slopebase.errors import AnalysisError, InputError
from slopemodel.directions import directions_of_surface
from slopemodel.ground.geometry import elevation

SLACK = 0.01
"""A polyline may miss the ground or the base by this many heights, as rounded points do; by judgement."""
LEAST_BEND = math.radians(1)
"""A smaller downward bend is put down to rounded points too; by judgement."""


def _sliced(view: View, work: Work, vertices: int, family: Family, what: str) -> Sliced:
    count = cut(view.profile, work, follow_floor(view.profile, BASE, work.spare, vertices, work.line), False)
    if count == ABOVE_GROUND:
        raise InputError(f"{what} passes above the ground between its ends")
    if count == IN_RIGID:
        raise InputError(f'{what} passes through a soil with strength = "infinite", which no slide enters')
    if count <= 0:
        raise InputError(f"{what} cuts off no soil, or none below the tension crack")
    return Sliced(view, work, count, family)


def _driven(section: SliceModel, candidates: list[Sliced]) -> Sliced:
    """Of one surface seen from both sides, the side toward which its soil would slide."""
    method = "uplift-van" if candidates[0].family is Family.TWO_CIRCLES else "ordinary"
    factors = [sliced.factors(method, section.properties({}))[0] for sliced in candidates]
    return candidates[int(np.argmin([factor if factor >= 0 else math.inf for factor in factors]))]


def _both_ways(section: SliceModel, ends: np.ndarray) -> list[View]:
    return [section.view(sign) for sign in directions_of_surface(section.model, section.geometry, ends)]


def given_circle(section: SliceModel, x: float, z: float, radius: float) -> Sliced:
    """Where the circle dips under the ground more than once, its largest stretch counts."""
    what, ground = f"the circle {x:g} {z:g} {radius:g}", section.geometry.ground
    if radius <= 0:
        raise InputError(f"{what} needs a radius above 0")
    start, span = ground[:-1] - [x, z], np.diff(ground, axis=0)
    a, b, c = (span**2).sum(1), (start * span).sum(1), (start**2).sum(1) - radius**2
    with np.errstate(invalid="ignore"):
        t = (-b + np.array([[-1], [1]]) * np.sqrt(b * b - a * c)) / a
    hits = (start + t[..., None] * span)[(t >= -1e-7) & (t <= 1 + 1e-7)]
    angles = np.unique(np.round(np.arctan2(hits[:, X], -hits[:, Z]), 9))
    middles = (angles[1:] + angles[:-1]) / 2
    middle_x = x + radius * np.sin(middles)
    cover = (elevation(ground, middle_x) - z + radius * np.cos(middles)) * np.diff(angles)
    if not len(cover) or cover.max() <= 0:
        raise InputError(
            f"{what} does not cut the ground twice within the section, x = {ground[0, X]:g} to {ground[-1, X]:g}"
        )
    ends = angles[cover.argmax() : cover.argmax() + 2]
    if np.abs(ends).max() > math.pi / 2 + 1e-6:
        raise InputError(f"{what} meets the ground above its centre, so that it overhangs; raise the centre")
    points = np.column_stack([x + radius * np.sin(ends), z - radius * np.cos(ends)])
    candidates = []
    for view in _both_ways(section, points):
        work = work_for(view.profile)
        work.facts[[AXIS_X, AXIS_Z]], work.facts[RADIUS] = view.local(np.array([x, z])), radius
        draw_arc(*view.local(points)[:: view.facing][0], float(ends[1] - ends[0]), FINE, work)
        candidates.append(_sliced(view, work, FINE + 1, Family.CIRCLE, what))
    sliced, search = _driven(section, candidates), section.model.search
    if search.circles == "whole" and len(sliced.stretch_on_base):
        raise InputError(f'{what} passes below the base, which search.circles = "whole" refuses')
    left, right = sorted(sliced.view.to_model(sliced.line[[0, -1]]).tolist())
    lowest = z - radius if left[X] < x < right[X] else min(left[Z], right[Z])
    slack = ON_FLOOR * sliced.view.profile.height
    if search.tangent and not search.tangent[0] - slack <= lowest <= search.tangent[1] + slack:
        raise InputError(
            f"{what} has its lowest point at {lowest:.6g}, outside search.tangent = {list(search.tangent)}"
        )
    return sliced


def _under_ground(section: SliceModel, points: np.ndarray) -> np.ndarray:
    """The stretches of a line that lie in the ground."""
    geometry, slack = section.geometry, SLACK * section.geometry.height
    soil = shapely.Polygon([*geometry.ground, (geometry.right, -1e9), (geometry.left, -1e9)]).buffer(1e-6 * slack)
    parts = shapely.get_parts(shapely.line_merge(shapely.LineString(points).intersection(soil)))
    return np.asarray(parts[shapely.length(parts) > slack])


def given_two_circles(section: SliceModel, x1: float, z1: float, x2: float, z2: float, level: float) -> Sliced:
    """The centres may come in either order. Where the surface dips under the ground more than once, its deepest
    stretch counts."""
    what, search = f"the surface of the two circles {x1:g} {z1:g} {x2:g} {z2:g} {level:g}", section.model.search
    if min(z1, z2) <= level:
        raise InputError(f"{what} needs both centres above the tangent, z = {level:g}")
    if search.tangent and not search.tangent[0] <= level <= search.tangent[1]:
        raise InputError(f"{what} has its bar outside search.tangent = {list(search.tangent)}")
    centres = np.array(sorted([(x1, z1), (x2, z2)]))
    (left, right), radii = centres[:, X], centres[:, Z] - level

    def through(start: float, end: float, segments: int) -> np.ndarray:
        """Evenly along each of its three parts, between two values of x."""
        arcs = np.arcsin(np.clip((np.array([[start], [end]]) - centres[:, X]) / radii, [-1, 0], [0, 1])).T
        back, front = (np.linspace(low, high, segments) for low, high in arcs)
        bar = np.linspace(np.clip(start, left, right), np.clip(end, left, right), segments // 2)
        x = np.r_[left + radii[0] * np.sin(back), bar, right + radii[1] * np.sin(front)]
        z = level + np.r_[radii[0] * (1 - np.cos(back)), 0 * bar, radii[1] * (1 - np.cos(front))]
        near = ON_FLOOR * section.geometry.height / 100
        points = np.column_stack([x, z])[(start - near <= x) & (x <= end + near)]
        return np.asarray(points[np.r_[True, np.diff(points[:, X]) > 0]])

    stretches = [shapely.get_coordinates(part) for part in _under_ground(section, through(-math.inf, math.inf, 2000))]
    ends = min(stretches, key=lambda part: (part[:, Z].min(), -np.ptp(part[:, X])), default=np.empty((0, 2)))
    ends = ends[[ends[:, X].argmin(), ends[:, X].argmax()]] if len(ends) else ends
    off = shapely.distance(shapely.LineString(section.geometry.ground), shapely.points(ends))
    if not len(ends) or off.max() > ON_FLOOR * section.geometry.height:
        raise InputError(f"{what} does not cut the ground twice within the section and below its centres")
    points, candidates = through(ends[0, X], ends[1, X], FINE // 2), []
    points[[0, -1]] = ends
    for view in _both_ways(section, points):
        work = work_for(view.profile, two_circles=True)
        circles = np.column_stack([view.local(centres), radii])[:: view.facing]
        work.facts[AXIS_X : RADIUS + 1], work.facts[SECOND_RADIUS - 2 : SECOND_RADIUS + 1] = circles
        work.spare[: len(points)] = view.local(points)[:: view.facing]
        candidates.append(_sliced(view, work, len(points), Family.TWO_CIRCLES, what))
    return _driven(section, candidates)


def _trimmed(section: SliceModel, points: np.ndarray) -> np.ndarray:
    """The part of a polyline that is in the ground. An end just short of the surface is carried up to it."""
    geometry, crack = section.geometry, section.model.crack
    ground, slack = shapely.LineString(geometry.ground), SLACK * geometry.height
    parts = _under_ground(section, points)
    if len(parts) != 1:
        raise InputError("the polyline must pass under the ground once, from one end to the other")
    points = shapely.get_coordinates(parts[0])
    points = points[np.argsort(points[:, X])]
    for end in (0, -1):
        depth, gap = (
            float(elevation(geometry.ground, points[end, X])) - points[end, Z],
            ground.distance(shapely.Point(points[end])),
        )
        in_crack = crack and depth <= crack.depth + slack and points[end, Z] >= points[-1 - end, Z]
        if gap > slack and not in_crack:
            raise InputError(
                f"the polyline's end {points[end, X]:g},{points[end, Z]:g} is {depth:.3g} below the ground; "
                "both ends must reach it"
            )
        if gap > 1e-4 * slack and depth <= 2 * slack and not in_crack:
            points[end, Z] += depth
    if (points[:, Z] < elevation(geometry.base, points[:, X]) - slack).any():
        raise InputError("the polyline passes below the base; it may run along it, but not through it")
    return np.asarray(points)


def given_polyline(section: SliceModel, polyline: np.ndarray) -> Sliced:
    """The moment axis, which only two of the methods need, lies one chord's length above the chord's middle."""
    runs = np.diff(polyline[:, X])
    if len(polyline) < 2 or not ((runs > 0).all() or (runs < 0).all()):
        raise InputError(f"the polyline {polyline.tolist()} needs two or more points whose x runs one way")
    points = _trimmed(section, polyline)
    slopes = np.arctan(np.diff(points[:, Z]) / np.diff(points[:, X]))
    on_base = points[1:-1, Z] <= elevation(section.geometry.base, points[1:-1, X]) + SLACK * section.geometry.height
    bent = (np.diff(slopes) < -LEAST_BEND) & ~on_base
    if bent.any() and section.model.slices.given_polyline == "concave":
        x, z = points[1:-1][bent][0]
        raise AnalysisError(f"this surface is not admissible: it must be concave, but bends downward at {x:g},{z:g}")
    candidates = []
    for view in _both_ways(section, points):
        line = view.local(points)[:: view.facing]
        line = shapely.get_coordinates(
            shapely.segmentize(shapely.LineString(line), shapely.LineString(line).length / FINE)
        )
        work, (run, rise) = work_for(view.profile, len(line)), line[-1] - line[0]
        work.spare[: len(line)], work.facts[[AXIS_X, AXIS_Z]] = line, (line[0] + line[-1]) / 2 + [-rise, run]
        candidates.append(_sliced(view, work, len(line), Family.POLYLINE, "the polyline"))
    return _driven(section, candidates)
