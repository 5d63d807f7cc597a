"""Vertical strip loads."""

from slopemodel.file.model import Model
from slopemodel.loads.load import Load


def loads(model: Model) -> list[Load]:
    return [
        Load(f"surcharge.{i}", "pressure", strip.pressure, span=(strip.start, strip.to))
        for i, strip in enumerate(model.surcharge, 1)
    ]
