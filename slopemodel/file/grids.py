"""A surface from a file, as a grid of levels: an ESRI ASCII grid, a GeoTIFF, surveyed points or a LandXML surface."""

import itertools
import math
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from slopebase.errors import InputError
from slopemodel.file.plan import IN_DEGREES, read_points
from slopemodel.file.text import read_bytes

VOID, MOST_CELLS, MAX_SIDE, MAX_XML = -9999.0, 400, 50_000, 200_000_000
"""A level that is not known; the most cells that are kept each way, and that a file may have; and its bytes."""
LOWEST, HIGHEST = -9000.0, 32_000.0
"""A level beyond these marks a void, whatever the file says."""
MARGIN = 2
Box = tuple[float, float, float, float]


class _Raster(NamedTuple):
    """`west` and `top` are its outer edges."""

    west: float
    top: float
    cell: float
    rows: int
    columns: int

    def part(self, path: Path, box: Box | None) -> tuple[slice, slice, int]:
        """The rows and columns that cover a box, and how many of them are averaged into one."""
        if not (0 < self.cell < math.inf and 1 < min(self[3:]) <= max(self[3:]) <= MAX_SIDE):
            raise InputError(
                f"{path} has {self.rows} by {self.columns} cells of {self.cell:g}; it needs 2 to {MAX_SIDE}"
            )
        if self.cell < 0.01 and abs(self.west) <= 360 and abs(self.top) <= 90:
            raise InputError(f"{path} has cells of {self.cell:.3g}: {IN_DEGREES}")
        whole = self.west, self.top - self.rows * self.cell, self.west + self.columns * self.cell, self.top
        west, south, east, north = box or whole
        ends = np.array([[self.top - north, self.top - south], [west - self.west, east - self.west]]) / self.cell
        step = max(math.ceil((np.diff(ends).max() - 1e-6) / (MOST_CELLS - 2 * MARGIN - 2)), 1)
        first = np.maximum(np.floor(ends[:, 0]) - MARGIN * step, 0).astype(int)
        counts = (np.minimum(np.ceil(ends[:, 1]) + MARGIN * step, self[3:]).astype(int) - first) // step
        if counts.min() < 2:
            raise InputError(
                f"terrain.window lies outside {path}, which runs from east {whole[0]:.0f} to {whole[2]:.0f} and north "
                f"{whole[1]:.0f} to {whole[3]:.0f}"
            )
        return slice(first[0], first[0] + counts[0] * step), slice(first[1], first[1] + counts[1] * step), step

    def grid(self, rows: slice, columns: slice, step: int, levels: np.ndarray) -> dict[str, Any]:
        west, north = self.west + (columns.start + step / 2) * self.cell, self.top - (rows.stop - step / 2) * self.cell
        return _as_data(west, north, step * self.cell, levels)


def _as_data(east: float, north: float, cell: float, levels: np.ndarray) -> dict[str, Any]:
    rows = np.where((levels > LOWEST) & (levels < HIGHEST), levels.astype(float).round(3), VOID).tolist()
    return {"east": float(east), "north": float(north), "cell": float(cell), "rows": rows}


def _thinned(band: np.ndarray, void: float) -> np.ndarray:
    """So many rows as one, of means over squares."""
    known = (band != void) & (band > LOWEST) & (band < HIGHEST)
    total, count = (each.reshape(len(band), -1, len(band)).sum((0, 2)) for each in (np.where(known, band, 0), known))
    return np.where(count, total / np.maximum(count, 1), np.nan)


def _rows_of(lines: Iterator[str], columns: int) -> Iterator[list[str]]:
    """A row may run over several lines."""
    waiting: list[str] = []
    for line in lines:
        waiting += line.replace(",", ".").split()
        while len(waiting) >= columns:
            yield waiting[:columns]
            del waiting[:columns]
    if waiting:
        yield waiting


def _ascii(path: Path, box: Box | None) -> dict[str, Any]:
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        head, lines = {}, (line for line in file if line.strip())
        while len(words := (line := next(lines, "")).lower().split()) == 2 and words[0][0].isalpha():
            head[words[0]] = float(words[1].replace(",", "."))
        cell, count = head.get("cellsize") or head["dx"], int(head["nrows"])
        if head.get("dy", cell) != cell:
            raise InputError(f"{path} has cells of {cell:g} by {head['dy']:g}; resample it to square ones")
        west, south = (
            head[f"{a}llcorner"] if f"{a}llcorner" in head else head[f"{a}llcenter"] - cell / 2 for a in "xy"
        )
        raster = _Raster(west, south + count * cell, cell, count, int(head["ncols"]))
        rows, columns, step = raster.part(path, box)
        read, levels = _rows_of(itertools.chain([line], lines), raster.columns), []
        wanted = itertools.islice(read, rows.start, rows.stop)
        for _ in range(rows.start, rows.stop, step):
            if sum(map(len, band := list(itertools.islice(wanted, step)))) < step * raster.columns:
                raise InputError(f"{path} ends before its {count} rows of {raster.columns} levels")
            levels.append(_thinned(np.array([row[columns] for row in band], float), head.get("nodata_value", VOID)))
        if rows.stop == count and any(word != "\x1a" for word in next(read, ())):
            raise InputError(f"{path} has more than its {count} rows of {raster.columns} levels; check ncols and nrows")
    return raster.grid(rows, columns, step, np.array(levels))


def _geotiff(path: Path, box: Box | None) -> dict[str, Any]:
    try:
        import rasterio
    except ImportError:
        raise InputError(f'{path} needs rasterio: install slopefield with its "gis" extra') from None
    with warnings.catch_warnings(action="ignore"), rasterio.open(path, driver="GTiff") as file:
        cell, skew, west, other, down, top = file.transform[:6]
        if file.crs and file.crs.is_geographic:
            raise InputError(f"{path}: {IN_DEGREES}")
        if skew or other or file.count > 1 or not math.isclose(cell, -down, rel_tol=1e-3):
            raise InputError(f"{path} needs one band of levels, in square cells with north up; resample it so")
        raster = _Raster(west, top, cell, file.height, file.width)
        rows, columns, step = raster.part(path, box)
        windows = (((row, row + step), (columns.start, columns.stop)) for row in range(rows.start, rows.stop, step))
        bands = (file.read(1, window=each, masked=True).astype(float).filled(np.nan) for each in windows)
        levels = [_thinned(band * file.scales[0] + file.offsets[0], VOID) for band in bands]
    return raster.grid(rows, columns, step, np.array(levels))


def _landxml(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """Its points are written north first."""
    from defusedxml import ElementTree

    surfaces = ElementTree.fromstring(read_bytes(path, MAX_XML)).findall(".//{*}Surface")
    if len(surfaces) != 1:
        raise InputError(f"{path} holds {len(surfaces)} surfaces; export just the one")
    points = {each.get("id"): (each.text or "").split()[:3] for each in surfaces[0].iterfind(".//{*}P")}
    numbers = {name: i for i, name in enumerate(points)}
    faces = [(each.text or "").split() for each in surfaces[0].iterfind(".//{*}F") if each.get("i") != "1"]
    corners = [[numbers[face[j]] for j in (0, i - 1, i)] for face in faces for i in range(2, len(face))]
    return np.array(list(points.values()), float)[:, [1, 0, 2]], np.array(corners, int)


def _surveyed(path: Path, points: np.ndarray, faces: np.ndarray | None, box: Box | None) -> dict[str, Any]:
    """Straight within each triangle."""
    from scipy.spatial import Delaunay, QhullError

    low, high = points[:, :2].min(0), points[:, :2].max(0)
    if (np.abs([low, high]) <= (360, 90)).all() and (high - low).max() < 0.2:
        raise InputError(f"{path}: {IN_DEGREES}")
    try:
        faces = Delaunay(points[:, :2] - low).simplices if faces is None or not len(faces) else faces
    except QhullError:
        raise InputError(f"the points of {path} lie on one line, and make no surface") from None
    cell = float(f"{math.sqrt(np.prod(high - low) / len(points)) / 4:.1g}")
    if box and ((high := np.minimum(high, np.add(box[2:], cell))) <= (low := np.maximum(low, box[:2]))).any():
        raise InputError(f"terrain.window lies outside the points of {path}")
    cell = max(min(cell, (high - low).max() / 100), (high - low).max() / (MOST_CELLS - 2))
    axes = [np.arange(0, span + 1e-6 * cell, cell) for span in high - low]
    places = np.stack(np.meshgrid(axes[0], axes[1][::-1]), -1).reshape(-1, 2)
    corners = (points - [*low, 0])[faces]
    triangles = shapely.polygons(corners[..., :2])
    corners, triangles = corners[solid := shapely.area(triangles) > 1e-9 * cell**2], triangles[solid]
    place, face = shapely.STRtree(triangles).query(shapely.points(places), "dwithin", 1e-4 * cell)
    sides, levels = corners[face, 1:] - corners[face, :1], np.full(len(places), np.nan)
    slopes = np.linalg.solve(sides[..., :2], sides[..., 2:])[..., 0]
    levels[place] = corners[face, 0, 2] + ((places[place] - corners[face, 0, :2]) * slopes).sum(1)
    return _as_data(low[0], low[1], cell, levels.reshape(len(axes[1]), -1))


def read_grid(path: Path, box: Box | None) -> dict[str, Any]:
    """The part that covers a `box` of west, south, east and north, as the keys of a `Grid`."""
    kind = path.suffix.lower()
    try:
        with path.open("rb") as file:
            is_ascii = b"ncols" in file.read(200).lower()
        if is_ascii or kind in (".tif", ".tiff"):
            return _ascii(path, box) if is_ascii else _geotiff(path, box)
        points, faces = _landxml(path) if kind in (".xml", ".landxml") else (read_points(path, True), None)
        return _surveyed(path, points, faces, box)
    except InputError:
        raise
    except KeyError as error:
        raise InputError(f"{path} lacks {error}") from None
    except (OSError, ValueError, IndexError, OverflowError, SyntaxError) as error:
        raise InputError(f"cannot read {path} as a surface: {getattr(error, 'strerror', None) or error}") from None
