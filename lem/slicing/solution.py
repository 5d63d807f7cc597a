"""One surface, sliced once: its factor for any properties, and the table that lets an engineer check it."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from lem.search.critical import Trial
from lem.slicing import methods
from lem.slicing import slices as column
from lem.slicing.forces import factor_under
from lem.slicing.methods import NAMES
from lem.slicing.profile import Profile, Properties, SliceModel, View
from lem.slicing.shapes import CIRCLE, FINE, draw_arc, follow_floor, lay
from lem.slicing.slices import ABOVE_GROUND, AXIS_X, AXIS_Z, LAMBDA, RADIUS, Work, cut, work_for
from slopemodel.compiled import lean_kernel
from slopemodel.errors import AnalysisError, InputError
from slopemodel.ground.geometry import elevation
from slopemodel.ground.surface import Circle, Surface

_REASONS = {
    methods.NO_DRIVE: "nothing drives the soil above it",
    methods.LOW_M_ALPHA: f"m-alpha falls below {methods.LEAST_M_ALPHA} in a slice, since one end is too steep",
    methods.NO_ROOT: "no interslice inclination balances both forces and moments; a tension crack often mends this",
    methods.SPURIOUS_ROOT: (
        "the only root of the equations is spurious, with the slices in tension; a tension crack often mends this"
    ),
}


@dataclass(frozen=True)
class Slice:
    """Forces are per unit length of slope. `alpha` is in degrees, positive where the base falls with the slide."""

    x_left: float
    x_right: float
    alpha: float
    base_length: float
    soil: str
    cohesion: float
    friction_angle: float
    pore_pressure: float
    weight: float
    vertical_load: float
    horizontal_load: float
    normal_effective: float
    shear: float
    interslice_normal: float | None
    """On the downhill side; compression is positive."""
    interslice_shear: float | None


@lean_kernel
def _factors(
    profile: Profile, work: Work, count: int, method: int, soil: np.ndarray, loads: np.ndarray, out: np.ndarray
) -> None:
    for i in range(len(out)):
        out[i] = factor_under(profile, work, count, method, soil[i], loads[i])


class Sliced:
    """The geometry of one surface, apart from all strengths and weights."""

    def __init__(self, view: View, work: Work, count: int, circular: bool) -> None:
        self.view, self.work, self.count, self._circular = view, work, count, circular
        self.rows = work.slices[:count]

    @classmethod
    def of(cls, trial: Trial, segments: int = FINE) -> "Sliced":
        work = work_for(trial.view.profile)
        count = lay(trial.view.profile, work, trial.shape, trial.floor, segments)
        return cls(trial.view, work, max(count, 0), len(trial.shape) == CIRCLE and trial.floor <= 0)

    def factors(self, method: str, properties: Properties) -> np.ndarray:
        """The factor for each realisation, or a negative reason why it has none."""
        out = np.empty(len(properties.soil))
        _factors(self.view.profile, self.work, self.count, NAMES.index(method), *properties, out)
        return out

    def factor(self, method: str, properties: Properties) -> float:
        factor = float(self.factors(method, properties)[0])
        if factor < 0:
            raise AnalysisError(f"this surface has no solution by {method}: {_REASONS[factor]}")
        return factor

    @property
    def line(self) -> np.ndarray:
        """In the view's coordinates."""
        return np.vstack(
            [self.rows[0, [column.LEFT, column.BASE_LEFT]], self.rows[:, [column.RIGHT, column.BASE_RIGHT]]]
        )

    @property
    def surface(self) -> Surface:
        view, facts = self.view, self.work.facts
        corners = np.abs(np.diff(self.rows[:, column.SIN])) > 1e-9
        points = view.to_model(self.line[np.r_[True, corners, True]])[:: view.facing]
        area = self.work.pieces[: int(self.rows[-1, column.LAST_PIECE]), 2].sum()
        circle = Circle(*view.to_model(facts[:2]).tolist(), float(facts[RADIUS])) if self._circular else None  # type: ignore[call-arg]
        return Surface(
            tuple(map(tuple, points.tolist())), float(area), float(self.rows[:, column.LENGTH].sum()), circle
        )

    def table(self, method: str, properties: Properties) -> tuple[tuple[Slice, ...], float | None]:
        """The slices from left to right, and lambda. Janbu's correction is not in the forces."""
        factor = max(self.factor(method.removesuffix("-corrected"), properties), 1e-12)
        rows, index = self.rows.T, NAMES.index(method)
        weight, down, out, _, uplift, adhesion, tan = self.work.forces[: self.count].T
        sin, cos, length = rows[column.SIN], rows[column.COS], rows[column.LENGTH]
        full = index >= methods.SPENCER and factor > 1e-12
        lam = float(self.work.facts[LAMBDA]) if full else None
        terms = self.work.terms[: self.count + 1]
        shear_between = (lam or 0.0) * terms[:, methods.SHAPE] * terms[:, methods.THRUST]
        vertical = down - np.diff(shear_between)
        normal = (vertical - uplift * cos - adhesion * sin / factor) / (cos + tan * sin / factor)
        if index == methods.ORDINARY:
            normal = np.maximum(down * cos - out * sin - uplift, 0)
        shear = (adhesion + normal * tan) / factor
        thrust = np.cumsum(out + (normal + uplift) * sin - shear * cos)
        edges = np.sort(self.view.origin[0] + self.view.facing * rows[[column.LEFT, column.RIGHT]], axis=0)
        none = [None] * self.count
        columns = [
            *edges,
            np.degrees(np.arcsin(sin)),
            length,
            np.array(self.view.geometry.soils)[rows[column.SOIL].astype(int)],
            *(
                adhesion / length,
                np.degrees(np.arctan(tan)),
                uplift / length,
                weight,
                down - weight,
                out,
                normal,
                shear,
            ),
            thrust if index > methods.BISHOP else none,
            shear_between[1:] if full else none,
        ]
        table = [Slice(*row) for row in zip(*(np.asarray(each).tolist() for each in columns), strict=True)]
        return tuple(table[:: self.view.facing]), lam


def _sliced(view: View, work: Work, vertices: int, circular: bool, what: str) -> Sliced:
    count = cut(view.profile, work, follow_floor(view.profile, 0, work.spare, vertices, work.line))
    if count == ABOVE_GROUND:
        raise InputError(f"{what} passes above the ground between its ends")
    if count <= 0:
        raise InputError(f"{what} cuts off no soil, or none below the tension crack")
    return Sliced(view, work, count, circular)


def _driven(section: SliceModel, candidates: list[Sliced]) -> Sliced:
    """Of one surface seen from both sides, the side toward which its soil would slide."""
    factors = [sliced.factors("ordinary", section.properties({}))[0] for sliced in candidates]
    return candidates[int(np.argmin([factor if factor >= 0 else math.inf for factor in factors]))]


def _both_ways(section: SliceModel, ends: np.ndarray) -> list[View]:
    """The view in which the surface falls; both, if it is level or loads could drive it uphill."""
    facing = 1 if ends[0, 1] >= ends[-1, 1] else -1
    level = abs(ends[0, 1] - ends[-1, 1]) < 0.2 * section.geometry.height
    return [section.view(sign) for sign in (facing, -facing)[: 1 + (level and not section.model.crack)]]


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
    angles = np.unique(np.round(np.arctan2(hits[:, 0], -hits[:, 1]), 9))
    middles = (angles[1:] + angles[:-1]) / 2
    middle_x = x + radius * np.sin(middles)
    cover = (elevation(ground, middle_x) - z + radius * np.cos(middles)) * np.diff(angles)
    if not len(cover) or cover.max() <= 0:
        raise InputError(
            f"{what} does not cut the ground twice within the section, x = {ground[0, 0]:g} to {ground[-1, 0]:g}"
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
        candidates.append(_sliced(view, work, FINE + 1, True, what))
    return _driven(section, candidates)


def _trimmed(section: SliceModel, points: np.ndarray) -> np.ndarray:
    """The part of a polyline that is in the ground. An end just short of the surface is carried up to it."""
    geometry, crack = section.geometry, section.model.crack
    ground, slack = shapely.LineString(geometry.ground), 0.01 * geometry.height
    soil = shapely.Polygon([*geometry.ground, (geometry.right, -1e9), (geometry.left, -1e9)]).buffer(1e-6 * slack)
    parts = shapely.get_parts(shapely.line_merge(shapely.LineString(points).intersection(soil)))
    parts = parts[shapely.length(parts) > slack]
    if len(parts) != 1:
        raise InputError("the polyline must pass under the ground once, from one end to the other")
    points = shapely.get_coordinates(parts[0])
    points = points[np.argsort(points[:, 0])]
    for end in (0, -1):
        depth, gap = (
            float(elevation(geometry.ground, points[end, 0])) - points[end, 1],
            ground.distance(shapely.Point(points[end])),
        )
        in_crack = crack and depth <= crack.depth + slack and points[end, 1] >= points[-1 - end, 1]
        if gap > slack and not in_crack:
            raise InputError(
                f"the polyline's end {points[end, 0]:g},{points[end, 1]:g} is {depth:.3g} below the ground; "
                "both ends must reach it"
            )
        if gap > 1e-4 * slack and depth <= 2 * slack and not in_crack:
            points[end, 1] += depth
    if (points[:, 1] < elevation(geometry.base, points[:, 0]) - slack).any():
        raise InputError("the polyline passes below the base; it may run along it, but not through it")
    return np.asarray(points)


def given_polyline(section: SliceModel, polyline: np.ndarray) -> Sliced:
    """The moment axis, which only two of the methods need, lies one chord's length above the chord's middle."""
    runs = np.diff(polyline[:, 0])
    if len(polyline) < 2 or not ((runs > 0).all() or (runs < 0).all()):
        raise InputError(f"the polyline {polyline.tolist()} needs two or more points whose x runs one way")
    points = _trimmed(section, polyline)
    slopes = np.arctan(np.diff(points[:, 1]) / np.diff(points[:, 0]))
    on_base = points[1:-1, 1] <= elevation(section.geometry.base, points[1:-1, 0]) + 0.01 * section.geometry.height
    if (bent := (np.diff(slopes) < -math.radians(1)) & ~on_base).any():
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
        candidates.append(_sliced(view, work, len(line), False, "the polyline"))
    return _driven(section, candidates)
