"""The kinds of slide that fail, by agglomerative clustering of where their mechanisms lie."""

from dataclasses import dataclass

import numpy as np

from rfem.slides.mechanism import Place
from slopestats.streams import stream

UNLIKE = 0.6
"""No two slides of a group are so far apart, which is sharing two fifths of their section; by judgement."""
ALIKE = 0.4
"""Groups whose mean slides are nearer than this are one, which a few odd slides had parted; by judgement."""
UNLIKE_LENGTHS = 4.0
"""Slides whose lengths differ by this ratio are as far apart as that, whatever their sections; by judgement."""
APART_IN_PLAN = 0.7
"""Groups that share less than the rest of their ground, on average, are two."""
COMPASS = "north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west"
MOST_CLUSTERED = 1500
"""Only so many are clustered, at a cost of their square. Others join the nearest."""
MOST_MODES, LEAST_SHARE = 6, 0.01
"""Further groups, and those with less of the probability, join the nearest too."""


@dataclass(frozen=True)
class SlideMode:
    """Weighted over its failures' largest slides: `x`, `y`, `depth`, `volume` and `length` are means.

    Nine tenths have their middle in `y_range`. `realisation` is the most typical, and `facing` the way that it moves.
    """

    share: float
    x: float
    y: float | None
    y_range: tuple[float, float] | None
    depth: float
    volume: float
    length: float | None
    facing: str
    failures: int
    realisation: int


def _distances(slides: np.ndarray, others: np.ndarray) -> np.ndarray:
    """From every slide to the `others`: 1 less the overlap of their boxes, or more if their lengths differ."""
    places, lengths = slides[:, :-1], slides[:, -1]
    a, b = Place(*places.T[:, :, None]), Place(*places[others].T)
    shared = np.maximum(np.minimum(a.right, b.right) - np.maximum(a.left, b.left), 0) * np.minimum(a.depth, b.depth)
    overlap = shared / ((a.right - a.left) * a.depth + (b.right - b.left) * b.depth - shared) * (a.facing == b.facing)
    by_length = UNLIKE * np.abs(np.log(lengths[:, None] / lengths[others])) / np.log(UNLIKE_LENGTHS)
    return np.asarray(np.clip(np.maximum(1 - overlap, by_length), 0, None))


def _clusters(distances: np.ndarray, threshold: float, linkage: str = "complete") -> np.ndarray:
    if distances.max() < threshold:
        return np.zeros(len(distances), int)
    from sklearn.cluster import AgglomerativeClustering

    clustering = AgglomerativeClustering(None, metric="precomputed", linkage=linkage, distance_threshold=threshold)
    return np.asarray(clustering.fit_predict(distances))


def _labels(slides: np.ndarray, distances: np.ndarray, clustered: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """`slides` are rows of a `Place` and a length."""
    labels = _clusters(distances[clustered], UNLIKE)
    means = np.array([slides[clustered][labels == label].mean(0) for label in range(labels.max() + 1)])
    labels = _clusters(_distances(means, np.arange(len(means))), ALIKE)[labels]
    return _joined(labels, distances, clustered, weights)


def _joined(labels: np.ndarray, distances: np.ndarray, clustered: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Of all slides, from those of the `clustered`."""
    shares = np.bincount(labels, weights[clustered]) / weights[clustered].sum()
    order = np.argsort(-shares, kind="stable")[:MOST_MODES]
    kept = order[: max(np.count_nonzero(shares[order] >= LEAST_SHARE), 1)]
    nearest = kept[np.argmin([distances[:, labels == label].mean(1) for label in kept], axis=0)]
    nearest[clustered] = np.where(np.isin(labels, kept), labels, nearest[clustered])
    return np.asarray(nearest)


def _typical(distances: np.ndarray, weights: np.ndarray, *measures: np.ndarray) -> int:
    """The slide with the least of the `distances` from the others, of those in the middle half of every measure.

    Importance sampling draws many failures that are far weaker than is likely, and their weights leave those out.
    """
    usual = np.ones(len(weights), bool)
    for values in measures:
        low, high = np.quantile(values, [0.25, 0.75], weights=weights, method="inverted_cdf")
        if (narrower := usual & (low <= values) & (values <= high)).any():
            usual = narrower
    return int(np.where(usual, distances, np.inf).argmin())


def modes_in_plan(
    numbers: np.ndarray, slides: np.ndarray, taken: np.ndarray, weights: np.ndarray, factors: np.ndarray
) -> tuple[SlideMode, ...]:
    """In true 3D, by the overlap of the faces of the ground that each has `taken`. `slides` are rows of a `Slide`.

    x and y are then east and north, and `facing` is a point of the compass.
    """
    clustered, taken = np.sort(stream(0).permutation(len(numbers))[:MOST_CLUSTERED]), taken.astype(np.float32)
    sizes = np.maximum(taken.sum(1), 1)
    distances = 1 - taken @ taken[clustered].T / np.sqrt(np.outer(sizes, sizes[clustered]))
    labels = _clusters(distances[clustered].clip(0), APART_IN_PLAN, "average")
    labels, modes = _joined(labels, distances, clustered, weights), []
    for own in (labels == label for label in np.unique(labels)):
        shares, among = weights[own] / weights[own].sum(), own[clustered]
        east, north, _, depth, length, volume = (shares @ slides[own]).tolist()
        bearing = np.angle(shares @ np.exp(1j * np.radians(slides[own, 2])))
        ends = np.quantile(slides[own, 1], [0.05, 0.95], weights=shares, method="inverted_cdf").tolist()
        apart = distances[np.ix_(own, among)] @ weights[clustered][among]
        typical = int(numbers[own][_typical(apart, shares, factors[own], slides[own, -1])])
        place = east, north, (ends[0], ends[1]), depth, volume, length, COMPASS[round(bearing / np.pi * 4) % 8]
        modes.append(
            SlideMode(float(weights[own].sum() / weights.sum()), *place, len(np.unique(numbers[own])), typical)
        )
    return tuple(sorted(modes, key=lambda mode: -mode.share))


def modes_of(
    numbers: np.ndarray,
    places: np.ndarray,
    volumes: np.ndarray,
    lengths: np.ndarray | None,
    weights: np.ndarray,
    factors: np.ndarray,
) -> tuple[SlideMode, ...]:
    """Of failures with these `Place`s, the likeliest mode first. In 2D there are no `lengths`."""
    clustered = np.sort(stream(0).permutation(len(numbers))[:MOST_CLUSTERED])
    slides = np.column_stack([places, np.ones(len(numbers)) if lengths is None else lengths])
    distances = _distances(slides, clustered)
    labels, modes = _labels(slides, distances, clustered, weights), []
    for own in (labels == label for label in np.unique(labels)):
        shares, among = weights[own] / weights[own].sum(), own[clustered]
        mean, y = Place(*(shares @ places[own]).tolist()), np.asarray(Place(*places[own].T).y)
        ends = np.quantile(y, [0.05, 0.95], weights=shares, method="inverted_cdf").tolist()
        apart = distances[np.ix_(own, among)] @ weights[clustered][among]
        modes.append(
            SlideMode(
                share=float(weights[own].sum() / weights.sum()),
                x=mean.x,
                y=None if lengths is None else mean.y,
                y_range=None if lengths is None else (ends[0], ends[1]),
                depth=mean.depth,
                volume=float(shares @ volumes[own]),
                length=None if lengths is None else float(shares @ lengths[own]),
                facing="right" if mean.facing >= 0 else "left",
                failures=len(np.unique(numbers[own])),
                realisation=int(numbers[own][_typical(apart, shares, factors[own], volumes[own], y)]),
            )
        )
    return tuple(sorted(modes, key=lambda mode: -mode.share))
