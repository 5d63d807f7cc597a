"""How the probability of failure grows with the length of a slope.

To first order, the margin of the cross-section at y is beta - common t - X(y), in its own standard deviations. The
standard normal t stands for all that is the same along the slope, and the Gaussian process X for its fields. A slide
has the average of X, and gains from its ends (Vanmarcke 1977). Its movement fades toward them as a cosine squared,
which shears least. The slope fails if any slide does, of any length and in any place.

The least margin is simulated, with weak stretches drawn on purpose, and t is integrated. Only ratios between lengths
are taken from this: one shift of the margin makes it give a probability that is known for one length.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import log_ndtr, ndtr, softmax

DUTCH = (0.033, 50.0)
"""For sliding in WBI 2017: the share of a trajectory that is prone to it, and the independent length in metres."""
SAMPLES, UNMOVED = 3000, 0.25
"""Of the least margin, and the share of them that have no weak stretch put in. They give a ratio to some per cent."""
MOST_STATIONS, LEAST_STATIONS, STATIONS_IN_SCALE = 400, 24, 5
LONGER, PLACES = 1.3, 8
"""The ratio of one length of slide to the next, and the places that are tried within one such length."""


def length_factor(length: float, share: float, independent: float) -> float:
    return 1 + share * length / independent


@dataclass(frozen=True)
class Mode:
    """A design point of the section. `slope` is the change of ln F for each sd of the margin, and `covariance` that of
    X at some lags; the rest of the margin's unit variance is common."""

    beta: float
    slope: float
    covariance: Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Slides:
    """One of the length b has the root of 1 + (`ends` / b)^2 times the section's factor. None is under `shortest`."""

    ends: float
    shortest: float


def _slides(stations: int, step: float, slides: Slides, mirrored: bool) -> Iterator[tuple[np.ndarray, float]]:
    """For each length of slide: its weights as (places, stations), and the logarithm of what its ends gain."""
    y, whole = np.arange(stations) + 0.5, stations * (1 + mirrored)
    shortest = min(max(slides.shortest / step, 2), stations)
    for length in np.geomspace(shortest, whole, 2 + int(math.log(whole / shortest, LONGER))):
        middles = np.linspace(
            length / 2, stations - length / 2, max(math.ceil(PLACES * (stations / length - 1)) + 1, 0)
        )
        middles = np.r_[middles if length <= stations * (1 + 1e-9) else [], [0, stations] * mirrored]
        weights = np.cos(np.pi * np.clip((y - middles[:, None]) / length, -0.5, 0.5)) ** 2
        yield weights / weights.sum(1, keepdims=True), math.log(math.hypot(1, slides.ends / (length * step)))
    if mirrored:
        yield np.full((1, stations), 1 / stations), 0.0


def _covariances(mode: Mode, stations: int, step: float) -> np.ndarray:
    """Of the averages over each station's cell."""
    offsets, places = (np.arange(4) + 0.5) / 4, np.arange(stations)
    lags = np.abs(places[:, None] + np.subtract.outer(offsets, offsets).ravel()) * step
    return np.asarray(mode.covariance(lags).mean(1)[np.abs(places[:, None] - places)])


class Least:
    """The distribution of a slope's least margin, but for beta and t. A slide may pass `mirrored` ends.

    A slope of more than `MOST_STATIONS` is a chain of shorter ones that share only t.
    """

    def __init__(self, mode: Mode, slides: Slides, length: float, mirrored: bool, random: np.random.Generator) -> None:
        variance = float(mode.covariance(np.zeros(1))[0])
        self._beta, self._common = mode.beta, math.sqrt(max(1 - variance, 1e-6))
        lags = np.geomspace(1e-4, 1, 100) * length
        scale = 2 * float(np.trapezoid(mode.covariance(lags), lags)) / variance if variance else length
        step = min(max(scale, slides.shortest) / STATIONS_IN_SCALE, length / LEAST_STATIONS)
        self._repeats = max(length / (step * MOST_STATIONS), 1.0)
        stations = min(math.ceil(length / step), MOST_STATIONS)
        step = length / self._repeats / stations
        each = list(_slides(stations, step, slides, mirrored))
        gains = np.concatenate([np.full(len(weights), gain / mode.slope) for weights, gain in each])
        values, vectors = np.linalg.eigh(_covariances(mode, stations, step))
        loads = np.vstack([weights for weights, _ in each]) @ vectors * np.sqrt(values.clip(0))
        self._values, self._below = self._simulated(loads.astype(np.float32), gains, random)

    def _simulated(
        self, loads: np.ndarray, gains: np.ndarray, random: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """Rising values, and the chance of each or less. Each slide's X is its row of `loads` times the noise.

        The noise is drawn about each slide's design point, as often as that slide fails.
        """
        sd = np.maximum(np.linalg.norm(loads, axis=1), 1e-9)
        total = np.hypot(sd, self._common)
        betas = np.maximum(self._beta + gains, 0) / total
        distances, shares = betas * sd / total, softmax(log_ndtr(-betas))
        noise = random.standard_normal((SAMPLES, loads.shape[1]), np.float32)
        chosen = random.choice(len(shares), SAMPLES - round(UNMOVED * SAMPLES), p=shares)
        noise[: len(chosen)] += loads[chosen] * (distances / sd)[chosen, None]
        averages, likely = noise @ loads.T, shares > 1e-6 * shares.max()
        moved = np.exp(averages[:, likely] * (distances / sd)[likely] - distances[likely] ** 2 / 2) @ shares[likely]
        order = np.argsort(least := (gains.astype(np.float32) - averages).min(1))
        below = np.cumsum(1 / (UNMOVED + (1 - UNMOVED) * moved[order]))
        return least[order].astype(float), below / below[-1]

    def pf(self, shift: float) -> float:
        """With beta so much greater."""
        with np.errstate(divide="ignore"):
            below = -np.expm1(self._repeats * np.log1p(-self._below))
        return float(np.diff(below, prepend=0) @ ndtr(-(self._beta + shift + self._values) / self._common))


def extended(
    modes: Sequence[Mode], slides: Slides, solved: float, mirrored: bool, length: float, seed: int
) -> Callable[[float], float]:
    """From the probability of failure of the `solved` length, that of another."""
    short, long = (
        [Least(mode, slides, own, ends, np.random.default_rng([seed, i])) for i, mode in enumerate(modes)]
        for own, ends in ((solved, mirrored), (length, False))
    )

    def any_of(parts: list[Least], shift: float) -> float:
        return -math.expm1(sum(math.log1p(-min(each.pf(shift), 1 - 1e-15)) for each in parts))

    def longer(pf: float) -> float:
        if not 0 < pf < 1 - 1e-9:
            return pf
        shift = brentq(lambda shift: math.log(max(any_of(short, shift), 1e-300) / pf), -100, 100, xtol=1e-4)
        return any_of(long, shift)

    return longer
