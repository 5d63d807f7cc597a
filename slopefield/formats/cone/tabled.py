"""Soundings in a workbook or a CSV file, one row to a reading."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from slopebase.errors import InputError
from slopefield.formats.cone.sounding import ABOVE_TOP, COLUMNS, Sounding, sounding_of, unit_of
from slopemodel.file.screening import void_readings
from slopemodel.file.tables import Table, tables_in

_NAMES = {
    "sounding": ("sounding", "sondering", "cpt", "cpt_id", "name", "naam", "test"),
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
APART = 1.0
"""In metres. Rows whose places jump by more are different soundings, whatever their name."""
PREDRILLED = 2.0
"""In metres: as deep as a first reading usually lies."""
_DATUM = re.compile(r"nap|taw|a?od|a?msl|asl", re.IGNORECASE)


def is_heading(names: set[str]) -> bool:
    return all(
        any(names.intersection(_NAMES[key]) for key in keys) for keys in (("qc", "qt"), ("depth", "length", "z"))
    )


def _columns(table: Table, headings: dict[str, str], notes: list[str]) -> dict[str, np.ndarray]:
    columns = {}
    for key, heading in headings.items():
        values, unit = np.array(table.numbers(heading, blanks=True)), table.units.get(heading, "").strip("- ")
        if COLUMNS.get(key) == "stress" and not unit and not np.isnan(values).all():
            raise InputError(f"{table.path}: the column {heading} needs its unit, such as '{heading} (MPa)' or '(kPa)'")
        if COLUMNS.get(key) == "stress" and (void := void_readings(values) & (np.abs(values) >= 99)).any():
            notes.append(
                f"{table.path}: {heading} = {values[void][0]:g} is taken for a void mark, in {void.sum()} rows "
                "[file-reading]"
            )
            values[void] = np.nan
        in_metres = key == "area_ratio" or not unit or unit.lower().replace("+", " ").split()[:1] == ["m"]
        columns[key] = values * (1.0 if in_metres else unit_of(unit, key, str(table.path)))
    return columns


def _rows_by_sounding(names: list[str], places: np.ndarray, name: str) -> list[tuple[str, list[int]]]:
    """A name or a place may stand on a sounding's first row alone."""
    found: list[tuple[str, list[int]]] = []
    latest: dict[str, list[tuple[np.ndarray, list[int]]]] = {}
    place = np.full(2, np.nan)
    for i, cell in enumerate(names):
        place = places[i] if not np.isnan(places[i]).all() or cell not in ("", name) else place
        known = latest.setdefault(name := cell or name, [])
        if (k := next((k for k, (at, _) in enumerate(known) if not np.hypot(*(at - place)) > APART), -1)) < 0:
            known.append((place, []))
            found.append((name, known[k][1]))
        known[k] = place, known[k][1]
        known[k][1].append(i)
    return found


def _is_depth(z: np.ndarray, level: float | None) -> bool:
    """A cone goes down, so a z that rises from about 0 is its depth; and so is one that rises above the ground."""
    z = z[~np.isnan(z)]
    rises = len(z) > 1 and z[-1] > z[0] and np.mean(np.diff(z) >= 0) > 0.9
    return bool(rises and (-ABOVE_TOP <= z[0] <= PREDRILLED or (level is not None and z[-1] > level + PREDRILLED)))


def _soundings(table: Table) -> list[Sounding]:
    headings = {key: name for key, names in _NAMES.items() for name in names[::-1] if name in table.columns}
    if "depth" in headings and _DATUM.search(table.units.get(headings["depth"], "")):
        headings.setdefault("z", headings.pop("depth"))
    on_datum = _DATUM.search(table.units.get(headings.get("z", ""), ""))
    if table.units.get(headings.get("qt", "")) == "-" and "qc" in headings:  # the normalised Qt
        del headings["qt"]
    names = table.columns[headings.pop("sounding")] if "sounding" in headings else [""] * len(table.lines)
    notes, found = list(table.notes), list[Sounding]()
    columns = _columns(table, headings, notes)
    places = np.column_stack([columns.get(key, np.zeros(len(names))) for key in ("easting", "northing")])
    for name, own in _rows_by_sounding(names, places, table.sheet):
        part = {key: values[own] for key, values in columns.items()}
        given = (part.pop(key, np.empty(0)) for key in ("easting", "northing", "ground_level", "area_ratio"))
        easting, northing, level, ratio = (next(iter(each[~np.isnan(each)].tolist()), None) for each in given)
        part["area_ratio"] = np.full(len(own), ratio, float)
        if "z" in part and not np.isnan(z := part.pop("z")).all():
            depth = np.abs(part.get("depth", part.get("length", 0 * z + np.nan)))
            if headings["z"] == "z" and not on_datum and np.isnan(depth).all() and _is_depth(z, level):
                notes.append(
                    f"{table.path}: z rises down the table, so it is read as depth. To do: if it is a level, name it "
                    "level [file-reading]"
                )
                part["depth"] = z
            else:
                if level is None:
                    level = float(np.nanmax(z) if np.isnan(z + depth).all() else np.nanmedian(z + depth))
                part["depth"] = np.where(np.isnan(z), depth, level - z)
        found.append(sounding_of(name, table.path, (easting, northing, level), part))
    found[0] = replace(found[0], notes=(*dict.fromkeys(notes), *found[0].notes))
    return found


def read_tabled(path: Path) -> list[Sounding]:
    if not (tables := list(tables_in(path, is_heading))):
        raise InputError(
            f"{path} is no GEF, BRO-XML or AGS4 file, and has no table with the columns depth (or z) and qc"
        )
    return [sounding for table in tables for sounding in _soundings(table)]
