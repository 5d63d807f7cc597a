"""Where the searches for design points begin. A mode that no search meets is the one way to a probability too low."""

import contextlib
import itertools

import numpy as np

from lem.reliability.mode import Mode
from lem.reliability.modes import ModeFinder
from lem.slicing.profile import SliceModel
from slopemodel.errors import AnalysisError, InputError
from slopemodel.file.model import Model
from slopemodel.uncertainty.streams import noise, stream
from slopemodel.variability.randomness import Randomness
from slopemodel.variability.variables import groups_of

SEARCHES, FROM_SLICES = 16, 10
"""As many as a batch has lanes, which cost no more time than one; and the most of them that begin at slices' modes."""
PAST_2D, PAST_3D = (1.05,), (1.2, 1.7)
"""A start lies so many times as far out as its mode. A slide with ends needs weaker soil; by judgement."""
INFLATIONS = (1.5, 2.0, 2.5)
"""Factors on the noise of the other starts, so that their weak zones try mechanisms that mean values never show."""


def _modes_by_slices(model: Model, seed: int) -> list[Mode]:
    """Bishop's circles are quick, and a start need only lie in the right mode's reach."""
    with contextlib.suppress(AnalysisError, InputError):
        section = SliceModel(model)
        finder = ModeFinder(section, groups_of(model, section.geometry), "bishop", "circular")
        return [mode for mode in finder.find("genetic", stream(seed))[0] if mode.design.beta > 0]
    return []


def _toward(fields: Randomness, mode: Mode) -> np.ndarray:
    """In 3D the weak zone lies at mid-length, and is about as long as the slide is wide."""
    weights, width = {}, float(np.ptp(mode.sliced.line[:, 0]))
    for soil, grid in fields.grids.items():
        y = grid.centres(1) - grid.centres(1).mean()
        weights[soil] = np.outer(grid.gathered(*mode.base_in(soil)), np.exp(-2 * (y / max(width, grid.step[1])) ** 2))
    return fields.likeliest_noise(mode.design.u, weights).astype(np.float32)


def first_guesses(model: Model, fields: Randomness, seed: int) -> list[np.ndarray]:
    """The origin, each mode of a slice analysis, and fields of inflated variance."""
    modes = [_toward(fields, mode) for mode in _modes_by_slices(model, seed)[:FROM_SLICES]]
    starts = [np.zeros(fields.size, np.float32)]
    starts += [past * mode for past in (PAST_3D if fields.stations else PAST_2D) for mode in modes][:FROM_SLICES]
    inflations = zip(range(len(starts), SEARCHES), itertools.cycle(INFLATIONS))
    return starts + [inflation * noise(fields.size, seed, i, 4) for i, inflation in inflations]
