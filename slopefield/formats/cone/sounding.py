"""One cone sounding, whatever its file."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from slopebase.errors import InputError
from slopemodel.file.text import printable

_UNITS = {
    "length": {"m": 1.0, "meter": 1.0, "metre": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "feet": 0.3048},
    "stress": {
        **dict.fromkeys(("mpa", "mn/m2", "n/mm2"), 1.0),
        **dict.fromkeys(("kpa", "kn/m2"), 1e-3),
        **dict.fromkeys(("kg/cm2", "kgf/cm2"), 0.0980665),
        **{"pa": 1e-6, "bar": 0.1, "tsf": 0.0957605, "ksf": 0.0478803, "psi": 0.00689476},
    },
}
COLUMNS = {"length": "length", "depth": "length", "qc": "stress", "qt": "stress", "fs": "stress", "u2": "stress"}
"""What is read, and the kind of unit of each. `length` is along the rods, and `depth` straight down."""
TILTS = ("inclination", "tilt_north", "tilt_east", "tilt_x", "tilt_y")
"""In degrees from the vertical: the resultant, and two pairs of its components."""
LEAST_READING, MOST_READING = -90.0, 200.0
"""In MPa. No cone measures beyond these, so a value there is a void mark that the file does not declare."""
ABOVE_TOP = 0.2
"""In metres: a first reading may lie so far above the ground."""


def unit_of(text: str, column: str, where: str) -> float:
    """The factor to metres or MPa."""
    known = _UNITS[COLUMNS.get(column, "length")]
    word = re.sub(r"\(.*|[\s^\[\]]", "", text.lower()).replace("²", "2")
    if word not in known:
        raise InputError(f"{where}: the unit of {column} is {text!r}; known are {', '.join(known)}")
    return known[word]


def number_in(text: str | None, where: str) -> float | None:
    """None for a blank."""
    if text is None or text.strip() in ("", "-"):
        return None
    try:
        value = float(text)
    except ValueError:
        raise InputError(f"{where}: {text.strip()!r:.40} is not a number") from None
    return value if math.isfinite(value) else None


@dataclass(frozen=True)
class Sounding:
    """Its readings with a cone resistance, from the top down, in metres and MPa; NaN where one is missing.

    `qt` is corrected for the pore pressure where that is known.
    """

    name: str
    source: Path
    easting: float | None
    northing: float | None
    ground_level: float | None
    predrilled: float
    depth: np.ndarray
    qc: np.ndarray
    qt: np.ndarray
    fs: np.ndarray
    u2: np.ndarray
    notes: tuple[str, ...]


def _cosine(columns: dict[str, np.ndarray]) -> np.ndarray:
    """Of the inclination: the resultant, or else from its components. An angle of over a radian is a void mark."""
    angles = np.radians([columns[key] for key in TILTS])
    whole, *parts = np.sin(np.where(np.abs(angles) < 1, angles, np.nan)) ** 2
    for pair in parts[:2], parts[2:]:
        whole = np.where(np.isnan(whole) & ~np.isnan(pair).all(0), np.nansum(pair, axis=0), whole)
    return np.asarray(np.sqrt(np.maximum(1 - np.nan_to_num(whole), 0)))


def _depth(columns: dict[str, np.ndarray]) -> np.ndarray:
    """Given, or else from the length and any inclination."""
    length, depth = np.abs(columns["length"]), np.abs(columns["depth"])
    order = np.argsort(length)[: np.count_nonzero(~np.isnan(length))]
    both = order[~np.isnan(depth[order])]
    if len(both):
        return np.where(np.isnan(depth), length + np.interp(length, length[both], (depth - length)[both]), depth)
    length[order] = np.cumsum(np.diff(length[order], prepend=0) * _cosine(columns)[order])
    return np.where(np.isnan(depth), length, depth)


def sounding_of(
    name: str,
    source: Path,
    place: tuple[float | None, float | None, float | None],
    columns: dict[str, np.ndarray],
    predrilled: float | None = None,
    notes: tuple[str, ...] = (),
) -> Sounding:
    """From `COLUMNS` in any order of rows, and perhaps `TILTS` and the cone's `area_ratio`."""
    name, count = printable(name) or printable(source.stem), len(next(iter(columns.values()), ()))
    columns = {key: np.full(count, np.nan) for key in (*COLUMNS, *TILTS, "area_ratio")} | columns
    for key in ("qc", "qt", "fs", "u2"):
        if (void := (columns[key] < LEAST_READING) | (columns[key] > MOST_READING)).any():
            if len(np.unique(columns[key][void])) > 2:
                raise InputError(f"{source}: {name} has {key} = {np.nanmax(columns[key]):g} MPa; check its unit")
            notes += (
                f"{name}: {key} = {columns[key][void][0]:g} is taken for a void mark, in {void.sum()} rows "
                "[file-reading]",
            )
            columns[key] = np.where(void, np.nan, columns[key])
    for key in ("depth", "length"):
        if (columns[key] > ABOVE_TOP).any() and (columns[key] < -ABOVE_TOP).any():
            if key == "length" or np.isnan(columns["length"]).all():
                raise InputError(f"{source}: the {key} of {name} changes sign; if it is a level, call its column z")
            columns[key], notes = (
                np.nan * columns[key],
                (*notes, f"{name}: its depth changes sign, so its length is used [file-reading]"),
            )
    depth, qc = _depth(columns), columns["qt" if np.isnan(columns["qc"]).all() else "qc"]
    rows = np.flatnonzero(~np.isnan(depth + qc))
    if not len(rows):
        raise InputError(f"{source}: {name} has no reading with a depth and a cone resistance")
    if lost := np.count_nonzero(np.isnan(depth) & ~np.isnan(qc)):
        notes += (f"{name}: {lost} readings have no depth, and are left out [file-reading]",)
    rows, ratio = rows[np.argsort(depth[rows], kind="stable")], columns["area_ratio"]
    corrected = qc + columns["u2"] * (1 - np.where((ratio > 0.3) & (ratio <= 1), ratio, np.nan))
    qt = np.where(np.isnan(columns["qt"]), corrected, columns["qt"])
    readings = (each[rows] for each in (depth, qc, qt, columns["fs"], columns["u2"]))
    return Sounding(name, source, *place, abs(predrilled or 0.0), *readings, notes)  # type: ignore[call-arg,arg-type]
