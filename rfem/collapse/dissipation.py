"""Where a mechanism shears the soil, and the power that this takes.

At collapse the load's power equals the sum over Gauss points of w gamma q, with the weight w, the shear rate gamma
(the greatest less the least principal strain rate) and the radius of Mohr's circle at yield,

    q = (c - p tan(phi)) / sqrt(F^2 + tan(phi)^2),

where p is the circle's centre, tension positive.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rfem.collapse.admm import Flow
from rfem.kernels.operators import Operators
from rfem.slides.mechanism import Mechanism
from slopemodel.ground.geometry import elevation

MOVING = 0.6
"""Soil slides if it moves at this share of the shear band's mean speed, which is about half the slip. Unlike a share
of the greatest speed, that is not misled by a fast bulge at the toe."""
NOTABLE = 0.15
"""A second slide with this share of the first one's power is about to fail too, and would show in the slide sizes."""
COLUMNS = 8
"""A slide's depth is read in so many columns; a circle's deepest is then within 1 % of its depth."""
YIELDING = 8
"""Soil that is not at yield only rings. It counts by this power of its stress over its strength: 2 % at 0.6."""


def principal_range(tensor: list[np.ndarray]) -> np.ndarray:
    """The greatest less the least eigenvalue of symmetric tensors given as xx, zz, yy, xz, xy, yz."""
    unit = max(float(np.abs(part).max()) for part in tensor) or 1.0
    xx, zz, yy, xz, xy, yz = (part / unit for part in tensor)
    mean = (xx + zz + yy) / 3
    xx, zz, yy = xx - mean, zz - mean, yy - mean
    size = np.sqrt((xx * xx + zz * zz + yy * yy) / 6 + (xz * xz + xy * xy + yz * yz) / 3 + 1e-20)
    determinant = xx * (zz * yy - yz * yz) - xz * (xz * yy - yz * xy) + xy * (xz * yz - zz * xy)
    lode = np.arcsin(np.clip(determinant / (2 * size**3), -1, 1)) / 3
    return np.asarray(unit * 12**0.5 * size * np.cos(lode))


@dataclass(frozen=True, eq=False)
class Extent:
    """One slide of a mechanism."""

    elements: np.ndarray
    """Whether each element of the section is in it."""
    left: float
    right: float
    depth: float
    facing: int

    @property
    def ends(self) -> tuple[float, float]:
        """The x of its upper end, and of its lower."""
        return (self.left, self.right) if self.facing > 0 else (self.right, self.left)


class Dissipation:
    """`strengths` are c, in the solver's units, and tan(phi). All are point arrays."""

    def __init__(
        self, operators: Operators, flow: Flow, strengths: np.ndarray, floor: np.ndarray | None = None
    ) -> None:
        self.operators, self.factor = operators, flow.factor
        self._movement = flow.movement
        (self.cohesion, self.friction), self._carried = strengths, flow.radius
        self.centre = flow.centres
        self.shear = operators.area * principal_range(operators.strain_rates(flow.movement))
        """w gamma."""
        self._strength = np.maximum(self.cohesion - self.centre * self.friction, 0)
        self.power = self.shear * self.radius(self.factor)
        if floor is not None:  # rigid soil, with no finite floor, only creeps
            self.power = np.maximum(self.power, self.shear * np.where(np.isinf(floor), 0, floor)[:, None])

    @cached_property
    def mechanism(self) -> Mechanism:
        return Mechanism(self.operators, self._movement)

    def radius(self, factor: float) -> np.ndarray:
        return np.asarray(self._strength / np.sqrt(factor**2 + self.friction**2))

    @cached_property
    def cohesive_share(self) -> float:
        """The share of the power that cohesion takes."""
        cohesive = np.minimum(self.cohesion, self._strength) / np.sqrt(self.factor**2 + self.friction**2)
        return float(np.vdot(self.shear, cohesive) / max(self.power.sum(), 1e-300))

    @cached_property
    def shares(self) -> np.ndarray:
        """Each point's share of the power; or of the shearing, where soil with no strength takes none."""
        part = self.power if self.power.sum() > 1e-6 * self.shear.sum() else self.shear
        if self._carried is not None:
            at_yield = (self._carried.reshape(part.shape) + 1e-9) / (self.radius(self.factor) + 1e-9)
            part = part * np.minimum(at_yield, 1) ** YIELDING
        return np.asarray(part / max(part.sum(), 1e-300))

    def _band_depth(self, left: float, right: float, at: int) -> float:
        """The greatest depth of the shear band's middle, in one slice. It is finer than the mesh."""
        mesh, (x, z) = self.operators.mesh, self.operators.points.T
        shares = self.shares.reshape(len(x), mesh.slices or 1, -1)[:, at].sum(1) * ((left <= x) & (x <= right))
        column = np.clip((x - left) / max(right - left, 1e-300) * COLUMNS, 0, COLUMNS - 1).astype(int)
        weights = shares**2 / self.operators.weights.ravel() + 1e-300
        depths = np.bincount(column, weights * (elevation(mesh.geometry_in(at).ground, x) - z)) / (
            np.bincount(column, weights) + 1e-300
        )
        return float(depths.max(initial=0, where=np.bincount(column, shares) > shares.sum() / COLUMNS / 3))

    def _extent(self, own: np.ndarray, band: float) -> Extent:
        mesh, movement = self.operators.mesh, self.mechanism.movement
        elements = own.max(1)
        x, z = mesh.centres[elements].T
        outward = (self.mechanism.outward * mesh.areas[:, None])[own]
        at = int((mesh.areas @ (own * movement)).argmax())
        edge = elevation(mesh.geometry_in(at).ground, x) - z - np.sqrt(mesh.areas[elements]) / 2
        depth = edge.max(initial=self._band_depth(x.min(), x.max(), at), where=(movement[elements] >= band).any(1))
        return Extent(elements, float(x.min()), float(x.max()), float(depth), 1 if outward.sum() >= 0 else -1)

    @cached_property
    def extents(self) -> list[Extent]:
        """The separate slides that take a notable share of the power, the greatest first."""
        mesh, movement = self.operators.mesh, self.mechanism.movement
        shares = mesh.totals(self.shares)
        band = float((shares * movement).sum())
        labels = self.mechanism.labels(min(MOVING * band, 0.99))[0]
        if not labels.any():
            return [self._extent(labels == 0, band)]
        taken = np.bincount(labels.ravel(), shares.ravel())[1:]
        order = np.argsort(-taken, kind="stable")
        slides = []
        for own in (labels == 1 + i for i in order[: max(np.sum(taken > NOTABLE * taken.max()), 1)]):
            ways = [own & (self.mechanism.outward * sign >= 0) for sign in (1, -1)]
            motion = [np.abs(self.mechanism.outward * mesh.areas[:, None])[way].sum() for way in ways]
            both = min(motion) > NOTABLE * max(motion)  # as under a footing, or where a dam's faces fail at once
            slides += [ways[i] for i in np.argsort(motion)[::-1]] if both else [own]
        found = [self._extent(own, band) for own in slides]
        if 2 * band < self.mechanism.threshold:  # a small part outruns the slide so far that it alone would be measured
            found.append(self._extent(self.mechanism.labels()[0] == 1, self.mechanism.threshold))
        return found

    @property
    def extent(self) -> Extent:
        return self.extents[0]
