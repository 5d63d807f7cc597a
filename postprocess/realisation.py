"""One realisation in the section that moves most, and on its slip surface."""

from typing import cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from postprocess.charts import WIDTH
from postprocess.drawing import height_for, to_scale, window_on
from postprocess.scene import Scene
from postprocess.style import BLUE, RED, SUPPORT
from rfem.mesh.quad_mesh import GROUND, Mesh
from rfem.slides.strain import slip_faces

MOTION = "YlOrRd"


def _top_elements(mesh: Mesh, edges: np.ndarray) -> np.ndarray:
    """(edges of the ground, slices): the highest element there that holds soil."""
    tops = np.repeat(edges[:, 3:], mesh.slices or 1, axis=1)
    for i, cells in enumerate(mesh.absent.cells.T if mesh.absent else ()):
        own = mesh.ground_edges(cells)
        tops[:, i] = own[np.abs(mesh.nodes[edges[:, 2], :1] - mesh.nodes[own[:, 2], 0]).argmin(1), 3]
    return tops


def _in_plan(axes: Axes, mesh: Mesh, title: str) -> None:
    axes.set(xlabel="y, along the crest", ylabel="x", title=f"{title} from above, not to scale")
    axes.set(xlim=(0, mesh.length), ylim=(mesh.geometry.left, mesh.geometry.right))
    axes.ticklabel_format(useOffset=False, style="plain")


def _on_ground(axes: Axes, mesh: Mesh, values: np.ndarray, colours: str, norm: Normalize) -> None:
    edges = mesh.boundary[GROUND]
    edges = edges[np.argsort(mesh.nodes[edges[:, 2], 0])]
    across = np.sort(np.r_[mesh.points[edges[0, 1], 0], mesh.points[edges[:, 0], 0]])
    on_top = values[_top_elements(mesh, edges), np.arange(mesh.slices)]
    axes.pcolormesh(np.linspace(0, mesh.length, mesh.slices + 1), across, on_top, cmap=colours, norm=norm)
    _in_plan(axes, mesh, "the ground")


def _on_slip_surface(axes: Axes, scene: Scene, values: np.ndarray, colours: str, norm: Normalize) -> None:
    assert scene.mechanism
    mesh, (ends, at, element) = scene.mesh, slip_faces(scene.mechanism, scene.shear)
    order = np.argsort(-ends[..., 1].mean(1))  # the deepest is drawn last
    x, own, y = ends[order, :, 0], values[element, at][order], at[order, None] * mesh.along
    if not mesh.slices:
        axes.add_collection(
            LineCollection(list(np.dstack([x, np.column_stack([own, own])])), colors=BLUE, linewidths=2)
        )
        axes.autoscale()
        axes.set(xlabel="x", title="along the slip surface")
        return
    corners = np.dstack([y + mesh.along * np.array([0, 0, 1, 1]), x[:, [0, 1, 1, 0]]])
    axes.add_collection(
        PolyCollection(list(corners), array=own, cmap=colours, norm=norm, edgecolors="face", linewidths=0.3)
    )
    _in_plan(axes, mesh, "the slip surface")


def _in_section(axes: Axes, scene: Scene, values: np.ndarray, colours: str, at: int) -> PolyCollection:
    mesh, norm = scene.mesh, Normalize(0 if colours == MOTION else np.nanmin(values), np.nanmax(values))
    cells = PolyCollection(
        mesh.points[mesh.quads], array=values[:, at], cmap=colours, norm=norm, edgecolors="face", linewidths=0.5
    )
    axes.add_collection(cells)
    axes.plot(*mesh.geometry_in(at).ground.T, color="0.2", linewidth=0.8)
    for line, colour in (*((line, "k") for line in scene.lines), *((line, SUPPORT) for line in scene.supports)):
        axes.plot(*line.T, color=colour, linewidth=1.2)
    to_scale(axes)
    if scene.surface:
        (left, low), (right, top) = window_on(mesh.geometry_in(at), points := np.array(scene.surface.points))
        axes.set(xlim=(left, right), ylim=(low, top))
        if colours != MOTION:
            axes.plot(*points.T, color=RED, linewidth=1.2)
    return cells


def realisation(scene: Scene) -> Figure:
    """Each strength beside its values on the slip surface; then shear and movement, in 3D each beside its plan."""
    mesh, mechanism = scene.mesh, scene.mechanism
    assert mechanism
    panels = [(scene.label(name), values, "viridis") for name, values in scene.strengths.items()]
    motion = [
        (name, np.where(mesh.filled, values, np.nan), MOTION)
        for name, values in (("relative shear strain", scene.shear), ("relative movement", mechanism.movement))
    ]
    at, count = mechanism.busiest, len(panels) + (2 if mesh.slices else 1)
    figure = Figure((WIDTH, max(height_for(mesh.geometry, WIDTH / 2 - 1) + 0.6, 1.8) * count))
    figure.set_layout_engine("constrained", wspace=0.06, hspace=0.06)
    rows = figure.subplots(count, 2, squeeze=False)
    for (left, right), (name, values, colours) in zip(rows, panels + motion * bool(mesh.slices), strict=False):
        cells = _in_section(left, scene, values, colours, at)
        if values is motion[-1][1]:
            _on_ground(right, mesh, values, colours, cast(Normalize, cells.norm))
        else:
            _on_slip_surface(right, scene, values, colours, cast(Normalize, cells.norm))
        if mesh.slices:
            left.set_title(f"section at y = {(at + 0.5) * mesh.along:.4g}")
            right.axvline((at + 0.5) * mesh.along, color="k", linewidth=0.8, linestyle=":")
        figure.colorbar(cells, ax=right if mesh.slices else left, label=name, shrink=0.85)
    for axes, (name, values, colours) in zip(rows[-1], [] if mesh.slices else motion, strict=False):
        figure.colorbar(_in_section(axes, scene, values, colours, at), ax=axes, shrink=0.85)
        axes.set_title(name)
    return figure
