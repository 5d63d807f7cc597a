"""A model's inputs as tables, for the report."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from pydantic import BaseModel

from postprocess.phrases import METHODS, SAMPLERS, VARIANTS
from postprocess.run import Run
from postprocess.summary import Table, pairs
from slopemodel.file.along import Local
from slopemodel.file.model import Model, PopLine
from slopemodel.file.quantity import Points, Random
from slopemodel.file.soil import Soil
from slopemodel.file.states import State
from slopemodel.file.terrain import Depth, Grid
from slopemodel.file.water import Reference
from slopemodel.strength.properties import PROPERTIES

MOST_POINTS, MOST_LETTERS = 30, 1500
"""A longer list is cut short, and a longer table of places goes to the appendix; by judgement."""
_OPTIONS = {
    "n": "realisations",
    "at": "cross-section at y",
    "run": "each part by",
    "criterion": "criterion of failure by elements",
    "critical_fs": "factor that counts as failure",
    "pf_only": "only failures solved to the end",
    "key": "key that is varied",
    "surface": "slip surfaces",
    "bounds": "bounds on pairs of modes",
    "circle": "given circle: x, z, radius",
    "polyline": "given polyline",
    "two_circles": "given centres, and the level of the bar",
}
_INTERNAL = "numerics", "subset_rules", "moments"
_SETTINGS = "seismic", "crack", "extrusion", "design", "search", "mesh", "slices", "soundings"
_AXES = "vertical", "horizontal", "along"


def in_words(value: Any) -> str:
    """Any value of a model or an option, in words and numbers."""
    if isinstance(value, Random):
        limits = "".join(f", {key} {limit:g}" for key in ("min", "max") if (limit := getattr(value, key)) is not None)
        doubt = f"; the mean has an sd of {value.doubt.sd:.4g}" if value.doubt else ""
        return f"{value.distribution}, mean {value.mean:g}, sd {value.deviation:.4g}{limits}{doubt}"
    if isinstance(value, BaseModel):
        value = {"from" if key == "start" else key: own for key, own in value if key in value.model_fields_set}
    if isinstance(value, dict):
        return ", ".join(f"{_words(key)} {in_words(own)}" for key, own in value.items() if own is not None) or "none"
    if isinstance(value, list | tuple):
        if value and all(isinstance(each, int | float) for each in value):
            numbers = (in_words(round(each, 4) if abs(each) >= 0.01 else each) for each in value[:MOST_POINTS])
            return f"({', '.join(numbers)}{', …' * (len(value) > MOST_POINTS)})"
        joint = " " if (line := all(isinstance(each, list | tuple) for each in value)) else "; "
        if line and len(value) > MOST_POINTS:
            return f"{len(value):,} points, from {in_words(value[0])} to {in_words(value[-1])}"
        more = f" … ({len(value)} in all)" * (len(value) > MOST_POINTS)
        return joint.join(map(in_words, value[:MOST_POINTS])) + more or "none"
    if isinstance(value, bool) or value is None:
        return "yes" if value else "no" if value is False else "none"
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _words(key: str) -> str:
    return key.replace("_", " ").replace(".", " ")


def _line(line: float | Points | None) -> str | None:
    return in_words(line) if isinstance(line, tuple) else None if line is None else f"z = {line + 0.0:g}"


def _setting(key: str, value: Any) -> str:
    if key in ("entry", "exit", "tangent"):
        return f"{'z' if key == 'tangent' else 'x'} = {value[0]:.10g} to {value[1]:.10g}"
    if key in ("centres", "forbidden"):
        return " and ".join(in_words(getattr(each, "points", each)) for each in value)
    return in_words(value)


def _soil_rows(soil: Soil) -> Iterator[tuple[str, Any]]:
    for key, value in soil:
        if key not in soil.model_fields_set or value is None:
            continue
        if key in ("power", "drawdown", "retention"):
            yield from ((_label(f"{key}.{name}"), each) for name, each in value if each is not None)
            continue
        if key == "envelope":
            value = _line(value)
        elif key == "correlation":
            value = "; ".join(f"{_words(a)} with {_words(b)}: {rho:g}" for a, b, rho in value)
        elif key == "fluctuation":
            value = (
                ", ".join(f"{axis}{' θ' * (axis in _AXES)} {own:g}" for axis, own in value if own and axis != "model")
                + f" ({value.model})"
            )
        elif key == "measurements":
            value = f"{len(value.x)} readings, from {value.source or 'the model'}"
        elif key == "measurement_error":
            value = "; ".join(f"{name}: sd {sd:g}" for name, sd in value.items())
        yield "suction" if isinstance(value, str) and key == "suction" else _label(key), value


def _soil_table(model: Model) -> Table:
    def cells(value: Any) -> list[str]:
        if not isinstance(value, Random):
            return [in_words(value), "", "", ""]
        limits = "".join(f", {key} {limit:g}" for key in ("min", "max") if (limit := getattr(value, key)) is not None)
        doubt = f"{value.doubt.sd:.4g}" if value.doubt else ""
        return [f"{value.mean:g}", f"{value.deviation:.4g}", doubt, value.distribution + limits]

    rows = [
        ["" if i else name, label, *cells(value)]
        for name, soil in model.soil.items()
        for i, (label, value) in enumerate(_soil_rows(soil))
    ]
    heading = ["soil", "property", "value or mean", "sd", "sd of the mean", "distribution"]
    used = [i for i in range(len(heading)) if any(row[i] for row in rows)]
    return Table("Soils", [heading[i] for i in used], [[row[i] for i in used] for row in rows])


def _label(key: str) -> str:
    each = PROPERTIES.get(key)
    return f"{each.label} ({each.unit})" if each and each.unit else _words(key)


def _sides(line: PopLine | Reference) -> str:
    sides = (f"{key} it {in_words(value)}" for key in ("above", "below") if (value := getattr(line, key)) is not None)
    return "; ".join([str(_line(line.points)), *sides])


def _settings(state: State) -> str:
    return "; ".join(f"{key} = {in_words(value)}" for key, value in state.set.items()) or "as it stands"


def _times(factor: float | Random) -> str:
    return "" if factor == 1 else f", times {in_words(factor)}"


def _water_rows(model: Model) -> Iterator[tuple[str, str | None]]:
    water, seepage = model.water, model.seepage
    if flood := model.flood:
        known = " and ".join(f"{state.level:g}" for state in flood.state)
        yield "outer water level", f"{flood.level:g}; " + (f"between the states at {known}" if known else "by seepage")
        yield from ((f"state at {state.level:g}", _settings(state)) for state in flood.state)
    if water.table is not None:
        yield (
            "water table",
            f"{_line(water.table)}; unit weight {water.unit_weight:g}"
            + "; corrected for its slope" * water.sloping_correction,
        )
    elif water.line or water.points or seepage:
        yield "water", f"unit weight {water.unit_weight:g}"
    for line in water.line:
        yield (
            f"head {line.name}",
            f"{_line(line.points)}" + (f"; offset {in_words(line.offset)}" if line.offset else ""),
        )
    yield from ((f"reference level {i}", _sides(each)) for i, each in enumerate(water.reference, 1))
    yield "pore pressures", f"at {len(water.points):,} points" if water.points else None
    if seepage:
        for i, head in enumerate(seepage.head, 1):
            yield f"open water {i}", f"from x = {head.start:.10g} to {head.to:.10g}: level {in_words(head.level)}"
        for key in ("left", "right"):
            yield f"{key} side", "closed" if (level := getattr(seepage, key)) is None else f"level {in_words(level)}"
        yield from ((f"drain {i}", _line(drain.points)) for i, drain in enumerate(seepage.drain, 1))
        yield "rain", in_words(seepage.rain) if seepage.rain else None
        yield "refinement of the flow", in_words(seepage.refinement) if seepage.refinement != 1 else None
    if event := model.event:
        yield "event", f"{event.duration:g} h" + "".join(f"; taken at {time:g} h" for time in event.time)
        yield "its rain (h, mm/h)", _line(event.rain) and f"{_line(event.rain)}{_times(event.rain_factor)}"
        yield from ((f"rise of {each.key} (h, m)", f"{_line(each.rise)}{_times(each.factor)}") for each in event.level)
    yield "table after drawdown", _line(model.drawdown.table) if model.drawdown else None


def _along(part: Local) -> str:
    return "; omitted" if part.omit else f"; from y = {part.along[0]:g} to {part.along[1]:g}" if part.along else ""


def _keys(part: Local) -> str:
    """Of a load or a support."""
    given = {"from" if key == "start" else key: value for key, value in part if key in part.model_fields_set}
    order = sorted(given.keys() - {"along", "omit"}, key=lambda key: (key not in ("from", "x"), key != "to", key))
    texts = []
    for key in (key for key in order if given[key] is not None):
        own = given[key] if isinstance(given[key], dict) else {"": given[key]}
        texts += [f"{key.replace('_', ' ')}{name and f' in {name}'} {in_words(value)}" for name, value in own.items()]
    return "; ".join(texts) + _along(part)


def _surface(surface: Any) -> str | None:
    if isinstance(surface, Grid):
        size = f"{len(surface.rows[0])} by {len(surface.rows)} cells of {surface.cell:g}"
        return f"a grid of {size}, from east {surface.east:.10g}, north {surface.north:.10g}"
    return f"{surface.depth:g} under the ground" if isinstance(surface, Depth) else _line(surface)


def _outline(model: Model) -> dict[str, str | None]:
    if not (terrain := model.terrain):
        return {"ground": _line(model.surveyed[0]), "base": _line(model.surveyed[1])}
    table = Depth.model_construct(depth=model.water.depth) if model.water.depth is not None else None
    surfaces = {"ground": terrain.ground, "base": terrain.base, "window": terrain.window}
    return {
        key: _surface(own) for key, own in (surfaces | {"water table": table or terrain.surfaces.get("table")}).items()
    }


def _bottom(model: Model, number: int) -> str:
    layer, grids = model.layers[number - 1], model.terrain.surfaces if model.terrain else {}
    if layer.depth:
        return f"{layer.depth:g} under the ground"
    return _line(layer.bottom) or _surface(grids.get(str(number))) or "the levels of the stations"


def _ground_rows(model: Model) -> dict[str, str | None]:
    layout = _outline(model)
    for i, layer in enumerate(model.layers, 1):
        layout[f"layer {i}"] = f"{layer.soil}, down to {_bottom(model, i) if i < len(model.layers) else 'the base'}"
        if layer.bottom_sd:
            theta = f", θ {layer.bottom_fluctuation:g}" if layer.bottom_fluctuation else ", as a whole"
            holes = f", through {len(layer.boreholes)} boreholes" * bool(layer.boreholes)
            layout[f"layer {i}, its bottom"] = f"normal, sd {layer.bottom_sd:g}{theta}{holes}"
    for i, station in enumerate(model.station, 1):
        own = [f"bottom {k} {_line(level)}" for k, level in enumerate(station.bottoms or (), 1)]
        own += [f"ground {_line(station.ground)}"] * bool(station.ground)
        own += [f"water table {_line(station.table)}"] * (station.table is not None)
        layout[f"station {i}"] = f"y = {station.y:g}: {'; '.join(own) or 'as the model'}"
    for i, zone in enumerate(model.zone, 1):
        pop = "" if zone.pop is None else f"; POP {in_words(zone.pop)}"
        layout[f"zone {i}"] = f"{zone.soil}, within {_line(zone.polygon)}{pop}{_along(zone)}"
    layout |= {f"POP line {i}": _sides(line) for i, line in enumerate(model.pop_line, 1)}
    return layout


def _states(model: Model) -> dict[str, str | None]:
    since = model.earlier.since if model.earlier else ()
    return {
        "earlier state": _settings(model.earlier) if model.earlier else None,
        **{f"state {i} since": _settings(state) for i, state in enumerate(since, 1)},
        **{f"survived {i}": _settings(state) for i, state in enumerate(model.survived, 1)},
        **{f"varying together {i}": ", ".join(row) for i, row in enumerate(model.together, 1)},
        "model factor": in_words(model.model_factor) if "model_factor" in model.model_fields_set else None,
    }


def _given(model: Model, name: str) -> dict[str, str]:
    """The keys of one table that the model states."""
    part = getattr(model, name)
    keys = {key: value for key, value in part or () if key in part.model_fields_set and value not in (None, ())}
    return {f"{name}, {_words(key)}": _setting(key, value) for key, value in keys.items()}


def _options(run: Run) -> dict[str, str]:
    """Those that had a part in it."""
    options = {key: value for key, value in run.options.items() if key not in _INTERNAL and value not in (None, [])}
    by_elements = options.get("method", "fe") == "fe" or run.command == "compare"
    idle = ["criterion"] * (not by_elements)
    if options.get("method") in ("fe", "infinite", "uplift-van") or run.on_given_surface:
        idle.append("surface")
    elif options.get("method") in ("bishop", "ordinary"):
        options["surface"] = "circular"
    words = {"method": METHODS, "sampler": SAMPLERS, "variant": VARIANTS}
    return {
        _OPTIONS.get(key, _words(key)): words[key].get(value, value) if key in words else in_words(value)
        for key, value in options.items()
        if key not in idle
    }


def input_tables(run: Run) -> list[Table]:
    """A table that is too long for the body of a report is a `detail`."""
    analysis = {"command": run.command, **_options(run)}
    if not (model := run.stated):
        return [pairs("Analysis", analysis)]
    ground, (seismic, crack, extrusion, *rest) = _ground_rows(model), (_given(model, name) for name in _SETTINGS)
    loads = {_words(key): _keys(part) for key, part in model.locals.items() if not key.startswith("zone")}
    places = [
        pairs("Ground and layers", ground | crack | extrusion),
        pairs("Water", dict(_water_rows(model))),
        pairs("Loads, supports and works", loads | seismic),
        pairs("Other states and doubts", _states(model)),
    ]
    return [
        _soil_table(model),
        *(replace(each, detail=sum(len(row[1]) for row in each.rows) > MOST_LETTERS) for each in places),
        pairs("Analysis", analysis | {key: text for each in rest for key, text in each.items()}),
    ]
