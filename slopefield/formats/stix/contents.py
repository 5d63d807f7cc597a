"""What a `.stix` file holds, as far as it bears on an answer. Parts are joined by their ids, never by their names."""

import json
import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator
from pydantic.alias_generators import to_pascal

from slopebase.errors import InputError
from slopemodel.file.archive import unpacked
from slopemodel.file.text import printable

NEWEST_VERSION = 2


def _is_missing(value: Any) -> bool:
    return value is None or value == "NaN" or (isinstance(value, float) and math.isnan(value))


class Entry(BaseModel):
    """A missing number is null or "NaN", and takes the default. So is a point that has not been placed."""

    model_config = ConfigDict(alias_generator=to_pascal, coerce_numbers_to_str=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _present(cls, data: Any) -> Any:
        def given(value: Any) -> bool:
            return not _is_missing(value.get("X") if isinstance(value, dict) and "Z" in value else value)

        return {key: value for key, value in data.items() if given(value)} if isinstance(data, dict) else data


class Point(Entry):
    x: float = Field(ge=-1e8, le=1e8)
    z: float = Field(ge=-1e8, le=1e8)


def array_of(points: list[Point]) -> np.ndarray:
    return np.array([(point.x, point.z) for point in points]).reshape(-1, 2)


class Drawn(Entry):
    id: str = ""
    label: str = ""
    points: list[Point] = []


class Geometry(Entry):
    layers: list[Drawn] = []


class SoilLayer(Entry):
    layer_id: str
    soil_id: str = ""


class SoilLayers(Entry):
    soil_layers: list[SoilLayer] = []


class Decorations(Entry):
    excavations: list[Drawn] = []


class Stochastic(Entry):
    is_probabilistic: bool = False
    mean: float = 0.0
    standard_deviation: float = 0.0


class Strength(Entry):
    """The parameters of any of the models of strength."""

    cohesion: float | None = None
    cohesion_stochastic_parameter: Stochastic = Stochastic()
    friction_angle: float | None = None
    friction_angle_stochastic_parameter: Stochastic = Stochastic()
    dilatancy: float = 0.0
    dilatancy_stochastic_parameter: Stochastic = Stochastic()
    cohesion_and_friction_angle_correlated: bool = False
    shear_strength_ratio: float | None = None
    shear_strength_ratio_stochastic_parameter: Stochastic = Stochastic()
    strength_increase_exponent: float | None = None
    strength_increase_exponent_stochastic_parameter: Stochastic = Stochastic()
    shear_strength_ratio_and_shear_strength_exponent_correlated: bool = False


class TablePoint(Entry):
    effective_stress: float
    su: float = 0.0
    shear_strength: float = 0.0


class StrengthTable(Entry):
    strength_increase_exponent: float = 0.0
    su_table_points: list[TablePoint] = []
    is_su_table_probabilistic: bool = False
    su_table_variation_coefficient: float = 0.0
    sigma_tau_table_points: list[TablePoint] = []
    is_sigma_tau_table_probabilistic: bool = False
    sigma_tau_table_variation_coefficient: float = 0.0


class Soil(Strength):
    """In version 1 the parameters lie in the soil itself."""

    id: str
    code: str = ""
    name: str = ""
    is_probabilistic: bool = False
    volumetric_weight_above_phreatic_level: float | None = None
    volumetric_weight_below_phreatic_level: float | None = None
    shear_strength_model_type_above_phreatic_level: str = ""
    shear_strength_model_type_below_phreatic_level: str = ""
    mohr_coulomb_advanced_shear_strength_model: Strength | None = None
    mohr_coulomb_classic_shear_strength_model: Strength | None = None
    su_shear_strength_model: Strength | None = None
    su_table: StrengthTable = StrengthTable()
    sigma_tau_table: StrengthTable = StrengthTable()


class Soils(Entry):
    soils: list[Soil]


class Correlated(Entry):
    correlated_soil_ids: list[str] = []
    correlated_state_ids: list[str] = []
    is_fully_correlated: bool = False


class Correlations(Entry):
    soil_correlations: list[Correlated] = []
    state_correlations: list[Correlated] = []


class ReferenceLine(Drawn):
    top_head_line_id: str = ""
    bottom_head_line_id: str = ""


class Waternet(Entry):
    phreatic_line_id: str = ""
    head_lines: list[Drawn] = []
    reference_lines: list[ReferenceLine] = []
    unit_weight_water: float = 9.81


class MeshNode(Entry):
    point: Point
    total_pore_pressure: float


class MeshElement(Entry):
    water_mesh_nodes: list[MeshNode]


class WaterMesh(Entry):
    elements: list[MeshElement] = []
    unit_weight_water: float = 9.81


class Stress(Entry):
    state_type: str = "Pop"
    pop: float | None = None
    pop_stochastic_parameter: Stochastic = Stochastic()
    ocr: float | None = None
    yield_stress: float | None = None


class StatePoint(Entry):
    id: str = ""
    layer_id: str = ""
    point: Point
    is_probabilistic: bool = False
    stress: Stress


class StateValue(Entry):
    id: str = ""
    x: float
    is_probabilistic: bool = False
    is_above_and_below_correlated: bool = False
    above: Stress
    below: Stress


class StateLine(Drawn):
    values: list[StateValue] = []


class States(Entry):
    state_points: list[StatePoint] = []
    state_lines: list[StateLine] = []


class Consolidation(Entry):
    layer_id: str = ""
    degree: float = 100.0


class Load(Entry):
    """Of any kind."""

    label: str = ""
    layer_id: str = ""
    start: float | None = None
    end: float | None = None
    location: Point | None = None
    magnitude: float = 0.0
    force: float = 0.0
    angle: float = 0.0
    spread: float = 0.0
    consolidations: list[Consolidation] = []
    is_enabled: bool = False
    horizontal_factor: float = 0.0
    vertical_factor: float = 0.0
    free_water_factor: float = 0.0


class Loads(Entry):
    uniform_loads: list[Load] = []
    line_loads: list[Load] = []
    layer_loads: list[Load] = []
    trees: list[Load] = []
    earthquake: Load = Load()


class Geotextile(Entry):
    start: Point | None = None
    end: Point | None = None
    tensile_strength: float = Field(0.0, ge=0)
    reduction_area: float = Field(0.0, ge=0)


class NailStress(Entry):
    distance: float = 0.0
    stress: float = Field(0.0, ge=0)


class Nail(Entry):
    location: Point | None = None
    direction: float = 0.0
    length: float = Field(0.0, ge=0)
    horizontal_spacing: float = Field(0.0, ge=0)
    grout_diameter: float = Field(0.0, ge=0)
    max_pull_force: float = Field(0.0, ge=0)
    use_facing: bool = False
    use_shear_stress: bool = False
    shear_stresses: list[NailStress] = []


class ForbiddenLine(Entry):
    start: Point | None = None
    end: Point | None = None


class Reinforcements(Entry):
    forbidden_lines: list[ForbiddenLine] = []
    geotextiles: list[Geotextile] = []
    nails: list[Nail] = []


class Stage(Entry):
    label: str = ""
    geometry_id: str
    soil_layers_id: str
    decorations_id: str = ""
    waternet_id: str = ""
    water_mesh_id: str = ""
    water_definition_type: str = "WaterLines"
    state_id: str = ""
    state_correlations_id: str = ""
    loads_id: str = ""
    reinforcements_id: str = ""


class Link(Entry):
    label: str = ""
    calculation_settings_id: str = ""
    result_id: str = ""


class Scenario(Entry):
    label: str = ""
    stages: list[Stage] = []
    calculations: list[Link] = []


class Circle(Entry):
    center: Point | None = None
    radius: float | None = None


class TwoCircles(Entry):
    first_circle_center: Point | None = None
    first_circle_radius: float | None = None
    second_circle_center: Point | None = None


class Constraints(Entry):
    is_size_constraints_enabled: bool = False
    minimum_slip_plane_depth: float = 0.0
    minimum_slip_plane_length: float = 0.0
    is_zone_a_constraints_enabled: bool = False
    x_left_zone_a: float = 0.0
    width_zone_a: float = 0.0
    is_zone_b_constraints_enabled: bool = False
    x_left_zone_b: float = 0.0
    width_zone_b: float = 0.0
    is_enabled: bool = False


class Area(Entry):
    """A grid or an area of centres, or a range of tangents."""

    bottom_left: Point | None = None
    top_left: Point | None = None
    space: float = 0.0
    number_of_points_in_x: int = 1
    number_of_points_in_z: int = 1
    width: float = 0.0
    height: float = 0.0
    top_z: float | None = None
    bottom_tangent_line_z: float | None = None
    number_of_tangent_lines: int = 1
    extrapolate_search_space: bool = False


class Analysis(Entry):
    """The surface or the search of any type of analysis."""

    circle: Circle = Circle()
    slip_plane: list[Point] | TwoCircles = []
    slip_plane_a: list[Point] = []
    slip_plane_b: list[Point] = []
    search_grid: Area = Area()
    tangent_lines: Area = Area()
    grid_enhancements: Area = Area()
    search_area_a: Area = Area()
    search_area_b: Area = Area()
    tangent_area: Area = Area()
    slip_plane_constraints: Constraints = Constraints()


class Settings(Entry):
    analysis_type: str = "BishopBruteForce"
    calculation_type: str = "Deterministic"
    model_factor_mean: float = 1.0
    model_factor_standard_deviation: float = 0.0
    minimum_effective_stress: float = 0.0

    model_config = ConfigDict(protected_namespaces=())


class Stored(Entry):
    factor_of_safety: float | None = None
    reliability_index: float | None = None
    converged: bool = True
    circle: Circle = Circle()
    left_center: Point | None = None
    right_center: Point | None = None
    tangent_line: float | None = None
    slip_plane: list[Point] = []
    points: list[Point] = []


class Project(Entry):
    content_version: str = "1"


@dataclass(frozen=True)
class Calculation:
    """It acts on the last of its `stages`. They are numbered from 1 through the file."""

    number: int
    name: str
    stages: list[Stage]
    settings: Settings
    analysis: Analysis
    stored: Stored


E = TypeVar("E", bound=Entry)


def _in_order(name: str) -> tuple[int, str]:
    found = re.search(r"_(\d{1,9})\.json$", name)
    return int(found[1]) if found else 0, name


class Stix:
    def __init__(self, path: Path) -> None:
        self.path, self._entries = path, dict[str, dict[str, Any]]()
        for name, content in unpacked(path, "a D-Stability file", lambda name: name.lower().endswith(".json")).items():
            try:
                data = json.loads(content)
            except (ValueError, RecursionError) as error:
                raise InputError(f"{path} is damaged: {name!r} is not JSON ({error})") from None
            self._entries |= {name.lower(): data} if isinstance(data, dict) else {}
        if "soils.json" not in self._entries or not (self._under("stages") or self._under("scenarios")):
            raise InputError(f"{path} is not a D-Stability file: it has no soils.json with stages or scenarios")
        version = self._read(Project, "projectinfo.json").content_version
        if version not in map(str, range(1, NEWEST_VERSION + 1)):
            raise InputError(f"{path} has content version {version!r}; versions 1 to {NEWEST_VERSION} are read")
        self.soils = {soil.id: soil for soil in self._read(Soils, "soils.json").soils}
        self.soil_correlations = self._read(Correlations, "soilcorrelations.json").soil_correlations
        self.calculations = self._calculations()

    def _under(self, folder: str) -> list[str]:
        return sorted((name for name in self._entries if name.startswith(f"{folder}/")), key=_in_order)

    def _read(self, kind: type[E], name: str, key: str = "") -> E:
        data = self._entries.get(name, {})
        try:
            return kind.model_validate((data.get(key) or {}) if key else data)
        except ValidationError as error:
            fault = error.errors()[0]
            place = ".".join(map(str, fault["loc"]))
            raise InputError(f"{self.path} is damaged: in {name!r}, {place}: {fault['msg'].lower()}") from None

    def _named(self, folder: str, id: str) -> str:
        return next((name for name in self._under(folder) if id and str(self._entries[name].get("Id")) == id), "")

    def part(self, kind: type[E], folder: str, id: str) -> E:
        """An empty one for no id."""
        if not (name := self._named(folder, id)) and id:
            raise InputError(f"{self.path} is damaged: nothing in {folder}/ has the id {id!r}")
        return self._read(kind, name)

    def _calculations(self) -> list[Calculation]:
        found: list[tuple[list[str], list[Stage], Link]] = []
        for name in self._under("scenarios"):
            scenario = self._read(Scenario, name)
            found += [([scenario.label, link.label], scenario.stages, link) for link in scenario.calculations]
        chain = [] if found else self._under("stages")
        stages = [self._read(Stage, name) for name in chain]
        found += [([stages[i].label], stages[: i + 1], self._read(Link, name)) for i, name in enumerate(chain)]
        calculations: list[Calculation] = []
        for labels, stages, link in found:
            if stages and (name := self._named("calculationsettings", link.calculation_settings_id)):
                settings, number = self._read(Settings, name), len(calculations) + 1
                analysis = self._read(Analysis, name, settings.analysis_type)
                stored = self._read(Stored, self._named("results", link.result_id))
                title = ": ".join(dict.fromkeys(filter(None, map(printable, labels)))) or f"calculation {number}"
                calculations.append(Calculation(number, title, stages, settings, analysis, stored))
        if not calculations:
            raise InputError(f"{self.path} has no calculation")
        return calculations
