"""A drawing's lines and labels, in metres. Arcs become short chords, and blocks are taken apart."""

import io
import logging
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from slopebase.errors import InputError
from slopemodel.file.text import printable, read_bytes

MAX_BYTES, MAX_ENTITIES, MAX_NESTING = 100_000_000, 200_000, 20
CHORD = 3e-4
"""A chord strays from its arc by this share of the entity's size at most."""
_LINES = {"LINE", "LWPOLYLINE", "POLYLINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE"}
UNITS = {"m": 1.0, "cm": 0.01, "mm": 1e-3, "ft": 0.3048, "in": 0.0254}
_METRES = (1, 0.0254, 0.3048, 1609.344, 1e-3, 0.01, 1, 1e3, 2.54e-8, 2.54e-5, 0.9144, 1e-10, 1e-9, 1e-6, 0.1, 10, 100)
_SURVEY_FEET = {21: 1, 22: 1 / 12, 23: 3, 24: 5280}
"""Each by the drawing's $INSUNITS, of which 0 is no unit."""
SPLINE_FIT, CONTROL_POINT = 4, 16
"""Flags of a polyline, and of its vertex."""
PLAUSIBLE = 2.0, 3000.0
"""The least and the greatest width of a section in metres that passes without remark."""


@dataclass(frozen=True)
class Stroke:
    layer: str
    points: np.ndarray


@dataclass(frozen=True)
class Drawing:
    """Each of `labels` is a text in place of a layer, and one point."""

    strokes: list[Stroke]
    labels: list[Stroke]
    notes: list[str]


def _document(path: Path) -> Any:
    try:
        from ezdxf import recover
        from ezdxf.document import Drawing as Document
        from ezdxf.lldxf.tagger import binary_tags_loader
    except ImportError:
        raise InputError(f"reading {path} needs ezdxf: pip install 'slopefield[dxf]'") from None
    data = read_bytes(path, MAX_BYTES)
    if data.startswith(b"AC10"):
        raise InputError(f"{path} is a DWG drawing; save it as DXF")
    if b"SECTION" not in data[:100_000]:
        raise InputError(f"{path} is not a DXF drawing")
    if b"EOF" not in data[-1000:]:
        raise InputError(f"{path} is cut short: it does not end in EOF")
    logging.getLogger("ezdxf").addHandler(logging.NullHandler())
    if data.startswith(b"AutoCAD Binary DXF"):
        return Document.load(binary_tags_loader(data))
    return recover.read(io.BytesIO(b"\n".join(map(bytes.rstrip, data.splitlines())) + b"\n"))[0]


class _Walk:
    def __init__(self, document: Any) -> None:
        self.hidden = {each.dxf.name.lower() for each in document.layers if each.is_off() or each.is_frozen()}
        self.passed, self._count = Counter[str](), 0

    def over(self, entities: Iterable[Any], inherited: str = "0", depth: int = 0) -> Iterator[tuple[str, Any]]:
        """What is on layer 0 in a block takes the layer on which the block is placed."""
        for entity in entities:
            self._count += 1
            if self._count > MAX_ENTITIES or depth > MAX_NESTING:
                raise InputError(f"it has over {MAX_ENTITIES:,} entities, or blocks over {MAX_NESTING} deep")
            own = entity.dxf.get("layer", "0") if entity.dxf.is_supported("layer") else "0"
            layer, kind = inherited if own == "0" else own, entity.dxftype()
            if layer.lower() in self.hidden:
                self.passed[f"on the hidden layer {printable(layer)!r}"] += 1
            elif entity.dxf.is_supported("invisible") and entity.dxf.invisible:
                self.passed["that are invisible"] += 1
            elif kind == "INSERT" and entity.mcount > 1:
                yield from self.over(entity.multi_insert(), layer, depth + 1)
            elif kind == "INSERT":
                yield from self.over(entity.virtual_entities(), layer, depth + 1)
            elif kind in (*_LINES, "TEXT", "MTEXT") and not (kind == "POLYLINE" and entity.dxf.flags & (16 | 64)):
                yield printable(layer), entity
            else:
                self.passed[f"of the type {printable(kind)}"] += 1


def _points(entity: Any) -> np.ndarray:
    from ezdxf.path import make_path

    if entity.dxftype() == "POLYLINE" and entity.dxf.flags & SPLINE_FIT:  # its frame is stored with it, but not drawn
        entity.vertices[:] = [each for each in entity.vertices if not each.dxf.flags & CONTROL_POINT] or entity.vertices
    path = make_path(entity)
    size = np.ptp(np.array([tuple(each) for each in path.control_vertices()]), axis=0).max() if len(path) else 0
    return np.array([tuple(each) for each in path.flattening(CHORD * size)]) if size else np.empty((0, 3))


def _place(text: Any) -> tuple[float, ...]:
    """In the drawing's own coordinates. A TEXT has its own, which a mirror or another plane turns."""
    return tuple(text.ocs().to_wcs(text.get_placement()[1]) if text.dxftype() == "TEXT" else text.dxf.insert)


def _scale(units: int, width: float, notes: list[str]) -> float:
    if units not in (*range(len(_METRES)), *_SURVEY_FEET):
        raise InputError(f"the drawing's unit is $INSUNITS = {units!r:.20}; give --unit, one of {', '.join(UNITS)}")
    scale = _SURVEY_FEET[units] * 1200 / 3937 if units in _SURVEY_FEET else _METRES[units]
    if scale != 1 and width * scale < PLAUSIBLE[0] <= width:  # a template's unit, which the drawing did not follow
        notes.append(f"by its stated unit the section is {width * scale:.3g} m wide, so it is read in metres instead")
        return 1.0
    if scale != 1:
        notes.append(
            f"the drawing's unit is {scale:g} m, so the section is {width * scale:.4g} m wide; if not, give --unit"
        )
    elif not PLAUSIBLE[0] < width < PLAUSIBLE[1]:
        notes.append(f"read in metres, the section is {width:.4g} wide; if that is wrong, give --unit")
    return scale


def read_drawing(path: Path, unit: str | None = None) -> Drawing:
    try:
        document = _document(path)
        found = list((walk := _Walk(document)).over(document.modelspace()))
        lines = [(layer, _points(entity)) for layer, entity in found if entity.dxftype() in _LINES]
        texts = [(e.plain_text(), _place(e)) for _, e in found if e.dxftype() not in _LINES]
    except InputError:
        raise
    except Exception as error:  # ezdxf lets through whatever a damaged entity gives rise to
        raise InputError(f"{path} is damaged, or is not a DXF drawing ({error})") from None
    if not (lines := [(layer, points) for layer, points in lines if len(points) > 1]):
        raise InputError(f"{path} has no lines in its model space")
    extent = np.ptp(np.vstack([points for _, points in lines]), axis=0)
    if not np.isfinite(extent).all() or min(extent[1:]) > 0.1 * max(extent[1:]):
        raise InputError(f"{path} is not flat; draw the section in the x-y or the x-z plane")
    axes = [0, 2 if extent[2] > extent[1] else 1]
    notes = [f"{count} entities {why} are not read" for why, count in walk.passed.items()]
    scale = UNITS[unit] if unit else _scale(document.header.get("$INSUNITS", 0), extent[0], notes)
    labels = [Stroke(printable(text), scale * np.array([at])[:, axes]) for text, at in texts]
    return Drawing([Stroke(layer, scale * points[:, axes]) for layer, points in lines], labels, notes)
