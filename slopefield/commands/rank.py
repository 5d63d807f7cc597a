"""`rank`: a network of slopes, ordered by risk."""

import contextlib
import hashlib
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from pydantic import Field, InstanceOf
from scipy.special import ndtr

from postprocess.results.rank import ranking_csv, ranking_workbook
from slopebase.errors import AnalysisError, InputError
from slopebase.grading import parts_of
from slopefield.command import Beta, Folder, Positive, Probability, Seed, Workers, command
from slopefield.declaration import shared
from slopefield.declaration.choices import Search, SliceMethod, Spreads, SurfaceKind
from slopefield.declaration.form import Command, Option, exit_status
from slopefield.formats import network
from slopefield.formats.fields import check_fields
from slopefield.formats.opening import load, written
from slopefield.formats.sheet import SUFFIXES, Row, Sheet, listed
from slopefield.parallel.session import share
from slopefield.progress import bar
from slopefield.result import Result, by_source
from slopefield.solving.ranking import RankedSlope, ranked
from slopefield.store.progress import digest_of, finished, progress_in
from slopefield.store.run_directory import RunDirectory, read_json, run_directory, write_atomically
from slopemodel.file.model import Model
from slopemodel.file.settings import pairs_of

COMMAND = Command(
    purpose="many slopes, from their files or a spreadsheet, ordered by risk",
    place=70,
    options=[
        Option("models", nargs="+", metavar="MODEL", help="model files, or folders of them; or one CSV or workbook"),
        Option("--template", metavar="MODEL", help="the model whose keys each row of the sheet sets"),
        *shared.LOADING,
        shared.OUT,
        *shared.SLICES,
        shared.SEARCH,
        shared.SEED,
        shared.WORKERS,
        Option("--min-depth", type=float, metavar="D", help="of a slide that counts (default 1, or the model's own)"),
        *shared.TARGETS,
        Option(
            "--consequence",
            action="append",
            metavar="NAME=WEIGHT",
            help="a factor on one slope's risk (default 1), or a CSV of model,weight; may be repeated",
        ),
        Option("--csv", metavar="FILE", help="also write the ranking here"),
        Option("--xlsx", metavar="FILE", help="also write it here, as a workbook"),
    ],
    closing_lines=lambda result: [f"error: {row.model}: {row.reason}" for row in result.failed],
    exit_status=lambda result: max((row.status for row in result.failed), default=0),
)


@dataclass(frozen=True)
class Unranked:
    """`status` is what `modes` would have exited with."""

    model: str
    reason: str
    status: int
    columns: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class RankResult(Result):
    """`slopes` has those that cannot stand first, and then the rest; each by risk, and then by pf.

    `target` is a pf. `input_digest` is of every slope's input, with the files that it names.
    """

    command = "rank"
    slopes: tuple[RankedSlope, ...]
    failed: tuple[Unranked, ...]
    target: float | None = None
    target_fs: float | None = None
    input_digest: str = ""


class _Job(NamedTuple):
    name: str
    source: Model | str
    settings: dict[str, Any]

    def stamp(self) -> str:
        """Of all that its answer depends on, but the run's options."""
        own = self.source
        files = network.read_with("" if isinstance(own, Model) else own, self.settings)
        text = repr((self.name, self.settings, isinstance(own, Model) and own.model_dump_json(), digest_of(*files)))
        return f"{hashlib.sha256(text.encode()).hexdigest()[:24]}.json"


@dataclass(frozen=True)
class _Rank:
    loading: dict[str, Any]
    options: dict[str, Any]
    min_depth: float | None

    def __call__(self, jobs: Iterator[_Job]) -> Iterator[RankedSlope | Unranked]:
        for name, source, settings in jobs:
            try:
                yield ranked(name, load(source, settings, **self.loading), self.min_depth, self.options)
            except (InputError, AnalysisError) as error:
                yield Unranked(name, str(error), exit_status(error))


def _kept(progress: RunDirectory, name: str) -> RankedSlope | None:
    with contextlib.suppress(InputError, TypeError, KeyError):
        if path := progress.within(name):
            row = RankedSlope(**read_json(path))
            return replace(row, warnings=tuple(row.warnings), acknowledged=tuple(row.acknowledged))
    return None


def _of_files(models: Sequence[Path | str | Model], settings: dict[str, Any]) -> list[_Job]:
    named: dict[object, str] = {}
    for file in (file for path in models if not isinstance(path, Model) for file in network.files_in(Path(path))):
        if file.suffix.lower() in SUFFIXES and file.suffix.lower() != ".txt":
            raise InputError(f"{file} is a sheet of slopes; give --template MODEL, whose keys its columns set")
        named.setdefault((network.identity(file), network.identity(file.parent)), str(file))  # it reads its folder
    given = network.by_name(models, list(named.values()))
    return [_Job(name, given.get(name, name), settings) for name in (*named.values(), *given)]


def _sheet(models: Sequence[Path | str | Model], template: dict[str, Any]) -> Sheet:
    if len(models) > 1 or isinstance(models[0], Model) or Path(models[0]).suffix.lower() not in SUFFIXES:
        raise InputError(f"template goes with one sheet of slopes, whose name ends in {', '.join(SUFFIXES)}")
    return Sheet(Path(models[0]), template)


def _answers(
    task: _Rank, jobs: list[_Job], stamps: dict[str, str], directory: RunDirectory, workers: int | None
) -> Iterator[RankedSlope | Unranked]:
    progress = progress_in(directory)
    done = {name: row for name, stamp in stamps.items() if (row := _kept(progress, stamp))}
    yield from done.values()
    with bar("slopes", len(jobs), len(done)) as advance:
        for row in share(task, [job for job in jobs if job.name not in done], workers):
            if isinstance(row, RankedSlope):
                progress.write(stamps[row.model], json.dumps(vars(row)))
            advance(1)
            yield row


def _judged(row: RankedSlope, weight: float, target: float | None, target_fs: float | None) -> RankedSlope:
    risks: dict[str, Any] = {key: weight * getattr(row, key) for key in ("risk", "risk_form", "risk_modes")}
    passes = row.pf <= (target or 1) and row.fs >= (target_fs or 0) if target or target_fs else None
    return replace(row, consequence=weight, passes=passes, **risks)


@command
def rank(
    models: Annotated[list[Path | str | InstanceOf[Model]], Field(min_length=1)] | Path | str,
    *,
    template: Path | str | InstanceOf[Model] | None = None,
    search: Search | None = None,
    method: SliceMethod = "spencer",
    surface: SurfaceKind = "noncircular",
    seed: Seed = 1,
    set: dict[str, Any] | tuple[str, ...] = (),
    calculation: int | None = None,
    fields: tuple[float, ...] | None = None,
    mean_share: float | None = None,
    spreads: Spreads | None = None,
    min_depth: Annotated[float, Field(ge=0, le=1e6)] | None = None,
    target: Probability | None = None,
    target_beta: Beta | None = None,
    target_fs: Positive | None = None,
    consequence: network.Consequence = (),
    workers: Workers = None,
    csv: Path | str | None = None,
    xlsx: Path | str | None = None,
    out: Folder = None,
) -> RankResult:
    """Rank many models or their files; or with a `template`, the rows of one CSV or workbook.

    One that fails is listed in `failed`, and does not stop the rest. `search` is by default "slips", or for a sheet
    "grid". `consequence` multiplies each slope's risk: weights by name, `NAME=WEIGHT` texts, or a CSV of model and
    weight. A `Model` is named by its title if no other has it, or else by its place in the list, as in `model 2`.
    """
    if target and target_beta is not None:
        raise InputError(f"give target = {target:g} or target_beta = {target_beta:g}, and not both")
    check_fields(fields, mean_share)
    models, settings, rows, notes = models if isinstance(models, list) else [models], dict(pairs_of(set)), {}, []
    if template is None:
        jobs = _of_files(models, settings)
    else:
        sheet = _sheet(models, written(template, settings, calculation))
        rows, notes = {row.name: row for row in sheet.rows}, sheet.warnings
        source = template if isinstance(template, Model) else str(template)
        jobs = [_Job(row.name, source, settings | row.settings) for row in sheet.rows if not row.fault]
    names, (pairs, tables) = list(rows) or [job.name for job in jobs], network.weighed(consequence)
    weights = network.weights_of(pairs, names)
    for option, file in {"csv": csv, "xlsx": xlsx}.items():
        read = (network.read_with(job.source, job.settings) for job in jobs if isinstance(job.source, str))
        given = (Path(each) for each in models if not isinstance(each, Model))
        network.check_output(option, Path(file), chain(tables, given, *read), out) if file else None
    search = search or ("grid" if rows else "slips")
    options: dict[str, Any] = {"search": search, "method": method, "surface": surface, "seed": seed}
    loading = {"calculation": calculation, "fields": fields, "mean_share": mean_share, "spreads": spreads}
    loading = {key: value for key, value in loading.items() if value is not None}
    asked: dict[str, Any] = {"models": [str(models[0])] if rows else names, "set": set, "min_depth": min_depth}
    asked |= {"consequence": weights or None, "template": template if isinstance(template, Path | str) else None}
    asked = {key: str(value) if isinstance(value, Path) else value for key, value in asked.items() if value is not None}
    weights = {name: row.consequence for name, row in rows.items() if row.consequence is not None} | weights
    target = target if target_beta is None else float(ndtr(-target_beta))
    with run_directory(out, "rank", None, **asked, **loading, **options) as directory:
        found = [Unranked(name, row.fault, 2) for name, row in rows.items() if row.fault]
        stamps = {job.name: job.stamp() for job in jobs}
        answers = (*found, *_answers(_Rank(loading, options, min_depth), jobs, stamps, directory, workers))
        every = [replace(row, columns=rows.get(row.model, Row("", {})).columns) for row in answers]
        slopes = [_judged(r, weights.get(r.model, 1.0), target, target_fs) for r in every if isinstance(r, RankedSlope)]
        slopes.sort(key=lambda row: (row.stands, -float(f"{row.risk:.3g}"), -row.pf, row.fs, row.model))
        failed = sorted((row for row in every if isinstance(row, Unranked)), key=lambda row: row.model)
        sources = by_source(
            (row.model, (each for each in row.warnings if parts_of(each).code not in row.acknowledged))
            for row in slopes
        )
        notes += [f"{listed(own)}: {note}" for note, own in sources.items()]
        if weights and (plain := [row.model for row in slopes if row.model not in weights]):
            notes.append(f"no consequence is given for {listed(plain)}, so it is taken as 1 [file-reading]")
        result = RankResult(
            slopes=tuple(slopes),
            failed=tuple(failed),
            target=target,
            target_fs=target_fs,
            input_digest=hashlib.sha256(repr(([*stamps.values()], weights)).encode()).hexdigest(),
            warnings=tuple(notes),
        )
        for name, file, make in (("ranking.csv", csv, ranking_csv), ("ranking.xlsx", xlsx, ranking_workbook)):
            for path in filter(None, (directory.within(name), file)):
                write_atomically(Path(path), make(result.to_dict()))
        return finished(directory, result)
