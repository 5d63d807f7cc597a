"""The run directory: `run.json` says what was asked, and `result.json` what came of it."""

import contextlib
import json
import os
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

from postprocess.csv_file import csv_text
from slopebase.errors import AnalysisError, DiskError, InputError
from slopebase.locking import Busy, Lock
from slopefield.result import Result, plain
from slopemodel.file.model import LABELS, Model
from slopemodel.file.reading import as_data, at_moments, validated
from slopemodel.file.soil import Soil
from slopemodel.ground.along import section_at

FORMAT, FORMAT_VERSION = "slopefield-run", 2
STATED, ON_READING = "stated.json", "reading.json"
"""The model as it was given, where `run.json` has it at other values; and the warnings from reading its files."""
_LOCK, _PARTIAL = ".slopefield.lock", ".slopefield-partial"
_NOT_SOLVED = {*LABELS, "cautions", "flood", "design"}
RETRY_PAUSES = (0.01, 0.05, 0.2, 0.5, 1.0, 2.0)
R = TypeVar("R", bound=Result)


def move(source: Path, target: Path) -> None:
    """On Windows a scanner or an indexer may hold either open for a moment."""
    for pause in RETRY_PAUSES:
        with contextlib.suppress(PermissionError):
            return os.replace(source, target)
        time.sleep(pause)
    os.replace(source, target)


def write_atomically(path: Path, text: str | bytes) -> None:
    """Afterwards the file is whole: the new text, or if anything went wrong the old."""
    partial = path.with_name(path.name + _PARTIAL)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("wb") as file:
            file.write(text.encode() if isinstance(text, str) else text)
            file.flush()
            os.fsync(file.fileno())
        move(partial, path)
    except OSError as error:
        with contextlib.suppress(OSError):
            partial.unlink()
        raise DiskError(
            f"cannot write {path}: {error.strerror}. What was stored is intact, and the same command goes on from there"
        ) from None


def read_json(path: Path) -> dict[str, Any]:
    try:
        data = json.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None
    if not isinstance(data, dict):
        raise InputError(f"{path} was not written by slopefield")
    return data


@dataclass(frozen=True)
class Request:
    """What a run directory is for."""

    command: str
    model: Model | None
    options: dict[str, Any]
    version: str = version("slopefield")
    format_version: int = FORMAT_VERSION

    @property
    def solved(self) -> Model:
        """The model, or the section of it that was asked for; at the moments that the run began with."""
        assert self.model
        model = at_moments(self.model, self.options.get("moments"))
        return model if self.options.get("at") is None else section_at(model, self.options["at"])


def _stored(model: Model) -> dict[str, Any]:
    """`update_mean` is written wherever it counts, which tells this run from one made before there was such a key."""
    data = as_data(model)
    for name in (name for name, soil in model.soil.items() if soil.measured_means):
        data["soil"][name]["update_mean"] = model.soil[name].update_mean
    return data


def _not_updated(model: Model, stored: Model) -> Model:
    """Readings left the means as they were in a run whose `stored` model does not say."""

    def unsaid(soil: Soil | None) -> bool:
        return bool(soil and soil.measured_means and "update_mean" not in soil.model_fields_set)

    names = [name for name, soil in model.soil.items() if unsaid(soil) and unsaid(stored.soil.get(name))]
    soils = {name: model.soil[name].model_copy(update={"update_mean": False}) for name in names}
    return model.model_copy(update={"soil": model.soil | soils}) if names else model


def as_begun(model: Model, out: Path | str | None) -> Model:
    """The model as the run in `out` draws it, if there is one. What is wrong with that folder is said later."""
    if out is not None and any(soil.measured_means for soil in model.soil.values()):
        with contextlib.suppress(InputError, KeyError, TypeError):
            return _not_updated(model, validated(read_json(Path(out) / "run.json")["model"]))
    return model


def read_request(folder: Path) -> Request:
    path = folder / "run.json"
    data = read_json(path) if path.is_file() else {}
    if data.get("format") != FORMAT:
        raise InputError(f"{folder} is not a slopefield run directory; make one by giving an analysis --out DIR")
    if data.get("format_version") not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"{folder} has format version {data.get('format_version')}; this release reads up to version "
            f"{FORMAT_VERSION}. Upgrade slopefield"
        )
    try:
        model = data["model"] and validated(data["model"])
        return Request(
            command=data["command"],
            model=model and _not_updated(model, model),
            options=dict(data["options"]),
            version=data["slopefield_version"],
            format_version=data["format_version"],
        )
    except (KeyError, TypeError) as error:
        raise InputError(f"{path} is damaged: {error} is missing or wrong") from None


def stated_in(folder: Path) -> Model | None:
    return validated(read_json(folder / STATED)) if (folder / STATED).exists() else None


def differences(old: Any, new: Any, key: str = "") -> Iterator[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        for name in old | new:
            yield from differences(old.get(name), new.get(name), f"{key}.{name}" if key else name)
    elif old != new:
        yield f"{key} is {old!r:.50} there and {new!r:.50} here"


def _identity(request: Request) -> dict[str, Any]:
    model = request.model and request.model.model_dump(mode="json", by_alias=True, exclude=_NOT_SOLVED)
    order = list(request.model.soil) if request.model else None  # it assigns the random numbers
    own = ("numerics", "subset_rules", "moments")  # a run keeps those that it began with
    options = {key: value for key, value in request.options.items() if key not in own}
    return {"command": request.command, "model": model, "the order of soils": order, **options}


@dataclass(frozen=True)
class Origin:
    """What a result was asked with, where it is stored if it is, and the `files` that its pictures are made from."""

    request: Request
    path: Path | None
    files: dict[str, str | bytes]


class RunDirectory:
    """A run directory that this process alone may write to. With no `path`, nothing is kept."""

    def __init__(self, path: Path | None, request: Request | None = None) -> None:
        self.path, self._request = path, request

    def within(self, name: str) -> Path | None:
        return self.path and self.path / name

    def write(self, name: str, text: str | bytes) -> None:
        if self.path:
            write_atomically(self.path / name, text)

    def traced(self, result: R, files: Mapping[str, str | bytes] | None = None) -> R:
        """The result with its `Origin`."""
        return replace(result, origin=self._request and Origin(self._request, self.path, dict(files or {})))

    def finish(self, result: R, files: Mapping[str, str | bytes] | None = None) -> R:
        """`files` have been written already."""
        if self.path:
            self.write("result.json", json.dumps(result.to_dict(), indent=1) + "\n")
        return self.traced(result, files)

    def begin(self, request: Request) -> None:
        head = {"format": FORMAT, "format_version": FORMAT_VERSION, "slopefield_version": request.version}
        body = {
            "command": request.command,
            "options": request.options,
            "model": request.model and _stored(request.model),
        }
        self.write("run.json", json.dumps(head | body, indent=1) + "\n")
        for number, soil in enumerate(request.model.soil.values() if request.model else (), 1):
            if data := soil.measurements:
                columns = {"x": data.x, **({"y": data.y} if data.y else {}), "z": data.z, **data.values}
                self.write(f"measurements-soil-{number}.csv", csv_text(columns, zip(*columns.values(), strict=True)))


def _check(folder: Path, request: Request) -> None:
    if (folder / "run.json").exists():
        request = replace(request, model=request.model and as_begun(request.model, folder))
        if found := list(differences(_identity(read_request(folder)), _identity(request))):
            raise InputError(f"{folder} holds a different run: {'; '.join(found[:3])}. Choose another --out")
    elif folder.exists() and not (
        folder.is_dir() and all(p.name.startswith(_LOCK) or p.name.endswith(_PARTIAL) for p in folder.iterdir())
    ):
        raise InputError(f"--out {folder} exists and is not a slopefield run directory; choose a new or empty folder")


def _relabel(folder: Path, model: Model) -> None:
    """A run that goes on takes the new title block and acknowledgements, for its report."""
    data, given = read_json(folder / "run.json"), as_data(model)
    own = {key: value for key, value in data["model"].items() if key not in LABELS}
    if (own := own | {key: value for key, value in given.items() if key in LABELS}) != data["model"]:
        write_atomically(folder / "run.json", json.dumps(data | {"model": own}, indent=1) + "\n")


def earlier_request(out: Path | str | None, command: str, model: Model | None, **options: Any) -> Request | None:
    """The request that `out` holds, if it is this one begun before. Any other folder is refused."""
    if out is None:
        return None
    try:
        _check(Path(out), Request(command, model, plain(options)))
        return read_request(Path(out)) if (Path(out) / "run.json").exists() else None
    except OSError as error:
        raise InputError(f"cannot use --out {out}: {error.strerror}") from None


@contextlib.contextmanager
def run_directory(out: Path | str | None, command: str, model: Model | None, **options: Any) -> Iterator[RunDirectory]:
    """Make or reopen the directory of this very request. Any other folder is refused and left as it is."""
    request = Request(command, model, plain(options))
    if out is None:
        yield RunDirectory(None, request)
        return
    lock = Lock((folder := Path(out)) / _LOCK)
    try:
        _check(folder, request)
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Busy:
        raise InputError(
            f"{folder} is being written by another slopefield; wait for it, or choose another --out"
        ) from None
    except OSError as error:
        raise DiskError(f"cannot use --out {folder}: {error.strerror}") from None
    begun: list[Path] = []
    try:
        _check(folder, request)  # another writer may have come and gone
        directory = RunDirectory(folder, request)
        if not (folder / "run.json").exists():
            directory.begin(request)
            begun = sorted(folder.iterdir())
        elif model:
            _relabel(folder, model)
        yield directory
    except (InputError, AnalysisError):
        if begun and begun == sorted(folder.iterdir()):  # nothing came of it: leave the folder free for a mended model
            for path in (path for path in begun if not path.name.startswith(_LOCK)):
                path.unlink()
        raise
    finally:
        lock.release()


def keep_reading_warnings(result: Result, warnings: list[str]) -> None:
    """With its run, if it has a directory, for the report."""
    if not (folder := result.origin and result.origin.path):
        return
    if warnings:
        write_atomically(folder / ON_READING, json.dumps({"warnings": warnings}, indent=1) + "\n")
    else:
        (folder / ON_READING).unlink(missing_ok=True)


def reading_warnings(folder: Path) -> list[str]:
    return list(read_json(folder / ON_READING)["warnings"]) if (folder / ON_READING).exists() else []


def stored(result: R, out: Path | str | None, files: dict[str, str] | None = None, **options: Any) -> R:
    """Keep a quick analysis, which has nothing to resume, and the other `files` that belong to it."""
    with run_directory(out, result.command, result.model, **options) as directory:
        for name, text in (files or {}).items():
            directory.write(name, text)
        directory.begin(Request(result.command, result.model, plain(options)))  # it may be an earlier release's
        return directory.finish(result, files)
