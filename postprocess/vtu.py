"""VTU files, for ParaView and the like."""

from pathlib import Path

import meshio

from postprocess.scene import Scene


def write_vtu(scene: Scene, path: Path) -> None:
    points, kind, cells = scene.grid()
    cell_data = {name: [values] for name, values in scene.cell_data().items()}
    meshio.Mesh(points, [(kind, cells)], scene.point_data(), cell_data).write(path, "vtu")
