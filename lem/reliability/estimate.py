"""The best estimates of the modes' and the system's probabilities: SORM's, corrected by a short importance sample.

Planes at SORM's indices have a known probability. The sample measures only how the true failures differ from theirs,
which takes far fewer points than the probability itself would. For the system, that covers what SORM leaves of the
curvature, the modes' true overlap, and the surfaces that no mode stands for, which a search at each point finds.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from lem.reliability.mode import Mode
from lem.reliability.polishing import Stage, lowered
from lem.reliability.resuming import Step
from lem.reliability.sampling import SliceSampler
from lem.slicing.surfaces.shapes import FINE
from slopemodel.file.model import Model
from slopemodel.variability.variables import boundaries_of
from slopestats.intervals import Z95
from slopestats.reliability.system import any_fails, ditlevsen, index_of, sobol_points
from slopestats.sampling import samplers

POINTS = 2048
"""Sobol points on fixed surfaces: a power of 2, and enough for an error of about 2 %."""
CIRCLE_POINTS, POLYLINE_POINTS = 1024, 256
"""The first of them, at which the surface is also searched again; by judgement, fewer for the slower search."""
CIRCLE_SEARCH, POLYLINE_SEARCH = Stage(trials=80, step=0.015), Stage(trials=300, step=0.005)
"""From the weakest fixed surface; by judgement, about half of one round of polishing."""
WITHIN_REACH = 0.1
"""A point is searched if that surface has less margin of F than this; by judgement."""
FIELD_CIRCLES, FIELD_POLYLINES = 4000, 400
"""Realisations of random fields, which have no planes to lean on; by judgement, a few seconds of either search."""
STANDARD_ERRORS = 3.0
"""The bounds allow so many for the sample, so that it breaks them in under 3 runs of 1,000."""


class Bounded(NamedTuple):
    pf: float
    lower: float
    upper: float


def _margins(mode: Mode, points: np.ndarray) -> np.ndarray:
    g = mode.states.of(mode.trial, FINE)
    return g(points) if g else np.full(len(points), np.nan)


def second_order_beta(mode: Mode) -> float:
    """The first-order one where SORM has no answer."""
    return index_of(mode.second_order or 0.0, mode.beta)


def mode_beta(mode: Mode) -> float:
    """One surface's index. The rarer of failing and standing is sampled, about the design point.

    Where FORM stalled or the method loses its root, a fixed surface says too little, and nothing is corrected.
    """
    beta, design = second_order_beta(mode), mode.design
    if not design.converged:
        return beta
    points = ndtri(sobol_points(len(design.alpha), POINTS)) + design.u
    margins, sign = _margins(mode, points), math.copysign(1, design.beta)
    weights = np.exp(-(points - design.u) @ design.u)
    beyond_plane = sign * (points @ design.alpha - beta) > 0
    beyond = np.where(np.isnan(margins), beyond_plane, sign * margins < 0)
    if not beyond_plane.any():
        return beta
    return sign * index_of(float(ndtr(-sign * beta) * (weights @ beyond) / (weights @ beyond_plane)), sign * beta)


def _fails_nearby(modes: list[Mode], u: np.ndarray, margins: np.ndarray, depths: np.ndarray) -> bool:
    """Whether a search fails at a point where every fixed surface stands.

    It starts from the weakest of them, and from the mode that the point is deepest in if that has no solution there.
    A point at which nothing has a solution counts as failed.
    """
    solved, deepest = not np.isnan(margins).all(), int(depths.argmax())
    starts = [int(np.nanargmin(margins))] if solved and np.nanmin(margins) < WITHIN_REACH else []
    starts += [deepest] * bool(np.isnan(margins[deepest]))
    for mode in (modes[i] for i in starts):
        stage = CIRCLE_SEARCH if mode.trial.family.circular else POLYLINE_SEARCH
        factor, _ = lowered(mode, u, FINE, stage.trials, stage.step)
        if factor < 1:
            return True
        solved |= factor < math.inf
    return not solved


def _correction(modes: list[Mode], betas: np.ndarray, searching: bool) -> tuple[float, float]:
    """The true probability over that of planes at `betas`, and its standard error were the points independent."""
    alphas, distances = np.array([mode.design.alpha for mode in modes]), np.array([mode.design.beta for mode in modes])
    mixture = samplers.Mixture.around(np.maximum(distances, 0)[:, None] * alphas, ndtr(-distances))
    choice, scatter = np.hsplit(sobol_points(alphas.shape[1] + 1, POINTS), [1])
    points = ndtri(scatter) + mixture.centres[np.searchsorted(np.cumsum(mixture.shares)[:-1], choice.ravel())]
    weights, along = mixture.weights(points), points @ alphas.T
    margins, fixed = np.full((POINTS, len(modes)), np.nan), np.zeros(POINTS, bool)
    for i, mode in enumerate(modes):
        margins[~fixed, i] = _margins(mode, points[~fixed])
        fixed |= margins[:, i] < 0
    count = CIRCLE_POINTS if all(mode.trial.family.circular for mode in modes) else POLYLINE_POINTS
    more = weights[:count] * [
        not fixed[i]
        and (
            _fails_nearby(modes, points[i], margins[i], along[i] - distances) if searching else np.isnan(margins[i, 0])
        )
        for i in range(count)
    ]
    planes, on_fixed = weights * (along > betas).any(1), weights * fixed
    ratio = float((on_fixed.mean() + more.mean()) / planes.mean())
    unseen = 1 / (count * np.mean(planes > 0)) ** 2  # one point's worth, for a sample that shows no difference
    variance = np.var(on_fixed - ratio * planes) / POINTS + more.var() / count
    return ratio, math.sqrt(variance / planes.mean() ** 2 + unseen)


def system_of_variables(
    modes: list[Mode], correlation: np.ndarray, exact_pairs: bool, searching: bool = True
) -> Bounded:
    """Where each soil has one value. The bounds are Ditlevsen's on the planes, corrected and widened by the sample."""
    betas = np.array([second_order_beta(mode) for mode in modes])
    ratio, error = _correction(modes, betas, searching)
    lower, upper = ditlevsen(betas, correlation, exact_pairs)
    pf, reach = any_fails(betas, correlation), STANDARD_ERRORS * error
    return Bounded(min(ratio * pf, 1.0), min(max(ratio - reach, 0) * lower, 1.0), min((ratio + reach) * upper, 1.0))


def bounded(pf: float, lower: float, upper: float) -> Bounded:
    """From a sample's 95 % interval."""
    if not pf:
        return Bounded(pf, lower, upper)
    lower, upper = (pf * (end / pf) ** (STANDARD_ERRORS / Z95) for end in (lower, upper))
    return Bounded(pf, lower, min(upper, 1.0))


def share_that_stood(mode: Mode, model: Model, seed: int) -> float:
    """Of the failures on a mode's surface, the share in which that surface stood in every survived state.

    It is at least that of one sample. The boundaries of layers are at their means, as they are in the mode.
    """
    layers = tuple(layer.model_copy(update={"bottom_sd": 0.0, "bottom_fluctuation": None}) for layer in model.layer)
    level = model.model_copy(update={"layer": layers}) if boundaries_of(model) else model
    sampler = SliceSampler(level, mode.method, "circular", given=mode.sliced.within, mean_flow=True)
    mixture, failed, stood = sampler.mixture([mode]), [], []
    for block in samplers.blocks(FIELD_CIRCLES, hypercubes=False):
        noise, weights = mixture.draw(block, seed)
        factors = [sampler.factors(noise, state)[0] for state in range(1 + len(model.survived))]
        now, *then = factors < sampler.randomness.model_factors(noise)
        failed += weights[now].tolist()
        stood += weights[now & ~np.any(then, 0)].tolist()
    return max(sum(stood) / sum(failed), 1 / len(failed)) if failed else 1.0


def system_of_fields(modes: list[Mode], sampler: SliceSampler, circular: bool, seed: int, step: Step) -> Bounded:
    """With random fields a slide seeks weak zones that no mode's average shows, so the fields themselves are drawn."""
    mixture = sampler.mixture(modes)

    def solved(block: range) -> list[list[float]]:
        noise, weights = mixture.draw(block, seed)
        return [(sampler.factors(noise)[0] / sampler.randomness.model_factors(noise)).tolist(), weights.tolist()]

    quick = circular and not boundaries_of(sampler.section.model)
    blocks = samplers.blocks(FIELD_CIRCLES if quick else FIELD_POLYLINES, hypercubes=False)
    found, weights = np.hstack([step(f"fields-{block.start}", partial(solved, block)) for block in blocks])
    (pf, interval), _ = samplers.weighted(found < 1, weights, np.isnan(found))
    return bounded(pf, *interval)
