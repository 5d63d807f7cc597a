"""Warnings that a model alone gives cause for."""

from slopebase.grading import kind_of
from slopemodel.advice.along import boundary_advice, replaced_by_stations, zones_in_the_air
from slopemodel.advice.continuum import drawdown_by_elements, only_for_slices
from slopemodel.advice.doubts import missing_doubts
from slopemodel.advice.flow import flooded_boundaries, mean_flow, seepage_advice
from slopemodel.advice.measures import measure_advice
from slopemodel.advice.slips import short_lines, unit_slips
from slopemodel.advice.strength import strength_advice
from slopemodel.advice.supports import reversed_bars
from slopemodel.advice.unsaturated import flow_in_time, unsaturated_advice
from slopemodel.advice.unused import Method, Spread, unused_keys
from slopemodel.advice.water import water_advice
from slopemodel.file.model import Model
from slopemodel.ground.along import is_along, sections_of
from slopemodel.ground.geometry import Geometry
from slopemodel.section import geometry_of
from slopemodel.water.flow_inputs import random_flow

__all__ = [
    "Method",
    "Spread",
    "advice",
    "drawdown_by_elements",
    "flow_advice",
    "mean_flow",
    "missing_doubts",
    "only_for_slices",
    "replaced_by_stations",
    "zones_in_the_air",
]

MOST_SECTIONS = 9
"""So many, spread along the crest, are looked through for warnings."""


def _about_section(model: Model, geometry: Geometry) -> list[str]:
    notes = *water_advice(model, geometry), *seepage_advice(model, geometry), *strength_advice(model, geometry)
    return [
        *notes,
        *unsaturated_advice(model, geometry),
        *unit_slips(model, geometry),
        *short_lines(model, geometry),
        *reversed_bars(model, geometry),
    ]


def _about_sections(sections: list[tuple[Model, Geometry]]) -> list[str]:
    """Each kind of warning once, with the first place that gives it unless all do."""
    found = [(section.at, _about_section(section, geometry)) for section, geometry in sections]
    kinds: dict[str, str] = {}
    for y, notes in found:
        for note in notes:
            everywhere = all(note in others for _, others in found)
            kinds.setdefault(kind_of(note), note if everywhere else f"at y = {y:.6g}, {note}")
    return list(kinds.values())


def advice(model: Model, geometry: Geometry, method: Method, spread: Spread, solid: bool = False) -> list[str]:
    """All of them, the gravest first. A `solid` analysis is 3D."""
    if is_along(model):
        sections = [(each.section, geometry_of(each.section)) for each in sections_of(model).spread(MOST_SECTIONS)]
        about_model = [*_about_sections(sections), *replaced_by_stations(model), *zones_in_the_air(model)]
    else:
        sections, about_model = [(model, geometry)], _about_section(model, geometry)
        about_model += zones_in_the_air(model) if model.at is None else ()
    about_model += boundary_advice(model, spread != "means", solid)
    about_model += mean_flow(model, True) if spread == "variables" or (solid and spread == "fields") else ()
    about_model += flooded_boundaries(model)
    about_model += measure_advice(model, geometry)
    return [*model.cautions, *about_model, *unused_keys(model, geometry, sections, method, spread, solid)]


def flow_advice(model: Model, geometry: Geometry) -> list[str]:
    """For the seepage alone."""
    spreads = [
        f"not used, since this analysis is at mean values: the spread of {name} [unused-input]"
        for name in random_flow(model)
    ]
    after = ["not used, since this is the steady flow before it: drawdown [unused-input]"] * bool(model.drawdown)
    notes = *water_advice(model, geometry), *seepage_advice(model, geometry), *flooded_boundaries(model)
    return [*model.cautions, *notes, *flow_in_time(model, geometry), *spreads, *after]
