"""The correction factors from a slope's own simulations, each with its standard error."""

import math
from collections.abc import Iterable, Sequence

import numpy as np


def mean_length(slides: Sequence[Sequence[float]]) -> tuple[float, float]:
    """The mean over all discrete slides. Those of one realisation are not independent, and count as a cluster."""
    totals, counts = np.array([(sum(lengths), len(lengths)) for lengths in slides]).T
    mean = totals.sum() / counts.sum()
    return float(mean), float((totals - mean * counts).std(ddof=1) * math.sqrt(len(slides)) / counts.sum())


def alpha_from(strengths: Iterable[np.ndarray], share: float) -> tuple[float, float]:
    """Alpha, from each realisation's mean strength in the sliding section at even stations along the crest.

    Average over the `share` of the length that is centred on the weakest station, and divide by the mean strength.
    """
    weakest, overall = [], []
    for along in strengths:
        reach = np.abs(np.arange(len(along)) - along.argmin())
        weakest.append(np.average(along, weights=np.clip(share * len(along) / 2 + 0.5 - reach, 0, 1)))
        overall.append(along.mean())
    alpha = np.mean(weakest) / np.mean(overall)
    scatter = np.std(np.array(weakest) - alpha * np.array(overall), ddof=1)
    return float(alpha), float(scatter / np.mean(overall) / math.sqrt(len(weakest)))
