"""A calculation's daily and design stages, as the states of a flood."""

from typing import Any

import numpy as np

from slopefield.formats.polygons import level_of
from slopefield.formats.stix.stages import GAP, Stage
from slopemodel.ground.geometry import elevation, spanning

LEAST_RISE = 0.1
"""In metres, of open water from one stage to the other."""


def _line(level: Any, stage: Stage) -> np.ndarray:
    return spanning(tuple(map(tuple, level)) if isinstance(level, list) else level, *stage.layers.span)


def _outer_levels(daily: Stage, design: Stage) -> tuple[float, float] | None:
    """Where open water rises most, and is deepest."""
    x, ground = design.layers.ground.T
    low, high = (elevation(_line(each.water["table"], design), x) for each in (daily, design))
    rise = np.where(high > ground, high - low, 0.0)
    place = np.where(rise > rise.max() - GAP, ground, np.inf).argmin()
    return (round(float(low[place]), 3), round(float(high[place]), 3)) if rise[place] >= LEAST_RISE else None


def _daily_line(line: dict[str, Any], daily: Stage, design: Stage) -> dict[str, Any]:
    """The daily head along the first reference level at which this line holds."""
    reference = next(
        each for each in design.water["reference"] if line["name"] in (each.get("above"), each.get("below"))
    )
    level, side = _line(reference["points"], design), GAP if reference.get("below") != line["name"] else -GAP
    drawn = [daily.water["table"], *(each["points"] for each in daily.water.get("line", ()))]
    x = np.unique(np.concatenate([level[:, 0], *(_line(each, design)[:, 0] for each in drawn)]))
    head = daily.head(x, elevation(level, x) + side)
    return line | {"points": level_of(np.column_stack([x, np.round(head, 3)]))}


def flood_keys(stages: list[Stage], data: dict[str, Any], yields: bool) -> dict[str, Any]:
    """The stages seldom have the same lines, so the daily heads are restated on those of the design stage."""
    wet, design = [each for each in stages if "table" in each.water], stages[-1]
    if len(wet) < 2 or wet[-1] is not design or any("points" in each.water for each in (wet[0], design)):
        return {}
    if not (levels := _outer_levels(wet[0], design)):
        return {}
    lines = [_daily_line(each, wet[0], design) for each in design.water.get("line", ())]
    daily = {"water.table": wet[0].water["table"]} | ({"water.line": lines} if lines else {})
    keys: dict[str, Any] = {
        "flood": {"level": levels[1], "state": [{"level": levels[0], "set": daily}, {"level": levels[1]}]}
    }
    if yields:  # what an earlier stage leaves out is as in the last one

        def pinned(state: dict[str, Any]) -> dict[str, Any]:
            return state | {"set": {"flood.level": levels[1]} | state["set"]}

        keys["earlier"] = earlier = pinned(data.get("earlier", {"set": {}}))
        earlier |= {"since": list(map(pinned, earlier["since"]))} if "since" in earlier else {}
    return keys
