"""Importance sampling round design points, each of which may lie anywhere along the crest.

An important *direction* is a design point moved to one place, as a unit noise a. A sample is plain noise whose part
along one direction, d, is drawn about a distance m with a spread s. Its density over the standard normal is

    exp(d^2 / 2 - (d - m)^2 / (2 s^2)) / s,

so a mixture of them needs only each sample's d along every direction. The density of least variance goes as the normal
one times the root of the chance of failure at d. After each round the mixture is fitted to that by cross-entropy,
and every sample is weighted by all the rounds together (Owen and Zhou 2000).

A variable can be integrated out, if the chance of failure is known for any values of the others. Those then have the
same kind of density, along what is left of each direction.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, logsumexp, ndtr, softmax

from slopestats.reliability.design_points import APART, FARTHEST, DesignPoint, Likeness, Scores, Space
from slopestats.streams import noise, stream

Shift = Sequence[float]
"""The number of a sample's direction, and the distance and spread along it; empty for plain noise. With a spread of 0
it is that one point, and no sample."""

AT_ORIGIN = 0.05
"""The least share of plain samples, which bounds every weight by its inverse; by judgement."""
BROAD, BROAD_DISTANCE, BROAD_SPREAD = 0.1, 0.85, 1.5
"""The defensive share of the samples, drawn nearer and wider to meet what fails short of it; by judgement."""
NARROWEST, WIDEST, WIDENING = 0.45, 1.2, 1.1
"""Bounds on a fitted spread, and its ratio to the fit's own; by judgement. The broad part bounds the far weights."""
FEWEST_NEAR, NEAR = 12, 3.0
"""The chance of failure along a direction is fitted to so many samples at least, at most so many sd short."""
USUAL_BLUR, LEAST_BLUR = 0.4, 0.1
"""The sd of the distance at which samples fail, until it is known, and at least. Fields have shown 0.1 to 0.3."""
AS_FAILED = 0.2
"""This share of the fit goes by the failures themselves, which show what no direction accounts for; by judgement."""
PRIOR_FAILURES, FITTING_TURNS = 3.0, 3
"""A fit leans on the design point as if on so many failures; the turns of expectation-maximisation. By judgement."""
KEPT_SHARE = 0.25
"""This share of the samples stays spread as at first, so that no design point is starved by chance; by judgement."""
TEMPER_POINTS, TEMPER_PLACES = 0.5, 0.8
"""Shares go as first-order probabilities to these powers, since those err far more between points than places."""
NEGLIGIBLE = math.log(1e-4)
"""A place with less than this share of the likeliest one's first-order probability gets no direction."""
LEAST_REST = 1e-6
"""Keeps a direction defined where it lies wholly along a variable that is integrated out."""
AT_END = 0.3
"""A pattern that still has this share of its peak at a smooth end leans on that end, and cannot move from it."""


@dataclass(frozen=True, eq=False)
class Placed:
    """A design point at each row of `places`, with the length of its noise there, and its beta."""

    point: DesignPoint
    places: np.ndarray
    sizes: np.ndarray
    betas: np.ndarray

    def likeliest(self) -> "Placed":
        keep = log_ndtr(-self.betas) > log_ndtr(-self.betas.min()) + NEGLIGIBLE
        return Placed(self.point, self.places[keep], self.sizes[keep], self.betas[keep])

    def corrected(self, margins: np.ndarray) -> "Placed":
        """By the margins that are left at each place's design point, where the slope is not the same at all of them."""
        further = np.nan_to_num(margins / np.maximum(self.point.slope * self.sizes, 1e-9), nan=0.0)
        return replace(self, betas=np.clip(self.betas + further, min(self.point.beta, 0), FARTHEST))


def _places(space: Space, point: DesignPoint, response: Scores) -> np.ndarray:
    """Close enough that neighbours are not `APART`. A smooth end is a mirror, and folds the pattern back."""
    profile, own, count = point.profile, point.stations(), space.stations
    if not profile.any():
        return own[None]
    ends = profile[(own == 0) | (own == count - 1)]
    if space.mirrored_ends and ends.max(initial=0) > AT_END * profile.max():
        return np.array([own, count - 1 - own])
    steps = np.arange(2, count + 2, 2)
    cosines = np.maximum(*(point.products(own + sign * steps[:, None], response) for sign in (1, -1)))
    near = 2 * (1 - cosines) * max(point.beta, 1.0) ** 2 < APART**2
    step = int(steps[max(np.cumprod(near).sum() - 1, 0)])
    middle = round(float(profile @ own / profile.sum()))
    places = own + step * np.arange(-(middle // step), (count - 1 - middle) // step + 1)[:, None]
    if space.mirrored_ends:
        places = np.minimum(places % (2 * count), (-1 - places) % (2 * count))
    return np.asarray(places)


def placed(space: Space, point: DesignPoint) -> Placed:
    """The slide fails where its pattern's sum reaches one value, which readings bring nearer at some places."""
    likeness, own = Likeness(space), point.stations()
    places = _places(space, point, likeness.response(space.pulled_back(point.moved_to(own, space.stations))))
    sizes = np.array([np.linalg.norm(space.pulled_back(point.moved_to(row, space.stations))) for row in places], float)
    usual = point.products(np.vstack([own, places]), likeness.usual)
    betas = (point.beta + usual[0] - usual[1:]) / np.maximum(sizes, 1e-30)
    return Placed(point, places, sizes, betas)


def _crossing(beyond: np.ndarray, margins: np.ndarray) -> tuple[float, float] | None:
    """The mean and sd of the distance at which the margin passes 0."""
    if len(beyond) < FEWEST_NEAR or not (line := np.polyfit(beyond, margins, 1))[0] < 0:
        return None
    return -line[1] / line[0], max(float(np.std(margins - np.polyval(line, beyond))) / -line[0], LEAST_BLUR)


@dataclass(frozen=True, eq=False)
class Directions:
    """Numbered through the places of each design point in turn."""

    points: tuple[Placed, ...] = ()

    @cached_property
    def owners(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.points)), [len(each.betas) for each in self.points]).astype(int)

    @cached_property
    def betas(self) -> np.ndarray:
        return np.concatenate([np.empty(0), *(each.betas for each in self.points)])

    def within(self, power: float = 1.0) -> np.ndarray:
        """Each direction's share among the places of its design point."""
        return np.concatenate([np.empty(0), *(softmax(power * log_ndtr(-each.betas)) for each in self.points)])

    def pattern(self, direction: int, stations: int) -> Scores:
        each, place = (
            self.points[self.owners[direction]],
            direction - int(np.searchsorted(self.owners, self.owners[direction])),
        )
        moved = each.point.moved_to(each.places[place], stations)
        return {name: part / np.float32(each.sizes[place]) for name, part in moved.items()}

    def part_of(self, name: str) -> np.ndarray:
        """Each direction's component along the noise of one variable that is independent of all others."""
        return np.concatenate([np.empty(0), *(each.point.pattern[name].item() / each.sizes for each in self.points)])

    def along(self, response: Scores) -> np.ndarray:
        """The part along each direction of the noise that has moved the scores by `response`."""
        return np.concatenate(
            [np.empty(0), *(each.point.products(each.places, response) / each.sizes for each in self.points)]
        )

    def chances(self, along: np.ndarray, margins: np.ndarray) -> np.ndarray:
        """Of failure, for samples so far `along`: by a line through their `margins`, for each design point."""
        beyond = along - self.betas
        owners, beyond, chances = self.owners[beyond.argmax(1)], beyond.max(1), np.empty(len(along))
        near = np.isfinite(margins) & (beyond > -NEAR)
        of_all = _crossing(beyond[near], margins[near]) or (0.0, USUAL_BLUR)
        for own in (owners == owner for owner in range(len(self.points))):
            at, blur = _crossing(beyond[near & own], margins[near & own]) or of_all
            chances[own] = ndtr((beyond[own] - at) / blur)
        return chances

    def noise(self, space: Space, shift: Shift, seed: int, number: int) -> np.ndarray:
        plain = noise(space.size, seed, number)
        if not shift:
            return plain
        direction, distance, spread = shift
        unit = space.pulled_back(self.pattern(int(direction), space.stations))
        if not spread:
            return np.float32(distance) * unit
        return plain + np.float32(distance + (spread - 1) * float(unit @ plain)) * unit


@dataclass(frozen=True, eq=False)
class Proposal:
    """A round's mixture. By design point: its share, and its samples' offset from beta and their spread."""

    directions: Directions
    shares: np.ndarray
    offsets: np.ndarray
    spreads: np.ndarray
    at_origin: float

    @classmethod
    def first(cls, directions: Directions, at_origin: float = AT_ORIGIN) -> "Proposal":
        if not (count := len(directions.points)):
            return cls(directions, np.empty(0), np.empty(0), np.empty(0), 1.0)
        totals = np.array([logsumexp(log_ndtr(-each.betas)) for each in directions.points])
        return cls(directions, softmax(TEMPER_POINTS * totals), np.zeros(count), np.ones(count), at_origin)

    @cached_property
    def distances(self) -> np.ndarray:
        return np.asarray(np.maximum(self.directions.betas + self.offsets[self.directions.owners], 0))

    @cached_property
    def _parts(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Shares, distances and spreads: a row for the fitted part of each direction, and one for the broad."""
        owners, distances = self.directions.owners, self.distances
        shares = (1 - self.at_origin) * self.shares[owners] * self.directions.within(TEMPER_PLACES)
        spreads = np.array([np.where(distances > 0, self.spreads[owners], 1), np.full(len(owners), BROAD_SPREAD)])
        return np.outer([1 - BROAD, BROAD], shares), np.outer([1, BROAD_DISTANCE], distances).round(4), spreads.round(4)

    def shift(self, seed: int, number: int) -> Shift:
        shares, distances, spreads = (part.ravel() for part in self._parts)
        chosen = int(np.searchsorted(np.cumsum(shares), stream(seed, number, 3).random()))
        if chosen == len(shares):
            return ()
        return chosen % len(self.distances), float(distances[chosen]), float(spreads[chosen])

    def _by_direction(self, along: np.ndarray, without: "Integrated | None" = None) -> np.ndarray:
        """The logarithm of each direction's part in the density ratio. Those found since this round are left out."""
        (shares, distances, spreads), d = self._parts, along[:, None, : len(self.distances)]
        if without:
            part = self.directions.part_of(without.name)
            rest = np.sqrt(np.maximum(1 - part**2, LEAST_REST))
            d = (d - part * without.noise[:, None, None]) / rest
            distances, spreads = rest * distances, np.sqrt(1 + rest**2 * (spreads**2 - 1))
        terms = d**2 / 2 - ((d - distances) / spreads) ** 2 / 2 + np.log(np.maximum(shares, 1e-300) / spreads)
        return np.asarray(np.logaddexp(terms[:, 0], terms[:, 1]))

    def log_ratio(self, along: np.ndarray, without: "Integrated | None" = None) -> np.ndarray:
        """Of the mixture's density to the standard normal one, at samples that lie so far `along` the directions."""
        parts = np.column_stack([self._by_direction(along, without), np.full(len(along), math.log(self.at_origin))])
        return np.asarray(logsumexp(parts, axis=1))

    def credit(self, along: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """(failures, directions): the share of the probability that each failure brings to each direction."""
        return np.asarray(weights[:, None] / weights.sum() * softmax(self._by_direction(along), axis=1))

    def fitted(self, along: np.ndarray, weights: np.ndarray) -> "Proposal":
        """To samples with these weights."""
        if not (weights.any() and len(self.shares)):
            return self
        proposal, owners, beyond = self, self.directions.owners, along - np.maximum(self.directions.betas, 0)
        worth = weights.sum() ** 2 / (weights @ weights)
        for _ in range(FITTING_TURNS):
            credit = worth * proposal.credit(along, weights)
            count, first, second = (np.bincount(owners, (credit * beyond**power).sum(0)) for power in range(3))
            offsets = first / (count + PRIOR_FAILURES)
            scatter = np.maximum(second - first**2 / np.maximum(count, 1e-30), 0)
            spreads = np.sqrt((WIDENING**2 * scatter + PRIOR_FAILURES) / (count + PRIOR_FAILURES))
            shares = KEPT_SHARE * self.shares + (1 - KEPT_SHARE) * (count + self.shares) / (worth + 1)
            proposal = replace(self, shares=shares, offsets=offsets, spreads=spreads.clip(NARROWEST, WIDEST))
        return proposal


def wanted(weights: np.ndarray, failed: np.ndarray, chances: np.ndarray | None) -> np.ndarray:
    """What each sample counts for in the next fit."""
    parts = [(AS_FAILED, weights * failed)] + ([] if chances is None else [(1 - AS_FAILED, weights * np.sqrt(chances))])
    return np.asarray(sum(share * part / (part.sum() or 1.0) for share, part in parts))


class Integrated(NamedTuple):
    """A variable whose part in failure is known exactly, and each sample's noise for it."""

    name: str
    noise: np.ndarray


def weights_of(
    rounds: Sequence[tuple[int, Proposal]], along: np.ndarray, without: Integrated | None = None
) -> np.ndarray:
    """Of the samples that lie so far `along` the directions. Each round has its first sample's number and its proposal.

    `without` one variable, they are the weights of all the others together.
    """
    counts = np.diff([*(first for first, _ in rounds), len(along)])
    blocks = np.array_split(np.arange(len(along)), math.ceil(along.size / 1e6) or 1)
    parts = [(along[own], without and without._replace(noise=without.noise[own])) for own in blocks]
    ratios = [np.concatenate([proposal.log_ratio(*part) for part in parts]) for _, proposal in rounds]
    return np.asarray(np.exp(-logsumexp(ratios, axis=0, b=counts[:, None] / len(along))))
