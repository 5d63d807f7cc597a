"""One row for each finite element realisation, kept in `realisations.csv`."""

import csv
import time
from collections.abc import Iterable
from dataclasses import dataclass, fields
from pathlib import Path

from postprocess.csv_file import csv_text
from slopefield.rundir import RunDirectory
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


_COLUMNS = [field.name for field in fields(Realisation)]


def _parsed(row: dict[str, str]) -> Realisation:
    fs, length = (float(row[key]) if row[key] else None for key in ("fs", "length_integrated"))
    lengths, volumes, kmeans = (tuple(map(float, row[key].split())) for key in ("lengths", "volumes", "volumes_kmeans"))
    side = {"true": True, "false": False}[row["reaches_side"].lower()]
    return Realisation(
        int(row["realisation"]), fs, row["status"], int(row["iterations"]), length, lengths, volumes, kmeans, side
    )


def read_realisations(folder: Path | None) -> dict[int, Realisation]:
    if folder is None or not (folder / FILE).exists():
        return {}
    with (folder / FILE).open(encoding="utf-8-sig", newline="") as file:
        reader = csv.DictReader(file)
        try:
            return {row.realisation: row for row in map(_parsed, reader)}
        except (KeyError, ValueError, TypeError, AttributeError, csv.Error):
            raise InputError(
                f"{folder / FILE}, line {reader.line_num}, is damaged; delete that line and it will be solved again"
            ) from None


class Ledger:
    """The rows so far. They are saved about once a second, and less often when that would slow the run."""

    def __init__(self, directory: RunDirectory) -> None:
        self._directory = directory
        self.rows = read_realisations(directory.path)
        self._saved, self._due = len(self.rows), 0.0

    def add(self, rows: Iterable[Realisation]) -> None:
        self.rows.update((row.realisation, row) for row in rows)
        if time.monotonic() > self._due:
            self.save()

    def save(self) -> None:
        if self._directory.path and len(self.rows) > self._saved:
            started = time.monotonic()
            self._directory.write(FILE, csv_text(_COLUMNS, (vars(self.rows[i]).values() for i in sorted(self.rows))))
            self._saved, self._due = len(self.rows), started + max(1.0, 50 * (time.monotonic() - started))
