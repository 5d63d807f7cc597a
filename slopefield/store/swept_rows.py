"""The rows that a sweep's directory holds, and whether each is still what its analysis would answer."""

import itertools
import json
import re
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from rfem.collapse.numerics import NUMERICS
from slopebase.errors import InputError
from slopefield.store import calibration
from slopefield.store.progress import digest_of, program_digest
from slopefield.store.run_directory import RunDirectory, move, read_json, read_request
from slopemodel.file.model import LABELS, Model

FILE, SUPERSEDED = "rows.json", "superseded"


def folder_name(value: Any) -> str:
    text = json.dumps(float(value) if type(value) is int else value).removesuffix(".0").strip('"')
    return "value-" + (text if re.fullmatch(r"[a-z0-9.+-]{1,30}", text) else f"{zlib.crc32(text.encode()):08x}")


def _same(first: Model | None, second: Model) -> bool:
    idle = {*LABELS, "cautions"}
    return first is not None and first.model_dump(exclude=idle) == second.model_dump(exclude=idle)


class SweptRows:
    """`rows.json` gives each row's value, and a stamp of the program and the files that made its result."""

    def __init__(self, directory: RunDirectory, run: str, options: dict[str, Any]) -> None:
        self._directory, self._run = directory, run
        path = directory.within(FILE)
        self._index = read_json(path) if path and path.exists() else {}
        if not all(isinstance(entry, dict) and "value" in entry for entry in self._index.values()):
            raise InputError(f"{path} is damaged; delete it, and the rows will be checked again")
        files = [Path(options["calibration"])] if options.get("calibration") else []
        inputs = digest_of(*(file / calibration.FILE if file.is_dir() else file for file in files))
        self._basis = {"program": program_digest(), "numerics": NUMERICS, "inputs": inputs}
        self.superseded: list[Any] = []
        """The values whose stored rows have been set aside."""

    def values(self) -> list[Any]:
        """Every value that has had an answer here."""
        if not (path := self._directory.path):
            return []
        try:
            rows = read_json(path / "result.json")["rows"]
            found = {folder_name(row["value"]): row["value"] for row in rows if "error" not in row}
        except (InputError, LookupError, TypeError):  # unfinished or damaged, and about to be written again
            found = {}
        found |= {name: entry["value"] for name, entry in self._index.items()}
        for result in sorted(path.glob("value-*/result.json")):
            if number := re.fullmatch(r"value-(-?(0|[1-9]\d{0,6})(\.\d+)?)", result.parent.name):
                found.setdefault(number[0], json.loads(number[1]))
        return list(found.values())

    def _stamp(self, folder: Path) -> dict[str, Any]:
        return self._basis | {"files": digest_of(folder / "run.json", folder / "result.json")}

    def _set_aside(self, folder: Path) -> None:
        shelf = folder.parent / SUPERSEDED
        try:
            shelf.mkdir(exist_ok=True)
            move(folder, next(to for i in itertools.count(1) if not (to := shelf / f"{folder.name}-{i}").exists()))
        except OSError as error:
            raise InputError(f"cannot move the outdated {folder} into {shelf}: {error.strerror}") from None

    def row(
        self, value: Any, model: Model, extent: dict[str, Any], analyse: Callable[[Path | None], dict[str, Any]]
    ) -> dict[str, Any]:
        """The stored row if it still holds, else that from `analyse`. A run can be extended to another `extent`."""
        name = folder_name(value)
        if not (folder := self._directory.within(name)):
            return analyse(None)
        if (folder / "run.json").exists():
            request = read_request(folder)
            same = _same(request.model, model)
            entry = self._index.get(name, {})
            if same and entry.get("stamp") == self._stamp(folder) and entry.get("extent", {}) == extent:
                return read_json(folder / "result.json")
            # Realisations of `rfem` hold for as long as its numerics do, and are only summarised again.
            if not (same and self._run == "rfem" and request.options.get("numerics") == NUMERICS):
                self._set_aside(folder)
                self.superseded.append(value)
        row = analyse(folder)
        kept = (folder / "result.json").exists() and read_json(folder / "result.json") == row
        fresh = {"stamp": self._stamp(folder), "extent": extent} if kept else self._index.get(name, {})
        self._index[name] = fresh | {"value": value}
        self._directory.write(FILE, json.dumps(self._index, indent=1) + "\n")
        return row
