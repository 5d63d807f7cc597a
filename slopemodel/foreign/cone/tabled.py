"""Soundings in a workbook or a CSV file, one row to a reading."""

from pathlib import Path

import numpy as np

from slopemodel.errors import InputError
from slopemodel.file.tables import Table, tables_in
from slopemodel.foreign.cone.sounding import COLUMNS, Sounding, sounding_of, unit_of

_NAMES = {
    "sounding": ("sounding", "name", "cpt", "id", "test"),
    "easting": ("easting", "x"),
    "northing": ("northing", "y"),
    "ground_level": ("ground_level", "maaiveld"),
    "depth": ("depth", "diepte"),
    "length": ("length", "penetration_length", "sondeerlengte"),
    "z": ("z", "level", "elevation"),
    "qc": ("qc", "q_c", "cone_resistance", "conusweerstand"),
    "qt": ("qt", "q_t"),
    "fs": ("fs", "f_s", "sleeve_friction", "friction", "wrijving"),
    "u2": ("u2", "u_2"),
    "area_ratio": ("area_ratio",),
}


def _is_heading(names: set[str]) -> bool:
    return all(
        any(names.intersection(_NAMES[key]) for key in keys) for keys in (("qc", "qt"), ("depth", "length", "z"))
    )


def _columns(table: Table, headings: dict[str, str]) -> dict[str, np.ndarray]:
    columns = {}
    for key, heading in headings.items():
        values, unit = np.array(table.numbers(heading, blanks=True)), table.units.get(heading)
        if COLUMNS.get(key) == "stress" and not unit and not np.isnan(values).all():
            raise InputError(f"{table.path}: the column {heading} needs its unit, such as '{heading} (MPa)' or '(kPa)'")
        in_metres = key == "area_ratio" or not unit or unit.lower().replace("+", " ").split()[:1] == ["m"]
        columns[key] = values * (1.0 if in_metres else unit_of(unit or "", key, str(table.path)))
    return columns


def _soundings(table: Table) -> list[Sounding]:
    headings = {key: name for key, names in _NAMES.items() for name in names[::-1] if name in table.columns}
    names = table.columns[headings.pop("sounding")] if "sounding" in headings else [""] * len(table.lines)
    columns, rows, name = _columns(table, headings), dict[tuple[str, ...], list[int]](), table.sheet
    places = [table.columns[headings[key]] for key in ("easting", "northing") if key in headings and not any(names)]
    place: list[str] = []
    for i, cell in enumerate(names):  # a name or a place may stand on a sounding's first row alone
        name, place = cell or name, [each[i] for each in places] if any(each[i] for each in places) else place
        rows.setdefault((name, *place), []).append(i)
    found: list[Sounding] = []
    for (name, *_), own in rows.items():
        part = {key: values[own] for key, values in columns.items()}
        given = (part.pop(key, np.empty(0)) for key in ("easting", "northing", "ground_level"))
        easting, northing, level = (next(iter(each[~np.isnan(each)].tolist()), None) for each in given)
        if "z" in part and not np.isnan(z := part.pop("z")).all():
            depth = np.abs(part.get("depth", part.get("length", 0 * z + np.nan)))
            if level is None:
                level = float(np.nanmax(z) if np.isnan(z + depth).all() else np.nanmedian(z + depth))
            part["depth"] = np.where(np.isnan(z), depth, level - z)
        notes = table.notes if not found else ()
        found.append(sounding_of(name, table.path, (easting, northing, level), part, notes=notes))
    return found


def read_tabled(path: Path) -> list[Sounding]:
    if not (tables := list(tables_in(path, _is_heading))):
        raise InputError(
            f"{path} is no GEF, BRO-XML or AGS4 file, and has no table with the columns depth (or z) and qc"
        )
    return [sounding for table in tables for sounding in _soundings(table)]
