"""The yield stress that a chain of stages leaves in the last.

A state point serves its layer, and state lines the other layers of their stage. A later stage inherits the yield stress
by position, raised by each stage's own stress. A model has one state that POP is added to: the stage whose states
cover the most. What that cannot express is measured, and named.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely

from slopebase.errors import InputError
from slopefield.formats.polygons import areas_of, tiled, width_of
from slopefield.formats.stix.contents import StateLine, StatePoint, Stress, array_of
from slopefield.formats.stix.stages import GAP, Stage
from slopefield.formats.stix.values import Value, Values, mean_of
from slopefield.formats.stix.water import level_along
from slopemodel.file.states import MAX_STATES
from slopemodel.ground.geometry import elevation

THINNEST = 0.01
"""In metres. A thinner part of a layer with a state of its own comes of two stages drawn a little apart."""
SAMPLES = 120, 40
NOTABLE = 0.02
"""A share of the yield stress; by judgement. It moves su by as much."""


@dataclass(frozen=True)
class Source:
    """Of the state in some soil: a stage's state point, or with no `point` its lines. A `stage` of -1 is no state."""

    stage: int = -1
    point: int | None = None

    @property
    def is_lines(self) -> bool:
        return self.stage >= 0 and self.point is None


@dataclass
class History:
    """`keys` are for the model, and `soils` for each soil. `variables` are those of each state by its id, and
    `together` those that share a normal value."""

    keys: dict[str, Any]
    soils: dict[str, dict[str, Any]] = field(default_factory=dict)
    variables: dict[str, list[str]] = field(default_factory=dict)
    together: list[list[str]] = field(default_factory=list)
    stages: list[Stage] = field(default_factory=list)
    """Those of the earlier states."""


def _lines_of(stage: Stage) -> list[StateLine]:
    return [line for line in stage.states.state_lines if line.points and line.values]


def _layer_of(stage: Stage, point: StatePoint) -> str:
    """By its id, or else by where it stands."""
    at = shapely.Point(point.point.x, point.point.z)
    if point.layer_id in stage.soil_of:
        return point.layer_id
    return next((id for id, part in stage.layers.parts if part.intersects(at)), "")


def _regions(stages: list[Stage]) -> list[tuple[Source, shapely.Geometry]]:
    """Where each source holds, the latest first."""
    regions = []
    for k, stage in reversed(list(enumerate(stages))):
        points = {_layer_of(stage, point): i for i, point in enumerate(stage.states.state_points)}
        for id, part in stage.layers.parts:
            if id in points or _lines_of(stage):
                regions.append((Source(k, points.get(id)), part))
    return regions


def _pieces(stages: list[Stage], yielding: set[str]) -> list[tuple[tuple[str, Source], shapely.Geometry]]:
    """The last stage's layers by soil and source: each whole with its main source, and its parts with any other."""
    last, regions, pieces = stages[-1], _regions(stages), []
    for id, part in last.layers.parts:
        soil, rest, own = last.soil_of[id], part, dict[Source, list[shapely.Polygon]]()
        for source, region in regions if soil in yielding else ():
            own.setdefault(source, []).extend(areas_of(rest.intersection(region)))
            rest = shapely.union_all(areas_of(rest.difference(region)))
        own[Source()] = areas_of(rest)
        main = max(own, key=lambda source: sum(each.area for each in own[source]))
        pieces.append(((soil, main), part))
        for source in (source for source in own if source != main):
            merged = areas_of(shapely.union_all(own[source]))
            pieces += [((soil, source), each) for each in merged if width_of(each) > THINNEST]
    return pieces


def _differences(stage: Stage, last: Stage) -> dict[str, Any]:
    """As `set` of a state. Its ground, water and loads are stated even if they are the same, so that they stay as they
    were when the model's are changed."""
    if stage is last:
        return {}
    keys = {key: stage.keys[key] for key in ("section", "layer", "zone")}
    keys = keys if any(value != last.keys[key] for key, value in keys.items()) else {"section": keys["section"]}
    dry = {"table": float(stage.layers.base[:, 1].min()) - 1, "line": [], "reference": [], "points": []}
    water = {key: value for key, value in dry.items() if key in ("table", *last.water)} | stage.water
    keys |= {"line_load": stage.line_loads} if stage.line_loads or last.line_loads else {}
    return keys | {"water": water, "surcharge": stage.surcharges}


class _Chain:
    def __init__(self, stages: list[Stage], yielding: set[str], values: Values, notes: list[str]) -> None:
        self.stages, self.last, self.values, self.notes = stages, stages[-1], values, notes
        self.tiling = tiled(_pieces(stages, yielding), GAP)
        self.parts = [(label, part) for label, part in self.tiling.parts if label[0] in yielding]
        areas = np.zeros(len(stages))
        for (_, source), part in self.parts:
            areas[source.stage] += part.area * (source.stage >= 0)
        self.anchor = int(areas.argmax())

    def reference(self, x: np.ndarray, z: np.ndarray) -> np.ndarray:
        """The stress that the model adds POP to."""
        anchor = self.stages[self.anchor]
        return np.where(anchor.holds(x, z), anchor.stress(x, z), self.last.stress(x, z))

    def pop(self, name: str, stress: Stress, random: bool, stage: int, x: float, z: float) -> Value:
        """Over the reference stress at its own point."""
        at = np.array([x]), np.array([z])
        own = float(self.stages[stage].stress(*at)[0])
        if stress.state_type == "Pop":
            value = self.values.of(name, stress.pop, stress.pop_stochastic_parameter, random)
        elif stress.state_type == "YieldStress" and stress.yield_stress is not None:
            value = stress.yield_stress - own
        elif stress.state_type == "Ocr" and stress.ocr is not None:
            value = (stress.ocr - 1) * own
        else:
            raise InputError(f"the state at x = {x:g}, z = {z:g} has no value of the type {stress.state_type!r}")
        shift = own - float(self.reference(*at)[0]) if stage != self.anchor else 0.0
        mean = round(max(max(mean_of(value), 0) + shift, 0), 3)
        return value | {"mean": mean} if isinstance(value, dict) and mean else mean

    def of_point(self, soil: str, source: Source) -> dict[str, Value]:
        if source.point is None:
            return {} if source.is_lines else {"pop": 0.0}
        point = self.stages[source.stage].states.state_points[source.point]
        x, z, stress = point.point.x, point.point.z, point.stress
        if stress.state_type == "Ocr" and stress.ocr != 1:
            self.notes.append(
                f"the OCR at x = {x:g}, z = {z:g}: its layer takes the POP that it gives there, which is "
                "cautious below that point but not above it"
            )
        return {"pop": self.pop(f"{soil}.pop", stress, point.is_probabilistic, source.stage, x, z)}

    def lines(self, history: History) -> None:
        stage = max((source.stage for (_, source), _ in self.parts if source.is_lines), default=-1)
        for i, line in enumerate(_lines_of(self.stages[stage]) if stage >= 0 else (), 1):
            points = array_of(line.points)
            points = points[np.argsort(points[:, 0], kind="stable")]
            found = {
                side: [
                    self.pop(f"pop_line.{i}.{side}", getattr(v, side), v.is_probabilistic, stage, v.x, level)
                    for v in line.values
                    for level in [float(elevation(points, v.x))]
                ]
                for side in ("above", "below")
            }
            if any(len({mean_of(value) for value in own}) > 1 for own in found.values()):
                self.notes.append(
                    f"the change of POP along state line {i}: all of it takes its least values [cautious-import]"
                )
            if any(each.state_type != "Pop" for v in line.values for each in (v.above, v.below)):
                self.notes.append(f"the OCR or yield stress on state line {i}: it takes the POP that this gives")
            keys = {side: min(own, key=mean_of) for side, own in found.items()}
            keys |= {"points": level_along(line, self.last.layers.span, self.notes)}
            history.keys.setdefault("pop_line", []).append(keys)
            names = [f"pop_line.{i}.above", f"pop_line.{i}.below"]
            history.variables |= {value.id: names for value in line.values}
            history.together += [names] * any(value.is_above_and_below_correlated for value in line.values)

    def samples(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Points in the soils that yield, and the stage that each has its state from."""
        ground, base = self.tiling.ground, self.tiling.base
        x = np.repeat(np.linspace(*self.tiling.span, SAMPLES[0] + 2)[1:-1], SAMPLES[1])
        share = np.tile((np.arange(SAMPLES[1]) + 0.5) / SAMPLES[1], SAMPLES[0]) ** 1.5
        z, stage = elevation(ground, x) * (1 - share) + elevation(base, x) * share, np.full(len(x), -2)
        for (_, source), part in self.parts:
            stage[shapely.contains_xy(part, x, z)] = source.stage
        return x[stage > -2], z[stage > -2], stage[stage > -2]

    def earlier(self, history: History) -> None:
        """The anchor, and those stages since it that raise the yield stress anywhere."""
        x, z, own = self.samples()
        stresses = [stage.stress(x, z) for stage in self.stages]
        reference, final = self.reference(x, z), len(self.stages) - 1
        reached, since = np.maximum(reference, stresses[-1]), list[int]()
        for k in sorted(range(self.anchor + 1, final), key=lambda k: -np.maximum(stresses[k] - reached, 0).sum()):
            raises = (stresses[k] > (1 + NOTABLE) * reached + 0.1).any()
            if raises and len(since) < MAX_STATES and not self.stages[k].young_layers:
                reached, since = np.maximum(reached, stresses[k]), [*since, k]
        first, *later = (_differences(self.stages[k], self.last) for k in (self.anchor, *sorted(since)))
        if first or later:
            history.keys["earlier"] = {"set": first} | ({"since": [{"set": each} for each in later]} if later else {})
            history.stages = [self.stages[k] for k in (self.anchor, *sorted(since))]
        if self.anchor < final and self.stages[self.anchor].young_layers:
            label = self.stages[self.anchor].label
            self.notes.append(f"that layers have not consolidated in the stage {label!r}, so F may read high")
        for k, stage in enumerate(self.stages):
            layers = [_layer_of(stage, point) for point in stage.states.state_points]
            if len(set(layers)) < len(layers):
                self.notes.append(f"a layer has several state points in the stage {stage.label!r}: the last counts")
            apart = np.abs(stresses[k] - reference) > NOTABLE * reached + 0.5
            if k != self.anchor and (apart & (own == k)).any():
                self.notes.append(
                    f"the states of the stage {stage.label!r} are exact only at their points: elsewhere their POP is "
                    f"added to the stresses of {self.stages[self.anchor].label!r}, which differ by up to "
                    f"{np.abs(stresses[k] - reference)[own == k].max():.3g}"
                )
            if (apart & (own < k) & (stresses[k] > (1 + NOTABLE) * reached + 0.1)).any():
                self.notes.append(
                    f"the stresses of the stage {stage.label!r}, which would raise the yield stress [cautious-import]"
                )


def history_of(stages: list[Stage], yielding: set[str], values: Values, notes: list[str]) -> History:
    """`yielding` are the soils with SHANSEP's law."""
    last = stages[-1]
    if not yielding:
        return History({key: last.keys[key] for key in ("section", "layer", "zone")})
    chain, history = _Chain(stages, yielding, values, notes), History({})
    meanings = {label: {"soil": label[0]} for label, _ in chain.tiling.parts}
    sources: dict[str, Source] = {}
    for soil in sorted(yielding):
        areas: dict[Source, float] = {}
        for source, part in ((source, part) for (name, source), part in chain.parts if name == soil):
            areas[source] = areas.get(source, 0.0) + part.area
        main = max(areas, key=lambda source: (source.is_lines, areas[source]), default=Source())
        history.soils[soil], sources[f"{soil}.pop"] = chain.of_point(soil, main), main
        for source in (source for source in areas if source != main and not source.is_lines):
            own = chain.of_point(soil, source)
            if own != history.soils[soil] or isinstance(own["pop"], dict):
                meanings[soil, source] |= own | {"source": source}  # type: ignore[arg-type]
    history.keys = chain.tiling.keys(meanings)
    if not any("pop" in zone for zone in history.keys["zone"]):
        history.keys = {key: last.keys[key] for key in history.keys}
    zones = enumerate(history.keys["zone"], 1)
    sources |= {f"zone.{i}.pop": zone.pop("source") for i, zone in zones if "source" in zone}
    for name, source in sources.items():
        if source.point is not None:
            history.variables.setdefault(stages[source.stage].states.state_points[source.point].id, []).append(name)
    history.together += history.variables.values()
    chain.lines(history)
    chain.earlier(history)
    return history
