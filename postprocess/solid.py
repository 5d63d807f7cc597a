"""A 3D realisation as the data of `templates/solid.js`, which draws it in the report."""

import base64
from typing import Any

import numpy as np
from matplotlib import colormaps

from postprocess.scene import Scene
from postprocess.units import Units
from postprocess.volume_scene import VolumeScene

LEVELS = 255
"""A value is one byte, and the last is for none."""
EXAGGERATION = 0.25
"""The largest movement as it is drawn, in heights of the slope."""


def _packed(values: np.ndarray, kind: type) -> str:
    return base64.b64encode(np.ascontiguousarray(values, kind).tobytes()).decode()


def _field(label: str, values: np.ndarray, colours: str, low: float, high: float) -> dict[str, Any]:
    shares = (values - low) / (high - low) if high > low else values * 0 + 0.5
    return {
        "label": label,
        "range": [f"{low:.3g}", f"{high:.3g}"],
        "values": _packed(np.nan_to_num(np.round(np.clip(shares, 0, 1) * (LEVELS - 1)), nan=LEVELS), np.uint8),
        "colours": _packed(colormaps[colours](np.linspace(0, 1, LEVELS), bytes=True)[:, :3], np.uint8),
    }


def solid_data(scene: Scene, units: Units) -> dict[str, Any]:
    """Cells are by element and then slice, and `moved` by corner, plane, and x, z, y."""
    mesh, mechanism = scene.mesh, scene.mechanism
    assert mechanism
    fields = [
        _field("relative movement", mechanism.movement, "YlOrRd", 0, 1),
        _field("relative shear strain", scene.shear, "YlOrRd", 0, 1),
    ]
    for name, values in scene.strengths.items():
        label = units.labelled(scene.label(name)).replace("\n", " ")
        fields.append(_field(label, values, "viridis", np.nanmin(values), np.nanmax(values)))
    filled = scene.kept.reshape(len(mesh.quads), -1)
    used = np.zeros((len(mesh.points), mesh.slices + 1), bool)
    element, at = np.nonzero(filled)
    used[mesh.quads[element], at[:, None]] = used[mesh.quads[element], at[:, None] + 1] = True
    moved = (mechanism.planes[:, : len(mesh.points)] * used).transpose(1, 2, 0)
    origin, sliding = mesh.points.min(0), mechanism.labels()[0] > 0
    return {
        "origin": origin.tolist(),
        "points": (mesh.points - origin).round(4).tolist(),
        "quads": mesh.quads.tolist(),
        "slices": mesh.slices,
        "along": mesh.along,
        "facing": mechanism.facing,
        "unit": units.length,
        "state": _packed(filled * (1 + sliding), np.uint8),
        "moved": _packed(np.round(127 * moved / max(np.linalg.norm(moved, axis=-1).max(), 1e-300)), np.int8),
        "step": EXAGGERATION * mesh.geometry.height / 127,
        "fields": fields,
    }


def volume_data(scene: VolumeScene, units: Units) -> dict[str, Any]:
    """The same in the true shape, with `places` by corner, plane and axis. x and y are then those of the cuts."""
    mesh, mechanism = scene.mesh, scene.mechanism
    assert mechanism

    def by_cell(values: np.ndarray) -> np.ndarray:
        return np.where(mesh.kept, values[mesh.element], np.nan)

    fields = [_field("relative movement", by_cell(mechanism.movement), "YlOrRd", 0, 1)]
    for name, values in scene.fields.items():
        if name != "soil" and np.nanmin(values) < 0.999 * np.nanmax(values):
            label = units.labelled(name.replace("_", " "))
            fields.append(_field(label, by_cell(values), "viridis", np.nanmin(values), np.nanmax(values)))
    corners = mesh.planes[: len(mesh.middles)]
    moved = mechanism.shapes[mesh.numbers[0][: len(corners)]][..., [0, 2, 1]]
    ahead = (corners[:, 1] - corners[:, 0]).mean(0)
    across = corners[:, 0, :2] @ [ahead[1], -ahead[0]] / np.hypot(*ahead[:2])
    across -= across.min()
    low, slide = corners.min((0, 1)), mechanism.each()[0]
    return {
        "origin": [0, 0],
        "points": np.column_stack([across, corners[:, 0, 2] - low[2]]).round(3).tolist(),
        "places": _packed(corners - low, np.float32),
        "extent": np.ptp(corners, axis=(0, 1)).tolist(),
        "turn": float(np.radians(slide.bearing + 205)),
        "quads": mesh.quads[:, :4].tolist(),
        "slices": mesh.slices,
        "along": float(np.linalg.norm(np.diff(corners[..., :2], axis=1), axis=-1).mean()),
        "facing": 1,
        "unit": units.length,
        "state": _packed(np.nan_to_num(by_cell(1 + (mechanism.labels() > 0))), np.uint8),
        "moved": _packed(np.round(127 * moved / max(np.linalg.norm(moved, axis=-1).max(), 1e-300)), np.int8),
        "step": EXAGGERATION * mesh.height / 127,
        "fields": fields,
    }
