"""`rank`: a network of slopes, ordered by risk."""

import contextlib
import hashlib
import json
import math
import os
import re
import tomllib
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, InstanceOf

from postprocess.csv_file import csv_text
from slopebase.errors import AnalysisError, InputError
from slopefield.command import Folder, Seed, Workers, command
from slopefield.commands.modes import modes
from slopefield.declaration import shared
from slopefield.declaration.choices import Search, SliceMethod, Spreads, SurfaceKind
from slopefield.declaration.form import Command, Option, exit_status
from slopefield.formats.fields import check_fields
from slopefield.formats.opening import load
from slopefield.parallel.session import share
from slopefield.progress import bar
from slopefield.result import Result
from slopefield.store.progress import digest_of, finished, progress_in
from slopefield.store.run_directory import RunDirectory, read_json, run_directory, write_atomically
from slopemodel.file.model import Model
from slopemodel.file.tables import read_table
from slopemodel.file.text import read_text

COMMAND = Command(
    purpose="many slopes, ordered by risk",
    place=70,
    options=[
        Option("models", nargs="+", metavar="MODEL", help="model files, or folders of them"),
        *shared.LOADING,
        shared.OUT,
        *shared.SLICES,
        shared.SEARCH,
        shared.SEED,
        shared.WORKERS,
        Option(
            "--consequence",
            action="append",
            metavar="NAME=WEIGHT",
            help="a factor on one slope's risk (default 1), or a CSV of model,weight; may be repeated",
        ),
        Option("--csv", metavar="FILE", help="also write the ranking here"),
    ],
    closing_lines=lambda result: [f"error: {row.model}: {row.reason}" for row in result.failed],
    exit_status=lambda result: max((row.status for row in result.failed), default=0),
)


Consequence = dict[str | Path, float] | tuple[str | Path, ...] | Path | str


@dataclass(frozen=True, kw_only=True)
class RankedSlope:
    """`risk` is that of `modes` times `consequence`. Those in `_form` are first-order, and the rest best estimates."""

    model: str
    title: str
    pf: float
    beta: float
    risk: float
    modes: int
    warnings: tuple[str, ...]
    consequence: float
    pf_form: float
    beta_form: float
    risk_form: float


_COLUMNS = "model title pf beta risk modes warnings error consequence pf_form beta_form risk_form"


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
    loading: dict[str, Any]
    options: dict[str, Any]
    weights: dict[str, float]

    def __call__(self, jobs: Iterator[tuple[str, Model | str]]) -> Iterator[RankedSlope | Unranked]:
        for path, source in jobs:
            try:
                model = load(source, **self.loading)
                found = modes(model, **self.options)
            except (InputError, AnalysisError) as error:
                yield Unranked(path, str(error), exit_status(error))
            else:
                weight = self.weights.get(path, 1.0)
                yield RankedSlope(
                    model=path,
                    title=model.title,
                    pf=found.system.pf,
                    beta=found.system.beta,
                    risk=weight * found.risk,
                    modes=len(found.modes),
                    warnings=found.warnings,
                    consequence=weight,
                    pf_form=found.system.pf_form,
                    beta_form=found.system.beta_form,
                    risk_form=weight * found.risk_form,
                )


def _kept(progress: RunDirectory, name: str) -> RankedSlope | None:
    with contextlib.suppress(InputError, TypeError, KeyError):
        if path := progress.within(name):
            row = RankedSlope(**read_json(path))
            return replace(row, warnings=tuple(row.warnings))
    return None


def _files(path: Path) -> list[Path]:
    """A folder stands for its models, and a pattern is expanded here for shells that do not."""
    matches = path.glob("*.toml") if path.is_dir() else path.parent.glob(path.name) if "*" in path.name else ()
    return sorted(matches) or [path]


def _by_name(models: Sequence[Path | str | Model], taken: list[str]) -> dict[str, Model]:
    own = {f"model {i}": each for i, each in enumerate(models, 1) if isinstance(each, Model)}
    names = Counter([*taken, *own, *(each.title for each in own.values())])
    return {each.title if each.title and names[each.title] == 1 else name: each for name, each in own.items()}


def _identity(path: Path | str) -> object:
    """Equal for every way of naming one file: through other folders, links, or another case where that is ignored."""
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return os.path.abspath(path) if "\0" in str(path) else os.path.normcase(os.path.realpath(path))
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.normcase(os.path.realpath(path))


def _read_with(model: str, settings: Any) -> Iterator[Path]:
    """The model, and every file that it or a setting may name. Any text counts, since the model may not even load."""
    yield Path(model)
    texts = [str(each) for each in (settings.values() if isinstance(settings, dict) else settings)]
    names = texts + [text.partition("=")[2] for text in texts]
    with contextlib.suppress(InputError), warnings.catch_warnings(action="ignore"):
        texts.append(read_text(Path(model)))
    for quoted in (quoted for text in texts for mark in "\"'" for quoted in re.findall(f"(?={mark}(.*?){mark})", text)):
        names.append(quoted)
        with contextlib.suppress(tomllib.TOMLDecodeError):
            names.append(tomllib.loads(f'name = "{quoted}"')["name"])
    yield from (Path(model).parent / name.strip().replace("\\", "/") for name in names)


def _check_csv(csv: Path, inputs: Iterator[Path], out: Folder) -> None:
    if csv.is_dir() or not csv.parent.is_dir():
        raise InputError(f"csv = {csv} must name a file in a folder that exists")
    own = [Path(out) / name for name in ("run.json", "result.json")] if out else []
    if same := next((path for path in chain(inputs, own) if _identity(path) == _identity(csv)), None):
        raise InputError(f"csv = {csv} would overwrite {same}; it must be none of the models, nor a file that is read")


def _weighed(consequence: Consequence) -> tuple[list[tuple[str, Any, Path]], list[Path]]:
    """Each name, its weight, and the folder that the name is relative to; and the files that were read."""
    if isinstance(consequence, dict):
        return [(str(name), weight, Path()) for name, weight in consequence.items()], []
    pairs, files = list[tuple[str, Any, Path]](), []
    for item in map(str, consequence if isinstance(consequence, tuple) else [consequence]):
        if "=" in item and not os.path.isfile(item):
            name, _, weight = item.rpartition("=")
            pairs.append((name.strip(), weight, Path()))
        else:
            files.append(file := Path(item))
            table = read_table(file, ["model", "weight"])
            pairs += [(*row, file.parent) for row in zip(table.columns["model"], table.numbers("weight"), strict=True)]
    return pairs, files


def _weights(pairs: list[tuple[str, Any, Path]], paths: list[str]) -> dict[str, float]:
    """By model. A name is a model's path, or its file's name with or without the suffix."""
    weights: dict[str, float] = {}
    identities = {path: _identity(path) for path in paths}
    for name, given, folder in pairs:
        same = _identity(folder / name), _identity(name)
        meant = [path for path in paths if identities[path] == same[0]] or [
            path for path in paths if identities[path] == same[1]
        ]
        meant = meant or [path for path in paths if name in (Path(path).name, Path(path).stem)]
        if len(meant) != 1:
            fault = f"may be {' or '.join(meant[:3])}; give its path" if meant else "is none of the models"
            raise InputError(f"consequence: {name!r} {fault}")
        if meant[0] in weights:
            raise InputError(f"consequence: {meant[0]} is given two weights")
        try:
            weights[meant[0]] = float(given)
        except ValueError:
            weights[meant[0]] = math.nan
        if not 0 <= weights[meant[0]] < math.inf:
            raise InputError(f"consequence: {name} = {given!r} must be a number of 0 or more")
    return weights


@command
def rank(
    models: Annotated[list[Path | str | InstanceOf[Model]], Field(min_length=1)],
    *,
    search: Search = "slips",
    method: SliceMethod = "spencer",
    surface: SurfaceKind = "noncircular",
    seed: Seed = 1,
    set: dict[str, Any] | tuple[str, ...] = (),
    calculation: int | None = None,
    fields: tuple[float, ...] | None = None,
    mean_share: float | None = None,
    spreads: Spreads | None = None,
    consequence: Consequence = (),
    workers: Workers = None,
    csv: Path | str | None = None,
    out: Folder = None,
) -> RankResult:
    """Run `modes` on many models or their files. One that fails is listed in `failed`, and does not stop the rest.

    `consequence` multiplies each slope's risk: weights by name, `NAME=WEIGHT` texts, or a CSV of model and weight.
    A `Model` is named by its title if no other has it, or else by its place in the list, as in `model 2`.
    """
    named: dict[object, str] = {}
    files = [file for path in models if not isinstance(path, Model) for file in _files(Path(path))]
    for file in files:
        named.setdefault((_identity(file), _identity(file.parent)), str(file))  # its folder decides what it reads
    given = _by_name(models, list(named.values()))
    paths, (pairs, tables) = [*named.values(), *given], _weighed(consequence)
    weights = _weights(pairs, paths)
    options: dict[str, Any] = {"search": search, "method": method, "surface": surface, "seed": seed}
    if csv:
        _check_csv(Path(csv), chain(tables, *(_read_with(str(file), set) for file in files)), out)
    weighed = {"consequence": weights} if weights else {}
    check_fields(fields, mean_share)
    loading = {"set": set, "calculation": calculation, "fields": fields, "mean_share": mean_share, "spreads": spreads}
    loading = {key: value for key, value in loading.items() if value is not None}
    with run_directory(out, "rank", None, models=paths, **loading, **options, **weighed) as directory:
        progress = progress_in(directory)
        stamps = {path: digest_of(*_read_with(path, set)) for path in named.values() if out}
        stamps |= {name: hashlib.sha256(model.model_dump_json().encode()).hexdigest() for name, model in given.items()}
        names = {path: f"{i}-{stamps[path][:16]}.json" for i, path in enumerate(paths) if out}
        done = {path: row for path, name in names.items() if (row := _kept(progress, name))}
        rows: list[RankedSlope | Unranked] = list(done.values())
        with bar("slopes", len(paths), len(done)) as advance:
            jobs = [(path, given.get(path, path)) for path in paths if path not in done]
            for row in share(_Assess(loading, options, weights), jobs, workers):
                rows.append(row)
                if out and isinstance(row, RankedSlope):
                    progress.write(names[row.model], json.dumps(vars(row)))
                advance(1)
        slopes = sorted((row for row in rows if isinstance(row, RankedSlope)), key=lambda row: (-row.risk, row.model))
        failed = sorted((row for row in rows if isinstance(row, Unranked)), key=lambda row: row.model)
        lines = [vars(row) | {"warnings": "; ".join(row.warnings)} for row in slopes]
        lines += [{"model": row.model, "error": row.reason} for row in failed]
        text = csv_text(_COLUMNS.split(), (map(line.get, _COLUMNS.split()) for line in lines))
        directory.write("ranking.csv", text)
        if csv:
            write_atomically(Path(csv), text)
        notes = tuple(f"{row.model}: {note}" for row in slopes for note in row.warnings)
        if weights and (plain := [path for path in paths if path not in weights]):
            notes += (f"no consequence is given for {', '.join(plain)}, so it is taken as 1",)
        return finished(directory, RankResult(slopes=tuple(slopes), failed=tuple(failed), warnings=notes))
