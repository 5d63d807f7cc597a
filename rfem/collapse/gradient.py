"""The gradient of F by every variable at every point, from one collapse mechanism and no further solve.

At collapse the power of plastic flow, the sum of w gamma q (see `dissipation`), equals the load's, f'v. That must still
hold when a variable changes, and to first order the mechanism does not matter, so

    dF = (sum of w gamma dq - v' df) / (sum of w gamma (-dq/dF)).

This is exact for associated flow. With less dilation than friction, v misses how a load adds to the normal stress, and
so to the strength; pore pressure would seem to do no harm at all. The missing dilation is then put back as the elastic
movement that it would cause in each section, scaled to take the power that friction really takes.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse.linalg import SuperLU, splu

from rfem.collapse.bar_forces import elongation_in
from rfem.collapse.criteria import Outcome
from rfem.collapse.dissipation import Dissipation
from rfem.collapse.fields import MeshFields
from rfem.collapse.solver import Solver
from rfem.kernels.operators import Operators, X, Z
from slopemodel.file.action import in_stage
from slopemodel.ground.geometry import elevation
from slopemodel.state import Values
from slopemodel.variability.variables import boundaries_of, failing_below

STEP = 0.02
"""Of the central differences in each point's own formulas, in sd: small, yet far above the rounding of float32."""
SHEAR, LAME = 1.0, 2.0
"""Of the elasticity that spreads the dilation: Poisson's ratio is 1/3. It only shapes a correction."""
YIELDING_BAR = 0.05
"""A bar that stretches by less than this share of the most only rings."""
FAR_SHARE = 0.05
"""A boundary also changes the weight on soil far from it; by judgement."""
MOST_RESCALED = 3.0
"""Where elastic and true normal stresses differ by more than this ratio, both are near 0 and say nothing."""


@dataclass(frozen=True, eq=False)
class Velocity:
    """In each section: the amounts of the `shapes` in x and z, and the rate of `swelling` at the Gauss points."""

    shapes: np.ndarray
    swelling: np.ndarray


class _Surplus:
    """The power of plastic flow less the load's, on one mechanism, as a function of the variables."""

    def __init__(self, solver: Solver, slide: Dissipation, velocity: Velocity, facing: int) -> None:
        operators, self._loading, self._slide = solver.operators, solver.loading, slide
        area, unit = operators.area, solver.loading.stress_unit
        out, up = (area * each * operators.unit / unit for each in operators.out_and_up(velocity.shapes))
        self._by_shaking, self._by_weight, self._by_pore = facing * out, -up, area * velocity.swelling / unit
        self._shapes = velocity.shapes / unit
        self._total = self._shapes.sum(-1)
        self._normal = None
        if solver.loading.curved:
            self._normal = solver.material.normal_stress(slide.cohesion, slide.friction, slide.centre, slide.factor)

    def of_load(self, values: Values, above: np.ndarray | None = None) -> tuple[np.ndarray, float]:
        """The load's power at the points, and on the ground."""
        (weight, _, pore), forces = self._loading.weights(values, above), self._loading.on_ground(values)
        outward, downward = self._loading.shaking(values)
        inside = weight * (downward * self._by_weight + outward * self._by_shaking) + pore * self._by_pore
        return inside, float(np.vdot(self._total if forces.shape[-1] == 1 else self._shapes, forces))

    def at(self, values: Values, above: np.ndarray) -> tuple[np.ndarray, float]:
        """At the points, and on the ground; with the weight of the soil `above` each point held as it is."""
        slide, (inside, on_ground) = self._slide, self.of_load(values, above)
        cohesion, friction = self._loading.strengths(values, self._normal, above).astype(float)
        strength = np.maximum(cohesion / self._loading.stress_unit - slide.centre * friction, 0)
        return slide.shear * strength / np.sqrt(slide.factor**2 + friction**2) - inside, -on_ground


class Gradients:
    """Of one solver, whose model is this `state` of the `fields`."""

    def __init__(self, solver: Solver, fields: MeshFields, state: int = 0) -> None:
        self._solver, self._fields, self._state = solver, fields, state

    @cached_property
    def _plane(self) -> tuple[Operators, SuperLU]:
        mesh = self._solver.mesh.section
        operators = Operators(mesh, np.tile((SHEAR, LAME), (len(mesh.quads), 1)))
        return operators, splu(next(operators.matrices()).tocsc())

    def _dilating(self, missing: np.ndarray) -> Velocity:
        """The movement whose product with a load is the sum of `missing` times that load's elastic mean stress."""
        plane, factors = self._plane
        force = (SHEAR + LAME) * np.vstack([plane.dx.T @ missing, plane.dz.T @ missing])
        moved = np.zeros_like(force)
        moved[plane.unknowns] = factors.solve(force[plane.unknowns])
        shapes = moved.reshape(2, plane.value.shape[1], -1)
        more = self._solver.operators.value.shape[1] - shapes.shape[1]
        return Velocity(np.pad(shapes, ((0, 0), (0, more), (0, 0))), plane.dx @ shapes[X] + plane.dz @ shapes[Z])

    def _velocity(self, outcome: Outcome, slide: Dissipation, values: Values) -> Velocity | None:
        """The mechanism as associated flow would have it, each part scaled so that its powers balance."""
        assert outcome.flow
        operators, movement = self._solver.operators, outcome.flow.movement

        def power(velocity: Velocity) -> float:
            inside, on_ground = _Surplus(self._solver, slide, velocity, outcome.facing).of_load(values)
            return float(inside.sum()) + on_ground

        own = Velocity(operators.by_station(movement), np.sum(operators.strain_rates(movement)[:3], axis=0))
        swelling = operators.area * own.swelling
        if not (driving := power(own)) > 0:
            return None
        taken = float(slide.power.sum() + np.vdot(swelling, slide.centre)) + sum(self._of_bars(outcome)(values))
        parts = [(taken / driving, own)]
        if slide.friction.any():
            missing = slide.shear * slide.friction / np.sqrt(slide.factor**2 + slide.friction**2) - swelling
            added = self._dilating(missing)
            scale = float(np.vdot(missing, slide.centre)) / (power(added) or 1.0)
            parts.append((scale if 1 / MOST_RESCALED < scale < MOST_RESCALED else 1.0, added))
        shapes, rates = (sum(by * getattr(part, key) for by, part in parts) for key in ("shapes", "swelling"))
        return Velocity(np.asarray(shapes), np.asarray(rates))

    def _of_bars(self, outcome: Outcome) -> Callable[[Values], tuple[float, float]]:
        """The power that the passive bars take on a mechanism, and the active."""
        solver, flow = self._solver, outcome.flow
        if not ((bars := solver.operators.bars) and flow):
            return lambda _: (0.0, 0.0)
        elongation = elongation_in(solver.operators, flow.movement)
        passive = np.array([each.passive for each in bars.supports])[bars.owner]
        elongation *= elongation > YIELDING_BAR * elongation.max()

        def powers(values: Values) -> tuple[float, float]:
            each = (elongation * solver.material.bar_limits(values)).sum(1)
            return float(each[passive].sum()) / flow.factor, float(each[~passive].sum())

        return powers

    def _carried(self, surplus: _Surplus, values: Values, above: np.ndarray) -> Callable[[Values], np.ndarray | float]:
        """What the weight at each point does to the surplus by bearing on the points below."""
        loading = self._solver.loading
        if not above.any():
            return lambda _: 0.0
        step = STEP * above + 1e-9 * loading.stress_unit
        return loading.bearing((surplus.at(values, above + step)[0] - surplus.at(values, above - step)[0]) / (2 * step))

    def _footprint(self, slide: Dissipation, layer: int, name: str) -> np.ndarray:
        """Where a boundary's level matters: by the power that is taken near it, and a little by all. It sums to 1."""
        solver = self._solver
        if not isinstance(solver.operators, Operators):
            return np.asarray(slide.shares if name in self._fields.points_of else 1.0)
        x, z = solver.operators.points.T
        section = solver.loading.section(slide.shares)
        apart = (z - elevation(section.bottoms[layer], x)) / (
            2 * section.model.layer[layer].bottom_sd + solver.mesh.size
        )
        near = slide.shares * (np.exp(-(apart**2)) + FAR_SHARE)[:, None]
        return np.asarray(near / near.sum() if name in self._fields.points_of else 1.0)

    def of_margin(self, outcome: Outcome, scores: dict[str, np.ndarray]) -> dict[str, np.ndarray] | None:
        """The gradient of ln(F / model factor) by `scores`; None if the outcome has no mechanism that gives one.

        A slide moves with a boundary that it runs along, so there the mechanism gives only the gradient's shape, with
        a sum of 1. Its size takes two more solves.
        """
        solver, fields = self._solver, self._fields
        values = in_stage(fields.physical(scores, self._state), outcome.stage)
        if not (outcome.fs and (slide := solver.dissipation(outcome, values))):
            return None
        by_factor = float(np.sum(slide.power * slide.factor**2 / (slide.factor**2 + slide.friction**2)))
        of_bars = self._of_bars(outcome)
        by_factor += of_bars(values)[0]
        if not (by_factor > 0 and (velocity := self._velocity(outcome, slide, values))):
            return None
        surplus, above = _Surplus(solver, slide, velocity, outcome.facing), solver.loading.weights(values)[1]
        carried = self._carried(surplus, values, above)

        def margin(name: str, step: float) -> tuple[np.ndarray, float]:
            moved = in_stage(fields.physical(scores | {name: scores[name] + step}, self._state), outcome.stage)
            inside, rest = surplus.at(moved, above)
            return (inside + carried(moved)) / by_factor, (rest + sum(of_bars(moved))) / by_factor - float(
                np.log(failing_below(solver.model, moved)).item()
            )

        gradient = {name: np.zeros_like(score, np.float32) for name, score in scores.items()}
        layers = {each.name: layer for layer, each in boundaries_of(solver.model).items()}
        for name in fields.drawn[self._state]:
            if name in layers:
                gradient[name][:] = self._footprint(slide, layers[name], name)
                continue
            (high, more), (low, less) = margin(name, STEP), margin(name, -STEP)
            if name in fields.points_of:
                gradient[name][:] = (high - low)[fields.points_of[name]] / (2 * STEP)
            else:
                gradient[name][:] = ((high - low).sum() + more - less) / (2 * STEP) / scores[name].size
        return gradient
