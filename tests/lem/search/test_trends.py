"""Every slice method's factor is continuous in each input, and never rises as a harmful one grows."""

import numpy as np
import pytest
from real_sections import real_section

from lem.slicing.equilibrium.methods import NAMES
from slopefield import changed, fs
from slopemodel.file.reading import as_data

NUDGE = 1e-3
HARM = (0, NUDGE, 0.5, 0.5 + NUDGE, 1)
CIRCLES, FREE = 0.01, 0.025
"""How far a search may end above its minimum. Free surfaces have local minima in how their bends are rounded off: of
48 searches, the worst ended 2.3 % above the best of six longer ones, and the mean 0.3 %."""


def weaker(model, harm):
    soils = as_data(model)["soil"]
    keys = [(name, key) for name in soils for key in ("cohesion", "friction_angle")]
    return {f"soil.{name}.{key}": soils[name][key] * (1 - 0.3 * harm) for name, key in keys}


def loaded(model, harm):
    return {"surcharge": [{"from": -6, "to": -0.5, "pressure": 60 * harm}] if harm else []}


def wetter(model, harm):
    """The table rises toward the ground from below, so no pond comes to the slope's aid."""
    return {"water.table": [[x, z - 0.1 - 6 * (1 - harm)] for x, z in model.section.ground]}


def shaken(model, harm):
    return {"seismic.horizontal": 0.15 * harm}


@pytest.mark.parametrize("method", NAMES)
@pytest.mark.parametrize("change", [weaker, loaded, wetter, shaken])
@pytest.mark.parametrize("seed", [pytest.param(s, marks=[pytest.mark.slow] * (s > 1)) for s in range(8)])
def test_the_factor_falls_without_jumps(seed, change, method):
    model, error = real_section(seed), CIRCLES if method in ("ordinary", "bishop") else FREE
    factors = np.array([fs(changed(model, change(model, harm)), method=method).fs for harm in HARM])
    steps = factors[1:] / factors[:-1] - 1
    assert np.abs(steps[[0, 2]]).max() < error
    assert steps.max() < error and factors[-1] < (1 + error) * factors[0]
    assert change is loaded or change is wetter or factors[-1] < 0.9 * factors[0]
