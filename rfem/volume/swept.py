"""A section's mesh, swept along a path. Its soil, water, loads and fields are those of the straight slope."""

from collections.abc import Callable
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np

from rfem.collapse.admm import LOCAL_LENGTH
from rfem.collapse.discretisation import operators_of
from rfem.collapse.fields import MeshFields
from rfem.collapse.loading import Envelopes
from rfem.collapse.material import flow_rule
from rfem.collapse.numerics import NUMERICS, Numerics
from rfem.collapse.segments import loading_of
from rfem.kernels.operators import Operators
from rfem.mesh.quad_mesh import BASE, GROUND, SIDE, Mesh
from rfem.volume.batch import require_memory
from rfem.volume.body import Body, VolumeLoading
from rfem.volume.hexahedra import GAUSS, Hexahedra
from rfem.volume.operators import VolumeOperators
from slopebase.errors import InputError
from slopemodel.directions import separate_directions
from slopemodel.file.model import Model
from slopemodel.ground.geometry import elevation
from slopemodel.ground.path import Path, path_of
from slopemodel.slope import Slope
from slopemodel.state import Values

LEVEL, CLEAR = 0.05, 0.3
"""In heights: ground may be trimmed where it stays within the first of its level at the side, short of the second."""


def planes_along(path: Path, slices: int) -> np.ndarray:
    """The y of even planes, with the nearest moved onto each sharp corner."""
    y = np.linspace(0, path.length, slices + 1)
    nearest = np.round(path.corners / path.length * slices).astype(int).clip(1, slices - 1)
    inner = (path.corners > 0) & (path.corners < path.length) & (slices > 1)
    y[nearest[inner]] = path.corners[inner]
    return y


def trimmed(path: Path, ground: np.ndarray, height: float) -> tuple[np.ndarray, list[str]]:
    """Rows of a section's x, and of where that lies once level ground has been drawn in from a bend's middle."""
    x, notes = np.linspace(ground[0, 0], ground[-1, 0], 400), []
    z, ends = elevation(ground, x), []
    for side, end in ((-1, 0), (1, -1)):
        (room, y), sloping = path.room(side), x[np.abs(z - z[end]) > LEVEL * height]
        if side * room >= side * x[end]:
            ends.append([(x[end], x[end])])
            continue
        needed = sloping[end] if len(sloping) else path.axis
        if side * (room - needed) < CLEAR * height:
            east, north = path.origin + path.place(np.array(path.axis), np.array(y))
            raise InputError(
                f"extrusion.path bends too tightly at y = {y:.4g} (east {east:.1f}, north {north:.1f}): the section "
                f"would fold over beyond x = {room:.4g}, and its slope reaches to x = {needed:.4g}. Round that corner, "
                "check extrusion.axis, or give the ground as [terrain]"
            )
        kept = room - side * min(side * (room - needed), side * (x[end] - room)) / 2
        ends.append([(x[end], room), (kept, kept)][::-side])
        notes.append(
            f"the section is trimmed to x = {room:.4g}, where the bend at y = {y:.4g} would fold it; what lay beyond x "
            f"= {kept:.4g} is drawn in. That is harmless unless a slide reaches there [trimmed-section]"
        )
    return np.array([*ends[0], *ends[1]]), notes


def placed(path: Path, x: np.ndarray, y: np.ndarray, z: np.ndarray) -> np.ndarray:
    x, y, z = np.broadcast_arrays(x, y, z)
    return np.concatenate([path.place(x, y), z[..., None]], -1)


def end_rollers(mesh: Hexahedra, ends: str) -> list[tuple[np.ndarray, np.ndarray]]:
    rollers = []
    for end in () if mesh.closed else (0, -1):
        across = np.subtract(*mesh.planes[[mesh.planes[:, end, 0].argmax(), mesh.planes[:, end, 0].argmin()], end])
        other = np.subtract(*mesh.planes[[mesh.planes[:, end, 1].argmax(), mesh.planes[:, end, 1].argmin()], end])
        across = max(across[:2], other[:2], key=np.linalg.norm)
        normals = np.array([[-across[1], across[0], 0]]) if ends == "smooth" else np.eye(3)[: 2 + (ends == "fixed")]
        rollers += [(mesh.numbers[0][:, end], normal) for normal in normals]
    return rollers


def side_rollers(mesh: Hexahedra, nodes: np.ndarray, path: Path, y: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    """For these nodes of the section, on planes at these y."""
    rollers = []
    for numbers, places in zip(mesh.numbers, (y, (y[1:] + y[:-1]) / 2), strict=True):
        across = placed(path, np.ones(1), places, np.zeros(1)) - placed(path, np.zeros(1), places, np.zeros(1))
        rollers.append((numbers[np.unique(nodes[nodes < len(numbers)])], across))
    return rollers


def shapes_on(mesh: Hexahedra, nodes: np.ndarray) -> np.ndarray:
    return np.concatenate([numbers[nodes[nodes < len(numbers)]].ravel() for numbers in mesh.numbers])


class Swept(Body):
    def __init__(self, model: Model, straight: Mesh) -> None:
        require_memory(len(straight.quads) * straight.slices)
        self._slope, self._mesh, path = Slope(model, straight.geometry), straight, path_of(model)
        self.fitted, numerics = bool(straight.focus), Numerics(NUMERICS)
        self._straight = operators_of(self._slope, straight, "collapse", numerics)
        x, z = straight.nodes.T[..., None]
        ground = straight.geometry.ground
        within = np.r_[x.min(), ground[(ground[:, 0] > x.min()) & (ground[:, 0] < x.max()), 0], x.max()]
        knots, notes = trimmed(path, np.column_stack([within, elevation(ground, within)]), straight.height)
        corners, y, self.warnings = len(straight.points), planes_along(path, straight.slices), tuple(notes)
        drawn = np.interp(x, *knots.T)
        drawn[corners:] = drawn[straight.scaled.facets].mean(0)
        edges, narrowed = straight.boundary[GROUND], np.ones(len(x))
        run = np.diff(x[edges[:, :2], 0])[:, 0]
        ratios = np.where(run, np.diff(drawn[edges[:, :2], 0])[:, 0] / np.where(run, run, 1), 1)
        narrowed[edges[:, 2]] = ratios
        lengths = [np.bincount(edges[:, :2].ravel(), np.repeat(each, 2), len(x)) for each in (ratios * run, run)]
        self._narrowed = np.where(lengths[1], lengths[0] / np.where(lengths[1], lengths[1], 1), narrowed)
        mesh = Hexahedra(
            quads=straight.elements,
            planes=placed(path, drawn, y, z),
            middles=placed(path, drawn[:corners], (y[1:] + y[:-1]) / 2, z[:corners]),
            origin=np.r_[path.origin, 0],
            kept=np.ones((len(straight.quads), straight.slices), bool),
            ground=edges[:, [0, 1, 3]],
            pairs=straight.neighbours,
            height=straight.geometry.height,
            closed=path.closed,
        )
        rollers = side_rollers(mesh, straight.boundary[SIDE][:, :3], path, y) + end_rollers(mesh, straight.ends)
        freedom = mesh.freedom(shapes_on(mesh, straight.boundary[BASE][:, :3]), rollers)
        self.operators = VolumeOperators(mesh, np.repeat(self._straight.moduli, mesh.slices, axis=0), freedom, True)
        self._own = SweptLoading(self._slope, self._straight, self.operators, self._narrowed)
        flow = flow_rule(self._slope, straight, self._own.section, False, numerics)
        self.flow = flow._replace(dilation=np.repeat(flow.dilation, mesh.slices))
        self.share = min(1.0, LOCAL_LENGTH * straight.height / straight.length)
        self.at_side = np.repeat(np.isin(np.arange(len(straight.quads)), straight.boundary[SIDE][:, 3]), mesh.slices)

    def loading(self, model: Model) -> VolumeLoading:
        if model is self._slope.model:
            return self._own
        slope = Slope.of(model, self._mesh.at)
        straight = Operators(replace(self._mesh, geometry=slope.geometry), self._straight.moduli)
        return SweptLoading(slope, straight, self.operators, self._narrowed)

    @property
    def groups(self) -> list[Any]:
        return self._slope.groups

    def straight_view(self, fields: MeshFields) -> Any:
        """All of a straight slope's solver that says where in the section and along the crest its fields count."""
        straight = {"mesh": self._mesh, "operators": self._straight, "model": self._slope.model, "randomness": fields}
        return SimpleNamespace(**straight, mean=None, dissipation=lambda *_: None)

    def randomness(self) -> MeshFields:
        return MeshFields(self._slope, self._straight)


class SweptLoading(VolumeLoading):
    """`narrowed` is, by node of the section, the share of its width of ground that trimming has left."""

    def __init__(self, slope: Slope, straight: Operators, operators: VolumeOperators, narrowed: np.ndarray) -> None:
        self.section, self.operators = loading_of(slope, straight), operators
        self.stress_unit, self.curved = self.section.stress_unit, self.section.curved
        self.facings = separate_directions(slope.model, slope.geometry, limited=True)
        mesh, self._t = operators.mesh, GAUSS[2, :2]
        self._nodes = np.r_[: len(mesh.planes), : len(mesh.middles)]
        bubbles = mesh.amounts[mesh.numbers[1]]
        bubbles = np.vstack([bubbles, bubbles[straight.mesh.scaled.facets].mean(0)])[:, :, None]
        ahead = (np.diff(mesh.planes, axis=1) / mesh.height)[:, :, None] + bubbles * (4 - 8 * self._t)[:, None]
        up = np.hypot(ahead[..., 0], ahead[..., 1]) * narrowed[:, None, None]
        self._turned = np.array([ahead[..., 1], -ahead[..., 0], up])[:, self._nodes] / 2
        """What a force toward +x, and one upward, for each unit of length come to: (3, shapes, slices, planes)."""

    def on_ground(self, values: Values) -> np.ndarray:
        (on_planes, between), t = self.operators.mesh.numbers, self._t
        forces, count = self.section.on_ground(values), len(on_planes)
        total = np.zeros((3, len(self.operators.freedom)))
        if forces.any():
            forces = np.broadcast_to(forces, (*forces.shape[:2], 2 * between.shape[1])).reshape(
                2, *self._turned.shape[1:]
            )
            forces = forces[[0, 0, 1]] * self._turned
            total[:, on_planes[:, :-1]] += forces[:, :count] @ (1 - t)
            total[:, on_planes[:, 1:]] += forces[:, :count] @ t
            total[:, between] = forces[:, count:] @ (4 * t * (1 - t))
        return total[..., None]

    def weights(self, values: Values, above: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return self.section.weights(values, above)

    def envelopes(self, values: Values, above: np.ndarray | None = None) -> Envelopes:
        return self.section.envelopes(values, above)

    def rigid(self, values: Values) -> np.ndarray:
        return self.section.rigid(values)

    def soils(self, values: Values) -> np.ndarray:
        return self.section.soils(values)

    def bearing(self, by_above: np.ndarray) -> Callable[[Values], Any]:
        return self.section.bearing(by_above)

    def varies(self, names: list[str]) -> bool:
        return self.section.varies(names)

    def shaking(self, values: Values) -> tuple[float, float]:
        return self.section.shaking(values)
