"""What an engineer reads from a flow solution: discharges, the exit point and gradient, and the flow lines."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import breadth_first_order

from slopeflow.steady import EXIT_FACES, Flow

TRICKLE = 1e-6
"""A node that sheds less than this share of the discharge sheds rounding."""
REACH, SAMPLES, HALVINGS = 0.025, 5, 5
"""Square to the outline, the exit gradient is the fall of head over this share of the section's depth, and the median
of so many places within that distance to each side; at a corner the true gradient is endless. In a thin toe the
distance is halved, up to so many times. All by judgement."""


def inflows(flow: Flow) -> dict[str, float]:
    """Through each boundary, for each unit of length along the crest; negative where water leaves."""
    nodes, exits = flow.nodes, flow.boundaries[EXIT_FACES]
    found = {key: float(nodes.inflow[own].sum()) for key, own in flow.boundaries.items()}
    if flow.rain.any():
        runoff = float(np.minimum(flow.rain, -nodes.inflow)[exits].sum())
        found |= {"seepage.rain": float(flow.rain.sum()) - runoff, EXIT_FACES: found[EXIT_FACES] + runoff}
    return found


def discharge(flow: Flow) -> float:
    return sum(max(each, 0.0) for each in inflows(flow).values())


def _taking(flow: Flow) -> np.ndarray:
    """Open water that feeds the flow is no exit, though the mesh stirs some water in and out again at its edge."""
    net = inflows(flow)
    return np.asarray(np.any([own for key, own in flow.boundaries.items() if key == EXIT_FACES or net[key] <= 0], 0))


def _leaving(flow: Flow) -> np.ndarray:
    return np.asarray(_taking(flow) & (flow.nodes.inflow + flow.rain < -TRICKLE * discharge(flow)))


def exit_point(flow: Flow) -> tuple[float, float] | None:
    """The highest point at which water leaves an exit face; with none, the highest at which it enters open water."""
    points, leaving = flow.triangles.points, _leaving(flow)
    drains = np.any([0 * leaving, *(own for key, own in flow.boundaries.items() if ".drain." in key)], axis=0)
    for own in (leaving & flow.boundaries[EXIT_FACES], leaving & ~drains):
        if own.any():
            level = np.round(points[own, 1], 6)
            x, z = points[own][np.lexsort((flow.nodes.inflow[own], -level))[0]].tolist()
            return x, z
    return None


class ExitGradient(NamedTuple):
    value: float
    at: tuple[float, float]


def _normal_gradients(flow: Flow, middles: np.ndarray, along: np.ndarray, reach: float) -> np.ndarray:
    """NaN where the soil is not that thick."""
    on = middles[:, None] + along[:, None] * reach * np.linspace(-1, 1, SAMPLES)[:, None]
    inside = on + reach * (along @ [[0, 1], [-1, 0]])[:, None]
    outer, inner = (flow.at(*each.T).T / flow.unit_weight + each[..., 1] for each in (on, inside))
    held = flow.triangles.hold(inside.reshape(-1, 2)).reshape(outer.shape)
    medians = np.ma.median(np.ma.array(inner - outer, mask=~held), axis=1).filled(np.nan)
    return np.asarray(np.where(held[:, SAMPLES // 2], medians / reach, np.nan))


def exit_gradient(flow: Flow) -> ExitGradient | None:
    """The greatest size of the gradient of head where water leaves by a face or into open water."""
    points, edges = flow.triangles.points, flow.triangles.outline
    faces = np.any([own for key, own in flow.boundaries.items() if ".drain." not in key], axis=0)
    edges = edges[(faces & _taking(flow) & flow.nodes.saturated)[edges].all(1) & _leaving(flow)[edges].any(1)]
    if not len(edges):
        return None
    middles, span = points[edges].mean(1), np.diff(points[edges], axis=1)[:, 0]
    length, normal = np.linalg.norm(span, axis=1), np.full(len(edges), np.nan)
    for reach in REACH * float(np.ptp(points[:, 1])) / 2.0 ** np.arange(HALVINGS + 1):
        if (thin := np.isnan(normal)).any():
            normal[thin] = _normal_gradients(flow, middles[thin], (span / length[:, None])[thin], reach)
    along = np.diff((flow.nodes.pressure + points[:, 1])[edges])[:, 0] / length
    gradients = np.hypot(np.fmax(normal, 0), along)
    x, z = middles[gradients.argmax()].tolist()
    return ExitGradient(float(gradients.max()), (x, z))


def stream_function(flow: Flow) -> tuple[np.ndarray, np.ndarray]:
    """Its values at the nodes, and the triangles on which they mean nothing: where they jump, as they must somewhere
    beside a drain, and where the mesh stirs more water than flows, as in rockfill before a core.

    The flow between two nodes is the difference between the triangles on either side of their edge.
    """
    corners, count = flow.triangles.corners, len(flow.triangles.points)
    tail, head, owner = corners.ravel(), np.roll(corners, -1, 1).ravel(), np.repeat(np.arange(len(corners)), 3)
    other = np.asarray(sp.csr_matrix((owner + 1, (tail, head)), (count, count))[head, tail]).ravel() - 1
    sinks = np.any([np.zeros(count, bool), *(own for key, own in flow.boundaries.items() if ".drain." in key)], axis=0)
    inner = (other >= 0) & ~(sinks[tail] & sinks[head])
    between = np.asarray(flow.nodes.between[tail, head]).ravel()
    links = sp.csr_matrix((np.flatnonzero(inner) + 1, (owner[inner], other[inner])), (len(corners),) * 2)
    order, parent = breadth_first_order(links, owner[inner][0])
    steps, values = between[np.asarray(links[parent[order[1:]], order[1:]]).ravel() - 1], np.zeros(len(corners))
    for triangle, step in zip(order[1:].tolist(), steps.tolist(), strict=True):
        values[triangle] = values[parent[triangle]] - step
    torn = (other >= 0) & (np.abs(values[owner] - between - values[other]) > 0.01 * discharge(flow))
    at_tear = np.bincount(np.r_[tail[torn], head[torn]], minlength=count) > 0
    stirred = np.maximum(np.abs(between).reshape(-1, 3).max(1) / discharge(flow), 1)
    weights = stirred[owner] ** -4.0
    at_nodes = np.bincount(tail, weights * values[owner]) / np.bincount(tail, weights)
    return at_nodes, at_tear[corners].any(1) | (stirred > 1)
