"""Where the searches for design points begin. A mode that no search meets is the one way to a probability too low."""

import contextlib

import numpy as np

from lem.reliability.mode import Mode
from lem.reliability.modes import ModeFinder
from lem.slicing.section.profile import SliceModel
from slopebase.errors import AnalysisError, InputError
from slopefield.solving.sections import chosen, weakest_first
from slopemodel.file.model import Model
from slopemodel.ground.along import is_along
from slopemodel.variability.randomness import Randomness
from slopemodel.variability.variables import groups_of, variables_in
from slopestats.reliability.design_points import DesignPoint, spread_starts, unit_point
from slopestats.streams import stream

FROM_SLICES = 10
"""The most searches that begin at the modes of slices."""
PAST_2D, PAST_3D = (1.05,), (1.2, 1.7)
"""A start lies so many times as far out as its mode. A slide with ends needs weaker soil; by judgement."""
MOST_STRIPS = 60
"""On a section with more corners, which was surveyed, the whole search for modes costs more than the sampling."""
MODES_IN_EACH = 2
"""Section of a slope that changes along its crest; by judgement."""


def _modes_by_slices(model: Model, seed: int) -> list[tuple[Mode, dict[str, float]]]:
    """Each with its design point by variable. Bishop's circles are quick, and a start need only be in the mode's
    reach."""
    with contextlib.suppress(AnalysisError, InputError):
        section = SliceModel(model)
        groups = [group for group in groups_of(model, section.geometry) if group.layer is None]
        if not groups:
            return []
        finder, drawn = ModeFinder(section, groups, "bishop", "circular"), len(section.views[0].profile.x) < MOST_STRIPS
        modes = finder.find("genetic", stream(seed))[0] if drawn else finder.sketched()
        names = [variable.name for variable in variables_in(groups)]
        return [(mode, dict(zip(names, mode.design.u, strict=True))) for mode in modes if mode.design.beta > 0]
    return []


def _toward(fields: Randomness, mode: Mode, u: dict[str, float], y: float | None = None) -> np.ndarray:
    """In 3D the weak zone lies at `y` or at mid-length, and is about as long as the slide is wide."""
    weights, width = {}, float(np.ptp(mode.sliced.line[:, 0]))
    for soil, grid in fields.grids.items():
        apart = grid.centres(1) - (grid.centres(1).mean() if y is None else y)
        weights[soil] = np.outer(
            grid.gathered(*mode.base_in(soil)), np.exp(-2 * (apart / max(width, grid.step[1])) ** 2)
        )
    point = np.array([u.get(variable.name, 0.0) for variable in variables_in(fields.groups)])
    return fields.likeliest_noise(point, weights).astype(np.float32)


def _along_crest(model: Model, fields: Randomness, seed: int) -> list[np.ndarray]:
    """The likeliest modes of the weakest sections and of the longest, each at its own place."""
    sections = chosen(weakest_first(model))
    found = [(mode, each.y) for each in sections for mode in _modes_by_slices(each.section, seed)[:MODES_IN_EACH]]
    return [sum(PAST_3D) / len(PAST_3D) * _toward(fields, *mode, y) for mode, y in found]


def from_known(points: tuple[DesignPoint, ...], fields: Randomness, seed: int) -> list[np.ndarray]:
    """The origin, the design points under another load, and fields of inflated variance. A section takes a 3D point's
    sum along the crest."""
    starts = [np.zeros(fields.size, np.float32)]
    for point in points[:FROM_SLICES]:
        summed = {name: part.sum(1, keepdims=True) for name, part in point.pattern.items()}
        pattern = point.moved_to(point.stations(), fields.stations) if fields.stations else summed
        if found := unit_point(fields, pattern, point.beta):
            starts.append(np.float32(max(point.beta, 0)) * found[1])
    return spread_starts(starts, seed)


def first_guesses(model: Model, fields: Randomness, seed: int) -> list[np.ndarray]:
    """The origin, each mode of a slice analysis, and fields of inflated variance."""
    starts = [np.zeros(fields.size, np.float32)]
    if is_along(model):
        starts += _along_crest(model, fields, seed)
    else:
        modes = [_toward(fields, *mode) for mode in _modes_by_slices(model, seed)[:FROM_SLICES]]
        starts += [past * mode for past in (PAST_3D if fields.stations else PAST_2D) for mode in modes][:FROM_SLICES]
    return spread_starts(starts, seed)
