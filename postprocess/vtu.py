"""VTU files, for ParaView and the like."""

from pathlib import Path

import meshio

from postprocess.scene import Scene


def as_meshio(scene: Scene) -> meshio.Mesh:
    points, kind, cells = scene.grid()
    cell_data = {name: [values] for name, values in scene.cell_data().items()}
    return meshio.Mesh(points, [(kind, cells)], scene.point_data(), cell_data)


def write_vtu(scene: Scene, path: Path) -> None:
    as_meshio(scene).write(path, "vtu")
