"""AGS4. All the pushes down one hole are one sounding."""

import csv
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from slopebase.errors import InputError
from slopefield.formats.cone.sounding import Sounding, number_in, sounding_of, unit_of

_HEADINGS = {"SCPT_DPTH": "depth", "SCPT_RES": "qc", "SCPT_QT": "qt", "SCPT_FRES": "fs", "SCPT_PWP2": "u2"}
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


def _groups(path: Path, text: str) -> dict[str, _Group]:
    groups, group = {name: _Group() for name in ("LOCA", "SCPG", "SCPT")}, None
    reader = csv.reader(map(str.strip, text.split("\n")), strict=True)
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


def read_ags(path: Path, text: str) -> list[Sounding]:
    places, tests, readings = _groups(path, text).values()
    if not readings.rows:
        raise InputError(f"{path} has no cone soundings, which are the group SCPT")
    holes: dict[str, list[tuple[int, Row]]] = {}
    for line, row in readings.rows:
        holes.setdefault(row.get("LOCA_ID", ""), []).append((line, row))
    ratios = {
        (row.get("LOCA_ID"), row.get("SCPG_TESN")): number_in(row.get("SCPG_CAR"), f"{path}, line {line}, SCPG_CAR")
        for line, row in tests.rows
    }
    found = []
    for name, rows in holes.items():
        columns = {key: readings.numbers(path, rows, heading, key) for heading, key in _HEADINGS.items()}
        columns["area_ratio"] = np.array([ratios.get((name, row.get("SCPG_TESN"))) for _, row in rows], float)
        own = [each for each in places.rows if each[1].get("LOCA_ID") == name][:1] or [(0, {})]
        at = (float(places.numbers(path, own, key, key)[0]) for key in ("LOCA_NATE", "LOCA_NATN", "LOCA_GL"))
        easting, northing, level = (None if np.isnan(value) else value for value in at)
        found.append(sounding_of(name, path, (easting, northing, level), columns))
    return found
