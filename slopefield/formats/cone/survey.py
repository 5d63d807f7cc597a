"""Soundings put on a section's line, as one table of readings."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from slopebase.errors import InputError
from slopefield.formats.cone.reading import is_same, read_soundings
from slopefield.formats.cone.sounding import Sounding
from slopefield.formats.cone.strength import NKT, OTHER_LEVEL, Derived, Ground, cov_of
from slopemodel.file.model import Cone, Model
from slopemodel.file.tables import Table
from slopemodel.ground.path import path_of

FAR = 500.0
"""In metres. A sounding that is further from the line gets a warning; by judgement."""
MOSTLY = 0.2
"""The layers are in doubt if more than this share of the readings in undrained soil give no strength."""


@dataclass(frozen=True)
class Placed:
    """In the model's coordinates. A `copy` of an earlier sounding is no new evidence, and is not in the table."""

    sounding: Sounding
    x: float
    y: float
    top: float
    derived: Derived | None
    copy: bool

    @property
    def columns(self) -> dict[str, np.ndarray]:
        own, one = self.sounding, np.ones(len(self.sounding.depth))
        soil = self.derived.soil if self.derived else np.full(len(one), "")
        place = {"x": self.x * one, "y": self.y * one, "z": self.top - own.depth, "depth": own.depth}
        read = {"qc": own.qc, "qt": own.qt, "fs": own.fs, "u2": own.u2}
        named = {"sounding": np.full(len(one), own.name), "soil": soil}
        return named | place | read | (self.derived.columns if self.derived else {})


@dataclass(frozen=True)
class Survey:
    soundings: list[Placed]
    table: Table


def cone_of(model: Model | None, line: Any, nkt: tuple[float, float] | None, gives: str | None) -> Cone:
    """The model's `[soundings]`, with the options that are given in place of its keys."""
    given: dict[str, Any] = {"line": line, "gives": gives}
    if nkt and not model:
        raise InputError(f"nkt = {list(nkt)} needs --model, whose stresses turn a cone resistance into a strength")
    if nkt:
        below, second = nkt
        stated = model.soundings.nkt if model else None
        cov = second if second <= 1 else cov_of(NKT if stated is None else stated)
        given |= {"nkt": {"mean": below, "cov": cov}, "nkt_above": second if second > 1 else None}
    try:
        return Cone.model_validate(
            dict(model.soundings if model else ()) | {k: v for k, v in given.items() if v is not None}
        )
    except ValidationError as error:
        fault = error.errors()[0]
        raise InputError(f"{(*fault['loc'], 'line')[0]}: {fault['msg'].removeprefix('Value error, ')}") from None


def _plan(sounding: Sounding, cone: Cone, alone: bool) -> tuple[float, float]:
    """Along the line and to the left of it; or with no line, as it is given."""
    if sounding.easting is None or sounding.northing is None:
        if cone.line or not alone:
            raise InputError(f"{sounding.source}: {sounding.name} has no easting and northing; add them to the file")
        return 0.0, 0.0
    if not cone.line:
        return sounding.easting, sounding.northing
    start, end = np.array(cone.line)
    (cos, sin), (east, north) = (end - start) / np.hypot(*(end - start)), (sounding.easting, sounding.northing) - start
    return float(east * cos + north * sin), float(north * cos - east * sin)


def _placed(sounding: Sounding, cone: Cone, ground: Ground | None, alone: bool, copy: bool, path: Any) -> Placed:
    x, y = _plan(sounding, cone, alone and not ground)
    if path and not cone.line:
        x, y = path.locate(np.array([x, y]))[0].tolist()
    if not ground:
        return Placed(sounding, x, y, sounding.ground_level or 0.0, None, copy)
    y += ground.length / 2 if cone.line else 0
    ground = ground.at(y)
    top = ground.level_at(x) if sounding.ground_level is None else sounding.ground_level
    inside = ground.geometry.left <= x <= ground.geometry.right
    return Placed(sounding, x, y, top, ground.derived(sounding, x, top) if inside else None, copy)


def _about_one(placed: Placed, ground: Ground | None, cone: Cone) -> Iterator[str]:
    own = placed.sounding
    yield from own.notes
    if placed.copy:
        yield f"{own.name} in {own.source} repeats an earlier sounding, and is left out [readings-note]"
    if own.ground_level is None:
        start = "the model's ground" if ground else "z = 0"
        yield f"{own.name} has no ground level, so it starts at {start} [reading-places]"
    if cone.line and abs(placed.y) > FAR:
        yield (
            f"{own.name} lies {abs(placed.y):.0f} m along the crest. To do: check that it has the coordinates of the "
            "line [reading-places]"
        )
    if ground and not placed.derived:
        yield f"{own.name} falls outside the section, at x = {placed.x:.6g}, and gives no strength [reading-places]"
    elif ground and abs(placed.top - (level := ground.at(placed.y).level_at(placed.x))) > OTHER_LEVEL:
        yield (
            f"{own.name} starts at z = {placed.top:.2f}, where the model's ground is at {level:.2f}. To do: check the "
            "line and the datum, since its readings are sorted into soils by level [reading-places]"
        )


def _about_strength(placed: list[Placed], cone: Cone) -> Iterator[str]:
    own = [(each.sounding, each.derived) for each in placed if each.derived and not each.copy]
    dropped = sum((Counter(derived.dropped) for _, derived in own), Counter[str]())
    used = sum(int(np.count_nonzero(~np.isnan(derived.columns["su"]))) for _, derived in own)
    if not used:
        yield (
            "no reading gives a strength: a cone gives one only in a soil with no friction, or with SHANSEP's law "
            "[ignored-input]"
        )
    if dropped:
        reasons = "; ".join(f"{count} {reason}" for reason, count in dropped.most_common())
        many = dropped.total() > MOSTLY * (used + dropped.total())
        advice = ". That is many. To do: compare the model's layers with the soundings [doubtful-readings]"
        lost = f"of {used + dropped.total()} readings in undrained soil, some give no strength: {reasons}"
        yield lost + (advice if many else " [readings-note]")
    if used and cone.nkt is None:
        yield (
            f"Nkt is not given, so it is {NKT.mean:g} with a cov of {NKT.cov:g}; Deltares' library takes 20, which "
            "gives a quarter less. To do: calibrate it on this site's tests [cone-factor]"
        )
    if raw := [each.name for each, got in own if (np.isnan(each.qt) & ~np.isnan(got.columns["su"])).mean() > 0.05]:
        yield f"with no u2 and area ratio, qc stands for qt, so su reads low in soft soil: {', '.join(raw)} [low-su]"


def _table(placed: list[Placed], path: Path, notes: list[str]) -> Table:
    parts = [each.columns for each in placed if not each.copy]
    columns = {}
    for key in dict.fromkeys(key for part in parts for key in part):
        cells = np.concatenate([part.get(key, np.nan * part["z"]) for part in parts]).tolist()
        if key in ("sounding", "soil"):
            columns[key] = cells
        elif any(cell == cell for cell in cells):
            form = ".3f" if key in ("x", "y", "z", "depth") else ".5g"
            columns[key] = [format(cell, form) if cell == cell else "" for cell in cells]
    return Table(path, columns, list(range(2, len(columns["z"]) + 2)), ",", tuple(notes))


def surveyed(paths: Sequence[Path], model: Model | None, cone: Cone) -> Survey:
    """With a line, x runs along it from its first point, and y is 0 on it, or half the model's length."""
    soundings, ground = read_soundings(paths), Ground(model, cone) if model else None
    path = path_of(model) if model and model.extrusion and model.extrusion.path else None
    placed = [
        _placed(each, cone, ground, len(soundings) == 1, any(is_same(each, other) for other in soundings[:i]), path)
        for i, each in enumerate(soundings)
    ]
    if ground and not any(each.derived for each in placed):
        raise InputError(
            f"no sounding lies in the section, x = {ground.geometry.left:g} to {ground.geometry.right:g}: "
            f"{placed[0].sounding.name} is at x = {placed[0].x:.7g}. Give --line, or soundings.line in the model: the "
            "easting and northing of x = 0, and of a point toward greater x"
        )
    notes = [note for each in placed for note in _about_one(each, ground, cone)]
    notes += _about_strength(placed, cone) if ground else ()
    name = paths[0] if len(paths) == 1 else paths[0].with_name(f"{paths[0].name} and {len(paths) - 1} more")
    return Survey(placed, _table(placed, name, notes))
