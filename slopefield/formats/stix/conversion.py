"""One calculation of a `.stix` file, as the keys of a model."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from slopebase.errors import InputError
from slopebase.grading import parts_of
from slopefield.formats.converted import Converted
from slopefield.formats.stix import contents, limits
from slopefield.formats.stix.choosing import stored_answer
from slopefield.formats.stix.contents import Calculation, Stix
from slopefield.formats.stix.flood import flood_keys
from slopefield.formats.stix.soils import STRENGTHS, correlated_in, models_of, names_of, soil_keys, weights_of
from slopefield.formats.stix.stages import Stage
from slopefield.formats.stix.states import History, history_of
from slopefield.formats.stix.supports import reinforcement_of
from slopefield.formats.stix.values import KINDS, Values
from slopemodel.file.text import printable

RULES = {"base_normal": "limited", "boundary_width": 0.001, "given_polyline": "any", "mode_beta": "form"}
"""D-Stability's rules for slices."""
MOST_STORED = 1e6
"""A stored figure beyond this stands for no answer."""
LEFT_OUT = "not carried over from D-Stability: "


def _count(items: list[Any], name: str) -> str:
    return f"{len(items)} {name}{'s' * (len(items) > 1)}"


def _unknown_to_us(calculation: Calculation, stage: Stage) -> Iterator[str]:
    loads, quake = stage.loads, stage.loads.earthquake
    if trees := [tree for tree in loads.trees if tree.force]:
        yield f"{_count(trees, 'tree')}, so F may read high"
    if young := stage.young_layers:
        yield f"the excess pore pressure under {_count(young, 'layer')} that has not consolidated, so F reads HIGH"
    if quake.is_enabled and quake.free_water_factor:
        yield "the earthquake's factor on free water, so F may read high"
    if quake.is_enabled and quake.vertical_factor:
        yield "the sense of the earthquake's vertical factor: it is taken as positive downward, so try both signs"
    if quake.is_enabled and any(each.degree < 100 for each in quake.consolidations):
        yield "the earthquake's degrees of consolidation"
    if least := calculation.settings.minimum_effective_stress:
        yield f"the minimum effective stress of {least:g}, so F may read low [cautious-import]"


def _random_variables(data: dict[str, Any]) -> set[str]:
    tables = dict(data["soil"])
    tables |= {f"{key}.{i}": each for key in ("zone", "pop_line") for i, each in enumerate(data.get(key, ()), 1)}
    return {f"{name}.{key}" for name, keys in tables.items() for key, v in keys.items() if isinstance(v, dict)}


def _together(stix: Stix, stages: list[Stage], history: History, data: dict[str, Any]) -> list[list[str]]:
    """Correlation is all or nothing, so rows with a variable in common are one."""
    names, rows = names_of(stix), list(history.together)
    rows += [row for id, soil in stix.soils.items() for row in correlated_in(names[id], soil)]
    for each in stix.soil_correlations:
        rows += [[f"{names[id]}.{key}" for id in each.correlated_soil_ids if id in names] for key in STRENGTHS]
    for stage in stages:
        part = stix.part(contents.Correlations, "statecorrelations", stage.given.state_correlations_id)
        for each in (each for each in part.state_correlations if each.is_fully_correlated):
            rows.append([name for id in each.correlated_state_ids for name in history.variables.get(id, ())])
    random, merged = _random_variables(data), list[set[str]]()
    for row in (random.intersection(row) for row in rows):
        merged = [*(other for other in merged if not other & row), row.union(*(o for o in merged if o & row))]
    return sorted(sorted(row) for row in merged if len(row) > 1)


def _imported(calculation: Calculation, file: str) -> dict[str, Any]:
    stored, surface = calculation.stored, limits.surface_of(calculation)
    keys = {"program": "D-Stability", "file": printable(file), "method": limits.method_of(calculation)}
    answers = {"fs": stored.factor_of_safety, "beta": stored.reliability_index}
    return (
        keys
        | {key: value for key, value in answers.items() if value is not None and abs(value) < MOST_STORED}
        | {key: np.array(value).tolist() for key, value in surface.items()}
    )


class Converter:
    def __init__(self, stix: Stix) -> None:
        self._stix, self._stages = stix, dict[str, Stage]()
        self._soils = {name: stix.soils[id] for id, name in names_of(stix).items()}

    def _stage(self, given: contents.Stage) -> Stage:
        if (key := given.model_dump_json()) not in self._stages:
            self._stages[key] = Stage(self._stix, given)
        return self._stages[key]

    def converted(self, calculation: Calculation, distributions: bool = False, flood: bool = False) -> Converted:
        """With `distributions`, as a probabilistic calculation whatever its own kind. With `flood`, its water follows
        the outer level from the first stage to the last, if that rises."""
        settings, last = calculation.settings, self._stage(calculation.stages[-1])
        if settings.calculation_type not in KINDS:
            raise InputError(f"its kind is {settings.calculation_type!r}; known are {', '.join(KINDS)}")
        values, notes = Values("Probabilistic" if distributions else settings.calculation_type), list(last.notes)
        soils = {name: soil_keys(name, self._soils[name], last.sides_of(name), values, notes) for name in last.soils}
        yielding = {name for name, keys in soils.items() if "strength_ratio" in keys}
        stages = list(map(self._stage, calculation.stages)) if yielding else [last]
        history = history_of(stages, yielding, values, notes)
        soils = {name: keys | history.soils.get(name, {}) for name, keys in soils.items()}
        for stage in history.stages:
            soils |= {name: weights_of(name, self._soils[name]) for name in stage.soils if name not in soils}
            notes += [f"in the stage {stage.label!r}, {note}" for note in stage.notes if note not in last.notes]
        for name in (name for name in last.soils if "SuTable" in models_of(self._soils[name])):
            if self._soils[name].su_table.strength_increase_exponent:
                notes.append(f"any rise with OCR of the su table of {name}, so F may read low [cautious-import]")
        notes += _unknown_to_us(calculation, last)
        search = limits.search_keys(calculation, last.layers.ground, last.held.forbidden_lines, notes)

        data: dict[str, Any] = {"title": f"{printable(self._stix.path.stem)}, {calculation.name}", "cautions": []}
        mean, sd = settings.model_factor_mean, settings.model_factor_standard_deviation
        if values.kind == "Probabilistic" and (mean, sd) != (1, 0):
            data["model_factor"] = {"mean": mean, "sd": sd} if sd > 0 else mean
        data |= {"soil": soils, "surcharge": last.surcharges, "search": search, "slices": dict(RULES)}
        data |= {"line_load": last.line_loads, "reinforcement": reinforcement_of(last.held, last.layers.ground, notes)}
        if (quake := last.loads.earthquake).is_enabled:
            shaking = {"horizontal": abs(quake.horizontal_factor), "vertical": quake.vertical_factor}
            data["seismic"] = {key: value for key, value in shaking.items() if value}
        data |= {"water": last.water} | history.keys
        data |= flood_keys(list(map(self._stage, calculation.stages)), data, bool(yielding)) if flood else {}
        data["together"] = _together(self._stix, stages, history, data)
        if values.unused:
            notes.append(
                f"the distributions of {', '.join(dict.fromkeys(values.unused))}, since this calculation is at "
                f"{values.kind.lower()} values; --fields takes them [import-note]"
            )
        if stored_answer(calculation):
            data["project"] = {"imported": _imported(calculation, self._stix.path.name)}
        notes = list(dict.fromkeys(notes))
        data["cautions"] = [LEFT_OUT + note + " [not-imported]" * (not parts_of(note).code) for note in notes]
        left_out = [parts_of(note).finding for note in notes]
        return Converted({key: value for key, value in data.items() if value}, left_out, self._comments(history))

    def _comments(self, history: History) -> dict[tuple[str, ...], str]:
        comments: dict[tuple[str, ...], str] = {
            (
                "cautions",
            ): "Every analysis repeats these as warnings. Delete each once it is dealt with, or acknowledge its code.",
            ("project", "imported"): "`report` sets this result beside its own.",
            ("together",): "Fully correlated, as in D-Stability.",
            ("slices",): "D-Stability's rules.",
            ("flood",): "The water moves straight between the first stage's and the last one's, which is [water].",
            ("zone",): "The layer fills the section, and each zone overrides what comes before it.",
        }
        if history.stages:
            labels = ", then ".join(repr(stage.label) for stage in history.stages)
            comments["earlier",] = f"The stage whose stresses POP is added to: {labels}."
        named = {name: printable(soil.name) for name, soil in self._soils.items()}
        return comments | {("soil", name): full for name, full in named.items() if full != name}
