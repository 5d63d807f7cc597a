"""A stage's water: lines of head, or a mesh of pressures."""

from typing import Any

import numpy as np
from scipy.interpolate import LinearNDInterpolator

from slopebase.errors import InputError
from slopefield.formats.polygons import Tiling, level_of
from slopefield.formats.stix.contents import Drawn, WaterMesh, Waternet, array_of
from slopemodel.file.text import distinct_name, printable
from slopemodel.file.water import TABLE
from slopemodel.ground.geometry import Geometry, elevation, spanning
from slopemodel.ground.phreatic import zero_line

POND = 0.01
"""In metres of water. A smaller pressure on the ground is a mesh's rounding."""


def level_along(line: Drawn, span: tuple[float, float], notes: list[str]) -> Any:
    """Carried on level to the section's ends. A point that doubles back is moved to where the line had got to."""
    points = array_of(line.points)
    points = points[::-1] if points[0, 0] > points[-1, 0] else points
    if (back := np.maximum.accumulate(points[:, 0]) - points[:, 0]).max() > 0.01:
        notes.append(
            f"the line {printable(line.label)!r} doubles back at x = {points[back.argmax(), 0]:g}: made a step"
        )
    points[:, 0] = np.round(points[:, 0] + back, 4)
    inner = np.r_[False, points[2:, 0] == points[:-2, 0], False][: len(points)]
    return level_of(spanning(tuple(map(tuple, points[~inner])), *span))


def from_lines(net: Waternet, span: tuple[float, float], notes: list[str]) -> dict[str, Any]:
    heads = {line.id: line for line in net.head_lines if line.points}
    references = [line for line in net.reference_lines if line.points]
    if net.phreatic_line_id not in heads:
        notes += ["its lines of head, since there is no phreatic line: the section is dry"] * bool(heads)
        return {}
    water: dict[str, Any] = {"table": level_along(heads[net.phreatic_line_id], span, notes)}
    names = {net.phreatic_line_id: TABLE}
    for line in references:
        sides = {"above": line.top_head_line_id, "below": line.bottom_head_line_id}
        if not (sides := {side: id for side, id in sides.items() if id in heads}):
            notes.append(f"the reference line {printable(line.label)!r}, which has no head")
            continue
        for id in (id for id in dict.fromkeys(sides.values()) if id not in names):
            names[id] = distinct_name(printable(heads[id].label) or "head", names.values())
            water.setdefault("line", []).append({"name": names[id], "points": level_along(heads[id], span, notes)})
        named = {side: names[id] for side, id in sides.items()}
        water.setdefault("reference", []).append(named | {"points": level_along(line, span, notes)})
    return {"unit_weight": net.unit_weight_water} | water


class _Mesh:
    def __init__(self, nodes: np.ndarray, tiling: Tiling[Any]) -> None:
        self._between, self._span = LinearNDInterpolator(nodes[:, :2], nodes[:, 2], fill_value=0.0), tiling.span

    def pressure(self, x: np.ndarray, z: np.ndarray) -> np.ndarray:
        """Just inside the mesh's edge."""
        return np.asarray(self._between(np.clip(x, self._span[0] + 1e-3, self._span[1] - 1e-3), z - 1e-3))

    def at(self, x: np.ndarray, z: np.ndarray) -> np.ndarray:
        return np.where(self.pressure(x, z) > 0, 1.0, -1.0)


def from_mesh(mesh: WaterMesh, tiling: Tiling[Any]) -> dict[str, Any]:
    """The phreatic line is where the pressure begins, and a pressure on the ground is open water."""
    rows = [(n.point.x, n.point.z, n.total_pore_pressure) for each in mesh.elements for n in each.water_mesh_nodes]
    nodes = np.round(np.array(rows).reshape(-1, 3), 3)
    nodes = nodes[np.unique(nodes[:, :2], axis=0, return_index=True)[1]]
    if len(nodes) < 3 or np.linalg.matrix_rank(nodes[:, :2] - nodes[0, :2]) < 2:
        raise InputError("its water is defined by a mesh, and that is empty")
    pressures, ground, weight = _Mesh(nodes, tiling), tiling.ground, mesh.unit_weight_water or 9.81
    line = zero_line(Geometry(ground, tiling.base, None, (), ()), pressures)
    on_ground = nodes[np.abs(nodes[:, 1] - elevation(ground, nodes[:, 0])) < 0.01]
    x = np.unique(np.round(np.r_[line[:, 0], on_ground[:, 0]].clip(*tiling.span), 3))
    depth = pressures.pressure(x, elevation(ground, x)) / weight
    level = np.where(depth > POND, elevation(ground, x) + depth, elevation(line, x))
    return {
        "unit_weight": weight,
        "table": level_of(np.column_stack([x, np.round(level, 3)])),
        "points": nodes.tolist(),
    }
