"""`soundings`: cone soundings as one table of readings, placed in a section and turned into strength."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from postprocess.csv_file import csv_text
from slopebase.errors import InputError
from slopefield.command import Folder, Nkt, PlanLine, command
from slopefield.declaration import shared
from slopefield.declaration.choices import Gives
from slopefield.declaration.form import Command, Option, Reopening
from slopefield.formats.cone.reading import expanded
from slopefield.formats.cone.survey import Placed, cone_of, surveyed
from slopefield.result import Result
from slopefield.store.run_directory import run_directory, write_atomically
from slopemodel.file.measurements import BIAS, of_soil, soils_in
from slopemodel.file.model import Model
from slopemodel.file.tables import Table

COMMAND = Command(
    purpose="cone soundings as readings for `site` and `measurements`",
    place=115,
    options=[
        Option("files", nargs="+", metavar="FILE", help="GEF, BRO-XML, AGS4, or tables in .xlsx or CSV"),
        Option("--to", metavar="CSV", required=True, help="the table to write"),
        *shared.CONES,
        Option("--gives", choices=Gives, help="what a SHANSEP soil's su is turned into (default strength_ratio)"),
        Option("--png", metavar="FILE", help="draw the soundings on the section"),
        shared.OUT,
    ],
    reopening=Reopening(in_section=True),
)


TRACE = 200
"""The most points of a sounding that are kept for its picture."""
_FIRST_COLUMNS = "sounding,soil,x,y,z,"


@dataclass(frozen=True, kw_only=True)
class SoundingFacts:
    """`readings` are those with a cone resistance, and `qc_mean` is in MPa. `x` and `y` are the model's.

    `trace` has rows of z and qc, averaged for the picture.
    """

    name: str
    file: str
    easting: float | None
    northing: float | None
    ground_level: float | None
    readings: int
    qc_mean: float
    depth: float
    x: float
    y: float
    trace: list[list[float]]


@dataclass(frozen=True)
class SoilFacts:
    """Of the `readings` in a soil, so many were `used` to derive the `property`, whose `model_mean` is the model's."""

    soil: str
    readings: int
    property: str | None = None
    used: int = 0
    mean: float | None = None
    cov: float | None = None
    model_mean: float | None = None


@dataclass(frozen=True, kw_only=True)
class SoundingsResult(Result):
    command = "soundings"
    soundings: tuple[SoundingFacts, ...]
    soils: tuple[SoilFacts, ...]
    file: str


def _facts(placed: Placed) -> SoundingFacts:
    own = placed.sounding
    blocks = np.array_split(np.column_stack([placed.top - own.depth, own.qc]), min(len(own.qc), TRACE))
    return SoundingFacts(
        name=own.name,
        file=str(own.source),
        easting=own.easting,
        northing=own.northing,
        ground_level=own.ground_level,
        readings=len(own.qc),
        qc_mean=float(own.qc.mean()),
        depth=float(own.depth[-1]),
        x=placed.x,
        y=placed.y,
        trace=[block.mean(0).round(3).tolist() for block in blocks],
    )


def _in_soil(table: Table, name: str, model: Model) -> SoilFacts:
    own = of_soil(table, name)
    if not (keys := [key for key in own.columns if key + BIAS in own.columns]):
        return SoilFacts(name, len(own.lines))
    values = np.array(own.numbers(key := keys[-1], blanks=True))
    values, stated = values[~np.isnan(values)], None if key == "su" else model.soil[name].mean(key)
    return SoilFacts(name, len(own.lines), key, len(values), values.mean(), values.std() / values.mean(), stated)


def _check_targets(to: Path, png: Path | None, files: list[Path]) -> None:
    for key, path in {"to": to, "png": png}.items():
        if path and (path.is_dir() or not path.parent.is_dir()):
            raise InputError(f"{key} = {path} must name a file in a folder that exists")
    if png and png.suffix.lower() != ".png":
        raise InputError(f"png = {png} must name a .png file")
    if to.is_file() and to.stat().st_size:
        with to.open(encoding="utf-8-sig", errors="replace") as file:
            ours = file.read(len(_FIRST_COLUMNS)) == _FIRST_COLUMNS
        if not ours or any(each.exists() and each.samefile(to) for each in files):
            raise InputError(f"to = {to} exists, and is not a table that this command may write again; choose another")


@command
def soundings(
    files: Path | str | tuple[Path | str, ...],
    *,
    to: Path | str,
    model: Model | None = None,
    line: PlanLine = None,
    nkt: Nkt = None,
    gives: Gives | None = None,
    png: Path | str | None = None,
    out: Folder = None,
) -> SoundingsResult:
    """Read cone soundings, and write one table that `site` and `measurements` read.

    With a `model`, readings are sorted into its soils and give su, and in SHANSEP soil the property `gives`.
    `nkt` has the cone factor below the water table, and then that above it or, up to 1, its cov.
    `line` has the easting and northing of x = 0, and of a point toward greater x.
    """
    paths = expanded([Path(each) for each in files] if isinstance(files, tuple) else [Path(files)])
    if not paths or (gives and not model):
        raise InputError(f"gives = {gives} needs --model" if paths else "files is empty; give one or more")
    _check_targets(Path(to), Path(png) if png else None, paths)
    survey = surveyed(paths, model, cone := cone_of(model, line, nkt, gives))
    table = survey.table
    result = SoundingsResult(
        soundings=tuple(map(_facts, survey.soundings)),
        soils=tuple(_in_soil(table, name, model) for name in soils_in(table)) if model else (),
        file=str(to),
        warnings=table.notes,
        model=model,
    )
    columns = [cells if key in ("sounding", "soil") else map(_number, cells) for key, cells in table.columns.items()]
    with run_directory(
        out, "soundings", model, files=list(map(str, paths)), **cone.model_dump(mode="json")
    ) as directory:
        write_atomically(Path(to), csv_text(table.columns, zip(*columns, strict=True)))
        if png:
            from postprocess.results.soundings import picture

            write_atomically(Path(png), picture(result.as_run()))
        return directory.finish(result)


def _number(cell: str) -> float | None:
    return float(cell) if cell else None
