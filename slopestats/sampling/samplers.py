"""Monte Carlo, Latin hypercube and importance sampling of standard normal noise, in blocks that stand alone."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, ndtri, stdtrit

from slopestats.intervals import Z95, binomial_interval, lognormal_interval
from slopestats.streams import noise, stream

Estimate = tuple[float, tuple[float, float]]

BLOCK = 64
"""Samples to a block; by judgement. A block seeds its own draws, so changing this changes seeded results."""
FEWEST_HYPERCUBES, LARGEST_HYPERCUBE = 20, 1000
"""Enough hypercubes to show their spread, and a bound on the memory of each; by judgement."""
FEWEST_EVENTS = 30
"""With fewer failures or survivals the hypercubes' shares are far from normal; the usual rule of thumb."""
AT_ORIGIN = 0.1
"""The share of importance samples that are not shifted, which bounds every weight by its inverse; by judgement."""


def blocks(n: int, hypercubes: bool) -> list[range]:
    """Sample numbers in nearly equal blocks. Latin hypercubes are few and large, but enough to show their spread."""
    count = min(n, max(FEWEST_HYPERCUBES, math.ceil(n / LARGEST_HYPERCUBE))) if hypercubes else math.ceil(n / BLOCK)
    return [range(n * i // count, n * (i + 1) // count) for i in range(count)]


def independent(block: range, size: int, seed: int) -> np.ndarray:
    return np.array([noise(size, seed, i) for i in block])


def hypercube(block: range, size: int, seed: int) -> np.ndarray:
    """Each variable has one sample in each of as many equally likely strata as the block has samples."""
    rng = stream(seed, block.start, 1)
    strata = rng.permuted(np.tile(np.arange(len(block), dtype=np.float32), (size, 1)), axis=1).T
    return np.asarray(ndtri(((strata + rng.random(strata.shape)) / len(block)).clip(1e-15, 1 - 1e-15)), np.float32)


def counted(failures: int, n: int, undecided: int = 0) -> Estimate:
    return failures / max(n - undecided, 1), binomial_interval(failures, n, undecided)


def replicated(failed: list[np.ndarray], undecided: int = 0) -> Estimate:
    """From independent hypercubes. With few failures or few survivals the binomial interval, which is wider, holds."""
    pf, binomial = counted(int(sum(map(np.sum, failed))), sum(map(len, failed)), undecided)
    shares = np.array([block.mean() for block in failed])
    if undecided or min(pf, 1 - pf) * sum(map(len, failed)) < FEWEST_EVENTS or np.ptp(shares) == 0:
        return pf, binomial
    half = float(stdtrit(len(shares) - 1, 0.975) * shares.std(ddof=1) / math.sqrt(len(shares)))
    return pf, (max(pf - half, 0.0), min(pf + half, 1.0))


@dataclass(frozen=True, eq=False)
class Mixture:
    """Unit normals about `centres`, drawn with the given `shares`."""

    centres: np.ndarray
    shares: np.ndarray

    @classmethod
    def around(cls, centres: np.ndarray, probabilities: np.ndarray) -> "Mixture":
        """A tenth of the samples stay at the origin, so that no weight passes 10 whatever the centres have missed."""
        shares = np.sqrt(probabilities / probabilities.max())
        shares = np.r_[(1 - AT_ORIGIN) * shares / shares.sum(), AT_ORIGIN]
        return cls(np.vstack([centres, np.zeros(centres.shape[1])]), shares)

    def draw(self, block: range, seed: int) -> tuple[np.ndarray, np.ndarray]:
        """Noise, and the weight of each sample."""
        chosen = stream(seed, block.start, 2).choice(len(self.shares), len(block), p=self.shares)
        x = independent(block, self.centres.shape[1], seed) + self.centres[chosen]
        return x, self.weights(x)

    def weights(self, x: np.ndarray) -> np.ndarray:
        """The standard normal density over the mixture's, at each row."""
        return np.asarray(np.exp(-logsumexp(x @ self.centres.T - (self.centres**2).sum(1) / 2, axis=1, b=self.shares)))


def _freedom(terms: np.ndarray) -> float:
    """Satterthwaite's degrees of freedom of their variance, which a few heavy terms leave less sure than the mean."""
    squares = (terms / terms.mean() - 1) ** 2
    return float(2 * len(terms) * squares.mean() ** 2 / squares.var()) if squares.var() else math.inf


def _worth(terms: np.ndarray) -> float:
    return float(terms.sum() ** 2 / (terms @ terms))


def _interval(terms: np.ndarray) -> tuple[float, float]:
    if not terms.any():
        return 0.0, 0.0
    cov = math.sqrt(max(1 / _worth(terms) - 1 / len(terms), 0.0))
    quantile = float(stdtrit(max(min(_worth(terms), _freedom(terms)), 2.0), 0.975))
    return lognormal_interval(min(float(terms.mean()), 1.0), cov, quantile)


def weighted(
    failed: np.ndarray, weights: np.ndarray, undecided: np.ndarray | None = None, at_origin: float = AT_ORIGIN
) -> tuple[Estimate, float]:
    """The importance sampling estimate, and the number of equally weighted failures that it is worth.

    A short run may have met one heavy failure too many, or one too few, and its variance shows neither. So the interval
    also holds that without the heaviest, and that with it twice, as Clopper and Pearson's does for a count.
    The `undecided` count as failures, except in the interval's lower end.
    """
    if undecided is not None and undecided.any():
        (pf, (low, high)), worth = weighted(failed | undecided, weights, None, at_origin)
        (_, (least, most)), _ = weighted(failed, weights, None, at_origin)
        return (pf, (min(low, least), max(high, most if failed.any() else 0.0))), worth
    terms = failed * weights
    if not terms.any():
        return (0.0, (0.0, min(1 / at_origin * binomial_interval(0, len(terms))[1], 1.0))), 0.0
    heaviest = int(terms.argmax())
    lower, upper = (_interval(each) for each in (np.delete(terms, heaviest), np.r_[terms, terms[heaviest]]))
    own = _interval(terms)
    return (min(float(terms.mean()), 1.0), (min(own[0], lower[0]), max(own[1], upper[1]))), _worth(terms)


def given(estimate: Estimate, stood: np.ndarray, weights: np.ndarray) -> tuple[Estimate, float]:
    """From the probability of failing and having stood, that of failing given that it stood; and that of standing."""
    (pf, (low, high)), total = estimate, float(weights.sum())
    share = float(weights @ stood) / total
    error = Z95 * float(np.linalg.norm(weights * (stood - share))) / total / share

    def moved(end: float, sign: int) -> float:
        return pf * math.exp(sign * math.hypot(math.log(end / pf), error)) if pf and end else end * math.exp(error)

    return (min(pf / share, 1.0), (min(moved(low, -1) / share, 1.0), min(moved(high, 1) / share, 1.0))), share
