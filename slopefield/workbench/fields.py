"""A run's realisation, solved again, as coloured cells on a section."""

from typing import Any

import numpy as np
import shapely

from slopefield.workbench import remarks
from slopefield.workbench.drawing import listed, plan_of
from slopefield.workbench.folder import Folder
from slopefield.workbench.runs import checked

Data = dict[str, Any]
_EDGES = np.array([(i, 4 * (i // 4) + (i + 1) % 4) for i in range(8)] + [(i, i + 4) for i in range(4)])
"""Of a hexahedron, in VTK's order."""


def _in_section(scene: Any) -> tuple[Data, dict[str, np.ndarray]]:
    """In 3D, the slice that moves most."""
    mesh, mechanism = scene.mesh, scene.mechanism
    place = mechanism.busiest if mechanism and mesh.slices else 0
    kept = scene.kept.reshape(len(mesh.quads), -1)[:, place]
    fields = {scene.label(name): values for name, values in scene.strengths.items()}
    fields |= {"movement": mechanism.movement} if mechanism else {}
    shapes = {"cells": listed(mesh.points[mesh.quads[kept]]), "at": (place + 0.5) * mesh.along if mesh.slices else None}
    sliding = mechanism.labels()[0][kept, place] > 0 if mechanism else np.zeros(kept.sum(), bool)
    return shapes | {"sliding": sliding}, {name: values[kept, place] for name, values in fields.items()}


def _cut(scene: Any) -> tuple[Data, dict[str, np.ndarray]]:
    """True 3D, cut upright through the middle of the slide and in the way that it moves. x is from there, to
    the east rather than the west.
    """
    points, _, cells = scene.grid()
    corners, data = points[cells[:, :8]], scene.cell_data()
    most = int(data["movement"].argmax()) if scene.mechanism else len(cells) // 2
    way = scene.point_data()["mechanism"][cells[most], :2].mean(0) if scene.mechanism else np.array([1.0, 0.0])
    way, origin = way / np.copysign(np.hypot(*way), way[0]), corners[most, :, :2].mean(0)
    along, aside = np.moveaxis((corners[..., :2] - origin) @ np.column_stack([way, way[::-1] * [-1, 1]]), -1, 0)
    kept, shapes = np.flatnonzero((aside.min(1) < 0) & (aside.max(1) >= 0)), []
    for i in kept:
        crossing = _EDGES[(aside[i, _EDGES[:, 0]] < 0) != (aside[i, _EDGES[:, 1]] < 0)]
        ends, (first, second) = np.column_stack([along[i], corners[i, :, 2]])[crossing], aside[i, crossing].T
        met = ends[:, 0] + (first / (first - second))[:, None] * (ends[:, 1] - ends[:, 0])
        shapes.append(shapely.get_coordinates(shapely.MultiPoint(met).convex_hull))
    x = np.vstack(shapes)[:, 0]
    line = listed(origin + np.outer([x.min(), x.max()], way))
    found: Data = {"cells": list(map(listed, shapes)), "line": line, "at": None}
    found["sliding"] = data["slide"][kept] > 0 if scene.mechanism else np.zeros(len(kept), bool)
    fields = {name.replace("_", " "): data[name][kept] for name in data.keys() - {"soil", "slide"}}
    return found, dict(sorted(fields.items()))


def _outline(cells: list[Any], sliding: np.ndarray) -> list[Any]:
    parts = [shapely.MultiPoint(cell).convex_hull for cell, own in zip(cells, sliding, strict=True) if own]
    whole = shapely.union_all(shapely.buffer(parts, 1e-3, join_style="bevel")) if parts else shapely.Polygon()
    return [listed(ring.coords) for ring in shapely.get_rings(shapely.get_parts(whole))]


def realisation(folder: Folder, name: str, number: int | None) -> Data:
    """By default the one that `report` shows. `slide` is the outline of the soil that moves."""
    from postprocess.units import units_of
    from slopefield.result import plain
    from slopefield.solving.scenes import in_true_3d, scene_of, shown_realisation
    from slopefield.store.reopening import open_run

    run = open_run(path := checked(folder, name))
    scene, notes = scene_of(path, run, number)
    found, fields = (_cut if in_true_3d(run) else _in_section)(scene)
    sliding, units = found.pop("sliding"), units_of(run.model)
    return found | {
        "slide": _outline(found["cells"], sliding),
        "fields": plain({units.labelled(" ".join(label.split())): values for label, values in fields.items()}),
        "title": scene.title,
        "number": shown_realisation(run, number),
        "count": len(run.rows),
        "plan": run.solved and plan_of(run.solved, found["at"]),
        "map": run.result.get("map"),
        "warnings": remarks.shown(notes),
    }
