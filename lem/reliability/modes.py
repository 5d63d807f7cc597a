"""Every distinct way in which a slope can fail: the local minima of beta over slip surfaces.

Modes correlate as rho_ij = alpha_i . alpha_j (Reale, Xue and Gavin 2016). Surfaces between the minima are kept by
what they add to the system's probability (Zeng, Jimenez and Jurado-Pina 2015).
"""

import json
import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from lem.reliability.exploring import by_evolution, by_swarm
from lem.reliability.grid import by_grid
from lem.reliability.limit_state import GivenLimitState, LimitStates
from lem.reliability.mode import Mode
from lem.reliability.polishing import assess, finely, neighbours, roughly, with_share
from lem.reliability.resuming import Step, afresh
from lem.reliability.rivals import WEAK
from lem.search.critical import critical_by
from lem.search.searcher import Backstop, Searcher
from lem.slicing.section.ground import X, Z
from lem.slicing.section.profile import SliceModel
from lem.slicing.sliced import Sliced
from lem.slicing.surfaces.shapes import COARSE, FINE, Family
from lem.slicing.surfaces.trial import Trial
from slopebase.errors import AnalysisError
from slopemodel.file.quantity import mean_of
from slopemodel.variability.variables import Group, variables_in
from slopestats.reliability.form import FARTHEST, Design
from slopestats.reliability.system import any_fails, both_fail

SEARCHES = {"slips": by_swarm, "genetic": by_evolution, "grid": by_grid}
POLISHED = 24
"""The most distinct surfaces that each stage of polishing takes up; by judgement."""
LEADERS = 4
"""So many of the likeliest modes get probes, neighbours, and a count of failures if FORM stalls; by judgement."""
NEIGHBOUR_RANGE = 1
"""A leader gets neighbours only with a beta this near the least; by judgement."""
PROBES, PROBE_DEPTH = 24, 0.2
"""Six for each leader, this many sd past the plane limit state; by judgement."""
BETA_RANGE = 3.0
"""Modes with a beta this far above the least are left out: each has under 0.3 % of its probability."""
POLISHING_GAIN = 1
"""Surfaces this much further still are kept, since polishing may lower them; by judgement."""
LEAST_GAIN = 0.01
"""A surface that is no minimum counts toward the system if it adds this share to its probability; by judgement."""
CANDIDATES, MOST_SUPPORTING, GAIN_POINTS = 80, 30, 1024
"""Such surfaces tried and kept, and the Sobol points for each gain; by judgement, to bound the cost."""
SAME_CAUSE = 0.999
"""Modes correlated above this are one, wherever they lie; by judgement."""
SAME_FAILURE = ((0.98, 0.5), (0.95, 0.85))
"""So are those above either pair of correlation and overlap; by judgement."""
SAME_IF_STALLED = 0.8
"""And above this in both, if a search stalled and so has not shown that it is at another minimum; by judgement."""


class Certain(AnalysisError):
    """No value of the variables changes whether the slope fails, so it has no design point."""


def mode_on(section: SliceModel, given: Sliced, groups: list[Group], method: str) -> Mode:
    """The design point of a given surface."""
    given.factor(method, section.properties({}))
    states = GivenLimitState(section, given, method, groups)
    if not (design := states.design(states.trial, FINE)):
        raise AnalysisError(
            f"on this surface the random variables do not bring the slope to its limit within {FARTHEST:g} standard "
            f"deviations, or {method} has no solution there"
        )
    return Mode(states.trial, design, states)


class ModeFinder:
    def __init__(
        self, section: SliceModel, groups: list[Group], method: str, surface: str, step: Step = afresh
    ) -> None:
        self._section, self._groups, self._method, self._step = section, groups, method, step
        self._states = {view: LimitStates(section, view, method, groups) for view in section.views}
        self._searcher = Searcher(section, method, surface)
        self._by_bishop = (
            ModeFinder(section, groups, "bishop", "circular", step) if Backstop.needed_by(method) else None
        )
        self._own_covariance: dict[tuple[Mode, Group], float] = {}

    def _restored(self, method: str, facing: int, surface: list[Any], point: list[Any], share: float) -> Mode:
        finder = self._by_bishop if self._by_bishop and method != self._method else self
        states = next(states for view, states in finder._states.items() if view.facing == facing)
        (family, numbers, floor), (beta, alpha, converged) = surface, point
        trial = Trial(states.view, Family(family), np.array(numbers), floor)
        return Mode(trial, Design(beta, np.array(alpha), converged), states, share)

    def _stage(self, name: str, rng: np.random.Generator, work: Callable[[], list[Mode]]) -> list[Mode]:
        """One step of the search, after which the random numbers go on alike whether it was done now or before."""

        def as_data() -> dict[str, Any]:
            modes = [mode.as_data() for mode in work()]
            return {"modes": modes, "stream": json.dumps(rng.bit_generator.state, default=np.ndarray.tolist)}

        done = self._step(f"{self._method}-{name}", as_data)
        rng.bit_generator.state = json.loads(done["stream"])
        return [self._restored(*each) for each in done["modes"]]

    def _covariance(self, a: Mode, b: Mode, group: Group) -> float:
        assert group.covariance and group.soil is not None
        if a is b and (a, group) in self._own_covariance:
            return self._own_covariance[a, group]
        (p, first), (q, second) = a.base_in(group.soil), b.base_in(group.soil)
        value = float(first @ group.covariance.at(p[:, None, X] - q[:, X], 0.0, p[:, None, Z] - q[:, Z]) @ second)
        if a is b:
            self._own_covariance[a, group] = value
        return value

    def correlation(self, a: Mode, b: Mode) -> float:
        """alpha_a . alpha_b, each field's part reduced by the correlation of its averages along the two surfaces."""
        total, start = 0.0, 0
        for group in self._groups:
            own = slice(start, start := start + len(group.variables))
            part = float(a.design.alpha[own] @ b.design.alpha[own])
            if group.covariance and group.soil is not None and abs(part) > 1e-6 and a is not b:
                scale = math.sqrt(self._covariance(a, a, group) * self._covariance(b, b, group))
                part *= self._covariance(a, b, group) / scale if scale else 0.0
            total += part
        return min(max(total, -1.0), 1.0)

    def correlations(self, modes: list[Mode]) -> np.ndarray:
        matrix = np.eye(len(modes))
        for i, j in zip(*np.tril_indices(len(modes), -1), strict=True):
            matrix[i, j] = matrix[j, i] = self.correlation(modes[i], modes[j])
        return matrix

    def _alike(self, a: Mode, b: Mode) -> bool:
        """The same failure: nearly the same soil for the same reason, or for one and the same reason."""
        if a.trial.view is not b.trial.view:
            return False
        rho, overlap = self.correlation(a, b), a.overlap(b)
        if not (a.design.converged and b.design.converged) and min(rho, overlap) > SAME_IF_STALLED:
            return True
        return rho > SAME_CAUSE or any(rho > least and overlap > shared for least, shared in SAME_FAILURE)

    def _distinct(self, modes: list[Mode], most: int) -> list[Mode]:
        kept: list[Mode] = []
        for mode in sorted(modes, key=lambda mode: mode.beta):
            if len(kept) == most or (kept and mode.beta > max(kept[0].beta, 0) + BETA_RANGE + POLISHING_GAIN):
                break
            if mode.sliced.count and not any(self._alike(mode, other) for other in kept):
                kept.append(mode)
        return kept

    def _supporting(self, modes: list[Mode], others: list[Mode]) -> list[Mode]:
        """Between the minima lies a continuum of surfaces. Take, one by one, those that add most to the system."""
        chosen, gains = list(modes), dict.fromkeys(others, math.inf)
        betas = [mode.beta for mode in chosen]
        matrix = self.correlations(chosen)
        total = any_fails(np.array(betas), matrix, GAIN_POINTS)
        while gains and len(chosen) < len(modes) + MOST_SUPPORTING:
            mode = max(gains, key=lambda mode: gains[mode])  # a gain only ever falls, so stale ones are upper bounds
            row, beta = np.array([self.correlation(mode, other) for other in chosen]), mode.beta
            wider = np.block([[matrix, row[:, None]], [row, 1.0]])
            gains[mode] = both_fail(beta, beta, 1.0) - max(
                both_fail(beta, b, rho) for b, rho in zip(betas, row, strict=True)
            )
            if gains[mode] >= LEAST_GAIN * total:
                gains[mode] = any_fails(np.array([*betas, beta]), wider, GAIN_POINTS) - total
            if gains[mode] < LEAST_GAIN * total:
                del gains[mode]
            elif gains[mode] == max(gains.values()):
                chosen, betas, matrix, total = [*chosen, mode], [*betas, beta], wider, total + gains.pop(mode)
        return chosen[len(modes) :]

    def _passed_by(self, mode: Mode) -> bool:
        """Whether this finder's method has no solution at the design point of another method's mode."""
        g = self._states[mode.trial.view].of(mode.trial, FINE)
        return g is None or bool(np.isnan(g(mode.design.u[None])[0]))

    def _critical(self) -> Trial:
        """The critical surface at mean values. If it fails and no variable can save it, the modes would hide that."""
        found = critical_by(self._searcher, self._by_bishop._searcher if self._by_bishop else None)
        factor = Sliced.of(found.trial).factor(found.method, self._section.properties({}))
        states = LimitStates(self._section, found.trial.view, found.method, self._groups)
        if factor < mean_of(self._section.model.model_factor) and not states.design(found.trial, FINE):
            raise Certain(
                f"failure is certain: one surface has a factor of {factor:.3f} at mean values, and no value of the "
                "random variables brings it to 1. `fs` shows it; if it is a skin slide, set search.min_depth"
            )
        return found.trial

    def _critical_at(self, mode: Mode, aim: Design) -> Mode | None:
        """The critical surface where the variables are at `aim`, with fields averaged as along `mode`."""
        trial = self._searcher.search(mode.states.properties_at(mode.trial, aim.u))[0].trial
        return assess(self._states[trial.view], trial, FINE, aim) if trial else None

    def _probed(self, leaders: list[Mode], rng: np.random.Generator, count: int) -> list[Mode]:
        """The critical surfaces at, around and between design points: what simulation would meet there.

        They support the system, and find surfaces on which Spencer's equations have a root only for some strengths.
        """
        found = [self._critical_at(mode, mode.design) for mode in leaders]
        for i in range(count if leaders else 0):
            mode, other = leaders[i % len(leaders)], leaders[rng.integers(len(leaders))]
            toward = mode.design.alpha + rng.random() * other.design.alpha
            toward, scatter = toward / np.linalg.norm(toward), rng.standard_normal(len(toward))
            u = (leaders[0].beta + PROBE_DEPTH - scatter @ toward) * toward + scatter
            distance = math.copysign(float(np.linalg.norm(u)), u @ toward)
            found.append(self._critical_at(mode, Design(distance, u / distance, False)))
        return list(filter(None, found))

    def _neighbours(self, modes: list[Mode]) -> list[Mode]:
        leaders = self._distinct(modes, LEADERS)
        near = [mode for mode in leaders if mode.beta < leaders[0].beta + NEIGHBOUR_RANGE]
        return [start for mode in near for start in neighbours(mode)]

    def _merged(self, polished: list[Mode]) -> list[Mode]:
        """Counting raises a stalled mode's beta, so a converged one that it had absorbed gets a second chance."""
        modes = self._distinct(polished, POLISHED)
        for i, mode in enumerate([] if self._searcher.family.circular else modes[:LEADERS]):
            if not mode.design.converged and mode.beta > 0 and mode.method == self._method:
                modes[i] = with_share(mode)
        return self._distinct(modes + [mode for mode in polished if mode.design.converged], POLISHED)

    def _minima(self, search: str, rng: np.random.Generator) -> tuple[list[Mode], list[Mode]]:
        """The polished modes, and every surface that the search and the probes ended with.

        Bishop's modes are starts for the full-equilibrium methods, and stand in where those have no solution.
        """
        explore, family = SEARCHES[search], self._searcher.family
        circles = self._by_bishop._minima(search, rng)[0] if self._by_bishop else []

        def explored() -> list[Mode]:
            trials = [self._critical(), *(mode.trial for mode in circles)]
            trials += [trial for states in self._states.values() for trial in explore(states, family, rng)]
            return [mode for trial in trials if (mode := assess(self._states[trial.view], trial, COARSE))]

        def polished(name: str, polish: Callable[[Mode], Mode | None], starts: list[Mode]) -> list[Mode]:
            return self._stage(name, rng, lambda: list(filter(None, map(polish, starts))))

        seen, finish = self._stage("explored", rng, explored), partial(finely, family=family)
        rough = polished("rough", roughly, self._distinct(seen, POLISHED))
        leaders = self._distinct(rough + circles, LEADERS)
        count = PROBES // LEADERS * len(leaders) if search == "grid" else PROBES
        probes = self._stage("probes", rng, lambda: self._probed(leaders, rng, count))
        rough += probes
        rough += polished("rough-neighbours", roughly, self._neighbours(rough))
        fine = polished("fine", finish, self._distinct(rough, POLISHED))
        fine += polished("fine-neighbours", finish, self._neighbours(fine))
        modes = self._stage("merged", rng, lambda: self._merged(fine + list(filter(self._passed_by, circles))))
        return [mode for mode in modes if mode.beta < max(modes[0].beta, 0) + BETA_RANGE], seen + probes

    def sketched(self) -> list[Mode]:
        """In a small part of the time, and unpolished: the critical surface, and that with each soil in turn weak."""
        trials, owners = [self._critical()], np.array([each.owner for each in variables_in(self._groups)])
        states = self._states[trials[0].view]
        for soil in (soil for soil in self._section.model.placed if soil in owners):
            trials += filter(
                None, [self._searcher.search(states.properties_at(trials[0], -WEAK * (owners == soil)))[0].trial]
            )
        return self._distinct(
            [mode for each in trials if (mode := assess(self._states[each.view], each, COARSE))], POLISHED
        )

    def find(self, search: str, rng: np.random.Generator) -> tuple[list[Mode], list[Mode]]:
        """The modes by rising beta, and the supporting surfaces that the system's probability needs besides."""
        modes, seen = self._minima(search, rng)
        if not modes:
            raise Certain(
                "no failure mode was found: on no surface do the random variables bring the factor of safety to 1 "
                f"within {FARTHEST:g} standard deviations"
            )
        others = [mode for mode in self._distinct(seen, CANDIDATES) if mode.design.converged]
        return modes, self._supporting(modes, others)
