"""The finite element factor is continuous in every input, and never rises as a harmful one grows."""

import numpy as np
import pytest
from real_sections import real_section

from slopefield import Model, changed, fs

NOISE = 0.015
"""A factor is bracketed to 1 %, and each step may be on another fitted mesh."""


def weaker(model, step):
    return {f"soil.{name}.cohesion": soil.cohesion * (1 - step / 2) for name, soil in model.soil.items()}


def loaded(model, step):
    return {"surcharge": [{"from": -5, "to": -1, "pressure": 80 * step}] if step else []}


def wetter(model, step):
    ground = np.array(model.section.ground)
    toe = ground[ground[:, 1] <= 0, 0].min()
    level = ground[0, 1] * (0.1 + 0.3 * step)
    return {"water": {"table": [[ground[0, 0], level], [0, level], [toe, -2.6], [ground[-1, 0], -2.6]]}}


def shaken(model, step):
    return {"seismic.horizontal": 0.2 * step}


def factors(model, harm):
    return [fs(changed(model, harm(model, step)), method="fe").fs for step in (0, 0.004, 0.5, 1)]


@pytest.mark.slow
@pytest.mark.parametrize("harm", [weaker, loaded, wetter, shaken])
@pytest.mark.parametrize("seed", [3, 4, 5])
def test_the_factor_falls_without_a_jump(seed, harm):
    none, slight, half, full = factors(changed(real_section(seed), {"surcharge": []}), harm)
    assert slight == pytest.approx(none, rel=NOISE)
    assert half < (1 + NOISE) * none and full < (1 + NOISE) * half and full < (1 - NOISE) * none


@pytest.mark.slow
def test_the_slightest_earthquake_leaves_the_direction_of_the_slide_alone():
    """The weaker face of this dam is on the left."""
    dam = {"ground": [[0, 0], [20, 0], [32, 8], [37, 8], [57, 0], [80, 0]], "base": -4}
    model = Model(
        section=dam, soil={"fill": {"unit_weight": 19, "cohesion": 8, "friction_angle": 28}}, mesh={"size": 1.5}
    )
    none, slight, half, full = factors(model, shaken)
    assert slight == pytest.approx(none, rel=NOISE) and full < half < none
