"""One realisation on its mesh, ready to draw or export."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from rfem.mesh.quad_mesh import Mesh
from rfem.slides.mechanism import Mechanism
from rfem.slides.strain import shear_strain
from slopemodel.file.model import Model
from slopemodel.ground.surface import Surface

UNIFORM = 1e-5
"""A field whose range is below this share of its greatest value does not vary; by judgement."""


@dataclass(frozen=True, eq=False)
class Scene:
    """`fields` are by section element and slice. A scene with no `mechanism` shows the model alone."""

    title: str
    mesh: Mesh
    fields: dict[str, np.ndarray] = field(default_factory=dict)
    mechanism: Mechanism | None = None
    lines: tuple[np.ndarray, ...] = ()
    labels: dict[str, str] = field(default_factory=dict)
    """For the fields whose name says too little."""
    soils: np.ndarray | None = None
    """As `fields`, where they are not the mesh's own."""
    model: Model | None = None
    """One that changes along its crest, to show in plan and at its stations."""
    supports: tuple[np.ndarray, ...] = ()
    """The two ends of each reinforcement and pile."""
    surface: Surface | None = None
    """Of the mechanism, in the section that moves most."""

    @property
    def kept(self) -> np.ndarray:
        """Whether each cell holds soil. The others are left out of `grid` and `cell_data`."""
        return np.broadcast_to(self.mesh.filled, (len(self.mesh.quads), self.mesh.slices or 1)).ravel()

    @property
    def strengths(self) -> dict[str, np.ndarray]:
        """The strengths worth a picture: those that vary, or else all. They are NaN in soil that cannot yield."""
        return {
            name: values
            for name, values in self.fields.items()
            if np.nanmin(values) < (1 - UNIFORM) * np.nanmax(values)
        } or self.fields

    @cached_property
    def shear(self) -> np.ndarray:
        assert self.mechanism
        return shear_strain(self.mechanism)

    def label(self, name: str) -> str:
        return self.labels.get(name, name.replace("_", " "))

    def grid(self) -> tuple[np.ndarray, str, np.ndarray]:
        """Points (x, y, z), and quadratic cells in VTK's node order with meshio's name for them."""
        mesh = self.mesh
        if not mesh.slices:
            return np.insert(mesh.nodes, 1, 0.0, axis=1), "quad8", mesh.elements
        stations = np.linspace(0, mesh.length, 2 * mesh.slices + 1)
        points = [
            np.insert(np.repeat(section, len(y), axis=0), 1, np.tile(y, len(section)), axis=1)
            for section, y in ((mesh.nodes, stations[::2]), (mesh.points, stations[1::2]))
        ]
        along = np.arange(mesh.slices)[:, None]
        near = mesh.elements[:, None] * (mesh.slices + 1) + along
        middle = len(points[0]) + mesh.quads[:, None] * mesh.slices + along
        far = near + 1  # anticlockwise in x, z faces -y, so the far plane is VTK's bottom
        cells = np.concatenate([far[..., :4], near[..., :4], far[..., 4:], near[..., 4:], middle], axis=-1)
        return np.vstack(points), "hexahedron20", cells.reshape(-1, 20)[self.kept]

    def point_data(self) -> dict[str, np.ndarray]:
        """The mechanism's movement (x, y, z), with 1 for the largest."""
        if not self.mechanism:
            return {}
        parts = np.hstack([part.reshape(len(part), -1) for part in (self.mechanism.planes, self.mechanism.middles)])
        movement = np.column_stack([parts[0], parts[2] if len(parts) > 2 else 0 * parts[0], parts[1]])
        if self.mesh.absent:
            movement *= np.isin(np.arange(len(movement)), self.grid()[2])[:, None]
        return {"mechanism": movement / max(np.linalg.norm(movement, axis=1).max(), 1e-30)}

    def cell_data(self) -> dict[str, np.ndarray]:
        data = {
            "soil": np.repeat(self.mesh.soil, self.mesh.slices or 1) if self.soils is None else self.soils,
            **self.fields,
        }
        if self.mechanism:
            data |= {
                "movement": self.mechanism.movement,
                "shear_strain": self.shear,
                "slide": self.mechanism.labels()[0],
            }
        return {name: values.ravel()[self.kept] for name, values in data.items()}
