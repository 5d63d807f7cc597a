"""The public limit state of a slice method."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from lem.limit_state import SliceLimitState
from lem.slicing.remarks import remarks
from slopebase.errors import AnalysisError
from slopefield.library.slide import Slide
from slopefield.solving.given import Given, given_or_critical
from slopemodel.advice import advice
from slopemodel.file.model import Model
from slopemodel.ground.surface import Surface
from slopemodel.section import geometry_of

if TYPE_CHECKING:
    import meshio


class BySlices(SliceLimitState):
    def __init__(self, model: Model, method: str, surface: str, given: Given | None) -> None:
        super().__init__(model, method, surface, given)
        at_means = given_or_critical(self._sampler.section, method, surface, given)[2]
        self.warnings = (
            *advice(model, geometry_of(model), "slices", "fields"),
            *self._randomness.warnings,
            *(at_means if given else (f"at mean values, {note}" for note in at_means)),
        )

    def solve(self, fields: Mapping[str, Any]) -> Slide:
        if not (found := self.critical(fields)):
            raise AnalysisError("no slip surface is admissible with these fields")
        factor, sliced = found
        spread = {name: np.broadcast_to(np.array(value, float), len(self.points)) for name, value in fields.items()}
        return Slide(factor, sliced.surface, tuple(remarks(sliced)), partial(self._mesh, spread, sliced.surface))

    def _mesh(self, fields: dict[str, np.ndarray], surface: Surface) -> "meshio.Mesh":
        import meshio

        soils = np.repeat(list(self.cells), list(map(len, self.cells.values())))
        corners = shapely.get_coordinates(np.concatenate(list(self.cells.values()))).reshape(-1, 5, 2)[:, :4]
        quads, count = np.arange(4 * len(soils)).reshape(-1, 4), len(surface.points) - 1
        line = quads.size + np.arange(count)[:, None] + [0, 1]
        data = {name: [values[: len(soils)], np.full(count, np.nan)] for name, values in fields.items()}
        return meshio.Mesh(
            np.insert(np.vstack([*corners, surface.points]), 1, 0.0, axis=1),
            [("quad", quads), ("line", line)],
            cell_data=data | {"soil": [soils, np.full(count, -1)]},
        )
