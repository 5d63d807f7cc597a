"""The model: one slope, as every method reads it."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, model_validator

from slopebase.errors import InputError
from slopemodel.file.along import AIR, Boreholes, Local, Station, faults_along
from slopemodel.file.design import Design
from slopemodel.file.event import Event
from slopemodel.file.flood import Flood, at_its_level
from slopemodel.file.loads import Amount, GroundLoad, LineLoad, Pile, Reinforcement, Seismic, Surcharge
from slopemodel.file.measures import Berm, Nails, Regrade
from slopemodel.file.plan import PlanLine
from slopemodel.file.project import Codes, Project
from slopemodel.file.quantity import (
    MAX_PARTS,
    Level,
    Name,
    NotNegative,
    Number,
    Part,
    Points,
    Polyline,
    Positive,
    Quantity,
    Ring,
    Unquoted,
    Word,
    lowered,
    within,
)
from slopemodel.file.search import Search
from slopemodel.file.soil import Soil
from slopemodel.file.states import MAX_STATES, Earlier, State
from slopemodel.file.stress_checks import check_history, check_unsaturated, check_water
from slopemodel.file.terrain import Terrain, faults_of_terrain, with_surfaces
from slopemodel.file.text import matching_name, plain_name
from slopemodel.file.water import Drawdown, Seepage, Water
from slopemodel.file.works import TABLES as MEASURES
from slopemodel.file.works import Works, faults_of_measures, measures_of, soil_of, works_on

LOCAL_TABLES = ("zone", "surcharge", "line_load", "reinforcement", "pile", "regrade", "nails", "berm")
"""The lists whose items may lie along only a part of the crest."""
LABELS = {"title", "project", "acknowledge"}
"""The keys that change no answer."""


class Slope(Part):
    """A plain slope: toe at z = 0, crest on the left, x = 0 at the back."""

    height: Positive
    angle: Annotated[float, Field(strict=True, ge=0.1, le=90), Unquoted]
    crest: NotNegative | None = None
    toe: NotNegative | None = None
    foundation: NotNegative = 0.0

    @property
    def corners(self) -> tuple[float, float, float]:
        """The x of the crest's edge, of the toe, and of the section's end."""
        crest = 2 * self.height if self.crest is None else self.crest
        toe = crest + (0.0 if self.angle == 90 else self.height / math.tan(math.radians(self.angle)))
        flat = 2 * self.height if self.toe is None else self.toe
        return crest, toe, toe + (flat if self.foundation else 0.0)

    @model_validator(mode="after")
    def _has_width(self) -> Self:
        if self.corners[1] == 0:
            raise ValueError("crest = 0 with angle = 90 leaves no soil; crest must be above 0")
        return self


class Section(Part):
    """A general cross-section: the ground surface, and the firm stratum under it."""

    ground: Polyline
    base: Level


class Layer(Part):
    """A soil from the layer above down to `bottom`, or to a `depth` under the ground; the last layer ends at the base.

    With `bottom_sd` that level is random: a field with the horizontal scale `bottom_fluctuation`, which passes through
    the `boreholes`, or else one shift of the whole line.
    """

    soil: Name
    bottom: Level | None = None
    depth: Positive | None = None
    bottom_sd: NotNegative = 0.0
    bottom_fluctuation: Positive | None = None
    boreholes: Boreholes = ()


class Zone(Local):
    """A polygon of soil, or of "air", that overrides the layers and earlier zones. `pop` replaces its soil's there."""

    soil: Name
    polygon: Annotated[Ring, Field(min_length=3)]
    pop: Amount | None = None


class PopLine(Part):
    """A level with the pre-overburden pressure just above it and just below. One of them serves for both."""

    points: Level
    above: Amount | None = None
    below: Amount | None = None

    @model_validator(mode="after")
    def _has_pop(self) -> Self:
        if self.above is None and self.below is None:
            raise ValueError("give `above` or `below`: the pre-overburden pressure on that side of the line")
        return self


class Crack(Part):
    """A tension crack for limit equilibrium; `water` is the filled fraction."""

    depth: NotNegative
    water: Annotated[float, Field(strict=True, ge=0, le=1), Unquoted] = 0.0


class Extrusion(Part):
    """The slope's length, or the `path` in plan that its x = `axis` follows; and how its ends are held."""

    length: Positive = 0.0
    ends: Annotated[Literal["rough", "smooth", "fixed"], Word] = "rough"
    path: PlanLine | None = None
    axis: Number = 0.0

    @model_validator(mode="after")
    def _has_length(self) -> Self:
        if not self.path:
            if self.axis or not self.length:
                raise ValueError(f"axis = {self.axis:g} needs a path" if self.length else "give its length, or a path")
            return self
        length = math.fsum(map(math.dist, self.path, self.path[1:]))
        if self.length and not math.isclose(self.length, length):
            raise ValueError(f"length = {self.length:g} does not go with a path, which is {length:.6g} long; keep one")
        vars(self)["length"] = length
        return self


_Count = Annotated[int, Field(strict=True, ge=1), Unquoted]


class Mesh(Part):
    """Element sizes, or for a plain slope element counts."""

    size: Positive | None = None
    along: Positive | None = None
    across: _Count | None = None
    up: _Count | None = None

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if (self.across is None) != (self.up is None):
            raise ValueError(f"across = {self.across} and up = {self.up}: give both, or `size` instead")
        return self


class Slices(Part):
    """Rules of the slice methods on which programs differ.

    With `base_normal = "limited"`, Bishop's and Uplift-Van's bases carry no tension, and count as no steeper than the
    passive wedge. A base within `boundary_width` of another soil takes the weaker. `given_polyline = "any"` lets one
    bend downward. `mode_beta = "form"` gives each mode FORM's own index, and not the best estimate.
    """

    base_normal: Annotated[Literal["free", "limited"], Word] = "free"
    boundary_width: Positive | None = None
    given_polyline: Annotated[Literal["concave", "any"], Word] = "concave"
    mode_beta: Annotated[Literal["best", "form"], Word] = "best"


class Cone(Part):
    """How cone soundings become readings of strength.

    `line` has the easting and northing of x = 0, and of any point toward greater x. su is the net cone resistance over
    `nkt`; above the water table it is that over `nkt_above`, and without that there is none. In a SHANSEP soil su
    `gives` one property, with the other at its mean.
    """

    line: tuple[tuple[Number, Number], tuple[Number, Number]] | None = None
    nkt: Annotated[Quantity, within(4, 40, "from 4 to 40")] | None = None
    nkt_above: Annotated[Number, within(4, 100, "from 4 to 100")] | None = None
    gives: Annotated[Literal["strength_ratio", "pop"], Word] = "strength_ratio"

    @model_validator(mode="after")
    def _has_direction(self) -> Self:
        if self.line and self.line[0] == self.line[1]:
            raise ValueError(f"line = {[list(point) for point in self.line]} needs two different points")
        return self


class Model(Part):
    """One slope. Units are m, kPa, kN/m3 and degrees, or any consistent set with `water.unit_weight` in it."""

    title: str = ""
    project: Project | None = None
    acknowledge: Codes = ()
    cautions: Annotated[tuple[str, ...], Field(max_length=MAX_PARTS)] = ()
    model_factor: Annotated[Quantity, within(0.1, 10, "from 0.1 to 10; the slope fails when F is below it")] = 1.0
    together: Annotated[tuple[Annotated[tuple[Name, ...], Field(min_length=2)], ...], Field(max_length=MAX_PARTS)] = ()
    slope: Slope | None = None
    section: Section | None = None
    terrain: Terrain | None = None
    layer: Annotated[tuple[Layer, ...], Field(max_length=MAX_PARTS)] = ()
    zone: Annotated[tuple[Zone, ...], Field(max_length=MAX_PARTS)] = ()
    station: Annotated[tuple[Station, ...], Field(max_length=MAX_PARTS)] = ()
    at: Number | None = None
    soil: Annotated[dict[Name, Soil], Field(min_length=1, max_length=MAX_PARTS)]
    pop_line: Annotated[tuple[PopLine, ...], Field(max_length=MAX_PARTS)] = ()
    earlier: Earlier | None = None
    water: Water = Water()
    seepage: Seepage | None = None
    drawdown: Drawdown | None = None
    flood: Flood | None = None
    event: Event | None = None
    surcharge: Annotated[tuple[Surcharge, ...], Field(max_length=MAX_PARTS)] = ()
    line_load: Annotated[tuple[LineLoad, ...], Field(max_length=MAX_PARTS)] = ()
    seismic: Seismic = Seismic()
    reinforcement: Annotated[tuple[Reinforcement, ...], Field(max_length=MAX_PARTS)] = ()
    pile: Annotated[tuple[Pile, ...], Field(max_length=MAX_PARTS)] = ()
    regrade: Annotated[tuple[Regrade, ...], Field(max_length=MAX_PARTS)] = ()
    nails: Annotated[tuple[Nails, ...], Field(max_length=MAX_PARTS)] = ()
    berm: Annotated[tuple[Berm, ...], Field(max_length=MAX_PARTS)] = ()
    crack: Crack | None = None
    extrusion: Extrusion | None = None
    mesh: Mesh = Mesh()
    search: Search = Search()
    slices: Slices = Slices()
    soundings: Cone = Cone()
    survived: Annotated[tuple[State, ...], Field(max_length=MAX_STATES)] = ()
    design: Design | None = None

    @model_validator(mode="before")
    @classmethod
    def _water_at_flood_level(cls, data: Any, info: ValidationInfo) -> Any:
        return at_its_level(with_surfaces(data), cls, info.context) if isinstance(data, dict) else data

    @model_validator(mode="before")
    @classmethod
    def _soils_as_defined(cls, data: Any) -> Any:
        """A layer, zone, fill or facing may name its soil in another letter case."""
        tables = {plain_name(str(key)): key for key in data} if isinstance(data, dict) else {}
        soils = data[tables["soil"]] if "soil" in tables else None
        if not isinstance(soils, dict):
            return data

        def placed(part: Any) -> Any:
            if not isinstance(part, dict):
                return part
            named = {key for key, value in part.items() if plain_name(str(key)) == "soil" and isinstance(value, str)}
            facings = {key: placed(value) for key, value in part.items() if plain_name(str(key)) == "facing"}
            return part | facings | {key: matching_name(part[key], soils) or part[key] for key in named}

        naming = ("layer", "zone", "regrade", "nails", "berm")
        keys = [tables[name] for name in naming if isinstance(data.get(tables.get(name)), list | tuple)]
        return data | {key: list(map(placed, data[key])) for key in keys}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.terrain and (self.slope is None) == (self.section is None):
            raise ValueError("give either [slope] or [section], and not both; or [terrain]")
        if self.terrain and (key := next(iter(measures_of(self)), None)):
            raise ValueError(f"{key} is for a section, and does not go with [terrain]; leave it out")
        placed: dict[str, tuple[Layer | Zone, ...]] = {"layer": self.layer, "zone": self.zone}
        for table, parts in placed.items():
            for i, part in enumerate(parts, 1):
                if part.soil not in self.soil and (table, plain_name(part.soil)) != ("zone", AIR):
                    raise ValueError(
                        f"{table}.{i}.soil = {part.soil!r} is not defined; the soils are {', '.join(self.soil)}"
                    )
        if not self.layer and len(self._unzoned()) > 1:
            raise ValueError(f"with the soils {', '.join(self.soil)}, [[layer]] tables must say where each one lies")
        if fault := next(faults_of_measures(self), None):
            raise ValueError(fault)
        self._take_sides()
        self._take_depths()
        if fault := (self.terrain and next(faults_of_terrain(self), None)) or next(faults_along(self), None):
            raise ValueError(fault)
        if (
            self.mesh.across
            and not self.mesh.size
            and (self.section or len(self.layer) > 1 or self.zones or self.regrade)
        ):
            raise ValueError(
                f"mesh.across = {self.mesh.across} and mesh.up suit only a plain [slope] of one soil; give mesh.size"
            )
        if measures_of(self):
            _ = self.works  # which fails if one does not fit its face
        check_water(self)
        check_unsaturated(self)
        check_history(self)
        for name, soil in self.soil.items():
            own = soil.fluctuation
            if own and (own.dip or own.strike) and not (self.terrain or any(s.ground for s in self.station)):
                raise ValueError(
                    f"soil.{name}.fluctuation takes a dip and a strike only with [terrain] or station.ground"
                )
        return self

    def _take_sides(self) -> None:
        """A measure with no `side` takes `search.facing` for good, since analyses try other limits. It is not saved."""
        for table in (table for table in MEASURES if getattr(self, table)):
            vars(self)[table] = parts = tuple(part.model_copy() for part in getattr(self, table))
            for part in (part for part in parts if "side" not in part.model_fields_set):
                vars(part)["side"] = self.search.facing

    def _take_depths(self) -> None:
        """In a section a depth becomes a level. That is not among the keys that were given, and so is never saved."""

        def taken(part: Any, key: str, name: str) -> Any:
            if part.depth is None:
                return part
            level = None if self.terrain else lowered(self.works.cut, part.depth)
            if key in part.model_fields_set and getattr(part, key) not in (None, level):
                raise ValueError(f"{name}.depth = {part.depth:g} and {name}.{key} both give its level; keep one")
            part = part.model_copy()
            vars(part)[key] = level
            return part

        vars(self)["water"] = taken(self.water, "table", "water")
        vars(self)["layer"] = tuple(taken(each, "bottom", f"layer.{i}") for i, each in enumerate(self.layer, 1))

    @property
    def in_true_3d(self) -> bool:
        """Whether it is more than a section that is pulled along a straight line."""
        return bool(self.terrain or (self.extrusion and self.extrusion.path) or any(s.ground for s in self.station))

    @property
    def placed(self) -> dict[str, Soil]:
        """The soils that a layer, a zone or a measure names."""
        names = [*(layer.soil for layer in self.layers), *self._zoned()]
        return {name: self.soil[name] for name in names if name in self.soil}

    @property
    def works(self) -> Works:
        """What its measures make of the ground."""
        return works_on(self, self.surveyed[0])

    @property
    def zones(self) -> tuple[Zone, ...]:
        """Those that are given, and then those of facings and fill."""
        made = self.works.zones if self.regrade or self.nails or self.berm else ()
        return (*self.zone, *(Zone.model_construct(soil=soil, polygon=ring) for soil, ring in made))

    @property
    def consolidations(self) -> dict[str, Any]:
        """By key, the degrees under each load and each fill."""
        return {
            key: part.consolidation
            for key, part in self.locals.items()
            if isinstance(part, GroundLoad | Regrade | Berm)
        }

    @property
    def locals(self) -> dict[str, Local]:
        """By key, all that may lie along only a part of the crest."""
        return {f"{key}.{i}": part for key in LOCAL_TABLES for i, part in enumerate(getattr(self, key), 1)}

    @property
    def ground_loads(self) -> dict[str, GroundLoad]:
        return {key: part for key, part in self.locals.items() if isinstance(part, GroundLoad)}

    def _zoned(self) -> list[str]:
        return [*(zone.soil for zone in self.zone), *filter(None, map(soil_of, measures_of(self).values()))]

    def _unzoned(self) -> list[str]:
        zoned = self._zoned()
        return [name for name in self.soil if name not in zoned] or list(self.soil)

    @property
    def layers(self) -> tuple[Layer, ...]:
        """The layers, also where the file leaves its only one out."""
        return self.layer or (Layer(soil=self._unzoned()[0]),)

    @property
    def outline(self) -> tuple[Points, float | Points]:
        """The ground line as the measures leave it, and the base."""
        return (self.works.ground, self.surveyed[1]) if self.regrade or self.berm else self.surveyed

    @property
    def surveyed(self) -> tuple[Points, float | Points]:
        """The ground line before any measure, and the base; also for a plain `[slope]`."""
        if self.section:
            return self.section.ground, self.section.base
        if not self.slope:
            raise InputError(
                "this needs a cross-section, and the model has [terrain]; `fs --line` and `rfem` take that"
            )
        crest, toe, end = self.slope.corners
        height = self.slope.height
        return tuple(dict.fromkeys([(0.0, height), (crest, height), (toe, 0.0), (end, 0.0)])), -self.slope.foundation
