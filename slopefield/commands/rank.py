"""`rank`: a network of slopes, ordered by risk."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from postprocess.csv_file import csv_text
from slopefield.command import Folder, Seed, Workers, command
from slopefield.commands.modes import modes
from slopefield.declaration import shared
from slopefield.declaration.choices import Search, SliceMethod, SurfaceKind
from slopefield.declaration.form import Command, Option, exit_status
from slopefield.parallel.session import share
from slopefield.progress import bar
from slopefield.result import Result
from slopefield.store.run_directory import run_directory, write_atomically
from slopemodel.errors import AnalysisError, InputError
from slopemodel.file.reading import load

COMMAND = Command(
    purpose="many slopes, ordered by risk",
    place=70,
    options=[
        Option("models", nargs="+", metavar="MODEL", help="model files, or folders of them"),
        shared.SET,
        shared.OUT,
        *shared.SLICES,
        shared.SEARCH,
        shared.SEED,
        shared.WORKERS,
        Option("--csv", metavar="FILE", help="also write the ranking here"),
    ],
    closing_lines=lambda result: [f"error: {row.model}: {row.reason}" for row in result.failed],
    exit_status=lambda result: max((row.status for row in result.failed), default=0),
)


@dataclass(frozen=True, kw_only=True)
class RankedSlope:
    model: str
    title: str
    pf: float
    beta: float
    risk: float
    modes: int
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Unranked:
    """`status` is what `modes` would have exited with."""

    model: str
    reason: str
    status: int


@dataclass(frozen=True, kw_only=True)
class RankResult(Result):
    command = "rank"
    slopes: tuple[RankedSlope, ...]
    failed: tuple[Unranked, ...]


@dataclass(frozen=True)
class _Assess:
    settings: Any
    options: dict[str, Any]

    def __call__(self, jobs: Iterator[str]) -> Iterator[RankedSlope | Unranked]:
        for path in jobs:
            try:
                model = load(path, self.settings)
                found = modes(model, **self.options)
            except (InputError, AnalysisError) as error:
                yield Unranked(path, str(error), exit_status(error))
            else:
                yield RankedSlope(
                    model=path,
                    title=model.title,
                    pf=found.system.pf,
                    beta=found.system.beta,
                    risk=found.risk,
                    modes=len(found.modes),
                    warnings=found.warnings,
                )


def _files(path: Path) -> list[Path]:
    """A folder stands for its models, and a pattern is expanded here for shells that do not."""
    matches = path.glob("*.toml") if path.is_dir() else path.parent.glob(path.name) if "*" in path.name else ()
    return sorted(matches) or [path]


@command
def rank(
    models: Annotated[list[Path | str], Field(min_length=1)],
    *,
    search: Search = "slips",
    method: SliceMethod = "spencer",
    surface: SurfaceKind = "noncircular",
    seed: Seed = 1,
    set: dict[str, Any] | tuple[str, ...] = (),
    workers: Workers = None,
    csv: Path | str | None = None,
    out: Folder = None,
) -> RankResult:
    """Run `modes` on many model files. One that fails is listed in `failed`, and does not stop the rest."""
    paths = list(dict.fromkeys(str(file) for path in models for file in _files(Path(path))))
    options: dict[str, Any] = {"search": search, "method": method, "surface": surface, "seed": seed}
    if csv and (Path(csv).is_dir() or not Path(csv).parent.is_dir() or str(csv) in paths):
        raise InputError(f"csv = {csv} must name a file in a folder that exists, and none of the models")
    with run_directory(out, "rank", None, models=paths, set=set, **options) as directory:
        rows = []
        with bar("slopes", len(paths)) as advance:
            for row in share(_Assess(set, options), paths, workers):
                rows.append(row)
                advance(1)
        slopes = sorted((row for row in rows if isinstance(row, RankedSlope)), key=lambda row: (-row.risk, row.model))
        failed = sorted((row for row in rows if isinstance(row, Unranked)), key=lambda row: row.model)
        heading = [*(field.name for field in fields(RankedSlope)), "error"]
        cells = [[*list(vars(row).values())[:-1], "; ".join(row.warnings), ""] for row in slopes]
        text = csv_text(heading, cells + [[row.model, *[None] * (len(heading) - 2), row.reason] for row in failed])
        directory.write("ranking.csv", text)
        if csv:
            write_atomically(Path(csv), text)
        notes = tuple(f"{row.model}: {note}" for row in slopes for note in row.warnings)
        return directory.finish(RankResult(slopes=tuple(slopes), failed=tuple(failed), warnings=notes))
