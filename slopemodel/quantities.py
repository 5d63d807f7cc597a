"""What a model's measures take to build: fill, cut, nails and facing."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import shapely

from slopemodel.file.model import Model
from slopemodel.file.quantity import Points
from slopemodel.file.works import works_on


@dataclass(frozen=True)
class Amount:
    """Of `what` the table `key` needs: "fill", "cut", "nail" or "facing"; for each unit of length along the crest, and
    in all, if the model has a length. A nail's is a length, and the others are volumes."""

    key: str
    what: str
    per_length: float
    total: float | None


def _under(ground: Points, floor: float) -> shapely.Geometry:
    return shapely.make_valid(shapely.Polygon([*ground, (ground[-1][0], floor), (ground[0][0], floor)]))


def _reshaping(before: Model, after: Model) -> Iterator[tuple[str, str, float]]:
    """Between two drawn grounds. A plain slope is taken to keep its toe."""
    if before.slope and after.slope:
        runs = [own.corners[1] - own.corners[0] for own in (before.slope, after.slope)]
        if before.slope.height == after.slope.height:
            yield "slope", "cut" if runs[1] > runs[0] else "fill", abs(runs[1] - runs[0]) * after.slope.height / 2
    elif before.section and after.section:
        floor = min(z for own in (before.section, after.section) for _, z in own.ground) - 1
        old, new = (_under(own.ground, floor) for own in (before.section, after.section))
        yield from (("section", "fill", (new - old).area), ("section", "cut", (old - new).area))


def _per_length(before: Model, after: Model) -> Iterator[tuple[str, str, float]]:
    yield from _reshaping(before, after)
    for work in after.works.earthworks:
        yield work.key, "fill" if work.soil else "cut", work.wedge.area
    for i, nails in enumerate(after.nails, 1):
        if nails.omit:
            continue
        yield f"nails.{i}", "nail", len(nails.levels) * nails.length / nails.spacing.along
        if nails.facing:
            alone = after.model_copy(update={"nails": (nails,), "berm": ()})
            works = works_on(alone, after.surveyed[0], sum(nails.along or (0.0, 0.0)) / 2)
            ring = works.zones[0][1]
            yield f"nails.{i}", "facing", (shapely.Polygon(ring) & _under(works.cut, min(z for _, z in ring))).area


def quantities(before: Model, after: Model) -> tuple[Amount, ...]:
    """Of all the measures that `after` has, and of any change in the drawn ground."""
    sums: dict[tuple[str, str], float] = {}
    for key, what, amount in () if after.terrain else _per_length(before, after):
        sums[key, what] = sums.get((key, what), 0.0) + amount
    whole, parts = (0.0, after.extrusion.length if after.extrusion else math.nan), after.locals
    found = []
    for (key, what), amount in sums.items():
        start, end = (key in parts and parts[key].along) or whole
        found += [Amount(key, what, amount, amount * (end - start) if after.extrusion else None)] * (amount > 1e-9)
    return tuple(found)
