"""One realisation of a slope in true 3D, ready to draw or export."""

from dataclasses import dataclass

import numpy as np

from rfem.volume.hexahedra import Hexahedra
from rfem.volume.slides import VolumeMechanism


@dataclass(frozen=True, eq=False)
class VolumeScene:
    """`fields` are by element. A scene with no `mechanism` shows the model alone."""

    title: str
    mesh: Hexahedra
    fields: dict[str, np.ndarray]
    mechanism: VolumeMechanism | None = None

    def at_nodes(self, amounts: np.ndarray) -> np.ndarray:
        """From amounts of the shapes, the values at their nodes."""
        (on_planes, between), values = self.mesh.numbers, amounts.copy()
        corners = amounts[on_planes[: len(between)]]
        values[between] += (corners[:, 1:] + corners[:, :-1]) / 2
        return values

    def grid(self) -> tuple[np.ndarray, str, np.ndarray]:
        """As a `Scene`'s, on the map."""
        order = [*range(8, 12), *range(4), *range(12, 16), *range(4, 8), *range(16, 20)]
        points = self.mesh.origin + self.mesh.height * self.at_nodes(self.mesh.amounts)
        return points, "hexahedron20", self.mesh.cells[:, order]

    def point_data(self) -> dict[str, np.ndarray]:
        if not self.mechanism:
            return {}
        movement = self.at_nodes(self.mechanism.shapes)
        return {"mechanism": movement / max(np.linalg.norm(movement, axis=1).max(), 1e-30)}

    def cell_data(self) -> dict[str, np.ndarray]:
        own = self.mechanism
        return self.fields | ({"movement": own.movement, "slide": own.labels()} if own else {})
