"""AGS4. All the pushes down one hole are one sounding."""

import csv
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path

import numpy as np

from slopebase.errors import InputError
from slopefield.formats.cone.sounding import Sounding, number_in, sounding_of, unit_of

_KINDS = {
    ("SCPG", "SCPT"): {"DPTH": "depth", "RES": "qc", "QT": "qt", "FRES": "fs", "PWP2": "u2"},
    ("CPTG", "CPTT"): {"DPTH": "depth", "QC": "qc", "QT": "qt", "FS": "fs", "U2": "u2"},
}
"""The groups of tests and of readings, with the ends of the readings' headings; the second are those of AGS 4.2."""
Row = dict[str, str]


@dataclass
class _Group:
    headings: list[str] = field(default_factory=list)
    units: Row = field(default_factory=dict)
    rows: list[tuple[int, Row]] = field(default_factory=list)

    def numbers(self, path: Path, rows: list[tuple[int, Row]], heading: str, kind: str) -> np.ndarray:
        cells = [number_in(row.get(heading), f"{path}, line {line}, {heading}") for line, row in rows]
        read = any(cell is not None for cell in cells)
        return np.array(cells, float) * (
            unit_of(self.units.get(heading, ""), kind, f"{path}, {heading}") if read else 1
        )


def _mended(line: str) -> str:
    """With its bare quotes doubled, such as the mark for seconds of arc or for inches."""
    try:
        next(csv.reader([line], strict=True), None)
    except csv.Error:
        if line.startswith('"') and line.endswith('"') and not line.endswith(',"'):
            return ",".join('"' + cell.replace('"', '""') + '"' for cell in line[1:-1].split('","'))
    return line


def _groups(path: Path, text: str) -> dict[str, _Group]:
    groups, group = {name: _Group() for name in ("LOCA", *chain(*_KINDS))}, None
    reader = csv.reader((_mended(line.strip()) for line in text.split("\n")), strict=True)
    try:
        for kind, *cells in filter(any, reader):
            kind, cells = kind.strip().upper(), [cell.strip() for cell in cells]
            if kind == "GROUP":
                group = groups.get(cells[0].upper() if cells else "")
            elif group and kind == "HEADING":
                group.headings = [cell.upper() for cell in cells if cell]
            elif group and (len(cells) < len(group.headings) or any(cells[len(group.headings) :])):
                raise InputError(
                    f"{path}, line {reader.line_num}: {len(cells)} values under {len(group.headings)} headings; the "
                    "file is cut short or damaged"
                )
            elif group and kind == "UNIT":
                group.units = dict(zip(group.headings, cells, strict=False))
            elif group and kind == "DATA":
                group.rows.append((reader.line_num, dict(zip(group.headings, cells, strict=False))))
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: the file is cut short or damaged ({error})") from None
    return groups


def _soundings(path: Path, groups: dict[str, _Group], general: str, detailed: str) -> Iterator[Sounding]:
    places, readings, holes = groups["LOCA"], groups[detailed], dict[str, list[tuple[int, Row]]]()
    for line, row in readings.rows:
        holes.setdefault(row.get("LOCA_ID", ""), []).append((line, row))
    for name, rows in holes.items():
        tests = [each for each in groups[general].rows if each[1].get("LOCA_ID") == name]
        ratios = {
            row.get(f"{general}_TESN"): number_in(row.get(f"{general}_CAR"), f"{path}, line {line}, {general}_CAR")
            for line, row in tests
        }
        headings = {f"{detailed}_{end}": key for end, key in _KINDS[general, detailed].items()}
        columns = {key: readings.numbers(path, rows, heading, key) for heading, key in headings.items()}
        columns["area_ratio"] = np.array([ratios.get(row.get(f"{general}_TESN")) for _, row in rows], float)
        predrilled = np.fmin.reduce(groups[general].numbers(path, tests, f"{general}_PED", "depth"), initial=np.nan)
        own = [each for each in places.rows if each[1].get("LOCA_ID") == name][:1] or [(0, {})]
        at = (float(places.numbers(path, own, key, key)[0]) for key in ("LOCA_NATE", "LOCA_NATN", "LOCA_GL"))
        easting, northing, level = (None if np.isnan(value) else value for value in at)
        yield sounding_of(name, path, (easting, northing, level), columns, float(np.nan_to_num(predrilled)))


def read_ags(path: Path, text: str) -> list[Sounding]:
    groups = _groups(path, text)
    if not (found := [each for kind in _KINDS for each in _soundings(path, groups, *kind)]):
        raise InputError(f"{path} has no cone soundings, which are the group SCPT, or CPTT in AGS 4.2")
    return found
