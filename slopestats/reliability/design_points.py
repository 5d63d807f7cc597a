"""Design points in noise of any dimension, by whole steps of `form.hlrf_beta`, since each margin costs a solve.

Each step goes to the nearest point at which the tangent of the margin has failed and those of the survived states have
not. Many searches step together, and one is dropped when it joins another, perhaps at another place along the crest.
A direction is kept as a *pattern*, its gradient by the normal values at the solver's points, since that can be moved.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import nnls

from slopestats.reliability.form import hlrf_beta
from slopestats.streams import noise as plain_noise

Scores = dict[str, np.ndarray]
"""By variable: a field as (points, stations), and any other as (1, 1)."""

SEARCHES, INFLATIONS = 16, (1.5, 2.0, 2.5)
"""The least number of starts; and factors on the noise of those that are drawn, so that they try modes which the
origin never shows."""
FARTHEST = 12.0
"""No design point is sought beyond this beta, where the probability is 1e-33."""
MOST_STEPS, TOLERANCE = 6, 0.15
"""A search ends when beta moves by less than this, in sd. Sampling needs no better, and corrects the distance."""
APART = 1.3
"""Centres nearer each other than this, in sd, serve the same samples; by judgement."""
LAGGING, BEHIND, PATIENT_STEPS = 1.0, 2.5, 3
"""After so many steps, a search that is this far behind the best ends where it is; and one that far is dropped. From
beta = 3 those are 2e-2 and 1e-5 of its probability."""
RETREAT = 0.6
"""A point with no gradient, as where the slope cannot stand at all, is drawn in to this share of its distance."""
RIDGE = 1e-4
"""Keeps the step finite where a survived state rules out just the failure that is sought."""
TAILS = 0.005
"""The share of a pattern that is cut off at each end along the crest, which spares work on a long slope."""


class Space(Protocol):
    """An affine map from noise to scores. With 0 `stations` it is a cross-section."""

    size: int
    stations: int
    mirrored_ends: bool

    def scores(self, noise: np.ndarray) -> Scores: ...

    def pulled_back(self, gradient: Scores) -> np.ndarray: ...


class Tangent(NamedTuple):
    """The margin, which is negative in failure, and its gradient by the scores if there is one."""

    margin: float
    gradient: Scores | None


Linearise = Callable[[dict[int, np.ndarray]], dict[int, list[Tangent]]]
"""From some numbered noise, the tangents there: of the margin, and of each state that the slope has survived."""


@dataclass(frozen=True, eq=False)
class DesignPoint:
    """`beta` times the unit noise that `pattern` pulls back to. Its fields are cut to the stations from `first`."""

    pattern: Scores
    first: int
    beta: float
    converged: bool = False
    slope: float = 0.0
    """How fast the margin falls along that noise. Only the search that found it knows."""

    @property
    def profile(self) -> np.ndarray:
        """The size of the pattern at each of its stations; empty if it has no field along the crest."""
        parts = [np.abs(part).sum(0) for part in self.pattern.values() if is_along(part)]
        return np.asarray(np.sum(parts, axis=0)) if parts else np.empty(0)

    def stations(self, offset: int = 0) -> np.ndarray:
        return self.first + offset + np.arange(len(self.profile))

    def moved_to(self, places: np.ndarray, stations: int) -> Scores:
        """The whole pattern with its stations at `places`. One that is outside the slope is lost."""
        spread = (places[:, None] == np.arange(stations)).astype(np.float32)
        return {name: part @ spread if is_along(part) else part for name, part in self.pattern.items()}

    def products(self, places: np.ndarray, scores: Scores) -> np.ndarray:
        """The sum of the `scores` times the pattern moved to each row of `places`."""
        fixed, pairs = 0.0, []
        for name, part in self.pattern.items():
            if is_along(part):
                pairs.append(part.T @ scores[name])
            else:
                fixed += float(np.vdot(part.astype(float), scores[name]))
        if not pairs:
            return np.full(len(places), fixed)
        table = np.sum(pairs, axis=0, dtype=float)
        inside = (places >= 0) & (places < table.shape[1])
        return fixed + np.asarray((table[np.arange(len(table)), places * inside] * inside).sum(1))


def is_along(part: np.ndarray) -> bool:
    return part.shape[1] > 1


def unit_point(space: Space, gradient: Scores, beta: float) -> tuple[DesignPoint, np.ndarray] | None:
    """The design point in this direction, and its unit noise."""
    point = DesignPoint(gradient, 0, beta)
    if len(profile := point.profile) and profile.any():
        first, last = np.searchsorted(np.cumsum(profile) / profile.sum(), [TAILS, 1 - TAILS])
        window = slice(first // 2 * 2, last // 2 * 2 + 2)  # whole slices
        cut = {name: part[:, window] if is_along(part) else part for name, part in gradient.items()}
        point = DesignPoint(cut, int(window.start), beta)
    noise = space.pulled_back(point.moved_to(point.stations(), space.stations))
    if not (size := float(np.linalg.norm(noise))) > 1e-9:
        return None
    return replace(point, pattern={name: part / np.float32(size) for name, part in point.pattern.items()}), noise / size


def _stepped(space: Space, noise: np.ndarray, tangents: Sequence[Tangent]) -> tuple[DesignPoint, np.ndarray] | None:
    """The nearest point that fails by the first tangent and stands by the others, through the dual problem."""
    signed = [(1 if i == 0 else -1, each.margin, each.gradient) for i, each in enumerate(tangents) if each.gradient]
    slopes = np.array([sign * space.pulled_back(gradient) for sign, _, gradient in signed], float)
    sizes = np.maximum(np.linalg.norm(slopes, axis=1), 1e-12)
    betas = hlrf_beta(np.array([sign * margin for sign, margin, _ in signed]), slopes @ noise, sizes)
    cosines = slopes @ slopes.T / np.outer(sizes, sizes)
    root = np.linalg.cholesky(cosines + RIDGE * np.eye(len(sizes)))
    pulls = nnls(root.T, solve_triangular(root, betas, lower=True))[0]
    beta = math.sqrt(max(pulls @ cosines @ pulls, 0.0))
    if not pulls[0] and beta < TOLERANCE:  # it has failed at the origin
        pulls[0], beta = 1.0, float(betas[0])
    shares = [np.float32(-sign * pull / size) for (sign, _, _), pull, size in zip(signed, pulls, sizes, strict=True)]
    gradient = {
        name: np.sum([by * each[name] for by, (*_, each) in zip(shares, signed, strict=True)], axis=0)
        for name in signed[0][2]
    }
    found = unit_point(space, gradient, min(max(beta, -FARTHEST), FARTHEST))
    return found and (replace(found[0], slope=float(sizes[0])), found[1])


class Likeness:
    """Tells whether design points are the same but for their place along the crest."""

    def __init__(self, space: Space) -> None:
        self._space, self.usual = space, space.scores(np.zeros(space.size, np.float32))

    def response(self, noise: np.ndarray) -> Scores:
        return {name: score - self.usual[name] for name, score in self._space.scores(noise).items()}

    def same(self, point: DesignPoint, beta: float, response: Scores) -> bool:
        """Of `point` and another, at `beta` along the unit noise that has this `response`.

        One that has not converged may have stepped too far or too short, and stands only for those that are as far out.
        """
        offsets = np.arange(-self._space.stations, self._space.stations + 1, 2)
        cosine = min(float(point.products(point.stations() + offsets[:, None], response).max()), 1.0)
        along = 0.0 if point.converged else max(beta, 0) - max(point.beta, 0)
        return along**2 + 2 * (1 - cosine) * max(beta, 1.0) * max(point.beta, 1.0) < APART**2


def spread_starts(starts: list[np.ndarray], seed: int) -> list[np.ndarray]:
    """These, and some more of inflated variance."""
    inflations = zip(range(len(starts), max(SEARCHES, len(starts) + len(INFLATIONS))), itertools.cycle(INFLATIONS))
    return starts + [inflation * plain_noise(len(starts[0]), seed, i, 4) for i, inflation in inflations]


@dataclass(frozen=True)
class Found:
    """`probes` counts the points that were solved."""

    points: list[DesignPoint]
    probes: int


def search(
    space: Space,
    starts: Sequence[np.ndarray],
    linearise: Linearise,
    known: Sequence[DesignPoint] = (),
    expected: Sequence[float] = (),
) -> Found:
    """The distinct design points that searches from `starts` reach, other than those already `known`.

    A start may be an estimate of a design point, with the beta that is `expected` of it.
    """
    likeness, ended, probes = Likeness(space), list(known), 0
    running, betas = dict(enumerate(starts)), dict.fromkeys(range(len(starts)), math.inf) | dict(enumerate(expected))
    for step in range(1, MOST_STEPS + 1):
        if not running:
            break
        tangents, moved, retreating = linearise(running), {}, {}
        probes += len(running)
        for i, noise in running.items():
            if tangents[i][0].gradient and (found := _stepped(space, noise, tangents[i])):
                moved[i] = found
            elif tangents[i][0].margin < 0 and noise.any():
                retreating[i] = np.float32(RETREAT) * noise
        running, leaders = retreating, list(ended)
        for i, (point, unit) in sorted(moved.items(), key=lambda item: (item[1][0].beta, item[0])):
            converged, betas[i] = abs(point.beta - betas[i]) < TOLERANCE, point.beta
            best = max(min((each.beta for each in leaders), default=math.inf), 0)
            if (lag := point.beta - best if step >= PATIENT_STEPS else 0.0) > BEHIND:
                continue
            response = likeness.response(unit)
            if any(likeness.same(each, point.beta, response) for each in leaders):
                continue
            leaders.append(point := replace(point, converged=converged))
            if converged or lag > LAGGING or step == MOST_STEPS:
                ended.append(point)
            else:
                running[i] = np.float32(max(point.beta, 0)) * unit
    return Found(sorted(ended[len(known) :], key=lambda point: point.beta), probes)
