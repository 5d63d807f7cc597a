"""The section and its properties as flat arrays for the kernels.

A profile looks at the section so that soil slides toward +x, from an origin at its lower left corner. The kernels
therefore know only one facing, and a mirrored slope gives the same numbers.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from lem.slicing.section.lattice import Lattice
from lem.slicing.section.outer_rows import by_direction, leaning_rows, support_rows
from slopebase.compiled import variable
from slopebase.compiling.records import Record
from slopemodel.actions import actions_of
from slopemodel.directions import directions
from slopemodel.ends import Ends, centre_areas, ends_of
from slopemodel.file.model import Model
from slopemodel.file.soil import Soil
from slopemodel.ground.drawn import datum_of
from slopemodel.ground.geometry import Geometry, elevation
from slopemodel.ground.strips import Strips, strips_of
from slopemodel.ground.thinning import thinned
from slopemodel.loads.kinds import edges_of, loads_of, spans_of
from slopemodel.section import drawn_down, geometry_of
from slopemodel.state import Values, soil_state
from slopemodel.strength.properties import DEFAULT_LAW, LAWS, WEIGHTS
from slopemodel.stress import pressed_supports
from slopemodel.water.groundwater import Groundwater
from slopestats.fields.field import Grid

SUCTION_ANGLE, SUCTION_LIMIT, DRAWDOWN_COHESION, DRAWDOWN_ANGLE, DRY_WEIGHT, WET_WEIGHT, RU = range(-7, 0)
"""The last columns of a cell's properties; the first two only with suction. Its laws' parameters come before them."""
SUCTION_KEYS = {SUCTION_ANGLE: "suction", SUCTION_LIMIT: "suction_limit"}
DRAWDOWN_KEYS = {DRAWDOWN_COHESION: "drawdown.cohesion", DRAWDOWN_ANGLE: "drawdown.friction_angle"}
TOP, TOP_SLOPE, BOTTOM, BOTTOM_SLOPE, CELL_SOIL, CELL_WET, PRESSURE, PRESSURE_ALONG, PRESSURE_UP = range(9)
CELL_NEW, FIRST_NODE, STEPS_ACROSS, STEPS_UP = range(9, 13)
DRAINS, WET = 1, 2
"""A cell is dry, wet only before a drawdown, or wet."""
LEVEL, LEVEL_SLOPE = range(2)
NOW, BEFORE = variable(0), variable(1)
"""The water after any drawdown, and before it."""
DATUM, BY_RATIO, FIRST_CELL, CELLS_ACROSS, CELLS_UP, ORIGIN_X, ORIGIN_Z, PER_X, PER_Z = range(9)
LAW, LAW_BELOW, FIRST_BELOW, RIGID, TAN_DILATION, UNDRAINS, SUCTION_RULE, BY_WETNESS = range(9, 17)
OF_DRAWDOWN, AS_BEFORE = 1, 2
"""Below the table, a soil drains freely in a drawdown; or has its own envelope; or keeps its undrained strength."""
LOAD_COLUMN, SPREAD_COLUMN, EDGES, UNIT_PRESSURE, DEGREE_COLUMNS = 0, 1, slice(2, 6), 6, 7
DRY = -1e30
ON_BOUNDARY = 2e-4
"""A base within this many heights of another soil lies on their boundary: about a millimetre in a dyke."""
MOST_CORNERS = 14
"""The sharpest corners of the ground that a search starts from; by judgement, enough for a dyke with berms."""
FEATURE_HEIGHTS = 10
"""A section's scale is at most so many times its smallest face or load, so the narrowest slide is a fifth of that."""
DRAWN_POINTS, RUT = 50, 0.03
"""On a line of more points, a face below this share of the relief may be a survey's noise. It counts only in soil with
cohesion, where noise cannot govern. Both by judgement."""
MISSING, MOST_SUPPORTS = 1e-3, 5
"""A search also starts so many heights above the heads of so many supports."""
LEAST_SCALE = 1e-3
"""Of the relief, so that a step of rounding does not set the tolerances; by judgement."""


@dataclass(frozen=True, eq=False)
class Profile(Record):
    x: np.ndarray
    first: np.ndarray
    cells: np.ndarray
    """Rows of the TOP and BOTTOM at the strip's left, and their slopes; the soil; how it is wet; and the pore PRESSURE
    at the bottom's left, with its gradients along the bottom, for each unit of x, and upward. Then 1 if it is newer
    than the state that fixed the yield stress, and its part of `maps`."""
    maps: np.ndarray
    """(nodes, layers), of `lattice`; no rows where the pressure is linear in each cell and all there is to know."""
    moved_by: np.ndarray
    """The action of each layer of those that has one; negative, and less 1, for a pre-overburden pressure."""
    water: np.ndarray
    """NOW and BEFORE, by strip: the phreatic LEVEL at its left, and its slope."""
    surcharges: np.ndarray
    """Those that spread or have not consolidated: the numbers of their actions or -1, their EDGES, and the vertical
    pressure for each unit of them."""
    covered: np.ndarray
    """(strips, loads): the pressure on the ground for each unit of a load."""
    outward: np.ndarray
    """By load, the share of the soil's weight with which each unit of it pushes outward."""
    downward: int
    """The load that is a share of the soil's weight acting downward, or -1."""
    leaning: np.ndarray
    supports: np.ndarray
    by_direction: np.ndarray
    """These three are as in `outer_rows`."""
    ground: np.ndarray
    """(points, 3): x, z and the distance along the ground."""
    corners: np.ndarray
    """Distances along the ground of its sharpest corners, the edges of loads, and outcrops."""
    floors: np.ndarray
    """Polylines end to end, along which a surface runs where it would pass below. Floor 0 is the base."""
    floor_first: np.ndarray
    floor_tops: np.ndarray
    """The highest level of each."""
    soils: np.ndarray
    """By soil: its DATUM, and 1 if ru applies; its field's first cell, counts, origin and cells per length; its LAW,
    that below the table and the first column of that; 1 if RIGID; tan(psi) for the cosine rule, or -1; how it
    UNDRAINS; the rule of its suction; and 1 if its weight follows its saturation."""
    ends: np.ndarray
    """(2, 2): the allowed distances along the ground of a surface's upper and lower end."""
    tangent: np.ndarray
    """The least and the greatest level of a surface's lowest point."""
    centres: np.ndarray
    """The sides of the polygons that centres lie in, as rows of x, z, x, z. The active circle's come first."""
    second_centres: int
    """The first side of the passive circle's polygon; 0 if there are not two."""
    forbidden: np.ndarray
    """Likewise, the pieces of the lines that no surface crosses."""
    whole_circles: bool
    water_weight: float
    still_levels: np.ndarray
    """NOW and BEFORE, the level of water that stands against this face."""
    crack_depth: float
    crack_water: float
    min_depth: float
    min_length: float
    min_area: float
    height: float
    """The scale of least sizes and tolerances: the section's relief, or less where it has a much smaller feature."""
    weight_fields: bool
    curved: bool
    """Whether any soil's strength depends on the normal stress in more than a straight line."""
    parameters: int
    """The most that a soil's laws have."""
    plain: bool
    """Whether it has only Mohr-Coulomb's law, a table or ru, even loads that act at once, and no support: the quickest
    case."""
    weaker_counts: bool
    """Whether a base on a boundary takes the weaker of its two soils, and not the upper."""
    boundary_width: float
    limited_normal: bool
    """Whether Bishop's and Uplift-Van's bases carry no tension, and count as no steeper than the passive wedge."""
    measured_water: bool
    """Whether pore pressures count in full, even above the weight of their column."""
    drawdown: bool
    unsaturated: bool

    NAMED_COLUMNS = ("cells", "ground", "floors", "soils", "ends")


class Properties(NamedTuple):
    """One realisation; or several, on a leading axis."""

    soil: np.ndarray
    """(cells of all fields, properties). A soil with no field has one cell."""
    loads: np.ndarray
    """The size of each of the model's loads, and then of its other actions."""


class View:
    """One facing of a section: its profile, and the way between its coordinates and the model's."""

    def __init__(self, section: "SliceModel", facing: int) -> None:
        model, geometry = section.model, section.geometry
        self.facing, self.search, self._geometry = facing, model.search, geometry
        self.origin = np.array([geometry.left if facing > 0 else geometry.right, geometry.base[:, 1].min()])
        ground, base = (self.local(line)[::facing] for line in (geometry.ground, geometry.base))
        water, before = (
            None if each.phreatic is None else self.local(each.phreatic)[::facing] for each in section.waters
        )
        regions = tuple((soil, shapely.transform(region, self.local)) for soil, region in geometry.regions)
        self.geometry = Geometry(ground, base, water, geometry.soils, regions)
        self._load_edges = np.sort(self._x(spans_of(model)).reshape(-1, 2), axis=1).ravel()
        strips = strips_of(self.geometry, tuple(self._load_edges), [self.local(line) for line in section.lattice.jumps])
        maps, in_maps = section.lattice.over(strips, self.to_model)
        middles = self.origin[0] + facing * (strips.x[1:] + strips.x[:-1]) / 2
        self._along = np.r_[0, np.cumsum(np.hypot(*np.diff(ground, axis=0).T))]
        height = self._scale(model, strips)
        floors = self._floors(strips.x[-1], height)
        levels, still = zip(*(self._open_water(strips, line) for line in (water, before)), strict=True)
        if whole := model.search.circles == "whole":
            floors.insert(0, floors[0])
        soils, areas = list(model.soil.values()), centre_areas(model, facing)
        self.profile = Profile(
            x=strips.x,
            first=strips.first,
            cells=np.column_stack([self._cells(strips, section), in_maps]),
            maps=maps,
            moved_by=section.lattice.moved_by,
            water=np.array(levels),
            surcharges=self._surcharges(section),
            covered=np.array([load.covers(middles) * load.parts({})[1] for load in section.loads], float)
            .reshape(-1, len(middles))
            .T.copy(),
            outward=np.array([load.outward for load in section.loads], float),
            downward=next((i for i, load in enumerate(section.loads) if load.downward), -1),
            leaning=leaning_rows(section.loads, section.actions, self.local, facing),
            supports=support_rows(section.supports, section.actions, self.local),
            by_direction=by_direction(model),
            ground=np.column_stack([ground, self._along]),
            corners=np.r_[self._corners(strips), self._at_supports(section)],
            floors=np.vstack(floors),
            floor_first=np.cumsum([0, *map(len, floors)]),
            floor_tops=np.array([line[:, 1].max() for line in floors]),
            soils=np.array([self._soil_row(section, index) for index in range(len(soils))], float),
            ends=np.array([self._range(each) for each in ends_of(model, geometry, facing) or Ends(None, None)]),
            tangent=np.array(model.search.tangent or (-np.inf, np.inf)) - self.origin[1],
            centres=self._pieces([np.vstack([area, area[:1]]) for area in areas]),
            second_centres=len(areas[0]) if len(areas) > 1 else 0,
            forbidden=self._pieces([np.array(line.points) for line in model.search.forbidden]),
            whole_circles=whole,
            water_weight=model.water.unit_weight,
            still_levels=np.array(still),
            crack_depth=model.crack.depth if model.crack else 0.0,
            crack_water=model.crack.water if model.crack else 0.0,
            min_depth=model.search.min_depth,
            min_length=model.search.min_length,
            min_area=model.search.min_area,
            height=height,
            weight_fields=any(key in soils[soil].random for soil in section.grids for key in WEIGHTS),
            curved=any(soils[soil].curved for soil in geometry.present),
            parameters=section.columns + section.first_shared,
            plain=section.plain,
            weaker_counts=bool(model.slices.boundary_width) or not section.waters[BEFORE].hydrostatic,
            boundary_width=model.slices.boundary_width or ON_BOUNDARY * height,
            limited_normal=model.slices.base_normal == "limited",
            measured_water=section.waters[BEFORE].measured,
            drawdown=bool(model.drawdown),
            unsaturated=section.lattice.unsaturated,
        )

    def _cells(self, strips: Strips, section: "SliceModel") -> np.ndarray:
        """The table's pressure is read well inside each cell, since it may jump at the edges."""
        counts = np.diff(strips.first)
        left, widths = np.repeat(strips.x[:-1], counts), np.repeat(np.diff(strips.x), counts)

        def place(across: float, up: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
            """A point of each cell in the model's coordinates, and its height over the bottom."""
            top, bottom = (ends @ [1 - across, across] for ends in (strips.top, strips.bottom))
            x, z = self.to_model(np.column_stack([left + across * widths, bottom + up * (top - bottom)])).T
            return x, z, up * (top - bottom)

        def read(across: float, up: float) -> tuple[np.ndarray, np.ndarray]:
            x, z, height = place(across, up)
            return section.waters[NOW].pond(x, z), height

        (low, below), (high, above) = read(0.5, 0.25), read(0.5, 0.75)
        upward = (high - low) / (above - below)
        first, second = (pressure - upward * height for pressure, height in (read(0.25, 0.5), read(0.75, 0.5)))
        lines = [part for ends in (strips.top, strips.bottom) for part in (ends[:, 0], np.diff(ends).ravel() / widths)]
        pressures = 1.5 * first - 0.5 * second, 2 * (second - first) / widths, upward
        wet = np.where(strips.wet, WET, DRAINS * section.waters[BEFORE].saturated(*place(0.5, 0.5)[:2]))
        drains = np.array([not _undrains(soil) for soil in section.model.soil.values()])[strips.soil]
        return np.column_stack([*lines, strips.soil, np.where(drains | (wet == 0), wet, WET), *pressures])

    def _surcharges(self, section: "SliceModel") -> np.ndarray:
        numbers, rows = {action: i for i, action in enumerate(section.actions)}, []
        for load in (load for load in section.loads if load.spread or any(load.consolidation)):
            edges = self.local(edges_of(load, section.geometry).reshape(2, 2).T)[:: self.facing].T.ravel()
            spread, *degrees = (numbers[each] if each else -1 for each in (load.spread, *load.consolidation))
            rows.append([numbers[load], spread, *edges, load.pressures[0] * load.parts({})[1], *degrees])
        return np.array(rows, float).reshape(-1, DEGREE_COLUMNS + len(section.model.soil))

    def _open_water(self, strips: Strips, water: np.ndarray | None) -> tuple[np.ndarray, float]:
        """Of one phreatic line, the profile's `water` and still level."""
        ground = self.geometry.ground
        widths, middles = np.diff(strips.x), (strips.x[1:] + strips.x[:-1]) / 2
        if water is None:
            return np.column_stack([np.full(len(widths), DRY), np.zeros(len(widths))]), DRY
        level = elevation(water, middles)
        slope = (elevation(water, middles + widths / 4) - elevation(water, middles - widths / 4)) / (widths / 2)
        ponded = level > elevation(ground, middles) + 1e-6 * self._geometry.height
        ponded &= middles > ground[ground[:, 1].argmax(), 0]
        return np.column_stack([level - slope * widths / 2, slope]), float(level[ponded].min()) if ponded.any() else DRY

    def local(self, points: np.ndarray) -> np.ndarray:
        return np.asarray((points - self.origin) * [self.facing, 1])

    def to_model(self, points: np.ndarray) -> np.ndarray:
        return np.asarray(points * [self.facing, 1] + self.origin)

    def _pieces(self, lines: list[np.ndarray]) -> np.ndarray:
        return np.vstack([np.empty((0, 4)), *(np.hstack([line[:-1], line[1:]]) for line in map(self.local, lines))])

    def _x(self, x: object) -> np.ndarray:
        return np.asarray((np.asarray(x, float) - self.origin[0]) * self.facing)

    def along(self, x: np.ndarray | float) -> np.ndarray:
        """The distance along the ground at a local x."""
        return np.asarray(np.interp(x, self.geometry.ground[:, 0], self._along))

    def _range(self, limits: tuple[float, float] | None) -> tuple[float, float]:
        if limits is None:
            return 0.0, self._along[-1]
        left, right = self._geometry.left, self._geometry.right
        low, high = np.sort(self._x(limits))
        return float(self.along(low - 1e-12 * (right - left))), float(self.along(high))

    def _scale(self, model: Model, strips: Strips) -> float:
        """The profile's `height`. A face is the ground between two neighbours among the sharpest corners."""
        ground, relief = self.geometry.ground, self._geometry.height
        x, z = ground[np.sort(self._sharpest())].T
        faces = np.abs(np.diff(z))
        if len(ground) > DRAWN_POINTS:
            strip = np.clip(np.searchsorted(strips.x, (x[1:] + x[:-1]) / 2) - 1, 0, len(strips.x) - 2)
            soils = strips.soil[np.minimum(strips.first[strip], len(strips.soil) - 1)]
            cohesive = np.array([model.soil[name].mean_strength()[0] > 0 for name in self.geometry.soils])
            faces = faces[cohesive[soils] | (faces > RUT * relief)]
        sizes = FEATURE_HEIGHTS * np.r_[faces, np.diff(self._load_edges)[::2]]
        return float(sizes[sizes > LEAST_SCALE * relief].min(initial=relief))

    def _sharpest(self) -> np.ndarray:
        """The indices of the ground's sharpest corners, in that order."""
        run, rise = np.diff(self.geometry.ground, axis=0).T
        length = np.diff(self._along)
        sharpness = np.abs(np.diff(np.arctan2(rise, run))) * np.sqrt(np.minimum(length[1:], length[:-1]))
        return 1 + np.argsort(-sharpness, kind="stable")[:MOST_CORNERS]

    def _corners(self, strips: Strips) -> np.ndarray:
        corners = self._along[self._sharpest()]
        top = strips.soil[np.minimum(strips.first[:-1], len(strips.soil) - 1)]
        return np.r_[corners, self.along(np.r_[self._load_edges, strips.x[1:-1][top[1:] != top[:-1]]])]

    def _at_supports(self, section: "SliceModel") -> np.ndarray:
        """Distances along the ground from which a slide just misses them: beside the heads, and above the far ends."""
        if not section.supports:
            return np.empty(0)
        ends = self.local(np.array([each.ends for each, _ in section.supports]))
        heads = shapely.line_locate_point(shapely.LineString(self.geometry.ground), shapely.points(ends[:, 0]))
        places = (heads - MISSING * self._geometry.height, self.along(ends[:, 1, 0]))
        return np.concatenate(
            [np.quantile(each, np.linspace(0, 1, min(len(each), MOST_SUPPORTS)), method="nearest") for each in places]
        )

    def _floors(self, right: float, height: float) -> list[np.ndarray]:
        """The base, then the underside of each region that has soil beneath it, just inside the region."""
        base, lift = self.geometry.base, 1e-5 * height
        floors = [base]
        for _, region in self.geometry.regions:
            ring = shapely.get_coordinates(shapely.orient_polygons(region).exterior)[:-1]
            ring = np.roll(ring, -np.lexsort((ring[:, 1], ring[:, 0]))[0], axis=0)
            under = ring[: np.argmax(ring[:, 0]) + 1]
            under = under[under[:, 0] >= np.maximum.accumulate(under[:, 0])]
            if (under[:, 1] - elevation(base, under[:, 0])).max() > 10 * lift:
                floors.append(np.vstack([[0, under[0, 1]], under, [right, under[-1, 1]]]) + np.array([0, lift]))
        return [np.column_stack([line[:, 0] + 1e-9 * right * _repeats(line[:, 0]), line[:, 1]]) for line in floors]

    def _soil_row(self, section: "SliceModel", soil: int) -> list[float]:
        datum = datum_of(section.model, section.geometry, soil) - self.origin[1]
        own = section.model.soil[section.geometry.soils[soil]]
        field = [1, 1, 0.0, 0.0, 0.0, 0.0]
        if grid := section.grids.get(soil):
            x, z = self.local(np.array(grid.origin[::2]))
            field = [grid.shape[0], grid.shape[2], x, z, self.facing / grid.step[0], 1 / grid.step[2]]
        dilation = own.tan_dilation if own.dilation_rule == "cosine" else -1
        laws = *law_columns(own), own.laws[0].rigid, dilation, _undrains(own)
        water = section.waters[NOW]
        unsaturated = own.suction_rule * water.unsaturated, water.by_saturation[soil]
        return [datum, own.ru is not None, section.first_cell[soil], *field, *laws, *unsaturated]


def law_columns(soil: Soil) -> tuple[int, int, int]:
    """The numbers of its laws above and below the table, and the first column of the parameters of the second."""
    above, below = (list(LAWS).index(law.name) for law in (soil.laws[0], soil.laws[-1]))
    return above, below, len(soil.given(soil.laws[0], soil.stated)) if soil.strength_below_table else 0


def _undrains(soil: Soil) -> int:
    return OF_DRAWDOWN if soil.drawdown else AS_BEFORE if soil.undrained else 0


def _repeats(x: np.ndarray) -> np.ndarray:
    """How many earlier entries equal each of the sorted `x`; a vertical step must lean a little."""
    return np.asarray(np.arange(len(x)) - np.searchsorted(x, x))


class SliceModel:
    """A model made ready for the slice methods. `grids` are those of the soils that have random fields."""

    def __init__(self, model: Model, geometry: Geometry | None = None, grids: dict[int, Grid] | None = None) -> None:
        self.model, self.geometry, self.grids = model, thinned(geometry or geometry_of(model)), grids or {}
        cells = [np.prod(self.grids[i].shape) if i in self.grids else 1 for i in range(len(model.soil))]
        self.first_cell = np.cumsum([0, *cells])
        after = drawn_down(model, self.geometry) if model.drawdown else self.geometry
        self.waters = Groundwater(model, after), Groundwater(model, self.geometry)
        self.loads, self.actions = loads_of(model), actions_of(model)
        self.lattice = Lattice(model, self.geometry, self.waters, self.actions)
        soils = list(model.soil.values())
        self.first_shared = SUCTION_ANGLE if any(soil.suction_rule for soil in soils) else DRAWDOWN_COHESION
        """The first of the columns that every law has."""
        self.columns = (
            max(sum(len(soil.given(law, soil.stated)) for law in soil.laws) for soil in soils) - self.first_shared
        )
        self.supports = pressed_supports(model, self.geometry)
        special = self.lattice.needed or model.slices.boundary_width or self.supports
        self.plain = not (
            special or any(load.modifiers or load.downward or not load.even for load in self.loads)
        ) and all(
            soils[i].laws == (LAWS[DEFAULT_LAW],) and soils[i].dilation_rule == "none" and not soils[i].anisotropy
            for i in self.geometry.present
        )
        self.views = [View(self, facing) for facing in directions(model, self.geometry)]

    def view(self, facing: int) -> View:
        return next((view for view in self.views if view.facing == facing), None) or View(self, facing)

    def properties(self, values: Values, count: int = 1) -> Properties:
        """`count` realisations, from values that are each (count, cells, 1)."""
        soil, loads = np.zeros((count, self.first_cell[-1], self.columns)), np.empty((count, len(self.actions)))
        for index, (name, each) in enumerate(self.model.soil.items()):
            own, state = soil[:, self.first_cell[index] : self.first_cell[index + 1]], soil_state(name, each, values)
            weights = {DRY_WEIGHT: state.unit_weight, WET_WEIGHT: state.saturated_unit_weight, RU: state.ru}
            columns = dict(enumerate(value for _, parameters in state.laws for value in parameters)) | weights
            for column, key in (DRAWDOWN_KEYS if each.drawdown else SUCTION_KEYS if each.suction_rule else {}).items():
                columns[column] = values.get(f"{name}.{key}", each.mean(key))
            for column, value in columns.items():
                own[..., column, None] = value
        for column, action in enumerate(self.actions):
            loads[:, column] = np.ravel(values.get(action.name, action.mean))
        return Properties(soil, loads)

    def at_means(self) -> Properties:
        soil, loads = self.properties({})
        return Properties(soil[0], loads[0])
