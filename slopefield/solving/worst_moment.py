"""The factor of safety through an event, and the moments at which its slides are at their worst."""

import contextlib
import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from slopebase.errors import AnalysisError
from slopemodel.file.model import Model
from slopemodel.file.reading import at_moments
from slopemodel.ground.along import is_along, sections_of
from slopemodel.water.flow_inputs import moments_of, random_flow

if TYPE_CHECKING:
    from lem.slicing.section.profile import SliceModel
    from lem.slicing.sliced import Sliced
    from slopefield.solving.given import Given

EVEN_MOMENTS, FURTHER, SAME = 9, 8, 1.002
"""So many moments are tried beside the peaks of pressure, and up to so many more round the worst, until those on
either side of it are within this ratio."""
MOST_MOMENTS, WITH_RANDOM_FLOW = 3, 8
"""Of an analysis; and where each realisation has a flow of its own, whose worst may come sooner or later."""
MAY_GOVERN, COVERED = 1.4, 1.01
"""A slide that comes within this ratio of the least factor needs a moment at which it is within this of its own."""
MOST_SECTIONS = 3


@dataclass(frozen=True)
class Moment:
    """`fs` is None where no surface is admissible."""

    time: float
    fs: float | None


class Scan(NamedTuple):
    """`moments` are those that a probability needs, the worst first."""

    history: tuple[Moment, ...]
    moments: tuple[float, ...]

    @property
    def least(self) -> float:
        return min((each.fs for each in self.history if each.fs is not None), default=math.inf)


def through(
    model: Model, factor_at: Callable[[float], float], even: int = EVEN_MOMENTS, further: int = FURTHER
) -> dict[float, float]:
    """The factor at the model's own moments; or with none, at all that tell, and more closely round the worst."""
    from slopemodel.water.flows import history_of
    from slopemodel.water.moments import evenly, peaks

    if given := moments_of(model):
        return {time: factor_at(time) for time in sorted(given)}
    steps, known = history_of(model).times, {time: factor_at(time) for time in {*evenly(model, even), *peaks(model)}}
    for _ in range(further):
        times = sorted(known)
        worst = min(range(len(times)), key=lambda i: known[times[i]])
        sides = [
            times[i]
            for i in (worst - 1, worst + 1)
            if 0 <= i < len(times) and known[times[i]] > SAME * known[times[worst]]
        ]
        between = [steps[(steps - side) * (steps - times[worst]) < 0] for side in sides]
        if not len(widest := max(between, key=len, default=steps[:0])):
            break
        middle = float(widest[len(widest) // 2])
        known[middle] = factor_at(middle)
    return dict(sorted(known.items()))


def as_history(factors: dict[float, float]) -> tuple[Moment, ...]:
    return tuple(Moment(time, own if math.isfinite(own) else None) for time, own in factors.items())


def _covering(times: list[float], table: np.ndarray, first: int) -> list[float]:
    """From the factors by slide and moment: the `first`, and those at which other slides are clearly worse off."""
    chosen, least = [first], table.min(1)
    for slide in np.argsort(least):
        needed = least[slide] < MAY_GOVERN * least.min() and table[slide, chosen].min() > COVERED * least[slide]
        if needed and len(chosen) < MOST_MOMENTS:
            chosen.append(int(table[slide].argmin()))
    return [times[i] for i in chosen]


@dataclass(frozen=True)
class _Asked:
    text: str
    method: str
    surface: str
    given: "Given | None"
    model: Model = field(compare=False)


@functools.lru_cache(maxsize=32)
def _scan(asked: _Asked) -> Scan:
    from lem.search.critical import critical
    from lem.search.survey import slides
    from lem.slicing.section.profile import SliceModel
    from lem.slicing.sliced import Sliced

    model, sections, found = asked.model, dict[float, "SliceModel"](), list[tuple["Sliced", str]]()

    def factor_at(time: float) -> float:
        section = sections[time] = SliceModel(at_moments(model, [time]))
        with contextlib.suppress(AnalysisError):
            if asked.given:
                found.append((asked.given(section), asked.method))
            else:
                found.append((Sliced.of((own := critical(section, asked.method, asked.surface)).trial), own.method))
            return found[-1][0].factor(found[-1][1], section.properties({}))
        return math.inf

    factors = through(model, factor_at)
    times, worst = list(factors), min(factors, key=factors.__getitem__)
    if moments_of(model) or not found:
        return Scan(as_history(factors), tuple(sorted(times, key=factors.__getitem__)[: None if found else 1]))
    for time in () if asked.given else {worst, times[-1]}:
        found += [(each, "bishop") for _, each in slides(sections[time])]
    means = sections[worst].properties({})
    table = np.array([[each.within(sections[t]).factors(method, means)[0] for t in times] for each, method in found])
    moments = _covering(times, np.where(table > 0, table, np.inf), times.index(worst))
    if random_flow(model):
        others = [time for time in times[1:] if time not in moments]
        count = min(WITH_RANDOM_FLOW - len(moments), len(others))
        moments += [others[i] for i in np.linspace(len(others) - 1, 0, count, endpoint=False).round().astype(int)]
    return Scan(as_history(factors), tuple(dict.fromkeys(moments)))


def scan(section: Model, method: str = "spencer", surface: str = "noncircular", given: "Given | None" = None) -> Scan:
    """Of one cross-section, by slices at mean values. The latest are kept."""
    section = section.model_copy(update={"extrusion": None})
    return _scan(_Asked(section.model_dump_json(), method, surface, given, section))


def least_factor(section: Model, method: str, surface: str) -> float:
    """Over an event, at its peaks of pressure and round the worst of those."""
    from lem.search.critical import critical
    from lem.slicing.section.profile import SliceModel
    from lem.slicing.sliced import Sliced

    def factor_at(time: float) -> float:
        found = critical(own := SliceModel(at_moments(section, [time])), method, surface)
        return Sliced.of(found.trial).factor(found.method, own.properties({}))

    return min(through(section, factor_at, even=2, further=FURTHER // 2).values())


def at_worst(model: Model, *slices: Any) -> Model:
    """The model with the moments of its event that an analysis takes, the worst first. `slices` are as for `scan`."""
    if not model.event or len(model.event.time) == 1:
        return model
    sections = [each.section for each in sections_of(model).spread(MOST_SECTIONS)] if is_along(model) else [model]
    scans = sorted((scan(each, *slices) for each in sections), key=lambda each: each.least)
    moments = [scans[0].moments[0], *(each.moments[0] for each in scans if each.least < MAY_GOVERN * scans[0].least)]
    return at_moments(
        model, list(dict.fromkeys([*moments, *scans[0].moments]))[: max(len(scans[0].moments), MOST_MOMENTS)]
    )


def at_worst_moment(model: Model) -> Model:
    """For an analysis that takes only one."""
    return at_moments(model, moments_of(at_worst(model))[:1])


def as_asked(model: Model, stated: Model) -> Model:
    """With the moments that a user has stated, or none, in place of those that have been found for it."""
    if not model.event:
        return model
    return model.model_copy(update={"event": model.event.model_copy(update={"time": moments_of(stated)})})


def when(model: Model, stage: int = 0) -> dict[str, Any]:
    """A result's keys `time` and `moments`."""
    return {"time": moments[stage], "moments": moments} if (moments := moments_of(model)) else {}


def still_falling(model: Model, history: tuple[Moment, ...]) -> list[str]:
    """A warning, if the worst of the moments that were sought is the last."""
    if not model.event or model.event.time or len(history) < 2:
        return []
    before, last = (math.inf if each.fs is None else each.fs for each in history[-2:])
    if not (last < before and all(each.fs is None or each.fs >= last for each in history)):
        return []
    return [
        f"F is still falling at the end of the event, after {model.event.duration:g} hours. Water goes on soaking down "
        "after a storm or a flood. To do: give a longer event.duration, with the rain or the level as it then is "
        "[short-event]"
    ]
