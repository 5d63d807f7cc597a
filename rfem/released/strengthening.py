"""How numerics 2 and 3 kept to `search.entry`, `exit`, `min_depth` and `facing`: by local strengthening.

The soil behind the entry and beyond the exit is rigid. Any other forbidden slide is held by a floor under the strength
of a patch of soil around it, found as in `rfem.collapse.surficial`, and the solve begins again.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from rfem.collapse.dissipation import Extent
from rfem.collapse.surficial import SURPLUS, Plane, planes_of
from rfem.kernels.factor import solve_once
from rfem.mesh.quad_mesh import Mesh
from slopemodel.directions import SIGNS
from slopemodel.ground.geometry import elevation
from slopemodel.slope import Slope

BUTTRESS = 4.0
"""The floor over the stress in equilibrium where half of a slide has to hold all of it."""
FIRST_DEPTH, DEPTH_STEP, STRIP_REACH = 0.5, 0.08, 5.0
"""In shares of `min_depth`: how deep all the ground is held once a slide is too shallow; the least by which that
then grows for the next, and how far to each side of it.
A slide keeps below held soil, so the least that will do comes nearest to the limit."""
RAISE = 1.25
"""Soil that slides although it is held, as under a heavier load than the mean, has its floor raised by this factor."""
REACH = 0.15
"""A patch reaches this share of its slide's length beyond it, or the next slide would be only one element larger."""
SPARED, PATIENCE = 0.4, 4
"""A path is spared to so many element sizes on each side; but not once a forbidden slide has come back there so many
times. Twice as wide lets shallower slides through, and a dam's factor then reads 7 % low."""
SHALLOWEST = 0.95
"""The share of `min_depth` that counts as reaching it; a slide's depth is known only to within its shear band."""


@dataclass(frozen=True)
class Patch:
    """The soil in an outline, down to a depth below the ground."""

    outline: shapely.Geometry
    depth: float = math.inf
    surplus: float = SURPLUS


@dataclass(frozen=True, eq=False)
class Strengthening:
    """By Gauss point of the section: the `floor`, in the solver's units and infinite where the soil is rigid; and the
    `depth` to which the ground is strengthened there.

    `paths` are slip surfaces that keep to the limits, by slices. The soil along them is spared, or strengthening the
    shallower slides beside one would hide it too.
    """

    floor: np.ndarray
    depth: np.ndarray
    patches: tuple[Patch, ...] = ()
    paths: tuple[np.ndarray, ...] = ()


class Limits:
    """`moduli` are the shear modulus and Lame's lambda with which a patch's stresses are found."""

    def __init__(self, slope: Slope, mesh: Mesh, points: np.ndarray, moduli: tuple[float, float]) -> None:
        self._slope, self._search, self._mesh, self._moduli = slope, slope.model.search, mesh.section, moduli
        self._sizes = np.repeat(np.sqrt(mesh.areas), 4)
        self._points = points

    def _with(self, added: Strengthening, patch: Patch, facing: int, raised: float = 1.0) -> Strengthening:
        inside = shapely.contains_xy(patch.outline, *self._points.T)
        parts = [inside & (plane.depth < patch.depth) for plane in self._planes]
        stresses = np.max(
            [_stresses(plane, part, facing) for plane, part in zip(self._planes, parts, strict=True)], axis=0
        )
        held = np.any(parts, axis=0)
        floor = np.maximum(np.where(held, raised * added.floor, added.floor), patch.surplus * stresses)
        tries = sum(
            each.depth == patch.depth and each.outline.contains(patch.outline.centroid) for each in added.patches
        )
        if added.paths and tries < PATIENCE:
            lines, points = shapely.MultiLineString(list(added.paths)), shapely.points(self._points[held])
            spared = np.flatnonzero(held)[shapely.dwithin(lines, points, SPARED * self._sizes[held])]
            floor[spared] = added.floor[spared]
        depth = np.where(inside & (patch.depth < math.inf), np.maximum(added.depth, patch.depth), added.depth)
        return Strengthening(floor, depth, (*added.patches, patch), added.paths)

    def _too_shallow(self, slide: Extent) -> bool:
        return slide.depth < SHALLOWEST * self._search.min_depth

    def _wrong_way(self, slide: Extent) -> bool:
        facing = self._search.facing
        return facing is not None and SIGNS[facing] != slide.facing

    def _ends_beyond(self, slide: Extent) -> Iterator[tuple[float, tuple[float, float]]]:
        """Each end that misses its range by more than half an element, and that range."""
        search, mesh = self._search, self._mesh
        x, sizes = mesh.centres[slide.elements, 0], np.sqrt(mesh.areas[slide.elements])
        for end, limits in zip(slide.ends, (search.entry, search.exit), strict=True):
            slack = sizes[np.abs(x - end).argmin()] / 2 + 0.01 * (slide.right - slide.left)
            if limits and not limits[0] - slack <= end <= limits[1] + slack:
                yield end, limits

    def forbids(self, slide: Extent) -> bool:
        return self._too_shallow(slide) or self._wrong_way(slide) or any(self._ends_beyond(slide))

    def against(self, slide: Extent, added: Strengthening, facing: int) -> Strengthening:
        """The strengthening, made to stop this slide too."""
        least, own = self._search.min_depth, np.repeat(slide.elements, 4)
        if self._wrong_way(slide) or any(self._ends_beyond(slide)):
            if slide.facing != facing:
                return self._with(added, self._toe(slide), facing, RAISE)
            patch = self._drawn_out(slide) or Patch(self._body(slide))
            return self._with(added, patch, facing, RAISE)
        before = float(np.quantile(added.depth[own], 0.25))
        depth = min(before + max(least - slide.depth, DEPTH_STEP * least) if before else FIRST_DEPTH * least, least)
        reach = STRIP_REACH * least + REACH * (slide.right - slide.left) if before else np.ptp(self._mesh.points[:, 0])
        low, high = self._mesh.points[:, 1].min() - least, self._mesh.points[:, 1].max() + least
        strip = Patch(shapely.box(slide.left - reach, low, slide.right + reach, high), depth)
        return self._with(added, strip, facing, RAISE if before > slide.depth else 1.0)

    def _toe(self, slide: Extent) -> Patch:
        """A slide that moves the other way is held by its lower half, which leaves a dam's crest to the other face."""
        outline, (upper, lower) = self._body(slide), slide.ends
        left, bottom, right, top = outline.bounds
        middle = (upper + lower) / 2
        half = shapely.box(middle, bottom, right, top) if lower > upper else shapely.box(left, bottom, middle, top)
        return Patch(outline.intersection(half), surplus=BUTTRESS)

    def _body(self, slide: Extent) -> shapely.Geometry:
        corners = self._mesh.points[self._mesh.quads[slide.elements]].reshape(-1, 2)
        reach = REACH * (slide.right - slide.left) + self._search.min_depth / 2
        return shapely.convex_hull(shapely.multipoints(corners)).buffer(reach)

    def _drawn_out(self, slide: Extent) -> Patch | None:
        """Of a slide that only ends a little short, that end, drawn out to the limit for the next slide to follow."""
        mesh, middle = self._mesh, (slide.left + slide.right) / 2
        x = np.array([np.clip(end, *limits) for end, limits in self._ends_beyond(slide)])
        short = (np.abs(x - middle) < 1.5 * (slide.right - slide.left)) & ((x < slide.left) | (x > slide.right))
        if not (len(x) and short.all()) or self._wrong_way(slide) or self._too_shallow(slide):
            return None
        centres, ends = mesh.centres[slide.elements], np.column_stack([x, elevation(mesh.geometry.ground, x)])
        near = np.any((centres[:, :1] - middle) * (x - middle) >= 0, axis=1)
        return Patch(shapely.convex_hull(shapely.multipoints(np.vstack([centres[near], ends]))), surplus=BUTTRESS)

    @cached_property
    def _planes(self) -> list[Plane]:
        return planes_of(self._slope, self._mesh, self._moduli)


def _stresses(plane: Plane, patch: np.ndarray, facing: int) -> np.ndarray:
    """The radius of Mohr's circle at a patch's points, with all other soil fixed; 0 elsewhere."""
    rows = plane.rows_in(patch)
    load = plane.loading.load({}, facing)[rows, 0].astype(float)
    return np.where(
        patch, plane.radii(rows, solve_once(plane.stiffness[rows][:, rows], load) if len(rows) else load), 0
    )
