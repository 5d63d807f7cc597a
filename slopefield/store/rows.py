"""One row for each realisation, kept in `realisations.csv`."""

import csv
import math
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, TypeVar, get_type_hints

from postprocess.csv_file import csv_text
from slopebase.errors import InputError
from slopefield.store.run_directory import RunDirectory

FILE = "realisations.csv"
SAVE_SECONDS, SAVE_RATIO = 1.0, 50
"""Saves are this far apart, or this many times what one takes, so that they cost at most 2 %; by judgement."""


class Judged:
    """A row that fails if `fs` is below its `model_factor`. `fs_survived` is its least in the survived states."""

    realisation: int
    fs: float | None
    model_factor: float
    fs_survived: float | None
    weight: float

    @property
    def stood(self) -> bool:
        """Whether it agrees with what was seen. A state with no answer says nothing against it."""
        return self.fs_survived is None or self.fs_survived >= self.model_factor

    @property
    def failed(self) -> bool:
        return self.stood and self.fs is not None and self.fs < self.model_factor

    @property
    def margin(self) -> float | None:
        """A factor that is below 1 just where it has `failed`; None if that cannot be told."""
        seen = 0.0 if self.fs_survived is None else self.model_factor / max(self.fs_survived, 1e-6)
        return (None if self.stood else seen) if self.fs is None else max(self.fs / self.model_factor, seen)


@dataclass(frozen=True, kw_only=True)
class Realisation(Judged):
    """`fs` is None where the solver found no answer, or where the `status` says only that it `stands`.

    Lengths and volumes are those of each separate slide.
    `place` is the `Place` of a failure's largest slide, and `shift` the `Shift` of an importance sample.
    """

    realisation: int
    fs: float | None
    status: str
    iterations: int
    length_integrated: float | None
    lengths: tuple[float, ...]
    volumes: tuple[float, ...]
    volumes_kmeans: tuple[float, ...]
    reaches_side: bool
    hold_share: float = 0.0
    lengths_kmeans: tuple[float, ...] = ()
    model_factor: float = 1.0
    fs_survived: float | None = None
    weight: float = 1.0
    place: tuple[float, ...] = ()
    shift: tuple[float, ...] = ()

    @property
    def stands(self) -> bool:
        return self.status == "stands"

    @property
    def margin(self) -> float | None:
        return math.inf if self.stands else super().margin


@dataclass(frozen=True, kw_only=True)
class OnMap(Realisation):
    """In true 3D, a failure's `place` is its largest `Slide`, and its `footprint` the runs of faces that slide."""

    footprint: tuple[float, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Bracketed:
    """A realisation's bounds, and its `fs` by finite elements with associated flow; None where there is none."""

    realisation: int
    lower: float
    upper: float | None
    fs: float | None
    model_factor: float
    triangles: int

    @property
    def gap(self) -> float:
        return 2 * (self.upper - self.lower) / (self.upper + self.lower) if self.upper else 2.0

    @property
    def error(self) -> float | None:
        return 2 * self.fs / (self.lower + self.upper) - 1 if self.fs and self.upper else None


Row = TypeVar("Row")
_FLAGS = {"true": True, "false": False}
_READERS: dict[Any, Callable[[str], Any]] = {
    int: int,
    float: float,
    str: str,
    bool: lambda cell: _FLAGS[cell.lower()],
    float | None: lambda cell: float(cell) if cell else None,
    tuple[float, ...]: lambda cell: tuple(map(float, cell.split())),
}


def read_rows(folder: Path | None, kind: type[Row]) -> dict[int, Row]:
    """By `realisation`. `kind` is a dataclass of the types above; a field with a default needs no column."""
    if folder is None or not (folder / FILE).exists():
        return {}
    readers = {name: _READERS[hint] for name, hint in get_type_hints(kind).items()}
    with (folder / FILE).open(encoding="utf-8-sig", newline="") as file:
        reader = csv.DictReader(file)
        try:
            return {
                int(line["realisation"]): kind(
                    **{name: read(line[name]) for name, read in readers.items() if name in line}
                )
                for line in reader
            }
        except (KeyError, ValueError, TypeError, AttributeError, csv.Error):
            raise InputError(
                f"{folder / FILE}, line {reader.line_num}, is damaged; delete that line, and the command that made it "
                "will solve it again"
            ) from None


def write_rows(directory: RunDirectory, kind: type, rows: Iterable[Any]) -> None:
    directory.write(FILE, csv_text([field.name for field in fields(kind)], (vars(row).values() for row in rows)))


class Ledger:
    """The rows so far. They are saved about once a second, and less often when that would slow the run.

    `basis` gives the files that the rows rest on, which are written before the first of them.
    """

    def __init__(self, directory: RunDirectory, kind: type, basis: Callable[[], dict[str, str]] = dict) -> None:
        self._directory, self._kind, self._basis = directory, kind, basis
        self.rows: dict[int, Any] = read_rows(directory.path, kind)
        self._saved, self._due = len(self.rows), 0.0

    def add(self, rows: Iterable[Judged | Bracketed]) -> None:
        self.rows.update((row.realisation, row) for row in rows)
        if time.monotonic() > self._due:
            self.save()

    def write_basis(self) -> None:
        for name, text in ({} if self._saved else self._basis()).items():
            self._directory.write(name, text)

    def save(self, always: bool = False) -> None:
        if self._directory.path and (always or len(self.rows) > self._saved):
            self.write_basis()
            started = time.monotonic()
            write_rows(self._directory, self._kind, (self.rows[i] for i in sorted(self.rows)))
            self._saved, self._due = (
                len(self.rows),
                started + max(SAVE_SECONDS, SAVE_RATIO * (time.monotonic() - started)),
            )
