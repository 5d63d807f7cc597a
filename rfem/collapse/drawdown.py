"""Rapid drawdown at the Gauss points, in the three stages of Duncan, Wright and Wong (1990).

1. The stresses of consolidation are those of an elastic solve of the section before the drawdown. The soil is nearly
   incompressible, so it carries only the shear that equilibrium needs, and Kc is about 1 under level ground. An
   undrained slide follows the planes of greatest shear: sigma'fc is the centre of Mohr's circle, and tau_fc its radius.
2. Those fix the undrained strength, as they do on a slice's base.
3. A point whose drained strength is lower, under the elastic stress with the water down, takes that.

A soil with no friction stays saturated, and keeps the strength that it had before.
"""

from dataclasses import replace
from functools import cache, cached_property, lru_cache

import numpy as np
from scipy.sparse.linalg import SuperLU, splu

from rfem.collapse.blending import Blend
from rfem.collapse.loading import NO_STIFFNESS, Envelopes
from rfem.collapse.section_loading import KEPT_FLOWS, SectionLoading, Water
from rfem.kernels.operators import Operators, X, Z
from slopemodel.file.action import STAGE, in_stage
from slopemodel.section import drawn_down
from slopemodel.slope import Slope
from slopemodel.state import Values
from slopemodel.strength.drawdown import undrained_strength
from slopemodel.stress import Surroundings

SHEAR, LAME = 1.0, 49.0
"""Poisson's ratio is 0.49."""
TINY = 1e-3
"""A stress below so many units is as good as none."""


def _within(stress: np.ndarray, cohesion: np.ndarray, friction: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The normal and the shear stress, from the centre and the radius of Mohr's circle and the vertical stress.

    A circle that passes the drained envelope, as in tension behind a crest, keeps only its major stress. The normal
    stress is no more than the vertical one, since the thrust at a toe does not press on its flat slip planes.
    """
    centre, radius, vertical = stress
    major = np.maximum(centre + radius, 0)
    radius = np.minimum(radius, (cohesion + major * friction) / (np.hypot(1, friction) + friction))
    return np.maximum(np.where(vertical < centre, np.minimum(vertical, major - radius), major - radius), 0), radius


class DrawdownLoading(SectionLoading):
    """After the drawdown, or before it for values that are `in_stage` so."""

    def __init__(self, slope: Slope, operators: Operators, blend: Blend | None = None) -> None:
        super().__init__(slope, operators, blend)
        self._undrained = np.array([bool(soil.drawdown or soil.undrained) for soil in slope.soils])[self._soil, None]
        self._lowered = lru_cache(KEPT_FLOWS)(self._lower)

    def _lower(self, before: Surroundings) -> Water:
        around = before.with_water(
            drawn_down(self._slope.model, replace(self._slope.geometry, water=before.water.phreatic))
        )
        around.wet = around.wetness = np.where(self._undrained, before.wet, around.wet)
        return Water(around, self._ground.pond(around.water))

    def _water(self, values: Values) -> Water:
        before = super()._water(values)
        return before if STAGE in values else self._lowered(before.around)

    @cached_property
    def _plane(self) -> tuple[Operators, SuperLU]:
        mesh = self._operators.mesh.section
        absent = self.blend.absent if self.blend else np.zeros(len(mesh.quads), bool)
        plane = Operators(mesh, np.outer(np.where(absent, NO_STIFFNESS, 1.0), (SHEAR, LAME)))
        return plane, splu(plane.of_soil().tocsc())

    def _elastic(self, values: Values) -> np.ndarray:
        """By entry, effective stresses as `_within` takes them: in plane strain, and with no earthquake."""
        (plane, factors), (weight, _, pore) = self._plane, self.weights(values)
        shapes, pore = plane.value.shape[1], plane.area * pore
        surface, body = self.on_ground(values)[:, :shapes], plane.value.T @ (plane.area * weight)
        across = plane.dx.T @ pore + surface[X]
        up = plane.dz.T @ pore + surface[Z] - body * plane.mesh.geometry.height
        force = np.vstack(np.broadcast_arrays(across, up))
        moved = np.zeros_like(force)
        moved[plane.unknowns] = factors.solve(force[plane.unknowns])
        u, w = moved.reshape(2, shapes, -1)
        xx, zz, xz = plane.dx @ u, plane.dz @ w, plane.dz @ u + plane.dx @ w
        centre, radius = -(SHEAR + LAME) * (xx + zz), SHEAR * np.hypot(xx - zz, xz)
        return np.array([centre, radius, centre - SHEAR * (zz - xx)])[:, self._at]

    def _stresses(self, values: Values) -> np.ndarray:
        """Before the drawdown, and after it."""
        return np.array([self._elastic(in_stage(values, True)), self._elastic(values)])

    @cached_property
    def _usual_stresses(self) -> np.ndarray:
        return self._stresses({})

    def _under(self, values: Values, above: np.ndarray | None) -> np.ndarray:
        """`_stresses`. For a gradient they follow the weight `above` each point, as if it alone pressed there."""
        stresses = self._stresses(values) if self.varies(list(values)) else self._usual_stresses
        if above is None:
            return stresses
        added = (above - self.weights(values)[1])[self._at]
        return np.asarray(
            stresses * (1 + added / np.maximum(stresses[:, :2].sum(1, keepdims=True), TINY * self.stress_unit))
        )

    def _kept(self, values: Values, above: np.ndarray | None, stations: int) -> tuple[np.ndarray, np.ndarray]:
        """Where the strength is undrained, and that strength."""
        cohesion, friction = super()._of_entries(in_stage(values, True), above, stations)(None).astype(float)
        kept, wet = np.repeat(self._undrained, stations, 1), self._water(values).around.wet
        stresses = cache(lambda: self._under(values, above))
        for index, region in self.regions.items():
            soil, own = self._slope.soils[index], region.entries
            if soil.drawdown:
                drained = cohesion[own], friction[own]
                (normal, shear), (after, _) = (_within(each[:, own], *drained) for each in stresses())
                keys = "drawdown.cohesion", "drawdown.friction_angle"
                intercept, angle = (values.get(f"{region.name}.{key}", soil.mean(key)) for key in keys)
                isotropic = intercept + normal * np.tan(np.radians(angle))
                strength = undrained_strength(normal, shear, *drained, isotropic)
                kept[own], cohesion[own] = strength < cohesion[own] + after * friction[own], strength
            if soil.strength_below_table:
                kept[own] &= wet[own]
        return kept, cohesion

    def _of_entries(self, values: Values, above: np.ndarray | None, stations: int) -> Envelopes:
        drained = super()._of_entries(values, above, stations)
        if STAGE in values or not self._undrained.any():
            return drained
        kept, strength = self._kept(values, above, stations)
        undrained = np.array([strength, 0 * strength], np.float32)
        return lambda normal: np.where(kept, undrained, drained(normal))
