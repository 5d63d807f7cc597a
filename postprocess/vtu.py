"""VTU files, for ParaView and the like."""

from collections.abc import Sequence
from pathlib import Path

import meshio
import numpy as np

from postprocess.scene import Scene
from postprocess.volume_scene import VolumeScene
from slopemodel.file.model import Model
from slopemodel.file.reading import at_moments
from slopemodel.section import geometry_of
from slopemodel.water.groundwater import Groundwater


def as_meshio(scene: Scene | VolumeScene) -> meshio.Mesh:
    points, kind, cells = scene.grid()
    cell_data = {name: [values] for name, values in scene.cell_data().items()}
    return meshio.Mesh(points, [(kind, cells)], scene.point_data(), cell_data)


def write_series(model: Model, times: Sequence[float], folder: Path) -> None:
    """A section's flow at these hours, as `flow.pvd` and the files that it lists. Its points are x, 0, z."""
    from slopemodel.water.seepage import flow_in

    entries = []
    for i, time in enumerate(times):
        flow = flow_in(geometry := geometry_of(at_moments(model, [time])))
        mesh, head = flow.triangles, flow.nodes.pressure
        x, z = mesh.points[mesh.corners].mean(1).T
        saturation = Groundwater(model, geometry).saturation(x, z, mesh.soil)
        meshio.Mesh(
            np.insert(mesh.points, 1, 0.0, axis=1),
            [("triangle", mesh.corners)],
            {"pressure_head": head, "pore_pressure": flow.unit_weight * head, "head": head + mesh.points[:, 1]},
            {"soil": [mesh.soil], "effective_saturation": [saturation]},
        ).write(folder / f"flow-{i:03d}.vtu", "vtu")
        entries.append(f'<DataSet timestep="{time:.8g}" file="flow-{i:03d}.vtu"/>')
    first = '<?xml version="1.0"?>', '<VTKFile type="Collection" version="0.1">', "<Collection>"
    (folder / "flow.pvd").write_text("\n".join([*first, *entries, "</Collection>", "</VTKFile>", ""]))


def write_vtu(scene: Scene | VolumeScene, path: Path) -> None:
    as_meshio(scene).write(path, "vtu")
