"""The cross-section that a 2D method takes of a slope that changes along its crest."""

import contextlib
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

from slopebase.errors import AnalysisError, InputError
from slopefield.solving.worst_moment import MOST_MOMENTS, as_asked, at_worst
from slopemodel.advice import replaced_by_stations, zones_in_the_air
from slopemodel.file.model import Model
from slopemodel.file.reading import at_moments, survived_states
from slopemodel.ground.along import Segment, is_along, section_at, sections_of
from slopemodel.variability.variables import groups_of, model_factor_moments
from slopemodel.water.flow_inputs import moments_of

if TYPE_CHECKING:
    from slopefield.solving.given import Given

ALIKE = 1e-3
"""Sections whose measures differ by less are equally weak, and the longest of them is taken."""
CHOSEN = 3
"""Of each kind; by judgement."""
ROUGH_COV, LEAST_COV = 0.2, 0.01
"""Of F, where it cannot be worked out; and at least, so that sections with nothing random still have an order."""
LEFT_BY_SURVIVAL = 1e-3
"""The least share of its probability that a proven section keeps, so that such sections have an order too."""
BY_FACTOR, BY_INDEX, NEAR_INDEX = "factor of safety at mean values", "first-order reliability index", 0.5


class Measure(NamedTuple):
    """How weak a section is: the less, the weaker."""

    name: str
    of: Callable[[Model], float]
    slices: tuple = ()
    """The method, the kind of surface and any given one, by which the moments of an event are chosen."""


class Taken(NamedTuple):
    """`at` is None for a model that is the same all along, unless a place was asked for."""

    section: Model
    at: float | None
    warnings: list[str]


def by_factor(method: str, surface: str, *given: Any) -> Measure:
    """`given` are as for `given_of`."""

    from slopefield.solving.given import given_of, given_or_critical

    slices = method, surface, given_of(method, *given) if given else None

    def factor(model: Model) -> float:
        from lem.slicing.section.profile import SliceModel

        sliced, used, _ = given_or_critical(section := SliceModel(model), *slices)
        return sliced.factor(used, section.properties({}))

    return Measure(BY_FACTOR, factor, slices)


def by_index(method: str, surface: str, given: "Given | None" = None) -> Measure:
    """For a probability: a section with the higher factor may still be the likelier to fail."""

    from scipy.special import ndtr, ndtri

    def index(model: Model) -> float:
        from lem.reliability.taylor import changes_on, indices, variance_terms
        from lem.slicing.section.profile import SliceModel
        from slopefield.solving.given import given_or_critical

        sliced, used, _ = given_or_critical(section := SliceModel(model), method, surface, given)
        if not (factor := sliced.factor(used, section.properties({}))):
            return -math.inf
        try:
            changes = changes_on(section, sliced, used, groups_of(model, section.geometry), bool(given))
            sd = math.sqrt(max(variance_terms(*changes).sum(), 0))
        except AnalysisError:  # no solution one sd away, which is no reason to pass the section by
            sd = ROUGH_COV * factor
        return indices(factor, max(sd, LEAST_COV * factor), *model_factor_moments(model))[1]

    def given_survival(model: Model) -> float:
        """As if a state that stood, and the present one, failed by the same cause."""
        if not model.survived:
            return index(model)
        now, stood = ndtr(-index(model)), max(ndtr(-index(state)) for state in survived_states(model))
        return float(-ndtri(min(max((now - stood) / max(1 - stood, 1e-9), LEFT_BY_SURVIVAL * now, 1e-300), 1)))

    return Measure(BY_INDEX, given_survival, (method, surface, given))


def ranked(model: Model, measure: Measure) -> list[tuple[float, Segment]]:
    """Each different section that has an answer, the weakest first."""
    found, errors = [], []
    for each in sections_of(model).distinct:
        try:
            found.append((measure.of(each.section), each))
        except (AnalysisError, InputError) as error:
            errors.append(error)
    if not found:
        raise errors[0]
    least = min(value for value, _ in found) + ALIKE
    return sorted(found, key=lambda pair: (max(pair[0], least), pair[1].start - pair[1].end))


def taken(model: Model, at: float | None, measure: Measure, every_moment: bool = False) -> Taken:
    """The section at `at`, or else the weakest; at the worst moment of any event, or with that first of those that
    count."""
    if not model.event:
        return _along(model, at, measure)
    section, place, notes = _along(at_worst(model, *measure.slices) if at is None else model, at, measure)
    section = at_worst(as_asked(section, model), *measure.slices)
    if every_moment or len(times := moments_of(section)) == 1:
        return Taken(section, place, notes)
    if measure.name == BY_FACTOR:
        return Taken(at_moments(section, times[:1]), place, notes)
    (least, time), *others = sorted((measure.of(at_moments(section, [each])), each) for each in times[:MOST_MOMENTS])
    if near := [f"{each:.4g}" for value, each in others if value < least + NEAR_INDEX]:
        notes.append(
            f"this analysis is of one moment, after {time:.4g} h, and the slope is nearly as likely to fail after "
            f"{' and '.join(near)} h; `sample` and `rfem` take them all [one-moment]"
        )
    return Taken(at_moments(section, [time]), place, notes)


def _along(model: Model, at: float | None, measure: Measure) -> Taken:
    notes = [*replaced_by_stations(model), *(zones_in_the_air(model) if at is not None or is_along(model) else ())]
    code = "one-section" if measure.name == BY_INDEX else "plane-section"
    bent = [f"not used, since this analysis takes the crest as straight: extrusion.path [{code}]"] * bool(
        model.extrusion and model.extrusion.path
    )
    if at is not None:
        return Taken(section_at(model, at), at, notes)
    if not is_along(model):
        return Taken(model, None, bent)
    if len(distinct := sections_of(model).distinct) == 1:
        note = (
            f"this analysis is 2D, and every section is the same; it takes that at y = {distinct[0].y:.6g} "
            "[same-sections]"
        )
        return Taken(distinct[0].section, distinct[0].y, [note, *notes])
    order = ranked(model, measure)
    (least, weakest), lost = order[0], len(distinct) - len(order)
    note = (
        "this slope changes along its crest, and this analysis is 2D: it takes the weakest section, at y = "
        f"{weakest.y:.6g}. Over {len(order)} different ones the {measure.name} runs from {least:.3g} to "
        f"{order[-1][0]:.3g}{f', and {lost} more have no answer' * bool(lost)}. To do: give --at Y for another; `rfem` "
        f"and `fs --method fe` take the whole length [{code}]"
    )
    return Taken(weakest.section, weakest.y, [note, *notes])


def weakest_first(model: Model) -> list[Segment]:
    """Every different section, by a quick search. Those with no answer come last."""
    order = []
    if len(distinct := sections_of(model).distinct) > 1:
        with contextlib.suppress(AnalysisError, InputError):
            order = [each for _, each in ranked(model, by_factor("spencer", "noncircular"))]
    return [*order, *(each for each in distinct if not any(each is other for other in order))]


def chosen(order: list[Segment]) -> list[Segment]:
    """The first sections and the longest, in any of which a 3D slide may lie."""
    longest = sorted(order, key=lambda each: each.start - each.end)
    return list({each.y: each for each in (*order[:CHOSEN], *longest[:CHOSEN])}.values())
