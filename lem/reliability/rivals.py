"""Surfaces that may be likelier to fail than the critical one, for the methods that judge a single surface.

Water, a load or an earthquake can make a deeper slide critical, whose factor varies less. The slide that was critical
without them is still there, and no safer than it was. So is a slide through a soil of wide spread, which shows once
that soil is weak (Hassan and Wolff 1999).
"""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lem.search.critical import critical
from lem.search.searcher import Searcher
from lem.slicing.section.profile import SliceModel
from lem.slicing.sliced import Sliced
from slopebase.errors import AnalysisError
from slopemodel.file.loads import Seismic
from slopemodel.file.model import Model
from slopemodel.file.water import Water
from slopemodel.strength.properties import is_strength
from slopemodel.variability.variables import Group, combined, variables_in

WEAK = 3.0
"""A soil is weak with each of its variables so many sd below its median."""
LIKELIER = 0.01
"""A rival is judged in place of the critical surface if its beta is this much lower: more than a search scatters."""


@dataclass(frozen=True, eq=False)
class Rival:
    """`factor` is its own at mean values, and `critical_if` says when it is the critical surface."""

    sliced: Sliced
    method: str
    factor: float
    critical_if: str

    def remark(self, least: float) -> str:
        return (
            f"the least factor at mean values is {least:.3f}, but the surface that is critical {self.critical_if} is "
            "likelier to fail, and the figures are for that one [likelier-surface]"
        )


@dataclass(frozen=True, eq=False)
class Relieved(Rival):
    """The critical surface of another `model`, in which it has the factor `there`."""

    model: Model
    there: float


def _relieved(model: Model) -> Iterator[tuple[str, Model]]:
    """The slope without each harm that it has, in turn."""
    plain = model.model_copy(update={"together": (), "survived": (), "earlier": None, "flood": None})
    water = Water(unit_weight=model.water.unit_weight)
    pressed = any(soil.ru is not None for soil in model.soil.values())
    if pressed or model.seepage or model.water.table is not None or model.water.line or model.water.points:
        soils = {name: soil.model_copy(update={"ru": None, "water_line": None}) for name, soil in model.soil.items()}
        yield (
            "with no water",
            plain.model_copy(update={"water": water, "seepage": None, "event": None, "drawdown": None, "soil": soils}),
        )
    if model.ground_loads:
        yield "with no loads", plain.model_copy(update={"surcharge": (), "line_load": ()})
    if model.seismic.horizontal or model.seismic.vertical:
        yield "with no earthquake", plain.model_copy(update={"seismic": Seismic()})


def without_harms(section: SliceModel, method: str, surface: str) -> Iterator[Relieved]:
    for condition, model in _relieved(section.model):
        with contextlib.suppress(AnalysisError):  # nothing else drives the slope, or the surface has no solution now
            found = critical(other := SliceModel(model), method, surface)
            there = (sliced := Sliced.of(found.trial)).factor(found.method, other.properties({}))
            if (here := sliced.within(section)).count:
                factor = here.factor(found.method, section.properties({}))
                yield Relieved(here, found.method, factor, condition, model, there)


def in_weak_soils(section: SliceModel, method: str, surface: str, groups: list[Group]) -> Iterator[Rival]:
    if len(section.geometry.present) < 2:
        return
    searcher, strengths = (
        Searcher(section, method, surface),
        [each for each in variables_in(groups) if is_strength(each.key)],
    )
    for soil in dict.fromkeys(each.owner for each in strengths):
        weak = combined((each, each.from_normal(np.full((1, 1, 1), -WEAK))) for each in strengths if each.owner == soil)
        if trial := searcher.search(section.properties(weak))[0].trial:
            with contextlib.suppress(AnalysisError):
                factor = (sliced := Sliced.of(trial)).factor(method, section.properties({}))
                yield Rival(sliced, method, factor, f"if {soil} is weak")
