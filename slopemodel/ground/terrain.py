"""A model's [terrain]: its levels at any place, and its cross-sections."""

import math
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from scipy import ndimage
from scipy.interpolate import LinearNDInterpolator

from slopebase.errors import InputError
from slopemodel.file.grids import VOID
from slopemodel.file.model import Model
from slopemodel.file.reading import as_data, validated
from slopemodel.file.terrain import Depth, Grid
from slopemodel.ground.path import Path, straight

MOST_POINTS = 800
"""Of a cross-section."""


class Levels:
    """A grid, with its voids filled. Those that reach its edge are `beyond` the ground, and the others are `holes`."""

    def __init__(self, grid: Grid) -> None:
        self._grid, levels = grid, np.array(grid.rows)[::-1].T
        void = levels == VOID
        self.beyond = ~ndimage.binary_fill_holes(~void)
        self.holes = void & ~self.beyond
        self.levels = levels[tuple(ndimage.distance_transform_edt(void, return_distances=False, return_indices=True))]
        if self.holes.any():
            rim = ndimage.binary_dilation(self.holes) & ~void
            between = LinearNDInterpolator(np.argwhere(rim), levels[rim])(np.argwhere(self.holes))
            self.levels[self.holes] = np.where(np.isnan(between), self.levels[self.holes], between)

    def _read(self, values: np.ndarray, places: np.ndarray, order: int, **edge: Any) -> np.ndarray:
        cells = (places - (self._grid.east, self._grid.north)) / self._grid.cell
        return np.asarray(ndimage.map_coordinates(values, np.moveaxis(cells, -1, 0), order=order, **edge))

    def at(self, places: np.ndarray) -> np.ndarray:
        return self._read(self.levels, places, 1, mode="nearest")

    def knows(self, places: np.ndarray, holes: bool = True) -> np.ndarray:
        """With or without what has been filled in."""
        known = ~self.beyond if holes else ~(self.beyond | self.holes)
        return self._read(known.astype(np.uint8), places, 0, mode="grid-constant") > 0

    @property
    def box(self) -> shapely.Polygon:
        cells = np.argwhere(~self.beyond) * self._grid.cell + (self._grid.east, self._grid.north)
        return shapely.box(*cells.min(0), *cells.max(0))


class Terrain:
    """Places are east and north on their last axis. `frame` has x and y along the sides of the rectangle of `size`
    that holds the ground."""

    def __init__(self, model: Model) -> None:
        assert model.terrain
        self.model, self._given, self._levels = model, model.terrain, dict[int, Levels]()
        self.cell, self._ground = model.terrain.ground.cell, Levels(model.terrain.ground)
        self.outline = self._ground.box
        if model.terrain.window:
            self.outline = self.outline & shapely.Polygon(model.terrain.window)
        if self.outline.area < 4 * self.cell**2:
            raise InputError(f"terrain.window holds under four cells of the ground, of {self.cell:g} each")
        centre = shapely.get_coordinates(self.outline.centroid)[0]
        around = shapely.oriented_envelope(shapely.transform(self.outline, lambda points: points - centre))
        corners = shapely.get_coordinates(shapely.orient_polygons(around, exterior_cw=True))[:4] + centre
        sides = np.roll(corners, -1, 0) - corners
        first = int((sides[:, 1] / np.hypot(*sides.T)).argmax())
        self.frame: Path = straight(corners[first], corners[first] + sides[first])
        self.size = float(np.hypot(*sides[first - 1])), self.frame.length

    def on_map(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return np.asarray(self.frame.origin + self.frame.place(*np.broadcast_arrays(x, y)))

    def holds(self, places: np.ndarray) -> np.ndarray:
        inside = shapely.dwithin(self.outline, shapely.points(places), 1e-3 * self.cell)
        return np.asarray(inside & self._ground.knows(places))

    def is_filled(self, places: np.ndarray) -> np.ndarray:
        """Whether the ground there is made up, in a void."""
        return ~self._ground.knows(places, holes=False)

    def ground(self, places: np.ndarray) -> np.ndarray:
        return self._ground.at(places)

    def _of(self, grid: Grid) -> Levels:
        return self._levels.get(id(grid)) or self._levels.setdefault(id(grid), Levels(grid))

    def _level(self, surface: Any, places: np.ndarray, ground: np.ndarray) -> np.ndarray:
        if isinstance(surface, Grid):
            return self._of(surface).at(places)
        return np.asarray(ground - surface.depth if isinstance(surface, Depth) else 0 * ground + surface)

    @cached_property
    def surfaces(self) -> dict[str, Any]:
        """By key: each layer's bottom but the last, any water table, and the base."""
        model, found = self.model, dict[str, Any]()
        stated = [(f"layer.{i}.bottom", str(i), own.bottom, own.depth) for i, own in enumerate(model.layers[:-1], 1)]
        for key, name, level, depth in [*stated, ("water.table", "table", model.water.table, model.water.depth)]:
            under = None if depth is None else Depth.model_construct(depth=depth)
            found[key] = level if level is not None else under or self._given.surfaces.get(name)
        return {key: own for key, own in found.items() if own is not None} | {"terrain.base": self._given.base}

    def levels(self, places: np.ndarray, ground: np.ndarray) -> dict[str, np.ndarray]:
        """Of the `surfaces`, under ground at these levels."""
        return {key: self._level(surface, places, ground) for key, surface in self.surfaces.items()}

    @cached_property
    def warnings(self) -> list[str]:
        """What is impossible is refused."""
        places = self.on_map(*np.meshgrid(*(np.linspace(0, side, 200) for side in self.size)))
        places, notes = places[self.holds(places)], []
        thickness = (ground := self.ground(places)) - self._level(self._given.base, places, ground)
        if thickness.min() <= 0:
            (east, north), level = places[thickness.argmin()], ground[thickness.argmin()]
            raise InputError(
                f"terrain.base must lie below the ground, which is at z = {level:.5g} at east {east:.0f}, north "
                f"{north:.0f}; lower it, or leave that place out of terrain.window"
            )
        if filled := self.is_filled(places).mean():
            notes.append(
                f"terrain.ground has voids over {filled:.1%} of its area, which are filled from their edges "
                "[terrain-gaps]"
            )
        for key, surface in self.surfaces.items():
            if isinstance(surface, Grid) and (lacking := 1 - self._of(surface).knows(places).mean()) > 0.01:
                if lacking > 0.99:
                    raise InputError(f"{key} lies beside the ground; give it the same map coordinates")
                notes.append(
                    f"{key} has no level under {lacking:.0%} of the ground, and is carried on from its edge "
                    "[terrain-gaps]"
                )
        if self._given.window and self.outline.area < 0.95 * shapely.Polygon(self._given.window).area:
            notes.append("terrain.window reaches beyond terrain.ground, and is cut to it [trimmed-section]")
        return notes

    def across(self, point: np.ndarray, way: np.ndarray) -> np.ndarray:
        """The ends of the line through a point, as far as there is ground."""
        steps = np.arange(-(far := math.hypot(*self.size)), far, self.cell / 2)
        parts = ndimage.label(self.holds(places := point + np.outer(steps, way)))[0]
        return np.asarray(places[parts == parts[np.abs(steps).argmin()]][[0, -1]])

    def section(self, line: np.ndarray, caution: str) -> Model:
        """As a 2D model, whose x runs from the line's first point. Readings count by their distance from it."""
        length = float(np.hypot(*(line[1] - line[0])))
        x = np.linspace(0, length, min(2 + int(8 * length / self.cell), MOST_POINTS))
        places = line[0] + np.outer(x / (length or 1), line[1] - line[0])
        if not (length and (inside := self.holds(places)).all()):
            west, south, east, north = self.outline.bounds
            fault = f"leaves the ground at {places[~inside][0].round(1).tolist()}" if length else "has no length"
            raise InputError(
                f"line = {line.tolist()} {fault}; the ground runs from east {west:.0f} to {east:.0f}, and north "
                f"{south:.0f} to {north:.0f}"
            )

        def drawn(levels: np.ndarray) -> Any:
            points = shapely.LineString(np.column_stack([x, levels])).simplify(0.01 * self.cell)
            return shapely.get_coordinates(points).round(4).tolist()

        data, ground = as_data(self.model.model_copy(update={"terrain": None})), self.ground(places)
        lines = {key: drawn(levels) for key, levels in self.levels(places, ground).items()}
        data |= {"terrain": None, "section": {"ground": drawn(ground), "base": lines["terrain.base"]}}
        data["cautions"] = [*self.model.cautions, caution, *self.warnings]
        for i, layer in enumerate(data.get("layer", [])[:-1], 1):
            layer |= {"bottom": lines[f"layer.{i}.bottom"], "depth": None}
        if "water.table" in lines:
            data["water"] = data.get("water", {}) | {"table": lines["water.table"], "depth": None}
        for soil in data["soil"].values():
            if (read := soil.get("measurements")) and read.get("y"):
                cos, sin = (line[1] - line[0]) / length
                turned = (np.column_stack([read["x"], read["y"]]) - line[0]) @ [[cos, -sin], [sin, cos]]
                (read["x"], read["y"]), data["at"] = turned.T.tolist(), 0.0
            soil.get("fluctuation", {}).pop("strike", None)
            if soil.get("fluctuation", {}).pop("dip", None):
                data["cautions"].append("not used, since this analysis is of a section: fluctuation.dip [unused-input]")
        return validated({key: value for key, value in data.items() if value is not None})
