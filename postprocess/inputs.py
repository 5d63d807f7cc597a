"""A model's inputs as tables, for the report."""

from collections.abc import Iterator
from typing import Any

from postprocess.summary import Table, pairs
from slopemodel.file.along import Local
from slopemodel.file.model import Model, PopLine
from slopemodel.file.quantity import Points, Random
from slopemodel.file.soil import Soil
from slopemodel.file.states import State
from slopemodel.file.terrain import Depth, Grid
from slopemodel.file.water import Reference
from slopemodel.strength.properties import PROPERTIES

_AXES = "vertical", "horizontal", "along"


def _text(value: object) -> str:
    if isinstance(value, Random):
        limits = "".join(f", {key} {limit:g}" for key in ("min", "max") if (limit := getattr(value, key)) is not None)
        doubt = f"; the mean has an sd of {value.doubt.sd:.4g}" if value.doubt else ""
        return f"{value.distribution}, mean {value.mean:g}, sd {value.deviation:.4g}{limits}{doubt}"
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _line(line: float | Points | None) -> str | None:
    if isinstance(line, tuple):
        more = f" … ({len(line)} points)" if len(line) > 16 else ""
        return " ".join(f"({x:.10g}, {z:.10g})" for x, z in line[:16]) + more
    return None if line is None else f"z = {line + 0.0:g}"


def _lines(key: str, value: Any) -> str:
    if key == "path":
        return str(_line(value))
    if key in ("centres", "forbidden"):
        return " and ".join(str(_line(getattr(each, "points", each))) for each in value)
    return _text(value)


def _soil_rows(soil: Soil) -> Iterator[tuple[str, str]]:
    for key, value in soil:
        if key not in soil.model_fields_set or value is None:
            continue
        if key in ("power", "drawdown", "retention"):
            yield from ((_label(f"{key}.{name}"), _text(each)) for name, each in value if each is not None)
            continue
        if key == "envelope":
            value = _line(value)
        elif key == "anisotropy":
            value = " ".join(map(str, value))
        elif key == "correlation":
            value = "; ".join(f"{a} with {b}: {rho:g}" for a, b, rho in value)
        elif key == "fluctuation":
            value = (
                ", ".join(f"{axis}{' θ' * (axis in _AXES)} {own:g}" for axis, own in value if own and axis != "model")
                + f" ({value.model})"
            )
        elif key == "measurements":
            value = f"{len(value.x)} readings, from {value.source or 'the model'}"
        elif key == "measurement_error":
            value = "; ".join(f"{name}: sd {sd:g}" for name, sd in value.items())
        yield "suction" if isinstance(value, str) and key == "suction" else _label(key), _text(value)


def _label(key: str) -> str:
    each = PROPERTIES.get(key)
    return f"{each.label} ({each.unit})" if each and each.unit else key.replace("_", " ").replace(".", " ")


def _sides(line: PopLine | Reference) -> str:
    sides = (f"{key} it {_text(value)}" for key in ("above", "below") if (value := getattr(line, key)) is not None)
    return "; ".join([str(_line(line.points)), *sides])


def _settings(state: State) -> str:
    return "; ".join(f"{key} = {value!s:.200}" for key, value in state.set.items()) or "as it stands"


def _times(factor: float | Random) -> str:
    return "" if factor == 1 else f", times {_text(factor)}"


def _water_rows(model: Model) -> Iterator[tuple[str, str | None]]:
    water, seepage = model.water, model.seepage
    if flood := model.flood:
        known = " and ".join(f"{state.level:g}" for state in flood.state)
        yield "outer water level", f"{flood.level:g}; " + (f"between the states at {known}" if known else "by seepage")
    if water.table is not None:
        yield (
            "water table",
            f"{_line(water.table)}; unit weight {water.unit_weight:g}"
            + "; corrected for its slope" * water.sloping_correction,
        )
    elif water.line or water.points or seepage:
        yield "water", f"unit weight {water.unit_weight:g}"
    for line in water.line:
        yield f"head {line.name}", f"{_line(line.points)}" + (f"; offset {_text(line.offset)}" if line.offset else "")
    yield from ((f"reference level {i}", _sides(each)) for i, each in enumerate(water.reference, 1))
    yield "pore pressures", f"at {len(water.points):,} points" if water.points else None
    if seepage:
        for i, head in enumerate(seepage.head, 1):
            yield f"open water {i}", f"from x = {head.start:.10g} to {head.to:.10g}: level {_text(head.level)}"
        for key in ("left", "right"):
            yield f"{key} side", "closed" if (level := getattr(seepage, key)) is None else f"level {_text(level)}"
        yield from ((f"drain {i}", _line(drain.points)) for i, drain in enumerate(seepage.drain, 1))
        yield "rain", _text(seepage.rain) if seepage.rain else None
        yield "refinement of the flow", _text(seepage.refinement) if seepage.refinement != 1 else None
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
        texts += [f"{key.replace('_', ' ')}{name and f' in {name}'} {_text(value)}" for name, value in own.items()]
    return "; ".join(texts) + _along(part)


def _surface(surface: Any) -> str | None:
    if isinstance(surface, Grid):
        size = f"{len(surface.rows[0])} by {len(surface.rows)} cells of {surface.cell:g}"
        return f"a grid of {size}, from east {surface.east:.10g}, north {surface.north:.10g}"
    return f"{surface.depth:g} under the ground" if isinstance(surface, Depth) else _line(surface)


def _outline(model: Model) -> dict[str, str | None]:
    if not (terrain := model.terrain):
        return {"ground": _line(model.outline[0]), "base": _line(model.outline[1])}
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


def input_tables(model: Model) -> list[Table]:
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
        pop = "" if zone.pop is None else f"; POP {_text(zone.pop)}"
        layout[f"zone {i}"] = f"{zone.soil}, within {_line(zone.polygon)}{pop}{_along(zone)}"
    layout |= {f"POP line {i}": _sides(line) for i, line in enumerate(model.pop_line, 1)}
    layout["earlier state"] = _settings(model.earlier) if model.earlier else None
    layout |= {f"state {i} since": _settings(s) for i, s in enumerate(model.earlier.since if model.earlier else (), 1)}
    layout |= {f"varying together {i}": ", ".join(row) for i, row in enumerate(model.together, 1)}
    layout |= {key: text for key, text in _water_rows(model) if text}
    layout |= {
        key.replace(".", " ").replace("_", " "): _keys(part)
        for key, part in model.locals.items()
        if not key.startswith("zone")
    }
    for name in ("seismic", "crack", "extrusion", "mesh", "search", "slices", "soundings"):
        layout[name] = "; ".join(
            f"{key.replace('_', ' ')} {_lines(key, value)}" for key, value in getattr(model, name) or () if value
        )
    layout["model factor"] = _text(model.model_factor) if "model_factor" in model.model_fields_set else None
    layout |= dict.fromkeys({"slices", "soundings"} - model.model_fields_set)
    for i, state in enumerate(model.survived, 1):
        layout[f"survived {i}"] = _settings(state)
    rows = [
        [name if i == 0 else "", *row] for name, soil in model.soil.items() for i, row in enumerate(_soil_rows(soil))
    ]
    return [Table("Soils", ["soil", "property", "value"], rows), pairs("Section, water and loads", layout)]
