"""A model at its characteristic or its design values."""

import contextlib
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri

from lem.reliability.taylor import Change, changes_on
from lem.slicing.section.profile import SliceModel
from lem.slicing.sliced import Sliced
from slopebase.errors import AnalysisError, InputError
from slopefield.solving.given import Given, given_or_critical
from slopefield.solving.sections import weakest_first
from slopemodel.actions import actions_of, of_the_day
from slopemodel.file.design import Factors
from slopemodel.file.model import Model
from slopemodel.file.quantity import Random, mean_of
from slopemodel.file.reading import as_data, changed, validated
from slopemodel.file.settings import with_settings
from slopemodel.file.text import plain_name
from slopemodel.ground.along import is_along, section_at
from slopemodel.partial_factors import SCALED, factored, factors_of, required, variable_loads
from slopemodel.strength.properties import PROPERTIES
from slopemodel.variability.variables import groups_of
from slopestats.marginal import Marginal

FRACTILE = float(ndtri(0.95))
MOST_SURFACES = 4
"""The slide at characteristic values may be another, in other soils. So many are tried in turn."""
_OF_SPREADS = ("correlation", "fluctuation", "measurements", "measurement_error", "update_mean")


@dataclass(frozen=True)
class Parameter:
    """`averaging` is the factor on a field's sd from averaging along the slide. `design` is None where a law has been
    factored as a whole."""

    name: str
    mean: float
    characteristic: float
    design: float | None
    averaging: float | None


@dataclass(frozen=True)
class Valued:
    """`models` are by "characteristic" and, if it was asked for, "design"."""

    models: dict[str, Model]
    parameters: tuple[Parameter, ...]
    factors: Factors | None
    required: float | None
    warnings: list[str]


@dataclass(frozen=True)
class _Number:
    """`side` is -1 if less of it is usually worse, 1 if more is, and 0 if it could be either."""

    key: str
    quantity: float | Random
    side: int
    drawn: tuple[float, float]


def _numbers(model: Model) -> dict[str, _Number]:
    """By the names of variables."""
    found, acting = {}, {each.name for each in of_the_day(model)}
    for name, soil in model.placed.items():
        for key, each in PROPERTIES.items():
            if soil.quantity(key) not in (None, each.default) and each.role != "stiffness":
                side = 1 if key in ("disturbance", "ru") else -(each.role in ("strength", "drawdown", "suction"))
                found[f"{name}.{key}"] = _Number(f'soil."{name}".{key}', soil.quantity(key), side, each.drawn)
    for action in (each for each in actions_of(model) if each.quantity):
        harms = action.name in acting and not action.key.startswith("consolidation")
        found[action.name] = _Number(action.name, action.quantity, 1 if harms else -1, action.drawn)
    return found


def fractile(quantity: Random, averaging: float, side: int) -> float:
    """The lower or the upper 5 % fractile of its average, with the doubt about its mean."""
    if not side:
        return mean_of(quantity)
    marginal = quantity.marginal if quantity.deviation else None
    if averaging < 1 or quantity.doubt or not marginal:
        mean, own = mean_of(quantity), averaging * marginal.moments()[1] if marginal else 0.0
        doubt, scales = quantity.doubt.sd if quantity.doubt else 0.0, quantity.distribution == "lognormal"
        sd = math.hypot(own, doubt, own * doubt / mean if scales else 0.0)
        marginal = Marginal("lognormal" if scales else "normal", mean, sd)
    return float(np.clip(marginal.from_normal(np.array(side * FRACTILE)), *quantity.bounds))


def _without_spreads(settings: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    """Another state's keys, for numbers that are no longer random. That state is at its own means."""
    for key, value in settings.items():
        number, _, last = key.rpartition(".")
        if plain_name(last) == "mean":
            yield number, value
        elif plain_name(last) not in Random.model_fields:
            yield key, value


def _fixed(model: Model, values: dict[str, float]) -> Model:
    """A random cohesion scales its gradient with it."""
    numbers = _numbers(model)
    values = {name: float(np.clip(value, *numbers[name].drawn)) for name, value in values.items()}
    data = with_settings(as_data(model), {numbers[name].key: value for name, value in values.items()})
    for name, soil in model.placed.items():
        own = data["soil"][name] = {key: value for key, value in data["soil"][name].items() if key not in _OF_SPREADS}
        if soil.mean("cohesion_gradient") and soil.stated("cohesion"):
            own["cohesion_gradient"] *= own["cohesion"] / soil.stated("cohesion")
        if isinstance(own.get("dilation_angle"), float) and not soil.curved:
            friction = own.get("friction_angle") or math.degrees(math.atan(own.get("tan_friction") or 0))
            own["dilation_angle"] = min(own["dilation_angle"], friction)
    for state in (earlier := data.get("earlier", {}), *earlier.get("since", ())):
        state |= {"set": dict(_without_spreads(state["set"]))} if state else {}
    return validated({key: value for key, value in data.items() if key not in ("together", "survived")})


def _gain(change: Change | None) -> float:
    return round(change.fs_plus - change.fs_minus, 7) if change else 0.0


def _fractiles(model: Model, felt: dict[str, Change]) -> dict[str, tuple[float, float]]:
    """Each random number's, and its averaging."""
    found = {}
    for name, number in _numbers(model).items():
        if isinstance(number.quantity, Random):
            change = felt.get(name) or felt.get(f"{name}.mean")
            side, averaging = -int(np.sign(_gain(change))) or number.side, change.averaging if change else 1.0
            found[name] = fractile(number.quantity, averaging, side), averaging
    return found


def _characteristic(
    model: Model, section: Callable[[Model], SliceModel], slide: Callable[[Model], tuple[float, Sliced, str]]
) -> tuple[Model, dict[str, float]]:
    """And each number's averaging. Of the slides that come to be critical, that which feels a number most sets it."""
    random, fixed, felt, values = section(model), model, dict[str, Change](), None
    groups = [group for group in groups_of(random.model, random.geometry) if group.layer is None]
    for _ in range(MOST_SURFACES):
        _, sliced, method = slide(fixed)
        for each in changes_on(random, sliced.within(random), method, groups, given=True)[0]:
            if abs(_gain(each)) > 1.01 * abs(_gain(felt.get(name := f"{each.soil}.{each.property}"))):
                felt[name] = each
        if (latest := _fractiles(model, felt)) == values:
            break
        values, fixed = latest, _fixed(model, {name: value for name, (value, _) in latest.items()})
    return fixed, {name: averaging for name, (_, averaging) in latest.items()}


def _without_help(model: Model, by: Factors, factor_of: Callable[[Model], float]) -> tuple[Model, list[str]]:
    """A variable load that holds the slope up may be absent."""
    best, omitted = factored(model, by), list[str]()
    for key in variable_loads(model):
        with contextlib.suppress(AnalysisError):
            if factor_of(other := changed(best, {f"{key}.omit": True})) < 0.999 * factor_of(best):
                best, omitted = other, [*omitted, key]
    return best, omitted


def _parameters(models: list[Model], averaging: dict[str, float], by: Factors) -> Iterator[Parameter]:
    """Of the model at mean, characteristic and any design values; the last with their forces at full size."""
    stated, fixed, *design = map(_numbers, models)
    for name, number in stated.items():
        mean, own, last = mean_of(number.quantity), fixed.get(name), design[0].get(name) if design else None
        characteristic, value = mean_of(own.quantity) if own else 0.0, mean_of(last.quantity) if last else None
        value = value and value * (by.permanent if name.rpartition(".")[2] in SCALED else 1)
        if isinstance(number.quantity, Random) or (design and not math.isclose(value or 0.0, characteristic)):
            yield Parameter(name, mean, characteristic, value, averaging.get(name))


def valued(model: Model, values: str, method: str, surface: str, given: Given | None, at: float | None) -> Valued:
    """Which way a number is unfavourable, and how far a field averages, are those of a slide by slices."""
    if values == "design" and not model.design:
        raise InputError('values = design needs [design], with a code such as "ec7-da3" or factors of your own')
    by = factors_of(model.design, method) if model.design and values == "design" else None
    y = weakest_first(model)[0].y if at is None and is_along(model) else at

    def section(own: Model) -> SliceModel:
        return SliceModel(own if y is None else section_at(own, y))

    def slide(own: Model) -> tuple[float, Sliced, str]:
        sliced, used, _ = given_or_critical(
            cut := section(own), "spencer" if method in ("fe", "infinite") else method, surface, given
        )
        return sliced.factor(used, cut.properties({})), sliced, used

    fixed, averaging = _characteristic(model, section, slide)
    models, notes = {"characteristic": fixed}, []
    read = [f"soil.{name}.measurements" for name, soil in model.placed.items() if soil.measurements]
    if read := read + ["survived"] * bool(model.survived):
        notes.append(
            f"not used, since characteristic values are of the stated distributions: {', '.join(read)} [ignored-input]"
        )
    if not (by and model.design):
        return Valued(models, tuple(_parameters([model, fixed], averaging, Factors())), None, None, notes)
    models["design"], omitted = _without_help(fixed, by, lambda own: slide(own)[0])
    notes += [f"{key} is left out, since it is variable and would hold the slope up [design-values]" for key in omitted]
    if by.variable != by.permanent and model.ground_loads and not variable_loads(model):
        notes.append(
            "every load is taken as permanent. To do: give traffic and the like variable = true [permanent-loads]"
        )
    if other := {"ec7-da1-1": "ec7-da1-2", "ec7-da1-2": "ec7-da1-1"}.get(model.design.code or ""):
        notes.append(f"the slope must also pass with design.code = {other} [one-combination]")
    if (limit := mean_of(model.model_factor)) > 1 and model.design.code != "wbi":
        notes.append(
            f"not used, since partial factors take its place: model_factor = {limit:g}. To do: if it should count, "
            "give it as design.factors.model [ignored-input]"
        )
    if by.permanent != 1:
        notes.append(
            f"the forces and stresses of the analysis are those of design, divided by {by.permanent:g} [design-values]"
        )
    parameters = tuple(_parameters([model, fixed, models["design"]], averaging, by))
    return Valued(models, parameters, by, required(model.design, by), notes)
