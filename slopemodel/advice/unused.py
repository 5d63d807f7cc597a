"""The keys of a model that an analysis does not use, and why."""

from typing import Literal

import shapely

from slopemodel.advice.slips import random_quantities
from slopemodel.file.model import Model
from slopemodel.file.reading import past_states
from slopemodel.file.soil import Soil
from slopemodel.ground.geometry import Geometry
from slopemodel.loads.kinds import loads_of
from slopemodel.strength.properties import FLOWS, STIFFNESSES
from slopemodel.strength.suction import BY_SATURATION
from slopemodel.variability.variables import bears
from slopemodel.water.retention import follows_water, is_unsaturated

Method = Literal["slices", "collapse", "iteration-limit"]
Spread = Literal["means", "variables", "fields"]
"""How much of the randomness an analysis takes: none, all but the measurements and survived states, or all."""


class Harmless(str):
    """A reason that tells of no mistake in the model, as where a key is for another kind of analysis."""


NOT_HERE = Harmless("it is omitted, or lies elsewhere along the crest")


def _idle_in_soil(model: Model, soil: Soil, wet: bool, method: Method, spread: Spread, solid: bool) -> dict[str, str]:
    """A soil's keys that would have no effect, with the reason."""
    idle: dict[str, str] = {}
    if not wet:
        idle |= dict.fromkeys(("saturated_unit_weight", "strength_below_table"), "there is no water table")
    if not model.seepage:
        idle |= dict.fromkeys(
            FLOWS, Harmless("there is no [seepage]") if wet else "there is no [seepage], and no water"
        )
    elif not model.event:
        idle["specific_storage"] = Harmless("there is no [event]")
    if not model.seepage and not (wet and (soil.suction_rule == BY_SATURATION or follows_water(soil))):
        idle["retention"] = "there is no [seepage], and neither its strength nor its weight follows the saturation"
    if not (wet or soil.water_line):
        idle |= dict.fromkeys(("suction", "suction_limit"), "there is no water table, from which suction is reckoned")
    elif not soil.suction_rule:
        idle["suction_limit"] = "that soil has no `suction`"
    elif soil.suction_rule == BY_SATURATION and not soil.mean_tan_friction:
        idle["suction"] = Harmless("effective stress adds nothing to an undrained strength")
    if not model.drawdown:
        idle["drawdown"] = "there is no [drawdown]"
    if not soil.has_datum:
        idle["cohesion_datum"] = "there is no cohesion_gradient"
    if method != "iteration-limit" and not (model.event and soil.specific_storage is None):
        idle |= dict.fromkeys(STIFFNESSES, Harmless("collapse does not depend on stiffness"))
    if method == "slices" and soil.dilation_rule == "none":
        idle["dilation_angle"] = Harmless("this analysis is by slices")
    if spread != "fields":
        reason = "only `rfem` and `sample` use measurements"
        idle |= dict.fromkeys(("measurements", "measurement_error"), Harmless(reason) if spread == "means" else reason)
    if not soil.measurements:
        idle["update_mean"] = Harmless("that soil has no measurements")
    if spread == "means":
        idle |= dict.fromkeys(("fluctuation", "correlation"), Harmless("this analysis is at mean values"))
    elif not any(bears(key, model) for key in soil.random):
        idle["fluctuation"] = "no strength or weight of that soil " + (
            "has an sd or cov" if soil.doubted else "is random"
        )
    idle = {key: reason for key, reason in idle.items() if key in soil.model_fields_set}
    if soil.fluctuation and soil.fluctuation.along and not solid and "fluctuation" not in idle:
        idle["fluctuation.along"] = Harmless("this analysis is 2D")
    if soil.fluctuation and soil.fluctuation.smoothness and spread == "variables" and "fluctuation" not in idle:
        idle["fluctuation.smoothness"] = Harmless(
            "this analysis averages by the nearer of the Markov and Gaussian models"
        )
    return idle


def _idle_in_ground(model: Model, geometry: Geometry) -> dict[str, str]:
    """Of the water and the stress history."""
    idle, water, soils = {}, model.water, [model.soil[geometry.soils[index]] for index in geometry.present]
    names = [soil.water_line for soil in soils] + [
        name for each in water.reference for name in (each.above, each.below)
    ]
    for i in sorted(set(range(1, len(water.line) + 1)) - {water.number_of(name) for name in names if name}):
        idle[f"water.line.{i}"] = "no soil's water_line and no [[water.reference]] names it, so it sets no pressure"
    if water.sloping_correction and (water.table is None or model.seepage):
        idle["water.sloping_correction"] = "there is no water.table"
    idle_head = "with no bond given, the bond has no limit; lower `capacity` instead"
    for i, bar in enumerate(model.reinforcement, 1):
        if bar.head_capacity is not None and bar.bond is None and bar.bond_friction_angle is None:
            idle[f"reinforcement.{i}.head_capacity"] = idle_head
    for i, nails in enumerate(model.nails, 1):
        if nails.head_capacity is not None and nails.bond is None:
            idle[f"nails.{i}.head_capacity"] = idle_head
    if model.event and not model.event.time:
        idle["event"] = "this analysis is of the slope before it"
    if model.event and not model.event.rain and "rain_factor" in model.event.model_fields_set:
        idle["event.rain_factor"] = "the event has no rain"
    if model.seepage and "refinement" in model.seepage.model_fields_set and not is_unsaturated(model):
        idle["seepage.refinement"] = Harmless("it is for unsaturated flow")
    if model.earlier and not any(soil.yields for soil in soils):
        idle["earlier"] = "no soil has a yield stress"
    if model.pop_line and not any(soil.yields and soil.pop is None and soil.ocr is None for soil in soils):
        idle["pop_line"] = 'it serves only the soils with strength = "shansep" that give neither pop nor ocr'
    for key, degrees in model.consolidations.items():
        if geometry.water is None and degrees != 1:
            idle[f"{key}.consolidation"] = "it acts below the water table, and there is none"
    return idle


def _idle(model: Model, geometry: Geometry, method: Method, spread: Spread, solid: bool) -> dict[str, str]:
    idle = {}
    for index, (name, soil) in enumerate(model.soil.items()):
        if index not in geometry.present:
            if not any(name in past.placed for past in past_states(model) if past.placed != model.placed):
                idle[f"soil.{name}"] = "that soil lies nowhere in the section"
            continue
        own = _idle_in_soil(model, soil, geometry.water is not None, method, spread, solid)
        idle |= {f"soil.{name}.{key}": reason for key, reason in own.items()}
    for key, _ in random_quantities(model):
        if spread == "means" and key not in idle:
            idle[f"the spread of {key}"] = Harmless("this analysis is at mean values")
        elif ".retention." in key and not model.seepage and key.rpartition(".")[0] not in idle:
            idle[f"the spread of {key}"] = "there is no [seepage]"
        elif key.endswith(STIFFNESSES) and key not in idle:
            idle[f"the spread of {key}"] = Harmless("all realisations share the mean stiffness")
    body = shapely.make_valid(shapely.Polygon([*model.outline[0], *geometry.base[::-1]]))
    for i, zone in enumerate(model.zone, 1):
        if not body.intersection(shapely.make_valid(shapely.Polygon(zone.polygon))).area:
            idle[f"zone.{i}"] = "it lies outside the section"
    idle |= {key: NOT_HERE for key, part in model.locals.items() if part.omit}
    for load in loads_of(model):
        if load.span and (load.span[1] <= geometry.left or load.span[0] >= geometry.right):
            idle[load.owner] = "it lies outside the section"
    if (
        model.at is not None
        and "extrusion" not in model.model_fields_set
        and not (
            any(layer.boreholes for layer in model.layer) or any(soil.measurements for soil in model.soil.values())
        )
    ):
        idle["at"] = Harmless("there are no boreholes or measurements to count by distance")
    if model.layer and model.layer[-1].bottom is not None:
        idle[f"layer.{len(model.layer)}.{'depth' if model.layer[-1].depth else 'bottom'}"] = Harmless(
            "the last layer ends at the base"
        )
    if model.slope and model.slope.toe and not model.slope.foundation:
        idle["slope.toe"] = Harmless("with no foundation the section ends at the toe")
    if (
        geometry.water is None
        and not model.water.line
        and "unit_weight" in model.water.model_fields_set
        and not (model.crack and model.crack.water)
    ):
        idle["water.unit_weight"] = "there is no water table"
    idle |= _idle_in_ground(model, geometry)
    given = model.model_fields_set
    if spread == "means" and "model_factor" in given:
        idle.pop("the spread of model_factor", None)
        idle["model_factor"] = Harmless("it changes no factor of safety, only where failure begins")
    if "soundings" in given and not any(soil.measurements for soil in model.soil.values()):
        idle["soundings"] = Harmless("no soil has measurements")
    variable = [f"{key}.variable" for key, load in model.ground_loads.items() if load.variable]
    idle |= dict.fromkeys(
        ["design"] * bool(model.design) + variable, Harmless("only `fs --values design` takes partial factors")
    )
    if spread == "means" and model.together:
        idle["together"] = Harmless("this analysis is at mean values")
    if spread != "fields" and model.survived:
        idle["survived"] = Harmless("only `rfem`, `sample` and `modes` give probabilities that are conditional on it")
    if method == "slices":
        idle |= dict.fromkeys(given & {"mesh"}, Harmless("this analysis is by slices"))
    else:
        idle |= dict.fromkeys(given & {"crack", "slices"}, Harmless("it applies to limit equilibrium only"))
        if model.crack and model.crack.depth:
            idle["crack"] = "neither a crack nor its water weakens this slope, as it applies to limit equilibrium only"
        if "circles" in model.search.model_fields_set:
            idle["search.circles"] = Harmless("it applies to limit equilibrium only")
        if model.mesh.size and model.mesh.across:
            idle["mesh.across, mesh.up"] = Harmless("mesh.size takes their place")
        if model.mesh.along and not solid:
            idle["mesh.along"] = Harmless("this analysis is 2D")
    if model.extrusion and not solid:
        idle["extrusion"] = Harmless("this analysis is 2D")
    return idle


def unused_keys(
    model: Model,
    geometry: Geometry,
    sections: list[tuple[Model, Geometry]],
    method: Method,
    spread: Spread,
    solid: bool,
) -> list[str]:
    """Those that none of the model's `sections` uses."""
    idle = [_idle(*each, method, spread, solid) for each in sections]
    used = {f"soil.{geometry.soils[soil]}" for soil in geometry.present}
    used |= {
        key
        for key, part in model.locals.items()
        if part.along and not part.omit and all(each.get(key) == NOT_HERE for each in idle)
    }

    def idle_in(key: str, own: dict[str, str]) -> bool:
        return key in own or any(key.removeprefix("the spread of ").startswith(f"{other}.") for other in own)

    by_reason: dict[str, list[str]] = {}
    reasons = sorted((pair for each in idle for pair in each.items()), key=lambda pair: pair[1] != NOT_HERE)
    for key, reason in ({key: "" for each in idle for key in each} | dict(reasons)).items():
        if key not in used and all(idle_in(key, each) for each in idle):
            by_reason.setdefault(reason, []).append(key)
    return [
        f"not used, since {reason}: {', '.join(keys)} "
        + ("[unused-input]" if isinstance(reason, Harmless) else "[ignored-input]")
        for reason, keys in by_reason.items()
    ]
