"""PyVista pictures. VTK ends the whole process when it has no renderer, so it is run in a process of its own."""

import importlib.util
import os
import pickle
import subprocess
import sys
import textwrap
from pathlib import Path
from typing import Any

import numpy as np

from postprocess.along import footprints, shown_sections
from postprocess.scene import Scene
from postprocess.style import BLUE, RED, SOIL_COLOURS, SUPPORT
from postprocess.units import Units
from postprocess.volume_scene import VolumeScene
from slopebase.errors import InputError
from slopemodel.section import geometry_of

_SLIDE_COLOURS = (RED, BLUE, "#e08e0b", "#2e8b57", "#7d4fa3", "#16a3b0")
LETTER, FONT_FILE = 13, 4
"""The pixels that a caption's letter may take; and VTK's number for a font that is read from a file."""


def require_viewer(png: Path | None) -> None:
    if importlib.util.find_spec("pyvista") is None:
        raise InputError('`view` needs PyVista: run `pip install pyvista`, or install slopefield with its "view" extra')
    if png is None and sys.platform == "linux" and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        raise InputError("there is no display for a window; add --png FILE to write a picture")


def show(scene: Scene | VolumeScene, png: Path | None, units: Units) -> None:
    """Open a window, or write `png`."""
    done = subprocess.run(
        [sys.executable, "-P", "-c", f"import {__name__} as viewer; viewer.draw()"],
        input=pickle.dumps((scene, png, units)),
        capture_output=True,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
    )
    if done.returncode:
        said = done.stderr.decode(errors="replace").strip().rpartition("\n")[2][-200:]
        raise InputError(
            f"PyVista could not draw ({said or f'status {done.returncode}'}). It needs OpenGL: on Debian or Ubuntu, "
            "install libosmesa6 and libgl1. `report` and `export` need neither"
        )


def _bar(title: str) -> dict[str, Any]:
    layout = {"position_x": 0.2, "position_y": 0.02, "width": 0.6, "height": 0.12, "n_labels": 6, "fmt": "%.3g"}
    return {"title": " ".join(title.split()), "title_font_size": 18, "label_font_size": 15, **layout}


def _caption(plotter: Any, text: str, width: float) -> None:
    """At the top of a panel that is so many pixels wide."""
    lines = textwrap.fill(" ".join(text.split()), int(width / LETTER))
    plotter.add_text(lines, position=(0.01, 0.98), font_size=10, viewport=True).prop.justification_vertical = "top"


def _shown(plotter: Any, png: Path | None) -> None:
    """With Matplotlib's font, since VTK's own has no Greek."""
    import matplotlib

    font, texts = str(Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")), []
    for bar in plotter.scalar_bars.values():
        bar.SetVerticalTitleSeparation(8)
        texts.append(bar.GetTitleTextProperty())
    for renderer in plotter.renderers:
        texts += [each.GetTextProperty() for each in renderer.actors.values() if hasattr(each, "GetTextProperty")]
    for each in texts:
        each.SetFontFamily(FONT_FILE)
        each.SetFontFile(font)
    plotter.show(screenshot=png)


def _draw_soils(plotter: Any, grid: Any) -> None:
    for soil in np.unique(grid["soil"]):
        colour = SOIL_COLOURS[soil % len(SOIL_COLOURS)]
        plotter.add_mesh(
            grid.extract_cells(grid["soil"] == soil),
            color=colour,
            show_edges=True,
            edge_color="#555555",
            ambient=0.45,
            diffuse=0.6,
        )


def _draw_line(plotter: Any, pyvista: Any, line: np.ndarray, y: float, colour: str) -> None:
    plotter.add_mesh(pyvista.lines_from_points(np.insert(line, 1, y, axis=1)), color=colour, line_width=4)


def _stations_panel(plotter: Any, pyvista: Any, grid: Any, scene: Scene) -> None:
    """One slice of the mesh at each of some sections."""
    assert scene.model
    mesh, slices = scene.mesh, (grid.cell_centers().points[:, 1] / scene.mesh.along).astype(int)
    for each in shown_sections(scene.model):
        number, section = min(int(each.y / mesh.along), mesh.slices - 1), geometry_of(each.section)
        _draw_soils(plotter, grid.extract_cells(slices == number))
        if section.water is not None:
            _draw_line(plotter, pyvista, section.water, number * mesh.along - 0.01 * section.height, BLUE)
        x, z = section.ground[section.ground[:, 1].argmax()]
        plotter.add_point_labels(
            [(x, each.y, z)], [f"y = {each.y:.4g}"], shape_opacity=0.6, shape_color="white", always_visible=True
        )


def _plan_panel(plotter: Any, pyvista: Any, grid: Any, scene: Scene) -> None:
    assert scene.model
    _draw_soils(plotter, grid)
    geometry = scene.mesh.geometry
    top = geometry.ground[:, 1].max() + 0.1 * geometry.height
    for name, across, (start, end) in footprints(scene.model):
        (left, right), colour = (
            np.clip(across, geometry.left, geometry.right),
            "black" if name.startswith("zone") else RED,
        )
        ring = [(left, start, top), (right, start, top), (right, end, top), (left, end, top)]
        plotter.add_mesh(pyvista.lines_from_points(np.array(ring), close=True), color=colour, line_width=4)
        plotter.add_point_labels([ring[0]], [name], shape_opacity=0.6, shape_color="white", always_visible=True)


def _model_panel(plotter: Any, pyvista: Any, grid: Any, scene: Scene) -> None:
    geometry = scene.mesh.geometry
    _draw_soils(plotter, grid)
    legend = [[geometry.soils[soil], SOIL_COLOURS[soil % len(SOIL_COLOURS)]] for soil in np.unique(grid["soil"])]
    table = geometry_of(scene.model, 0.0).water if scene.model else geometry.water
    water = [] if table is None else [(table, BLUE)]
    for line, colour in [*water, *((line, RED) for line in scene.lines)]:
        _draw_line(plotter, pyvista, line, -0.01 * geometry.height, colour)
    legend += [["water table", BLUE]] * len(water) + [["slip surface", RED]] * bool(scene.lines)
    for row, (name, colour) in enumerate(legend[:20]):
        plotter.add_text(
            name,
            position=(20, 12 + 26 * (len(legend[:20]) - 1 - row)),
            font_size=11,
            color=np.array(pyvista.Color(colour).float_rgb) * 0.7,
        )


def _draw_volume(pyvista: Any, scene: VolumeScene, png: Path | None, units: Units) -> None:
    """In its true shape, seen from below the slide."""
    points, _, cells = scene.grid()
    grid = pyvista.UnstructuredGrid({pyvista.CellType.HEXAHEDRON: cells[:, :8].copy()}, points - scene.mesh.origin)
    grid.cell_data.update(scene.cell_data())
    grid.point_data.update(scene.point_data())
    panels, bearing = ["cohesion", "movement"] if scene.mechanism else ["soil"], 135.0
    plotter = pyvista.Plotter(off_screen=bool(png), shape=(1, len(panels)), window_size=[1600, 750], title="slopefield")
    for i, name in enumerate(panels):
        plotter.subplot(0, i)
        if name == "soil":
            _draw_soils(plotter, grid)
        elif name == "movement" and scene.mechanism:
            moved, bearing = (
                grid.warp_by_vector("mechanism", 0.25 * scene.mesh.height),
                scene.mechanism.each()[0].bearing,
            )
            bar = _bar("relative movement")
            plotter.add_mesh(
                moved, scalars=name, cmap="YlOrRd", clim=(0, 1), show_edges=True, scalar_bar_args=bar, ambient=0.3
            )
        else:
            plotter.add_mesh(
                grid.copy(), scalars=name, cmap="viridis", scalar_bar_args=_bar(units.labelled(name)), ambient=0.3
            )
        _caption(plotter, scene.title * (i == 0), 1600 / len(panels))
    plotter.link_views()
    plotter.view_vector((np.sin(turn := np.radians(bearing + 25)), np.cos(turn), 0.8), (0, 0, 1))
    _shown(plotter, png)


def draw() -> None:
    """The body of the drawing process."""
    import pyvista

    scene, png, units = pickle.load(sys.stdin.buffer)
    if isinstance(scene, VolumeScene):
        return _draw_volume(pyvista, scene, png, units)
    mesh, (points, _, cells) = scene.mesh, scene.grid()
    kind = pyvista.CellType.HEXAHEDRON if mesh.slices else pyvista.CellType.QUAD
    grid = pyvista.UnstructuredGrid({kind: cells[:, : 8 if mesh.slices else 4].copy()}, points)
    grid.cell_data.update(scene.cell_data())
    grid.point_data.update(scene.point_data())
    panels = (
        [*scene.strengths, "shear_strain", "mechanism", "slides"]
        if scene.mechanism
        else ["model", *["at its stations", "in plan"] * bool(scene.model)]
    )
    columns = 2 if scene.mechanism else 1
    rows = -(-len(panels) // columns)
    size = [1600, 500 * rows] if columns == 2 else [1400, 420 * rows + 280 * (rows == 1)]
    plotter = pyvista.Plotter(
        off_screen=bool(png), shape=(rows, columns), window_size=size, border_color="#cccccc", title="slopefield"
    )
    for i, name in enumerate(panels):
        plotter.subplot(*divmod(i, columns))
        label = units.labelled(scene.label(name))
        if name == "model":
            _model_panel(plotter, pyvista, grid, scene)
            label = f"{grid.n_cells:,} elements"
        elif name in ("at its stations", "in plan"):
            (_plan_panel if name == "in plan" else _stations_panel)(plotter, pyvista, grid, scene)
        elif name == "mechanism":
            moved = grid.warp_by_vector("mechanism", factor=0.25 * mesh.geometry.height)
            edges = {"show_edges": grid.n_cells < 20_000, "edge_color": "#666666", "ambient": 0.3}
            plotter.add_mesh(
                moved,
                scalars="movement",
                cmap="YlOrRd",
                clim=(0, 1),
                scalar_bar_args=_bar("relative movement"),
                **edges,
            )
        elif name == "shear_strain":
            bar = _bar(label := "relative shear strain")
            plotter.add_mesh(grid.copy(), scalars=name, cmap="YlOrRd", clim=(0, 1), scalar_bar_args=bar, ambient=0.3)
        elif name == "slides":
            plotter.add_mesh(grid, color="#d8d2c4", opacity=0.25)
            volumes = scene.mechanism.labels()[1]
            for number in range(len(volumes)):
                plotter.add_mesh(
                    grid.extract_cells(grid["slide"] == number + 1), color=_SLIDE_COLOURS[number % 6], ambient=0.3
                )
            label = f"slides, by {units.labelled('volume' if mesh.slices else 'area')}: " + ", ".join(
                f"{volume:.4g}" for volume in volumes[:6]
            )
        else:
            plotter.add_mesh(grid.copy(), scalars=name, cmap="viridis", scalar_bar_args=_bar(label), ambient=0.3)
        for line in scene.supports if name in ("model", "slides") else ():
            _draw_line(plotter, pyvista, line, -0.01 * mesh.geometry.height, SUPPORT)
        _caption(plotter, f"{scene.title}: {label}" if i == 0 else label, size[0] / columns)
        _aim(plotter, scene, points, size[0] / columns / (size[1] / rows), name == "in plan")
    plotter.link_views([i for i, name in enumerate(panels) if name != "in plan"])
    _shown(plotter, png)


def _aim(plotter: Any, scene: Scene, points: np.ndarray, aspect: float, from_above: bool) -> None:
    """Look at the face that slides, or down, and fill the panel."""
    facing = scene.mechanism.facing if scene.mechanism else scene.mesh.geometry.facings[0]
    eye = np.array([facing, -0.8, 0.65] if scene.mesh.slices else [0.0, -1.0, 0.0])
    eye, up = (np.array([0.0, 0, 1]), (-1, 0, 0)) if from_above else (eye, (0, 0, 1))
    right = np.cross(up, eye)
    axes = np.array([right, np.cross(eye, right), eye])
    axes /= np.linalg.norm(axes, axis=1, keepdims=True)
    low, high = (points @ axes.T).min(0), (points @ axes.T).max(0)
    half = max((high - low)[0] / aspect * 0.54, (high - low)[1] * 0.66)
    centre = ((low + high) / 2 - [0, 0.06 * half, 0]) @ axes
    plotter.enable_parallel_projection()
    plotter.camera_position = [centre + 2 * np.linalg.norm(high - low) * axes[2], centre, up]
    plotter.camera.parallel_scale = half
    plotter.reset_camera_clipping_range()
