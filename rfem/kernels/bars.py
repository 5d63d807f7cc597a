"""Reinforcement as chains of short bars in the soil, whose force is one more stress with a bound.

A bar joins two points of the soil and carries tension up to its limit there, which falls toward the ends as the bond
would let it slip. Its stiffness is part of K, and like the soil's only conditions the iteration.

A pile is such a chain too, whose bars are drawn out as the soil above moves past the soil below, down the slope.
So a slide that crosses it takes the power of its shear, and one that turns about a centre above it takes no more.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
import shapely
from scipy.spatial import KDTree

from rfem.mesh.quad_mesh import Mesh
from slopemodel.ground.geometry import elevation
from slopemodel.plates import on_ground
from slopemodel.supports.support import Support

LENGTH, FEWEST, MOST = 0.6, 6, 120
"""A bar's length, in sizes of the element that holds it; and the bars of one support."""
STIFFNESS = 4.0
"""A bar's force for each unit of its elongation, over the shear modulus around it."""
PLATE_POINTS = 7
_CORNERS = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])


def _natural(corners: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Each point's coordinates in its quadrilateral, from -1 to 1, by Newton's method."""
    at = np.zeros((len(points), 2))
    for _ in range(8):
        parts = 1 + at[:, None] * _CORNERS
        slopes = np.einsum("pcd,pck->pdk", corners, _CORNERS * parts[..., ::-1] / 4)
        missed = points - np.einsum("pcd,pc->pd", corners, parts.prod(-1) / 4)
        at = np.clip(at + np.linalg.solve(slopes, missed[..., None])[..., 0], -1, 1)
    return at


def sampling(mesh: Mesh, points: np.ndarray) -> tuple[sp.csr_matrix, np.ndarray]:
    """(points, shapes): each shape's value at each point; and the element that holds it, or the nearest."""
    origin = mesh.points.min(0)
    element = shapely.STRtree(shapely.polygons(mesh.points[mesh.quads] - origin)).nearest(
        shapely.points(points - origin)
    )
    at = _natural(mesh.points[mesh.quads[element]] - origin, points - origin)
    (a, b), linear = at.T, (1 + at[:, None] * _CORNERS).prod(-1) / 4
    middles = (
        np.column_stack([(1 - a * a) * (1 - b), (1 + a) * (1 - b * b), (1 - a * a) * (1 + b), (1 - a) * (1 - b * b)])
        / 2
    )
    count = 12 if mesh.slices else 8
    values = np.hstack([linear * (at @ _CORNERS.T - 1), middles, linear])[:, :count]
    shapes = np.hstack([mesh.elements, len(mesh.nodes) + mesh.quads])[element, :count]
    size = len(mesh.nodes) + len(mesh.points) * bool(mesh.slices)
    return sp.csr_matrix(
        (values.ravel(), shapes.ravel(), count * np.arange(len(points) + 1)), (len(points), size)
    ), element


def _joints(mesh: Mesh, support: Support) -> np.ndarray:
    """The shares of its length at which its bars meet."""
    fine = np.linspace(0, 1, 4 * MOST + 1)
    sizes = np.sqrt(mesh.areas[KDTree(mesh.centres).query(support.points(fine))[1]])
    counted = np.r_[0, np.cumsum(support.length * fine[1] / (LENGTH * sizes[1:]))]
    return np.asarray(
        np.interp(np.linspace(0, counted[-1], min(max(math.ceil(counted[-1]), FEWEST), MOST) + 1), counted, fine)
    )


def _plate(mesh: Mesh, support: Support, width: float) -> np.ndarray:
    """The points whose mean movement is the head's."""
    if (middle := on_ground(mesh.geometry, support.ends[0])) is None:
        return np.array(support.ends[:1])
    ground = shapely.LineString(mesh.geometry.ground)
    along = np.clip(middle + width / 2 * np.linspace(-1, 1, PLATE_POINTS), 0, ground.length)
    return np.asarray(shapely.get_coordinates(shapely.line_interpolate_point(ground, along)))


def _clear_of_base(mesh: Mesh, points: np.ndarray) -> np.ndarray:
    """A slide along the base shears the lowest elements, and passes under a pile that does not enter the base."""
    x, tip = points[-1]
    if tip < (base := elevation(mesh.geometry.base, points[-1:, 0])[0]):
        return points
    lowest = mesh.points[mesh.quads[sampling(mesh, np.array([[x, base]]))[1][0]], 1].max()
    return np.column_stack([points[:, 0], np.maximum(points[:, 1], lowest)])


@dataclass(frozen=True, eq=False)
class Bars:
    """By bar: its `owner` among the `supports`, the share of that one's length at its middle, and its `element`."""

    supports: Sequence[Support]
    owner: np.ndarray
    share: np.ndarray
    element: np.ndarray
    elongation: sp.csr_matrix
    """From the movement by (x or z, shape), to each bar's lengthening."""


def bars_of(
    mesh: Mesh, supports: Sequence[Support], plates: Sequence[float], facings: Mapping[str, int]
) -> Bars | None:
    """`plates` are the widths over which their heads bear, and `facings` those of the piles, by name."""
    if all(each.void for each in supports):
        return None
    owners, shares, elements, rows = [], [], [], []
    for i, support in enumerate(supports):
        joints = _joints(mesh, support)
        points = support.points(joints)
        values, element = sampling(mesh, points := _clear_of_base(mesh, points) if support.name in facings else points)
        direction = np.array([-facings.get(support.name, 0), 0])
        if support.name not in facings:
            head = sp.csr_matrix(sampling(mesh, _plate(mesh, support, plates[i]))[0].mean(0))
            values, direction = sp.vstack([head, values[1:]]), np.subtract(*support.ends[::-1]) / support.length
        values = (sp.diags(1.0 * (points[:, 1] > elevation(mesh.geometry.base, points[:, 0]))) @ values).tocsr()
        rows.append(sp.hstack([(values[1:] - values[:-1]) * part for part in direction]))
        owners.append(np.full(len(joints) - 1, i))
        shares.append((joints[1:] + joints[:-1]) / 2)
        elements.append(element[1:])
    return Bars(supports, *map(np.concatenate, (owners, shares, elements)), sp.vstack(rows).tocsr())  # type: ignore[call-arg]
