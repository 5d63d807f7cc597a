"""The slip surface of a mechanism: the ridge of shear strain between the two places where it meets the ground."""

import numpy as np
import scipy.sparse as sp
import shapely
from scipy.ndimage import gaussian_filter1d
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from rfem.kernels.operators import Operators
from rfem.mesh.quad_mesh import SIDE
from rfem.slides.mechanism import Mechanism
from slopemodel.ground.geometry import elevation
from slopemodel.ground.surface import Surface, surface_through

_POINTS = 41
"""Along the surface; more change its area by nothing that is reported."""
NEIGHBOURS, BAND, PASSES = 24, 0.8, 3
"""A path may step to so many nearest Gauss points. It is then drawn to the mean of the strain within this many element
sizes, so many times. By judgement; they give the published area and length of the base case."""


def _ends(mechanism: Mechanism, speed: np.ndarray) -> np.ndarray:
    """Where the largest slide begins and ends on the section's open boundary: half way up its step in speed."""
    mesh = mechanism.mesh
    ground, base = mesh.geometry_in(mechanism.busiest).ground, mesh.geometry.base
    outline = shapely.LineString([base[0], *ground, base[-1]])
    edges = np.vstack(
        [mesh.ground_edges(mesh.absent.cells[:, mechanism.busiest] if mesh.absent else None), mesh.boundary[SIDE]]
    )
    nodes = np.unique(edges[:, :3])
    along = shapely.line_locate_point(outline, shapely.points(mesh.nodes[nodes]))
    nodes, along = nodes[np.argsort(along)], np.sort(along)
    inside = np.isin(nodes, mesh.elements[(mechanism.labels()[0] == 1).any(1)])
    profile = speed[nodes]
    typical = np.median(profile[inside]) if inside.any() else profile.max()
    run = np.cumsum(profile < typical / 4)  # runs of moving ground
    moving = np.flatnonzero((profile >= typical / 2) & (np.isin(run, run[inside]) | ~inside.any()))
    places = []
    for inner, outer in ((moving[0], max(moving[0] - 1, 0)), (moving[-1], min(moving[-1] + 1, len(nodes) - 1))):
        places.append(np.interp(typical / 2, profile[[outer, inner]], along[[outer, inner]]))
    return np.asarray(shapely.get_coordinates(shapely.line_interpolate_point(outline, places)))


def _resampled(path: np.ndarray, count: int) -> np.ndarray:
    along = np.r_[0, np.cumsum(np.hypot(*np.diff(path, axis=0).T))]
    return np.column_stack([np.interp(np.linspace(0, along[-1], count), along, axis) for axis in path.T])


def trace(operators: Operators, mechanism: Mechanism) -> Surface:
    """The path of least resistance through the Gauss points, drawn to the middle of the shear band."""
    mesh, (ux, uz) = operators.mesh, mechanism.section()
    dx, dz = (gradient[:, : len(mesh.nodes)] for gradient in (operators.dx, operators.dz))
    strain = np.hypot(dx @ ux - dz @ uz, dz @ ux + dx @ uz)
    strain *= np.repeat(mesh.filled[:, mechanism.busiest], 4) if mesh.absent else 1
    ends = _ends(mechanism, np.hypot(ux, uz))
    points, tree = operators.points, KDTree(operators.points)

    distance, near = tree.query(points, min(NEIGHBOURS, len(points)))
    slowness = 1 / (strain / strain.max() + 1e-4)
    cost = distance * (slowness[:, None] + slowness[near]) / 2
    graph = sp.csr_matrix((cost.ravel(), near.ravel(), np.arange(0, near.size + 1, near.shape[1])))
    first, last = tree.query(ends)[1]
    before = dijkstra(graph, directed=False, indices=first, return_predecessors=True)[1]
    route = [last]
    while before[route[-1]] >= 0:
        route.append(before[route[-1]])
    path = _resampled(np.vstack([ends[0], points[route[::-1]], ends[1]]), _POINTS)

    weight, width = strain**2 * operators.weights.ravel(), np.repeat(np.sqrt(mesh.areas), 4)
    for _ in range(PASSES):
        normal = np.gradient(path, axis=0)[:, ::-1] * [1, -1]
        normal /= np.maximum(np.hypot(*normal.T), 1e-300)[:, None]
        offset = points - path[:, None]
        pull = weight * np.exp(-(offset**2).sum(-1) / (BAND * width[tree.query(path)[1], None]) ** 2) + 1e-300
        shift = (pull * np.einsum("pqd,pd->pq", offset, normal)).sum(1) / pull.sum(1)
        path[1:-1] = gaussian_filter1d(path + shift[:, None] * normal, 1.0, axis=0, mode="nearest")[1:-1]
        path = _resampled(path, _POINTS)
    geometry = mesh.geometry_in(mechanism.busiest)
    path[:, 0] = np.clip(np.maximum.accumulate(path[:, 0]), path[0, 0], max(path[-1, 0], path[0, 0]))
    inner = path[1:-1]
    inner[:, 1] = np.clip(inner[:, 1], elevation(geometry.base, inner[:, 0]), elevation(geometry.ground, inner[:, 0]))
    return surface_through(geometry, path)
