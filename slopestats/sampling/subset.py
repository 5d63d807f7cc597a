"""Subset simulation on standard normal noise of any dimension (Au and Beck 2001).

Each level keeps the tenth of its samples with the lowest factors and grows a Markov chain from each, by the
preconditioned Crank-Nicolson step x <- sqrt(1 - s^2) x + s e. A sample is stored as the numbers of the random
streams that made it, so any process can make it again, and a stopped run replays from its factors alone.

Where factors tie at the cut, the tied samples are kept or left together, and the level's probability is the share that
is kept. A sample with no factor counts as a failure, except in the interval's lower end.
"""

import math
from collections.abc import Callable, Generator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, stdtrit

from slopebase.errors import InputError
from slopestats.intervals import binomial_interval, lognormal_interval
from slopestats.streams import noise

CHAIN = 10
"""A chain's length, and so a level's probability of 0.1: Au and Beck's choice."""
LEAST_CHAINS = 5
"""In a level of subset simulation; by judgement, the fewest whose spread says anything."""
MAX_LEVELS = 10
"""They reach a probability of 1e-9, below any that is asked for."""
SPREAD_OFFSET, MOST_SPREAD = 0.3, 0.95
"""With s = 1 / (SPREAD_OFFSET + beta), a linear limit state accepts about four proposals in ten; s stays below 1."""
TARGET_ACCEPTANCE, ADAPTATION = 0.42, 2
"""The rate toward which s is adapted from level to level, and how strongly; by judgement."""
FEWEST_ANCESTORS = 4.0
"""The least degrees of freedom for Student's t, lest one ancestor make the interval endless; by judgement."""
MOST_KEPT = 0.5
"""A level that keeps tied samples is worth its cost only if it keeps at most this share; by judgement."""
RULES = 2
"""Stored with a run, which keeps the rules that it began with, since they decide what each sample's number stands for.

Under rules 1 a level is always the first tenth in order, ties or not, and a sample with no factor is safe.
"""


def _moved(x: np.ndarray, seed: int, number: int, spread: float) -> np.ndarray:
    return np.asarray(math.sqrt(1 - spread**2) * x + spread * noise(len(x), seed, number))


@dataclass(frozen=True)
class Point:
    """An independent sample, and the accepted moves since: each a stream's number and a spread."""

    root: int
    moves: tuple[tuple[int, float], ...] = ()

    @property
    def number(self) -> int:
        return self.moves[-1][0] if self.moves else self.root

    def noise(self, size: int, seed: int) -> np.ndarray:
        x = noise(size, seed, self.root)
        for move in self.moves:
            x = _moved(x, seed, *move)
        return x


@dataclass(frozen=True)
class Walk:
    """A chain of proposals from `start`, accepted at or below `threshold`. With none, `start` itself is evaluated."""

    start: Point
    proposals: range = range(0)
    spread: float = 1.0
    threshold: float = math.inf
    rules: int = RULES

    def accepts(self, factor: float | None) -> bool:
        return self.rules > 1 if factor is None else factor <= self.threshold

    @property
    def numbers(self) -> range:
        return self.proposals or range(self.start.root, self.start.root + 1)

    def samples(self, size: int, seed: int) -> Generator[np.ndarray, float | None, None]:
        """Yields the noise of each of `numbers`, and is sent its factor, or None if it has none."""
        if not self.proposals:
            yield self.start.noise(size, seed)  # and does not keep it: a long slope's takes 50 MB
            return
        x = self.start.noise(size, seed)
        for number in self.proposals:
            proposal = _moved(x, seed, number, self.spread)
            factor = yield proposal
            x = proposal if self.accepts(factor) else x


def in_step(
    walks: Sequence[Walk], size: int, seed: int, solve: Callable[[tuple[int, ...], np.ndarray], Sequence[float | None]]
) -> dict[int, float | None]:
    """The factors of walks that step together. `solve` gives those of some numbered rows of noise."""
    chains, found = [walk.samples(size, seed) for walk in walks], dict[int, float | None]()
    factors: Sequence[float | None] = [None] * len(walks)
    for numbers in zip(*(walk.numbers for walk in walks), strict=True):
        factors = solve(numbers, np.array([chain.send(factor) for chain, factor in zip(chains, factors, strict=True)]))
        found.update(zip(numbers, factors, strict=True))
    return found


@dataclass(frozen=True)
class Level:
    threshold: float
    """The factor that bounds the next level, or 1 at the last."""
    probability: float
    """Of a factor below that."""
    acceptance: float


@dataclass(frozen=True)
class Estimate:
    pf: float
    interval: tuple[float, float]
    levels: tuple[Level, ...]
    failures: tuple[int, ...]
    """The numbers of the last level's samples with a factor below 1. One that a chain stayed on is repeated."""
    points: dict[int, Point]
    """Every sample that was evaluated, by number."""
    warnings: tuple[str, ...]


def _interval(pf: float, roots: np.ndarray, n: int, chain_variance: float) -> tuple[float, float]:
    """Failures that descend from different first samples are independent, so their shares give the variance.

    That covers the correlation between levels, which the usual sum over levels leaves out. With few
    ancestors left it is uncertain, so that sum is its floor, and Student's t widens it.
    """
    shares = np.unique(roots, return_counts=True)[1] / len(roots)
    concentration = float(shares @ shares)
    variance = max(concentration - 1 / n, chain_variance)
    return lognormal_interval(pf, math.sqrt(variance), float(stdtrit(max(1 / concentration, FEWEST_ANCESTORS), 0.975)))


def _chain_variance(hits: np.ndarray, level: int) -> float:
    """The squared coefficient of variation of one level's share of hits."""
    means = hits.reshape(-1, CHAIN if level else 1).mean(1)
    return float(means.var() / len(means) / means.mean() ** 2)


def _below_tie(factors: np.ndarray, tied: float) -> float:
    """The threshold that leaves or keeps all the tied samples: whichever keeps nearer a tenth, by ratio."""
    without, within = float(np.mean(factors < tied)), float(np.mean(factors <= tied))
    keep = not without or (within <= MOST_KEPT and without * within < CHAIN**-2)
    return tied if keep else math.nextafter(tied, -math.inf)


def _last_interval(
    probability: float, variance: float, samples: list[Point], hits: np.ndarray, level: int
) -> tuple[float, float]:
    """Of the probability of the `hits`, among the samples of a level that has this probability and variance."""
    if not level:
        return binomial_interval(int(hits.sum()), len(samples))
    roots = np.array([point.root for point in samples])
    if not hits.any():
        unseen = binomial_interval(0, len(np.unique(roots)))[1]
        return 0.0, unseen * lognormal_interval(probability, math.sqrt(variance))[1]
    pf = probability * float(hits.mean())
    return _interval(pf, roots[hits], len(samples), variance + _chain_variance(hits, level))


def require_chains(n: int) -> None:
    if n < LEAST_CHAINS * CHAIN or n % CHAIN:
        raise InputError(f"n = {n}: subset simulation needs a multiple of {CHAIN}, at least {LEAST_CHAINS * CHAIN}")


def rules_of(options: Mapping[str, object]) -> int:
    """The rules of a stored run, from its options."""
    rules = options.get("subset_rules", 1)
    if not (isinstance(rules, int) and 1 <= rules <= RULES):
        raise InputError(f"this run has subset_rules = {rules!r}, which this slopefield lacks; upgrade it")
    return rules


def subset_simulation(
    n: int, evaluate: Callable[[list[Walk]], Mapping[int, float | None]], rules: int = RULES, limit: float = 1.0
) -> Estimate:
    """P(F < `limit`) from `n` samples a level, a multiple of 10. `evaluate` gives the walks' factors."""
    samples, chains = [Point(i) for i in range(n)], n // CHAIN
    points = {point.number: point for point in samples}
    known = dict(evaluate([Walk(point) for point in samples]))
    levels: list[Level] = []
    probability, variance, acceptance, boldness, any_tied = 1.0, 0.0, 1.0, 1.0, False
    while True:
        factors = np.array([known[point.number] for point in samples], float)
        undecided = np.isnan(factors)
        factors[undecided] = limit - 1 if rules > 1 else math.inf
        kept = seeds = np.argsort(factors, kind="stable")[:chains]
        threshold = cut = float(factors[kept[-1]])
        stuck = bool(levels) and cut >= levels[-1].threshold
        at_cut = {samples[i].number for i in np.flatnonzero(factors == cut)}  # a chain that stays put makes no tie
        tied = cut >= limit and (stuck or (len(at_cut) > 1 and np.count_nonzero(factors <= cut) > chains))
        any_tied |= bool(tied)
        if tied and rules > 1:
            kept = np.flatnonzero(factors <= (threshold := _below_tie(factors, cut)))
            seeds, stuck = kept[np.arange(chains) * len(kept) // chains], len(kept) == n
        if cut < limit or stuck or len(levels) + 1 == MAX_LEVELS:
            break
        variance += _chain_variance(np.isin(np.arange(n), kept), len(levels))
        probability /= n / len(kept)
        levels.append(Level(threshold, probability, acceptance))

        beta = -float(ndtri(min(probability, 0.5)))
        spread = min(boldness / (SPREAD_OFFSET + beta), MOST_SPREAD)
        firsts = range(len(points), len(points) + n - chains, CHAIN - 1)
        walks = [
            Walk(samples[i], range(k, k + CHAIN - 1), spread, threshold, rules)
            for i, k in zip(seeds, firsts, strict=True)
        ]
        known |= evaluate(walks)
        samples, accepted = [], 0
        for walk in walks:
            samples.append(walk.start)
            for number in walk.proposals:
                points[number] = Point(walk.start.root, (*samples[-1].moves, (number, spread)))
                moves = walk.accepts(known[number])
                samples.append(points[number] if moves else samples[-1])
                accepted += moves
        acceptance = accepted / (n - chains)
        boldness *= math.exp(ADAPTATION * (acceptance - TARGET_ACCEPTANCE))

    hits, notes = factors < limit, []
    pf, certain = probability * float(hits.mean()), hits & ~undecided
    low, high = (_last_interval(probability, variance, samples, each, len(levels)) for each in (certain, hits))
    if rules == 1 and (any_tied or None in known.values()):
        notes.append(
            "this run was begun by a release whose subset simulation reads low where factors tie or do not converge, "
            "as they do here. To do: run it again with a new --out [earlier-release]"
        )
    if (hits & undecided).any():
        notes.append(
            f"realisations with no factor count as failures, and make {1 - certain.sum() / hits.sum():.0%} of pf; the "
            "interval's lower end takes them as safe [counted-failures]"
        )
    if stuck and not hits.any():
        notes.append(
            f"subset simulation found no factor below {cut:.3f}, which many realisations share, so nothing leads it "
            "toward failure and only the interval's upper end holds. To do: raise n, or rule that slide out with "
            "[search] [no-failure]"
        )
    levels.append(Level(limit, pf, acceptance))
    failures = tuple(samples[i].number for i in np.flatnonzero(certain))
    return Estimate(pf, (min(low[0], high[0]), high[1]), tuple(levels), failures, points, tuple(notes))
