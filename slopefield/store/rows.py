"""One row for each realisation, kept in `realisations.csv`."""

import csv
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TypeVar

from postprocess.csv_file import csv_text
from slopefield.store.run_directory import RunDirectory
from slopemodel.errors import InputError

FILE = "realisations.csv"


@dataclass(frozen=True)
class Realisation:
    """`fs` is None where the solver found no answer. Lengths and volumes are those of each separate slide."""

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


@dataclass(frozen=True)
class Draw:
    """A realisation of `sample`."""

    realisation: int
    fs: float | None
    by_bishop: bool
    weight: float = 1.0


Row = TypeVar("Row", Realisation, Draw)
_FLAGS = {"true": True, "false": False}


def _draw(row: dict[str, str]) -> Draw:
    fs = float(row["fs"]) if row["fs"] else None
    return Draw(int(row["realisation"]), fs, _FLAGS[row["by_bishop"].lower()], float(row["weight"]))


def _realisation(row: dict[str, str]) -> Realisation:
    fs, length = (float(row[key]) if row[key] else None for key in ("fs", "length_integrated"))
    lengths, volumes, kmeans = (tuple(map(float, row[key].split())) for key in ("lengths", "volumes", "volumes_kmeans"))
    side, share = _FLAGS[row["reaches_side"].lower()], float(row.get("hold_share", 0.0))
    return Realisation(
        int(row["realisation"]),
        fs,
        row["status"],
        int(row["iterations"]),
        length,
        lengths,
        volumes,
        kmeans,
        side,
        share,
    )


def _read(folder: Path | None, parse: Callable[[dict[str, str]], Row]) -> dict[int, Row]:
    if folder is None or not (folder / FILE).exists():
        return {}
    with (folder / FILE).open(encoding="utf-8-sig", newline="") as file:
        reader = csv.DictReader(file)
        try:
            return {row.realisation: row for row in map(parse, reader)}
        except (KeyError, ValueError, TypeError, AttributeError, csv.Error):
            raise InputError(
                f"{folder / FILE}, line {reader.line_num}, is damaged; delete that line, and the command that made it "
                "will solve it again"
            ) from None


def read_rows(folder: Path, command: str) -> dict[int, Realisation] | dict[int, Draw]:
    return _read(folder, _draw) if command == "sample" else _read(folder, _realisation)


def write_rows(directory: RunDirectory, kind: type[Row], rows: Iterable[Row]) -> None:
    directory.write(FILE, csv_text([field.name for field in fields(kind)], (vars(row).values() for row in rows)))


class Ledger:
    """The rows so far. They are saved about once a second, and less often when that would slow the run.

    `basis` gives the files that the rows rest on, which are written before the first of them.
    """

    def __init__(self, directory: RunDirectory, basis: Callable[[], dict[str, str]] = dict) -> None:
        self._directory, self._basis = directory, basis
        self.rows = _read(directory.path, _realisation)
        self._saved, self._due = len(self.rows), 0.0

    def add(self, rows: Iterable[Realisation]) -> None:
        self.rows.update((row.realisation, row) for row in rows)
        if time.monotonic() > self._due:
            self.save()

    def save(self) -> None:
        if self._directory.path and len(self.rows) > self._saved:
            for name, text in ({} if self._saved else self._basis()).items():
                self._directory.write(name, text)
            started = time.monotonic()
            write_rows(self._directory, Realisation, (self.rows[i] for i in sorted(self.rows)))
            self._saved, self._due = len(self.rows), started + max(1.0, 50 * (time.monotonic() - started))
