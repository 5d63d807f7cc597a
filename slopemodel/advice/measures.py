"""Warnings about berms, regrades and nails that do less, or more, than they seem to."""

from collections.abc import Iterator

from slopemodel.file.measures import Berm, Regrade
from slopemodel.file.model import Model
from slopemodel.file.works import measures_of
from slopemodel.ground.geometry import Geometry

LOWERED = 0.01
"""In heights. A cut that takes more off the highest ground has cut through the crest."""


def _slow(model: Model, geometry: Geometry) -> list[str]:
    """The soils whose strength is undrained, and follows the stress."""
    soils = {geometry.soils[index]: model.soil[geometry.soils[index]] for index in geometry.present}
    return [name for name, soil in soils.items() if any(law.stress == "vertical" for law in soil.laws)]


def measure_advice(model: Model, geometry: Geometry) -> Iterator[str]:
    if not (parts := {key: part for key, part in measures_of(model).items() if not part.omit}):
        return
    works, slow = model.works, _slow(model, geometry)
    for key, part in parts.items():
        if not isinstance(part, Berm | Regrade):
            continue
        if not any(work.key == key for work in works.earthworks):
            yield f"{key} moves no soil, since the face is no steeper than its angle = {part.angle:g} [idle-measure]"
        elif part.soil and slow and "consolidation" not in part.model_fields_set:
            yield (
                f"{key} counts as fully consolidated, and so adds to the undrained strength of {', '.join(slow)}. "
                "To do: for the day that it is built, give it consolidation = 0 [consolidated-fill]"
            )
    before, after = (max(z for _, z in line) for line in (model.surveyed[0], works.cut))
    if before - after > LOWERED * geometry.height:
        yield f"the regrade cuts through the crest, and lowers it from {before:.4g} to {after:.4g} [crest-lowered]"
    limits = [f"search.{key}" for key in ("entry", "exit", "centres", "tangent") if getattr(model.search, key)]
    if limits and works.earthworks:
        yield (
            f"{', '.join(limits)} stay where they were drawn, and may leave out the slides of the reshaped ground "
            "[old-limits]"
        )
