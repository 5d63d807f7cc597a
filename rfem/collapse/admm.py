"""The alternating direction method of multipliers (ADMM), for a batch of realisations with one in each lane.

It is the Douglas-Rachford splitting of the limit-load problem. The stresses are the multipliers, and the elasticity is
the penalty.

One iteration of the collapse solver, with strain operator B, elasticity D, K = B'DB, load f and u = K^-1 f:

1. stress <- return_mapping(stress + D B v), at the strength for the lane's factor F
2. r = f - B' stress, less any reactions of held ends;  s = K^-1 r;  v <- v + 2 s - (the previous s)
3. under displacement control, add to v the multiple of u that makes f'v the target power
4. under displacement control, move F by the surplus of resistance over load, -v'r / f'v

The viscoplastic iteration of the textbooks is steps 1 and 2 with v <- s.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from rfem.collapse.bar_forces import BarForces
from rfem.kernels import transform
from rfem.kernels.elastic import ElasticSolver
from rfem.kernels.lanes import accumulate, bound, lanes, packed, zero_of, zeros
from rfem.kernels.return_mapping import VISCOPLASTIC
from rfem.kernels.stress_update import DILATION, EMPTY, FACTOR, RIGID, TIME_STEP, Elements, sweeps
from slopebase.compiled import lean_kernel

ROUND = 5
"""Iterations between the moments at which lanes are inspected and refilled."""
LOWEST_FACTOR, HIGHEST_FACTOR = 0.02, 100.0
LOCAL_LENGTH = 10
"""In heights. The driving power suits a length of this, about the longest single slide, and not the whole mesh."""
RELUCTANCE, LARGEST_PUSH = 4, 0.05
"""F falls only by this power of the flow's plastic share, or a slope far from standing would undershoot and stall; and
ln F moves by at most so much in an iteration. Both by judgement."""
DILATES_BELOW = 0.8
"""Below this F, the friction that strength reduction adds is dilatant. Without dilation no friction angle, however
high, holds a stress ratio above 1, so that seeping sand would have no factor at all. 0.8 is far enough below 1 to
leave every probability as it is."""
POWER, UNBALANCED, ENERGY, DOT = range(2, 6)  # rows of the totals, after the sweep's two


class Trace(NamedTuple):
    """A lane's record, one entry an iteration."""

    factor: np.ndarray
    surplus: np.ndarray
    """Resistance over load, less 1, along the current mechanism."""
    plastic: np.ndarray
    """The share of the power that plastic flow takes."""
    residual: np.ndarray
    """The energy norm of the residual, relative to the load's; viscoplastic: the relative change of displacement."""
    flow: np.ndarray
    """The energy norm of the plastic strain rate, relative to the load's."""
    pace: np.ndarray
    """The plastic strain of one iteration over the strain at yield, averaged over the slip zone."""


_FACTOR, _RESIDUAL = map(Trace._fields.index, ("factor", "residual"))


@dataclass(frozen=True, eq=False)
class State:
    """One lane's iterates, to start from."""

    stress: np.ndarray
    velocity: np.ndarray
    previous: np.ndarray | float = 0.0
    reactions: np.ndarray | float = 0.0
    bars: np.ndarray | float = 0.0
    multipliers: np.ndarray | float = 0.0


@dataclass(frozen=True, eq=False)
class Flow:
    """A lane's mechanism at one moment."""

    movement: np.ndarray
    """By row and station, to no particular scale."""
    centre: np.ndarray
    """The centre of Mohr's circle, tension positive: (elements, slices, points); or empty, if it was not wanted."""
    factor: float
    radius: np.ndarray | None = None
    """That circle's radius; only in plane strain, where it costs little."""

    @property
    def centres(self) -> np.ndarray:
        """`centre` as (Gauss points of the section, stations)."""
        return _by_point(self.centre)


def _by_point(values: np.ndarray) -> np.ndarray:
    elements, slices = values.shape[:2]
    return values.reshape(elements, slices, 4, -1).swapaxes(1, 2).reshape(4 * elements, -1)


def _within(values: np.ndarray, low: float, high: float) -> np.ndarray:
    """`np.clip`, whose own overhead is a tenth of a small mesh's iteration."""
    return np.asarray(np.minimum(np.maximum(values, low), high))


class Batch:
    """With `own_loads` each lane has its load; otherwise they share one, which saves a quarter of the memory.

    Each point's strength is so many `tangents`.
    """

    def __init__(
        self,
        elastic: ElasticSolver,
        dilation: np.ndarray,
        law: int,
        width: int,
        dilates_below: float,
        own_loads: bool,
        tangents: int = 1,
    ) -> None:
        self.tangents = tangents
        operators, mesh = elastic.operators, elastic.operators.mesh
        self._operators = operators
        self.width, self.law, self._dilates_below, self._held = width, law, dilates_below, elastic.lagging
        elements = Elements(
            rows=np.ascontiguousarray(operators.rows[:, operators.shapes].transpose(1, 0, 2)),
            functions=np.ascontiguousarray(operators.functions.transpose(0, 2, 3, 1), np.float32),
            weights=(operators.weights * (operators.thickness / 2 if mesh.slices else 1)).astype(np.float32),
            materials=np.column_stack([operators.moduli, dilation]).astype(np.float32),
            thickness=operators.thickness,
            law=law,
            hollow=not mesh.filled.all(),
        )
        self._filled = operators.filled if elements.hollow else None
        self._points, shape = (len(mesh.quads), mesh.slices or 1), (operators.row_count, mesh.slices + 1)
        self._make_vectors(shape, own_loads)
        self._bind(elastic, elements)
        self.bars = BarForces(operators, width) if operators.bars else None
        self.multipliers = operators.multipliers(width)
        self._constrain = self.multipliers and self.multipliers.updating(self.velocity, self._residual)
        self._make_controls(min(1.0, LOCAL_LENGTH * mesh.height / mesh.length) if mesh.slices else 1.0)

    def _make_vectors(self, shape: tuple[int, int], own_loads: bool) -> None:
        width = self.width
        self.velocity, self.previous, self._residual, self._step = (zeros(shape, width) for _ in range(4))
        self.load, self.elastic = (zeros(shape, width if own_loads else 1) for _ in range(2))
        self.reactions = zeros((len(self._held), 2), width)
        self._controls, self._lane_values, self._totals = zeros((3,), width), zeros((2,), width), np.zeros((6, width))

    def _make_controls(self, local_share: float) -> None:
        self.local_share, width = local_share, self.width
        self.long = self.local_share < 0.5
        """Many slides then compete, and each leaves its own residual."""
        self.factor, self.work, self.rate, self.gain = np.ones(width), np.ones(width), np.ones(width), np.zeros(width)
        self.time_step = self._controls[TIME_STEP]
        self._power, self._previous_power = np.zeros(width), np.zeros(width)
        self._new_load = False
        self._restarted: list[int] = []
        self._from_elastic = np.zeros(width)
        self.record = np.zeros((ROUND, len(Trace._fields), width))

    def _bind(self, elastic: ElasticSolver, elements: Elements) -> None:
        """Make the soil's arrays, and the steps of an iteration."""
        width, solid = self.width, bool(elastic.operators.mesh.slices)
        self._stress = zeros((*self._points, 8, 7) if solid else (*self._points, 4, 5), width)
        self._strength, self._floor = (
            zeros((*self._stress.shape[:3], 2 * self.tangents), width),
            zeros((self._points[0], 4), width),
        )
        v, r = packed(self.velocity), packed(self._residual)
        soil = packed(self._stress), packed(self._strength), packed(self._floor), packed(self._controls)
        self._sweep, self._dilating_sweep = sweeps(solid, elements, v, r, soil, self._totals)
        self._react = elastic.reacting(self.velocity, self.reactions, self._residual)
        self._bind_solves(elastic)

    def _bind_solves(self, elastic: Any) -> None:
        width, (v, before, r, s) = self.width, map(packed, (self.velocity, self.previous, self._residual, self._step))
        f, u = (packed(each) if each.shape[-1] == width else each[..., 0] for each in (self.load, self.elastic))
        self._solve = elastic.between(self._residual, self._step)
        self._solve_loads = elastic.between(self.load, self.elastic) if self.load.shape[-1] == width else None
        pairs = {"work": (f, s), "power": (f, v), "previous power": (f, before), "step power": (u, r)}
        pairs |= {"work": (f, u)} if self._solve_loads else {}
        self._dots = {name: bound(_dot, *pair, self._totals) for name, pair in pairs.items()}
        if self.law == VISCOPLASTIC:
            planes = ~np.isin(elastic.operators.kinds, (transform.MIDDLE_COSINE, transform.MIDDLE_SINE))
            self._update = bound(_relax, s, v, before, r, f, packed(self._lane_values), planes)
        else:
            self._update = bound(_advance, s, v, before, r, f, u, packed(self._lane_values), self._totals)

    def _stress_in(self, lane: int) -> np.ndarray:
        """(elements, slices, points, components)."""
        return self._stress[..., lane]

    def _put_stress(self, lane: int, stress: np.ndarray | float) -> None:
        self._stress[..., lane] = stress

    def _put_strength(self, lane: int, strength: np.ndarray) -> None:
        self._strength[..., lane] = strength

    def set_floor(self, lane: int, floor: np.ndarray) -> None:
        self._floor[..., lane] = np.minimum(floor, RIGID).reshape(-1, 4)

    def set_load(self, lane: int | slice, load: np.ndarray) -> None:
        self.load[..., lane] = self._residual[..., lane] = load if isinstance(lane, int) else load[..., None]
        self._new_load = True

    def elastic_in(self, lane: int) -> np.ndarray:
        return self.elastic[..., lane % self.elastic.shape[-1]]

    def set_strength(self, lane: int, strengths: np.ndarray, rigid: np.ndarray | None = None) -> None:
        """From c and tan(phi) of each tangent, or of one for all, each (Gauss points of the section, stations); and
        the points that are `rigid`."""
        parts = 2 * self.tangents
        strengths = np.tile(strengths, (parts // len(strengths), 1, 1))
        if rigid is not None and rigid.any():
            strengths[::2] = np.where(rigid, np.float32(RIGID), strengths[::2])
        if self._filled is not None:
            strengths[::2] = np.where(self._filled, np.minimum(strengths[::2], RIGID), EMPTY)
        elements, slices = self._points
        ordered = strengths.reshape(parts, elements, 4, slices, -1).transpose(1, 3, 2, 4, 0)
        self._put_strength(lane, ordered.reshape(elements, slices, -1, parts))

    def restart(self, lane: int, state: State | None, elastic: float = 0.0) -> None:
        """Start a lane from `state`, or from no stress, with `elastic` times the elastic displacement added to v."""
        self._put_stress(lane, state.stress if state else 0.0)
        self.velocity[..., lane], self.previous[..., lane], self.reactions[..., lane] = (
            (state.velocity, state.previous, state.reactions) if state else (0, 0, 0)
        )
        if self.bars:
            self.bars.forces[..., lane] = state.bars if state else 0.0
        if self.multipliers:
            self.multipliers.values[..., lane] = state.multipliers if state else 0.0
        self._from_elastic[lane] = elastic
        self._restarted.append(lane)

    def elastic_state(self, lane: int) -> State:
        """At rest, with the elastic stresses of the middle section all along the crest."""
        slices = self._operators.mesh.slices
        stress = self._operators.plane_stress(self.elastic_in(lane)[:, slices // 2])
        stress = np.column_stack([stress[:, : 6 if slices else 4], (stress[:, 0] + stress[:, 1]) / 2])
        return State(np.repeat(stress.reshape(self._points[0], 1, 4, -1), 2 if slices else 1, axis=2), np.zeros(1))

    def extruded(self, plane: State, rows: np.ndarray, speed: float) -> State:
        """A section's iterates, with its operators' `rows`, all along the crest; and at rest at held ends."""
        operators, velocity = self._operators, np.zeros(self.velocity.shape[:2], np.float32)
        velocity[operators.rows[:2, : rows.shape[1]]] = speed * plane.velocity[rows]
        velocity[np.ix_(operators.kinds == transform.PLANE_HELD, [0, -1])] = 0
        stress = np.repeat(np.insert(plane.stress, [4, 4], 0, axis=-1), 2, axis=2)
        return State(stress, velocity, bars=plane.bars, multipliers=plane.multipliers)

    def stop(self, lane: int) -> None:
        """Bring a lane to rest, keeping its stresses."""
        self.velocity[..., lane] = self.previous[..., lane] = 0

    def flow(self, lane: int, stressed: bool = True) -> Flow:
        """The velocity; or the viscoplastic displacement, which `previous` holds, less the elastic settlement."""
        movement = self.velocity[..., lane].copy()
        movement[self._held[:, None], [0, -1]] = 0  # lagging reactions leave a trace of movement there
        if self.law == VISCOPLASTIC:
            movement = self.previous[..., lane] - self.elastic_in(lane)
        if not stressed:
            return Flow(movement, np.empty(0), float(self.factor[lane]))
        stress, radius = self._stress_in(lane), None
        if stress.shape[2] == 4:
            radius = np.hypot((stress[..., 0] - stress[..., 1]) / 2, stress[..., 3])
        return Flow(movement, stress[..., -1].copy(), float(self.factor[lane]), radius)

    def centres(self, lane: int) -> np.ndarray:
        """As `Flow.centres`."""
        return _by_point(self._stress_in(lane)[..., -1])

    def state(self, lane: int) -> State:
        vectors = [array[..., lane].copy() for array in (self.velocity, self.previous, self.reactions)]
        vectors += [self.bars.forces[..., lane].copy() if self.bars else np.zeros(1)]
        vectors += [self.multipliers.values[..., lane].copy()] if self.multipliers else []
        return State(self._stress_in(lane).copy(), *vectors)

    def _dot(self, name: str) -> np.ndarray:
        self._totals[DOT] = 0
        self._dots[name]()
        return np.array(self._totals[DOT])

    def prepare(self) -> None:
        """Catch up with new loads and restarts."""
        if self._new_load:
            if self._solve_loads:
                self._solve_loads()
            else:  # between iterations the residual is the load
                self._solve()
                self.elastic[..., 0] = self._step[..., 0]
            self.work = np.maximum(self._dot("work"), 1e-30)
        for lane in np.flatnonzero(self._from_elastic).tolist():
            self.velocity[..., lane] += np.float32(self._from_elastic[lane]) * self.elastic_in(lane)
        if self._restarted:
            fresh = self._restarted
            self._power[fresh], self._previous_power[fresh] = (
                self._dot("power")[fresh],
                self._dot("previous power")[fresh],
            )
        self._new_load = False
        self._restarted.clear()
        self._from_elastic[:] = 0

    def iterate(self) -> None:
        """One round of iterations, which fills `record`."""
        with np.errstate(all="ignore"):  # a lane that diverges shows it in its own record
            self.prepare()
            for entry in self.record:
                self._totals[:], self._controls[FACTOR] = 0, self.factor
                dilating = self.factor.min() < self._dilates_below
                self._controls[DILATION] = np.maximum(1 - self.factor / self._dilates_below, 0) if dilating else 0
                self._dilating_sweep() if dilating else self._sweep()
                if self.bars:
                    self.bars.update(self.velocity, self._residual, self.factor, self._totals)
                if self._constrain:
                    self._constrain()
                self._react()
                self._solve()
                if self.law == VISCOPLASTIC:
                    self._update()
                    entry[_FACTOR], entry[_RESIDUAL] = self.factor, self._lane_values[0] / self._lane_values[1]
                else:
                    self._control(entry)

    def _control(self, entry: np.ndarray) -> None:
        local_work = self.local_share * self.work
        target, step_power = self.rate * local_work, self._dot("step power")
        missing = target - (self._power + 2 * step_power - self._previous_power)
        self._lane_values[0] = np.where(self.gain > 0, missing / self.work, 0)
        self._update()
        dissipation, flow, self._power[:], unbalanced_power, energy, _ = self._totals
        self._previous_power = step_power

        surplus = -unbalanced_power / target
        plastic = _within(dissipation / target / np.maximum(1 + surplus, 1e-3), 0, 1)
        push = _within(
            self.gain * np.where(surplus < 0, surplus * plastic**RELUCTANCE, surplus), -LARGEST_PUSH, LARGEST_PUSH
        )
        self.factor = _within(self.factor * np.exp(np.where(self.gain > 0, push, 0)), LOWEST_FACTOR, HIGHEST_FACTOR)
        residual, pace = (
            np.sqrt(np.abs(energy) / (self.work if self.long else local_work)),
            flow / np.maximum(dissipation, 1e-30),
        )
        entry[:] = self.factor, surplus, plastic, residual, np.sqrt(flow / local_work), pace


@lean_kernel
def _dot(first: np.ndarray, second: np.ndarray, totals: np.ndarray) -> None:
    a, b = lanes(first), lanes(second)
    for i in range(len(a)):
        total = zero_of(b)
        for j in range(a.shape[1]):
            total += a[i, j] * b[i, j]
        accumulate(totals, DOT, total)


@lean_kernel
def _advance(
    step: np.ndarray,
    velocity: np.ndarray,
    previous: np.ndarray,
    residual: np.ndarray,
    load: np.ndarray,
    elastic: np.ndarray,
    multiple: np.ndarray,
    totals: np.ndarray,
) -> None:
    """Steps 2 and 3. Adds f'v, v'r and s'r to `totals`, and resets the residual to the load."""
    s, v, before, r, f, u = lanes(step), lanes(velocity), lanes(previous), lanes(residual), lanes(load), lanes(elastic)
    a, zero = lanes(multiple)[0], zero_of(s)
    for i in range(len(s)):
        power = unbalanced = energy = zero
        for j in range(s.shape[1]):
            new = v[i, j] + 2.0 * s[i, j] - before[i, j] + a * u[i, j]
            power, unbalanced, energy = power + f[i, j] * new, unbalanced + r[i, j] * new, energy + r[i, j] * s[i, j]
            v[i, j], before[i, j], r[i, j] = new, s[i, j], zero + f[i, j]
        accumulate(totals, POWER, power)
        accumulate(totals, UNBALANCED, unbalanced)
        accumulate(totals, ENERGY, energy)


@lean_kernel
def _relax(
    step: np.ndarray,
    velocity: np.ndarray,
    displacement: np.ndarray,
    residual: np.ndarray,
    load: np.ndarray,
    largest: np.ndarray,
    planes: np.ndarray,
) -> None:
    """Add the increment just applied to the displacement, and take the next. Gives the largest of each."""
    s, v, u, r, f = lanes(step), lanes(velocity), lanes(displacement), lanes(residual), lanes(load)
    change = size = zero_of(s)
    for i in range(len(s)):
        for j in range(s.shape[1]):
            u[i, j] += v[i, j]
            v[i, j], r[i, j] = s[i, j], zero_of(s) + f[i, j]
            if planes[i]:
                change, size = np.maximum(change, abs(s[i, j])), np.maximum(size, abs(u[i, j] + s[i, j]))
    lanes(largest)[0], lanes(largest)[1] = change, size
