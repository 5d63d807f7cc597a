"""Soundings from any of their formats, which are told apart by content."""

import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from slopebase.errors import InputError
from slopefield.formats.cone.ags import read_ags
from slopefield.formats.cone.bro import read_bro
from slopefield.formats.cone.gef import read_gef
from slopefield.formats.cone.sounding import Sounding
from slopefield.formats.cone.tabled import is_heading, read_tabled
from slopemodel.file.tables import WORKBOOKS, tables_in
from slopemodel.file.text import distinct_name, read_text

SUFFIXES = (".gef", ".xml", ".ags")
MAX_BYTES = 100_000_000
_READERS: dict[str, Callable[[Path, str], list[Sounding]]] = {
    r"\s*#\s*(GEFID|COLUMN)": read_gef,
    r"\s*<": read_bro,
    r'(?m:[^\n]*\n){0,20}?"?GROUP"?,': read_ags,
}


def is_cone_file(path: Path) -> bool:
    """A table counts if it has a cone's columns, and lacks the x and z of a table of readings."""
    if path.suffix.lower() in SUFFIXES or "*" in path.name:
        return True
    with warnings.catch_warnings(action="ignore"):
        return any(tables_in(path, lambda names: is_heading(names) and not names >= {"x", "z"}))


def _read(path: Path) -> list[Sounding]:
    if path.suffix.lower() in WORKBOOKS:
        return read_tabled(path)
    with warnings.catch_warnings(action="ignore", category=UnicodeWarning):  # a code page is usual in these formats
        text = read_text(path, MAX_BYTES)
    if not text.strip():
        raise InputError(f"{path} is empty")
    if text.lstrip().startswith('"**'):
        raise InputError(f"{path} is AGS 3; export it as AGS4")
    reader = next((read for start, read in _READERS.items() if re.match(start, text, re.IGNORECASE)), None)
    return reader(path, text) if reader else read_tabled(path)


def expanded(paths: Sequence[Path]) -> list[Path]:
    """With each pattern's files, for shells and model files that do not list them."""
    return [
        file for path in paths for file in (sorted(path.parent.glob(path.name)) if "*" in path.name else ()) or [path]
    ]


def is_same(first: Sounding, second: Sounding) -> bool:
    """As one sounding in two formats is."""
    places = [np.array([each.easting, each.northing], float) for each in (first, second)]
    return (
        first.qc.shape == second.qc.shape
        and bool(np.allclose(places[0], places[1], rtol=0, atol=0.1, equal_nan=True))
        and bool(np.allclose(np.sort(first.qc), np.sort(second.qc), atol=2e-3))
    )


def read_soundings(paths: Sequence[Path]) -> list[Sounding]:
    """With distinct names."""
    found: list[Sounding] = []
    for sounding in (sounding for path in expanded(paths) for sounding in _read(path)):
        found.append(replace(sounding, name=distinct_name(sounding.name, (each.name for each in found))))
    return found
