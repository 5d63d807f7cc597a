"""`calibration.json`: the correction factors that `calibrate` found, and the slope that they hold for."""

import math
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from semianalytic.method import end_width, fitted_alpha
from slopebase.errors import InputError
from slopefield.result import plain
from slopefield.store.run_directory import differences, read_json
from slopemodel.file.model import LABELS, Model

FILE = "calibration.json"


def slope_identity(model: Model, *, defaults: bool = True) -> dict[str, Any]:
    """What a calibration depends on: all but the title, the mesh, the crack, the model factor and horizontal theta."""
    horizontal = {"__all__": {"fluctuation": {"horizontal", "along"}}}
    idle: dict[str, Any] = {"title": True, "mesh": True, "crack": True, "search": True, "soil": horizontal}
    idle |= dict.fromkeys(("model_factor", "cautions", *LABELS), True)
    data = model.model_dump(mode="json", by_alias=True, exclude=idle, exclude_defaults=not defaults)
    limits = {key: value for key, value in model.search.limits.items() if key != "tangent"}
    if defaults:  # it counts only against a file that names it, as those of earlier releases do not
        limits["tangent"] = model.search.tangent
    return data | {"search": plain(limits)} if limits else data


def _without_new_defaults(whole: Any, chosen: Any, stored: Any) -> Any:
    """`whole` less the keys that `stored` lacks and that stand at their defaults, which are those not in `chosen`."""
    if isinstance(whole, dict) and isinstance(stored, dict):
        chosen = chosen or {}
        return {
            key: _without_new_defaults(value, chosen.get(key), stored.get(key))
            for key, value in whole.items()
            if key in stored or key in chosen
        }
    if isinstance(whole, list) and isinstance(stored, list) and len(whole) == len(stored):
        return list(map(_without_new_defaults, whole, chosen or [None] * len(whole), stored))
    return whole


def slope_differences(stored: Any, model: Model) -> list[str]:
    """How `model` differs from a stored identity. A key newer than that counts only away from its default."""
    if isinstance(stored, dict):  # earlier releases stored the cautions too
        stored = {key: value for key, value in stored.items() if key != "cautions"}
    identity = _without_new_defaults(slope_identity(model), slope_identity(model, defaults=False), stored)
    return list(differences(stored, identity))


@dataclass(frozen=True)
class Calibrated:
    """At one theta. `gain` is RFEM's mean factor over the plane-strain one, and `width` the calibrated slope's d."""

    length: float
    end_factor: float
    gain: float
    width: float

    def alpha(self, length: float) -> float:
        """The alpha with which a slide of this length returns RFEM's mean."""
        return fitted_alpha(self.gain, self.width, length, self.end_factor)


def calibrated(path: Path, model: Model, theta: float) -> tuple[Calibrated, list[str]]:
    """The calibration at `theta`, straight in log theta between the rows; and any warning."""
    data = read_json(path / FILE if path.is_dir() else path)
    try:
        rows = sorted(data["rows"], key=lambda row: row["theta_h"])
        scales, slope = np.log([row["theta_h"] for row in rows]), data["slope"]
        length, end_factor, mean = (
            float(np.interp(math.log(theta), scales, [row[key] for row in rows]))
            for key in ("length", "end_factor", "fs_mean")
        )
        values = Calibrated(length, end_factor, mean / data["fs_2d"], end_width(data["area"], data["arc_length"]))
        if not all(0 < value < math.inf for value in astuple(values)):
            raise ValueError
    except (KeyError, TypeError, ValueError, ZeroDivisionError):
        raise InputError(f"calibration = {path} is not a file written by `slopefield calibrate`") from None
    if found := slope_differences(slope, model):
        raise InputError(f"calibration = {path} was made for another slope: {'; '.join(found[:3])}")
    low, high = rows[0]["theta_h"], rows[-1]["theta_h"]
    outside = (
        f"theta = {theta:g} is outside the calibrated {low:g} to {high:g}; the nearest row is used [outside-range]"
    )
    return values, [outside] * (not low <= theta <= high)
