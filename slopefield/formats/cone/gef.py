"""The Geotechnical Exchange Format. A column is known by the last field of its #COLUMNINFO."""

import re
from pathlib import Path

import numpy as np

from slopebase.errors import InputError
from slopefield.formats.cone.sounding import TILTS, Sounding, number_in, sounding_of, unit_of

_QUANTITIES = {1: "length", 2: "qc", 3: "fs", 6: "u2", 11: "depth", 13: "qt"}
_QUANTITIES |= dict(zip((8, 9, 10, 21, 22), TILTS, strict=True))
AREA_RATIO, PREDRILLED = 3, 13


class _Header:
    def __init__(self, path: Path, text: str) -> None:
        self._path, self._lines = path, dict[str, list[str]]()
        for key, value in re.findall(r"^[ \t]*#[ \t]*(\w+)[ \t]*=(.*)$", text, re.MULTILINE):
            self._lines.setdefault(key.upper(), []).append(value.strip())

    def text(self, key: str) -> str:
        return self._lines.get(key, [""])[0]

    def fields(self, key: str) -> list[list[str]]:
        return [[field.strip() for field in line.split(",")] for line in self._lines.get(key, ())]

    def number(self, key: str, index: int, first: int | None = None) -> float | None:
        """A field of the key's first line, or of the one that begins with `first`."""
        lines = [line for line in self.fields(key) if first is None or line[0].lstrip("0") == str(first)]
        return number_in(lines[0][index], f"{self._path}, #{key}") if lines and len(lines[0]) > index else None


def _ends_whole(rows: list[list[str]]) -> bool:
    """Whether the very last number is written to as many places as that above it."""
    forms = [re.sub(r"^[-+]?\d+\.|\d", "0", row[-1].strip()).replace("-", "+") for row in rows[-2:]]
    return len(rows) > 1 and forms[0] == forms[1] and len(rows[-1]) == len(rows[-2])


def _records(path: Path, header: _Header, body: str, width: int) -> tuple[list[list[str]], tuple[str, ...]]:
    end, between = header.text("RECORDSEPARATOR"), header.text("COLUMNSEPARATOR")
    lines = body.replace("\n", " ").split(end) if end and end in body else body.split("\n")
    lines = [line for line in map(str.strip, lines) if line]
    rows = [line.split(between) if between and between in line else line.split() for line in lines]
    stated = header.number("LASTSCAN", 0) or 0
    ended = body.rstrip().endswith(end) if end and end in body else body.rstrip(" \t").endswith("\n")
    if not rows or len(rows[-1]) < width or (len(rows) < stated and not (ended or _ends_whole(rows))):
        raise InputError(f"{path} is cut short: it ends in row {len(rows)}" + f" of {stated:g}" * bool(stated))
    if short := [i for i, row in enumerate(rows, 1) if len(row) < width]:
        raise InputError(
            f"{path}, row {short[0]}: {len(rows[short[0] - 1])} values, where the header has {width} columns"
        )
    note = f"{path} has {len(rows)} rows, but #LASTSCAN says {stated:g}: it may be cut short [file-reading]"
    return rows, (note,) * (len(rows) < stated)


def read_gef(path: Path, text: str) -> list[Sounding]:
    head, *body = re.split(r"^[ \t]*#[ \t]*EOH\b.*$", text, maxsplit=1, flags=re.MULTILINE | re.IGNORECASE)
    if not body:
        raise InputError(f"{path} is cut short: its header has no #EOH")
    header, wanted = _Header(path, head), dict[str, tuple[int, float]]()
    kind = header.text("REPORTCODE") + header.text("PROCEDURECODE")
    if re.search("BORE|DISS|SIEVE|ZSTEEN", kind, re.IGNORECASE):
        raise InputError(f"{path} is a {kind.split(',')[0]!r}, not a cone sounding")
    infos = [line for line in header.fields("COLUMNINFO") if len(line) > 3 and line[0].isdecimal() and int(line[0])]
    for line in infos:
        if line[-1].isdecimal() and (key := _QUANTITIES.get(int(line[-1]))):
            wanted[key] = int(line[0]), 1.0 if key in TILTS else unit_of(line[1], key, str(path))
    if not (wanted.keys() & {"qc", "qt"} and wanted.keys() & {"length", "depth"}):
        raise InputError(f"{path} is no cone sounding: #COLUMNINFO needs the quantities 1 or 11, and 2")
    rows, notes = _records(path, header, body[0], max(int(line[0]) for line in infos))
    columns = {}
    for key, (number, unit) in wanted.items():
        cells = [number_in(row[number - 1].replace(",", "."), f"{path}, row {i}") for i, row in enumerate(rows, 1)]
        values, void = np.array(cells, float), header.number("COLUMNVOID", 1, number)
        columns[key] = unit * (values if void is None else np.where(np.isclose(values, void, 1e-6, 0), np.nan, values))
    columns["area_ratio"] = np.full(len(rows), header.number("MEASUREMENTVAR", 1, AREA_RATIO), float)
    place = header.number("XYID", 1), header.number("XYID", 2), header.number("ZID", 1)
    predrilled = header.number("MEASUREMENTVAR", 1, PREDRILLED)
    return [sounding_of(header.text("TESTID"), path, place, columns, predrilled, notes)]
