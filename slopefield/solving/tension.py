"""How much of a factor of safety rests on tension between the slices."""

import contextlib
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from slopebase.errors import AnalysisError, InputError
from slopefield.solving.putting_off import is_put_off
from slopemodel.file.model import Crack, Model
from slopemodel.ground.geometry import elevation
from slopemodel.section import geometry_of

if TYPE_CHECKING:
    from lem.slicing.table import Slice

MATTERS = 0.05
"""Tension that adds this share to F earns a warning, as circles do that read so much too high."""
ROUGHNESS = 1.25
"""A loss of over 3 % by a search with a crack was at most 1.1 times `_share`, in 18 of 19 ordinary sections."""
DEPTHS = 0.7, 1.0
"""The cracks that are tried, as shares of the depth at which the tension is greatest."""


def _share(table: Sequence["Slice"]) -> float:
    """The greatest tension over the shear on the whole surface: to first order, the share of F that a crack takes."""
    tension, shear = -min(row.interslice_normal or 0.0 for row in table), sum(abs(row.shear) for row in table)
    return min(max(tension, 0.0) / shear, 1.0) if shear else 0.0


def _depth(model: Model, found: dict[str, Any]) -> float:
    """Of the slip surface, where the tension is greatest."""
    row, points = min(found["slices"], key=lambda row: row.interslice_normal), np.array(found["surface"].points)
    x = row.x_right if points[0, 1] > points[-1, 1] else row.x_left
    return float(elevation(geometry_of(model).ground, x) - elevation(points, x))


def _cracked(model: Model, depth: float, method: str, surface: str) -> list[tuple[float, float, float]]:
    """For each crack that has an answer: the least factor, the crack's depth, and the `_share` that is left."""
    from lem.search.critical import critical
    from lem.slicing.section.profile import SliceModel
    from lem.slicing.sliced import Sliced

    found = []
    for own in (float(f"{share * depth:.2g}") for share in DEPTHS if depth > 0):
        with contextlib.suppress(AnalysisError, InputError):
            crack = Crack(depth=own, water=model.crack.water if model.crack else 0.0)
            section = SliceModel(model.model_copy(update={"crack": crack}))
            least, means = critical(section, method, surface), section.properties({})
            factor = (sliced := Sliced.of(least.trial)).factor(least.method, means)
            found.append((factor, own, _share(sliced.table(least.method, means)[0])))
    return found


def _size(loss: float) -> str:
    return "F under 1% high" if loss < 0.01 else f"F about {loss:.0%} high"


def in_tension(
    model: Model, found: dict[str, Any], method: str, surface: str | None, required: float = 1.0
) -> list[str]:
    """A warning if what `by_slices` has `found` owes much to tension, or only so reaches `required`; or else a note.

    `surface` is the kind that was searched, or None for a given one.
    """
    if not found.get("interslice_tension"):
        return []
    factor, loss, depth = found["fs"], _share(found["slices"]), _depth(model, found)
    allowed = min(MATTERS, 1 - required / factor) if factor >= required > 0 else MATTERS
    thrusts = [row.interslice_normal for row in found["slices"]]
    said = f"the slices are in tension, up to {-min(thrusts):.3g} against a greatest thrust of {max(*thrusts, 0):.4g}"
    searching = surface and ROUGHNESS * loss > allowed and not is_put_off("with a crack")
    if surface and searching and (tried := _cracked(model, depth, method, surface)):
        lower, crack, _ = min(tried)
        if lower < factor and min(left for *_, left in tried) < MATTERS:
            loss, depth = 1 - lower / factor, crack
            said += f"; with a crack {depth:g} deep, F is {lower:.3f} and not {factor:.3f}"
    remedy = f"unless the soil can carry that, give a [crack] with depth = {depth:.2g}, and with water if it may fill"
    if loss > allowed:
        return [f"{said}. To do: {remedy} [slice-tension: {_size(loss)}]"]
    return [f"{said}. To do: {remedy} [slight-tension: {_size(loss)}]"]
