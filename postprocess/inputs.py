"""A model's inputs as tables, for the report."""

from collections.abc import Iterator

from postprocess.summary import Table, pairs
from slopemodel.file.model import Model
from slopemodel.file.quantity import Points, Random
from slopemodel.file.soil import Soil
from slopemodel.strength.properties import PROPERTIES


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


def _soil_rows(soil: Soil) -> Iterator[tuple[str, str]]:
    for key, value in soil:
        if key not in soil.model_fields_set or value is None:
            continue
        if key == "correlation":
            value = "; ".join(f"{a} with {b}: {rho:g}" for a, b, rho in value)
        elif key == "fluctuation":
            value = (
                ", ".join(f"{axis} θ {theta:g}" for axis, theta in value if isinstance(theta, float))
                + f" ({value.model})"
            )
        elif key == "measurements":
            value = f"{len(value.x)} readings, from {value.source or 'the model'}"
        elif key == "measurement_error":
            value = "; ".join(f"{name}: sd {sd:g}" for name, sd in value.items())
        each = PROPERTIES.get(key)
        yield f"{each.label} ({each.unit})" if each and each.unit else key.replace("_", " "), _text(value)


def input_tables(model: Model) -> list[Table]:
    ground, base = model.outline
    layout = {"ground": _line(ground), "base": _line(base)}
    for i, layer in enumerate(model.layers, 1):
        layout[f"layer {i}"] = f"{layer.soil}, down to {_line(layer.bottom) if i < len(model.layers) else 'the base'}"
    layout |= {f"zone {i}": f"{zone.soil}, within {_line(zone.polygon)}" for i, zone in enumerate(model.zone, 1)}
    if model.water.table is not None:
        layout["water table"] = f"{_line(model.water.table)}; unit weight {model.water.unit_weight:g}"
    for i, strip in enumerate(model.surcharge, 1):
        layout[f"surcharge {i}"] = f"from x = {strip.start:.10g} to {strip.to:.10g}: {_text(strip.pressure)}"
    for name in ("seismic", "crack", "extrusion", "mesh", "search"):
        layout[name] = "; ".join(
            f"{key.replace('_', ' ')} {_text(value)}" for key, value in getattr(model, name) or () if value
        )
    layout["model factor"] = _text(model.model_factor) if "model_factor" in model.model_fields_set else None
    for i, state in enumerate(model.survived, 1):
        layout[f"survived {i}"] = "; ".join(f"{key} = {value}" for key, value in state.set.items()) or "as it stands"
    rows = [
        [name if i == 0 else "", *row] for name, soil in model.soil.items() for i, row in enumerate(_soil_rows(soil))
    ]
    return [Table("Soils", ["soil", "property", "value"], rows), pairs("Section, water and loads", layout)]
