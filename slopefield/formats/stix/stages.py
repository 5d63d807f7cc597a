"""One stage of a `.stix` file: its ground, water and loads."""

from functools import cached_property
from typing import Any

import numpy as np
import shapely

from slopebase.errors import InputError
from slopefield.formats.polygons import above, tiled
from slopefield.formats.stix import contents, water
from slopefield.formats.stix.contents import Load, Stix, array_of
from slopefield.formats.stix.soils import names_of, weights_of
from slopemodel.file.model import Model
from slopemodel.file.reading import validated
from slopemodel.file.text import printable
from slopemodel.ground.geometry import Geometry, elevation, spanning
from slopemodel.section import geometry_of
from slopemodel.stress import vertical_stress
from slopemodel.water.groundwater import Groundwater

GAP = 1e-3
"""In metres. Its program works to a millimetre."""
OFF_GROUND = 0.1
"""In metres: so near the ground, a line load is on it."""
STEEPEST_FACE = 70.0
"""In degrees. A steeper edge at an end of the outline is its side; by judgement."""


class Stage:
    """`layers` are labelled by their ids, and `soil_of` gives each one's soil. `notes` name what is left out."""

    def __init__(self, stix: Stix, given: contents.Stage) -> None:
        self._stix, self.given, self._names = stix, given, names_of(stix)
        self.label = printable(given.label)
        links = stix.part(contents.SoilLayers, "soillayers", given.soil_layers_id).soil_layers
        self.soil_of = {link.layer_id: self._names[link.soil_id] for link in links if link.soil_id in self._names}
        drawn = stix.part(contents.Geometry, "geometries", given.geometry_id).layers
        drawn = [layer for layer in drawn if len(layer.points) > 2]
        if bare := [layer for layer in drawn if layer.id not in self.soil_of]:
            raise InputError(f"the layer {printable(bare[0].label or bare[0].id)!r} has no soil")
        pits = stix.part(contents.Decorations, "decorations", given.decorations_id).excavations
        removed = [above(array_of(pit.points)) for pit in pits if len(pit.points) > 1]
        polygons = [(layer.id, shapely.Polygon(array_of(layer.points))) for layer in drawn]
        self.layers = tiled(polygons, GAP, STEEPEST_FACE, removed)
        self.states = stix.part(contents.States, "states", given.state_id)
        self.loads = stix.part(contents.Loads, "loads", given.loads_id)
        self.notes = list(self.layers.notes)
        self.water = self._water()
        self.surcharges = [each for load in self.loads.uniform_loads if (each := self._surcharge(load))]
        self.line_loads = [each for load in self.loads.line_loads if (each := self._line_load(load))]
        self.held = stix.part(contents.Reinforcements, "reinforcements", given.reinforcements_id)

    def _water(self) -> dict[str, Any]:
        stix, given = self._stix, self.given
        if given.water_definition_type == "WaterMesh":
            return water.from_mesh(stix.part(contents.WaterMesh, "watermeshes", given.water_mesh_id), self.layers)
        if given.water_definition_type != "WaterLines":
            raise InputError(f"its water is defined by {given.water_definition_type!r}; known are lines and a mesh")
        net = stix.part(contents.Waternet, "waternets", given.waternet_id)
        return water.from_lines(net, self.layers.span, self.notes)

    @cached_property
    def under_water(self) -> shapely.Geometry:
        """All that lies below the phreatic line."""
        if (table := self.water.get("table")) is None:
            return shapely.Polygon()
        line = spanning(tuple(map(tuple, table)) if isinstance(table, list) else table, *self.layers.span)
        return shapely.transform(above(line * [1, -1]), lambda points: points * [1, -1])

    def sides_of(self, soil: str) -> tuple[bool, bool]:
        """Whether any of it lies above the phreatic line, and below. With a mesh of pressures, either may be so."""
        shape = shapely.union_all([part for id, part in self.layers.parts if self.soil_of[id] == soil])
        wet, unknown = shape.intersection(self.under_water).area, bool(self.water.get("points"))
        return unknown or shape.area - wet > GAP, unknown or wet > GAP

    def _surcharge(self, load: Load) -> dict[str, Any] | None:
        if load.start is None or load.end is None or load.start == load.end or not load.magnitude:
            return None
        left, right = sorted((load.start, load.end))
        return {"from": left, "to": right, "pressure": load.magnitude} | self._downward(load, left, right)

    def _line_load(self, load: Load) -> dict[str, Any] | None:
        if load.location is None or not load.magnitude:
            return None
        x, ground = load.location.x, self.layers.ground
        if abs(load.location.z - elevation(ground, np.array([x]))[0]) > OFF_GROUND:
            self.notes.append(f"the level of the line load at x = {x:g}, which is put on the ground")
        if (angle := (load.angle + 180) % 360 - 180) and abs(angle) <= 90:
            self.notes.append(f"which way the line load at x = {x:g} leans: it is taken toward {'+-'[angle < 0]}x")
        if abs(angle) > 90 or load.magnitude < 0:
            self.notes.append(f"the line load at x = {x:g}, which pulls upward")
            return None
        keys = {"x": x, "force": load.magnitude} | ({"angle": angle} if angle else {})
        return keys | self._downward(load, x - OFF_GROUND, x + OFF_GROUND)

    def _downward(self, load: Load, left: float, right: float) -> dict[str, Any]:
        """How it spreads, and how far the wet soils that it reaches have consolidated."""
        keys: dict[str, Any] = {"spread": load.spread} if load.spread else {}
        tops, low = elevation(self.layers.ground, np.array([left, right])), self.layers.base[:, 1].min()
        reach, sky = (tops - low) * np.tan(np.radians(min(load.spread, 80))), self.layers.ground[:, 1].max() + 1
        cone = [(left, sky), (left, tops[0]), (left - reach[0], low), (right + reach[1], low), (right, tops[1])]
        reached = shapely.make_valid(shapely.Polygon([*cone, (right, sky)])).intersection(self.under_water)
        given, degrees = {each.layer_id: each.degree / 100 for each in load.consolidations}, dict[str, set[float]]()
        for id, part in self.layers.parts:
            if part.intersection(reached).area > GAP:
                degrees.setdefault(self.soil_of[id], set()).add(round(given.get(id, 1.0), 6))
        for soil in (soil for soil, own in degrees.items() if len(own) > 1):
            self.notes.append(f"the load at x = {left:g} consolidates layers of {soil} unequally: all take the least")
        return keys | {"consolidation": {soil: min(own) for soil, own in degrees.items() if min(own) < 1} or 1}

    @cached_property
    def keys(self) -> dict[str, Any]:
        """All of a model but its soils, with no stress history."""
        by_soil = tiled([(self.soil_of[id], part) for id, part in self.layers.parts], GAP)
        ground = by_soil.keys({name: {"soil": name} for name in self.soil_of.values()})
        return ground | {"water": self.water, "surcharge": self.surcharges, "line_load": self.line_loads}

    @property
    def young_layers(self) -> list[Load]:
        """Those whose weight has not consolidated."""
        return [load for load in self.loads.layer_loads if any(each.degree < 100 for each in load.consolidations)]

    @property
    def soils(self) -> list[str]:
        return list(dict.fromkeys(self.soil_of[id] for id, _ in self.layers.parts))

    @cached_property
    def _weighed(self) -> tuple[Model, Geometry]:
        soils = {name: weights_of(name, self._stix.soils[id]) for id, name in self._names.items() if name in self.soils}
        model = validated(self.keys | {"soil": soils})
        return model, geometry_of(model)

    def holds(self, x: np.ndarray, z: np.ndarray) -> np.ndarray:
        return np.asarray(z < elevation(self.layers.ground, x))

    def head(self, x: np.ndarray, z: np.ndarray) -> np.ndarray:
        model, geometry = self._weighed
        pressure = Groundwater(model, geometry).signed(x, z, geometry.soil_at(x, z))
        return np.asarray(z + pressure / model.water.unit_weight)

    def stress(self, x: np.ndarray, z: np.ndarray) -> np.ndarray:
        """The vertical effective stress, and 0 above the ground."""
        return np.asarray(vertical_stress(*self._weighed, x, z).at.vertical * self.holds(x, z))
