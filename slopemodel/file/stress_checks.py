"""The checks that a model's tables agree on its water and its stress history. Each raises ValueError."""

from typing import Any

from slopemodel.file.text import matching_name


def check_water(model: Any) -> None:
    for name, soil in model.soil.items():
        if soil.water_line is not None and not model.seepage:
            model.water.number_of(soil.water_line, f"soil.{name}.water_line")
    if model.seepage:
        rivals = [
            f"water.{key}" for key in ("table", "reference", "points") if getattr(model.water, key) not in (None, ())
        ]
        for name, soil in model.placed.items():
            rivals += [f"soil.{name}.{key}" for key in ("water_line", "ru") if getattr(soil, key) is not None]
        if rivals:
            raise ValueError(f"{rivals[0]} and [seepage] both give the pore pressure; keep one")
        if missing := [name for name, soil in model.placed.items() if soil.permeability is None]:
            raise ValueError(f"soil.{missing[0]}.permeability is required with [seepage]")
    if model.drawdown and not (
        model.water.table is not None or model.seepage or any(s.table is not None for s in model.station)
    ):
        raise ValueError("drawdown.table needs the water before the drawdown: give water.table, or [seepage]")
    for key, degrees in model.consolidations.items():
        for name in degrees if isinstance(degrees, dict) else ():
            if not matching_name(name, model.soil):
                raise ValueError(
                    f"{key}.consolidation names {name!r}, which is no soil; the soils are " + ", ".join(model.soil)
                )


def check_unsaturated(model: Any) -> None:
    seepage, soils = model.seepage, model.placed
    if model.event and not seepage:
        raise ValueError(
            "[event] starts from the steady flow of [seepage]. In place of water.table, give the levels on the "
            "sides as seepage.left and seepage.right, and the mean rain that soaks in as seepage.rain"
        )
    known: list[str | int] = [key for key in ("left", "right") if getattr(seepage, key, None) is not None]
    known += range(1, 1 + len(seepage.head if seepage else ()))
    for i, each in enumerate(model.event.level if model.event else (), 1):
        if each.boundary not in known:
            raise ValueError(
                f"event.level.{i}.boundary = {each.boundary!r}: those that have a level in [seepage] are "
                + (", ".join(map(str, known)) or "none")
            )
    if model.event and not 9 <= model.water.unit_weight <= 11:
        raise ValueError(f"water.unit_weight = {model.water.unit_weight:g}: [event] needs m and kPa, and so 9 to 11")
    keys = [
        f"soil.{name}.{key}"
        for name, soil in soils.items()
        for key in ("suction", "retention")
        if getattr(soil, key) is not None
    ]
    if model.drawdown and (keys := keys + ["event"] * bool(model.event)):
        raise ValueError(
            f"{keys[0]} and [drawdown] do not go together; let the water fall by an [[event.level]] instead"
        )
    if seepage and (bare := [name for name, soil in soils.items() if soil.suction_rule and not soil.retention]):
        raise ValueError(f"soil.{bare[0]}.suction with [seepage] needs that soil's `retention`, which sets its suction")


def check_history(model: Any) -> None:
    for i, zone in enumerate(model.zone, 1):
        if zone.pop is not None and not (zone.soil in model.soil and model.soil[zone.soil].yields):
            raise ValueError(f'zone.{i}.pop is no key of soil.{zone.soil}, whose strength is not "shansep"')
    for name in [layer.soil for layer in model.layers] + [zone.soil for zone in model.zones if zone.pop is None]:
        soil = model.soil.get(name)
        if soil and soil.yields and soil.pop is None and soil.ocr is None and not model.pop_line:
            raise ValueError(f"soil.{name} needs pop or ocr, or else a [[pop_line]]; pop = 0 is normally consolidated")
