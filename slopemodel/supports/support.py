"""A model's reinforcement, piles and rows of nails, each as a straight line with the numbers that limit its force."""

import math
from dataclasses import dataclass

import numpy as np

from slopebase.errors import InputError
from slopemodel.file.action import Action, Values
from slopemodel.file.model import Model
from slopemodel.ground.geometry import Geometry, elevation
from slopemodel.supports.limits import NAMES, NO_LIMIT, limits

STEPS = 32
"""Along an element, for the integral of the stress on it."""
STICKS_OUT = 0.1
"""The share of a reinforcement that may lie outside the ground, as a head does, or an end that was rounded."""
_KEYS = ("capacity", "bond", "bond_friction_angle", "head_capacity")


@dataclass(frozen=True)
class Force:
    """What one element gives to a slide, at `x`, `z`. A passive `force` is then divided by F, and so `applied`.

    `limit` is "capacity", "pull-out", "head", "shear", or "idle" where the slide does not stretch or cross it.
    """

    name: str
    force: float = 0.0
    applied: float = 0.0
    limit: str = "idle"
    x: float | None = None
    z: float | None = None


@dataclass(frozen=True)
class Support:
    """From its head to its far end. `numbers` are those of `limits`: an action, or a constant for one left out."""

    name: str
    ends: tuple[tuple[float, float], tuple[float, float]]
    numbers: tuple[Action | float, ...]
    direction: str
    """"axial", "tangent", or for a pile "horizontal"."""
    passive: bool
    count: float = 1.0
    """For each unit of length along the crest, of what the actions are the forces of."""

    @property
    def table(self) -> str:
        """The key of the model that it comes from."""
        return ".".join(self.name.split(".")[:2])

    @property
    def length(self) -> float:
        return math.dist(*self.ends)

    @property
    def frictional(self) -> bool:
        return isinstance(self.numbers[2], Action)

    @property
    def void(self) -> bool:
        """Whether its capacity is 0."""
        return isinstance(self.numbers[0], Action) and not self.numbers[0].value({})

    def points(self, shares: np.ndarray) -> np.ndarray:
        return np.asarray(self.ends[0] + np.multiply.outer(shares, np.subtract(self.ends[1], self.ends[0])))

    @property
    def middles(self) -> np.ndarray:
        """Of its `STEPS`."""
        return self.points((np.arange(STEPS) + 0.5) / STEPS)

    def given(self, values: Values) -> list[float]:
        return [self.count * each.value(values) if isinstance(each, Action) else each for each in self.numbers]

    def limits(self, values: Values, shares: np.ndarray, pressed: np.ndarray) -> np.ndarray:
        """(3, points) at these shares of its length. `pressed` is the integral of the stress up to each step's end."""
        front, length = np.interp(shares, np.linspace(0, 1, STEPS + 1), pressed), self.length
        return np.array(limits(self.given(values), shares * length, (1 - shares) * length, front, pressed[-1] - front))

    def force(self, share: float, pressed: np.ndarray, factor: float) -> Force:
        """At mean values, at this share of its length."""
        each, (x, z) = self.limits({}, np.array([share]), pressed)[:, 0], self.points(np.array(share)).tolist()
        limit, force = "shear" if self.direction == "horizontal" else NAMES[each.argmin()], float(each.min())
        return Force(self.name, force, force / (factor or 1.0) if self.passive else force, limit, x, z)


def supports_of(model: Model) -> list[Support]:
    found = []
    for i, each in enumerate(model.reinforcement, 1):
        name, bare = f"reinforcement.{i}", NO_LIMIT if each.bond_friction_angle is None else 0.0
        numbers = tuple(
            default if (own := getattr(each, key)) is None else Action(name, key, own, drawn=(0.0, most))
            for key, default, most in zip(
                _KEYS, (NO_LIMIT, bare, 0.0, NO_LIMIT), (math.inf, math.inf, 80.0, math.inf), strict=True
            )
        )
        found += [Support(name, (each.start, each.to), numbers, each.direction, each.action == "passive")] * (
            not each.omit
        )
    for i, pile in enumerate(model.pile, 1):
        numbers = Action(f"pile.{i}", "shear", pile.shear), NO_LIMIT, 0.0, NO_LIMIT
        ends = (pile.x, pile.top), (pile.x, pile.bottom)
        found += [Support(f"pile.{i}", ends, numbers, "horizontal", pile.action == "passive")] * (not pile.omit)
    patterns = {f"nails.{i}": each for i, each in enumerate(model.nails, 1)}
    for key, name, ends in model.works.rows if patterns else ():
        nails = patterns[key]
        numbers = tuple(
            default if (own := getattr(nails, limit, None)) is None else Action(key, limit, own)
            for limit, default in zip(_KEYS, (NO_LIMIT, NO_LIMIT, 0.0, NO_LIMIT), strict=True)
        )
        found.append(Support(name, ends, numbers, "axial", nails.action == "passive", 1 / nails.spacing.along))
    return found


def actions(model: Model) -> list[Action]:
    """The rows of a pattern of nails share theirs."""
    numbers = (each for support in supports_of(model) for each in support.numbers)
    return list(dict.fromkeys(each for each in numbers if isinstance(each, Action)))


def check_places(model: Model, geometry: Geometry) -> None:
    """The firm stratum counts as ground, but an element must reach the soil above it."""
    slack = 1e-3 * geometry.height
    for each in supports_of(model):
        x, z = each.middles.T
        beside = (x < geometry.left - slack) | (x > geometry.right + slack)
        outside = beside | (z > np.maximum(*(elevation(geometry.ground, x + side) for side in (-slack, slack))) + slack)
        in_soil = ~outside & (z > elevation(geometry.base, x) - slack)
        if each.direction == "horizontal" and not in_soil.any():
            (x0, top), (_, bottom) = each.ends
            raise InputError(
                f"{each.name}, at x = {x0:g} from top = {top:g} to bottom = {bottom:g}, lies outside the soil"
            )
        if each.direction != "horizontal" and (outside.mean() > STICKS_OUT or not in_soil.any()):
            raise InputError(
                f"{each.name}, from = {list(each.ends[0])} to = {list(each.ends[1])}, lies "
                f"{f'{outside.mean():.0%} ' * bool(in_soil.any())}outside the soil; it must run under the ground, from "
                f"x = {geometry.left:g} to {geometry.right:g}"
            )


def idle_warnings(forces: tuple[Force, ...]) -> list[str]:
    idle = [each.name for each in forces if each.limit == "idle"]
    return [
        f"idle, since the slide at mean values does not cross or stretch it: {', '.join(idle)} [idle-support]"
    ] * bool(idle)
