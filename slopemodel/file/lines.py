"""Lines from CSV files. One surveyed on a bearing, with x, y and z, is laid along the ground line's chainage."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from slopebase.errors import InputError
from slopemodel.file.screening import void_positions
from slopemodel.file.tables import read_table

SQUARE = 0.002
"""A line is along x if its run in x falls short of its length by less than this share, which moves F no more."""
CROOKED = 0.02
"""Points further from the section than this share of its length get a warning."""


def _read(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """The points in plan, with y = 0 where there is none, and their levels."""
    table = read_table(path, ["x", "z"], headless=True)
    for note in table.notes:
        warnings.warn(note, stacklevel=2)
    x, z = table.numbers("x"), table.numbers("z")
    y = table.numbers("y") if any(table.columns.get("y", ())) else np.zeros(len(x))
    for name, column in zip("xyz", np.array([x, y, z]), strict=True):
        if name != "x" and np.ptp(column) and len(void := np.flatnonzero(void_positions(column))):
            raise InputError(
                f"{path}, line {table.lines[void[0]]}: {name} = {column[void[0]]:g} marks a missing value; "
                "give the point its true position, or delete the row"
            )
    return np.column_stack([x, y]), np.array(z)


def _bearing(plan: np.ndarray) -> np.ndarray | None:
    """The direction from the first point to the last, unless that is along x."""
    span = plan[-1] - plan[0]
    return span / np.hypot(*span) if abs(span[0]) < (1 - SQUARE) * np.hypot(*span) else None


def read_line(path: Path, ground: Path | None) -> Any:
    """Pairs of x and z. `ground` is the file of the ground line, if it has one, which sets the section's axis."""
    plan, z = _read(path)
    if not np.ptp(plan[:, 1]):
        return np.column_stack([plan[:, 0], z]).tolist()
    axis = plan if path == ground else _read(ground)[0] if ground else np.zeros((1, 2))
    if (bearing := _bearing(axis)) is None:
        if _bearing(plan[[plan[:, 0].argmin(), plan[:, 0].argmax()]] if np.ptp(plan[:, 0]) else plan) is not None:
            raise InputError(
                f"{path} has x, y and z on an oblique bearing, but section.ground runs along x; give this line as "
                "chainage x and level z, or give the ground in the same coordinates"
            )
        return np.column_stack([plan[:, 0], z]).tolist()
    chainage, aside = ((plan - axis[0]) @ np.column_stack([bearing, bearing[::-1] * [-1, 1]])).T
    if path == ground:
        message = (
            f"{path} runs on an oblique bearing, so x is the chainage from its first point, 0 to {chainage[-1]:.6g}. "
            "To do: give every other x of the model as such a chainage [file-reading]"
        )
        warnings.warn(message, stacklevel=2)
    if np.abs(aside).max() > CROOKED * np.hypot(*(axis[-1] - axis[0])):
        message = (
            f"{path} strays up to {np.abs(aside).max():.3g} from the straight section, and is projected onto it "
            "[file-reading]"
        )
        warnings.warn(message, stacklevel=2)
    return np.column_stack([np.round(chainage, 6), z]).tolist()
