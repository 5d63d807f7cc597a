"""Every probabilistic method is continuous in each input, and none finds a slope safer as a harmful one grows."""

import numpy as np
import pytest
from support import plain_slope

from slopefield import Model, changed, fosm, fs, modes, rfem, sample, vanmarcke

STEPS = (0, 1e-3, 0.5, 1)
TRACE = 1e-9
"""A load that weighs nothing. It still has its place in the mesh."""
HARMS = {
    "weaker": lambda step: {"strength": 1 - 0.25 * step},
    "loaded": lambda step: {"pressure": TRACE + 40 * step},
    "wetter": lambda step: {"level": 0.9 * step},
    "shaken": lambda step: {"shaking": 0.15 * step},
}


def slope(seed, strength=1.0, pressure=0.0, level=0.0, shaking=0.0):
    rng = np.random.default_rng(seed)
    height, run, depth = rng.uniform(4, 8), rng.uniform(8, 14), rng.uniform(1, 3)
    soil = {
        "unit_weight": 19,
        "cohesion": {"mean": strength * rng.uniform(10, 16), "cov": 0.3, "mean_cov": 0.1},
        "friction_angle": {"mean": rng.uniform(18, 26), "cov": 0.15},
        "fluctuation": {"vertical": 2, "horizontal": 15},
    }
    below = (1 - level) * (height + depth)
    return Model(
        section={"ground": [[-14, height], [0, height], [run, 0], [run + 8, 0]], "base": -depth},
        soil={"soil": soil},
        water={"table": [[-14, height - below], [0, height - below], [run, -below], [run + 8, -below]]},
        surcharge=[{"from": -6, "to": -0.5, "pressure": pressure}] if pressure else [],
        seismic={"horizontal": shaking},
        mesh={"size": 1.5},
    )


SAFETY = {
    "fosm": (lambda model: fosm(model, method="bishop").beta_lognormal, 0.02),
    "modes": (lambda model: modes(model, method="bishop", search="genetic").system.beta_form, 0.05),
    "sample": (lambda model: sample(model, method="bishop", n=200, workers=1).fs_mean, 0.005),
    "rfem": (lambda model: rfem(model, n=32, workers=1).fs_mean, 0.015),
    "vanmarcke": (
        lambda model: vanmarcke(long(model), method="bishop").fs_mean,
        0.01,
    ),
}
"""A measure that rises with safety, and its noise: of a search, or for elements the width of a bracket."""


@pytest.mark.parametrize("harm", HARMS)
@pytest.mark.parametrize(
    ("method", "seed"),
    [
        pytest.param(name, seed, marks=[pytest.mark.slow] * (seed > 0 or name in ("modes", "rfem")))
        for name in SAFETY
        for seed in (0, 1)
    ],
)
def test_safety_falls_without_a_jump(method, seed, harm):
    measure, noise = SAFETY[method]
    none, slight, half, full = (measure(slope(seed, **HARMS[harm](step))) for step in STEPS)
    assert slight == pytest.approx(none, abs=noise)
    assert full < half + noise and full < none - noise
    assert half < none + noise


def long(model):
    return Model(**dict(model) | {"extrusion": {"length": 60}})


def test_water_that_makes_a_deeper_slide_critical_leaves_the_dry_one_as_likely():
    """The table lies under the dry slope's slide, so that slide's figures are those of the dry slope."""
    dry, wet = slope(3), slope(3, level=0.55)
    before, after = fosm(dry, method="bishop"), fosm(wet, method="bishop")
    assert after.fs_least == pytest.approx(fs(wet, method="bishop").fs) and after.fs_least < 0.995 * before.fs
    assert (after.fs, after.fs_sd) == pytest.approx((before.fs, before.fs_sd), rel=2e-3)
    assert any("critical with no water is likelier" in note for note in after.warnings)
    before, after = (vanmarcke(long(each), method="bishop") for each in (dry, wet))
    assert after.pf == pytest.approx(before.pf, rel=0.05)


@pytest.mark.slow
def test_so_it_does_by_elements():
    before, after = (vanmarcke(long(slope(3, level=level))) for level in (0, 0.6))
    assert after.pf > 0.8 * before.pf


def test_fosm_finds_the_slide_through_the_soil_of_wide_spread():
    """Its beta is the least of those of the modes' surfaces, each judged alone."""
    upper = {"unit_weight": 20, "cohesion": {"mean": 25, "cov": 0.4}}
    layers = [{"soil": "upper", "bottom": 5}, {"soil": "soil"}]
    model = plain_slope({"cohesion": {"mean": 45, "cov": 0.05}}, slope={"height": 8})
    model = changed(model, {"soil.upper": upper, "layer": layers})
    circles = [mode.surface.circle for mode in modes(model, method="bishop").modes]
    circles.append(fs(model, method="bishop").surface.circle)
    betas = [fosm(model, method="bishop", circle=(c.x, c.z, c.radius)).beta_lognormal for c in circles]
    assert fosm(model, method="bishop").beta_lognormal == pytest.approx(min(betas), abs=0.1)
    assert min(betas) < betas[-1] - 1


@pytest.mark.parametrize(
    ("method", "seed"),
    [
        pytest.param(name, seed, marks=[pytest.mark.slow] * (name in ("modes", "rfem")))
        for name in SAFETY
        for seed in (0, 1)
    ],
)
def test_a_load_that_weighs_nothing_changes_only_the_mesh(method, seed):
    (measure, noise), bare = SAFETY[method], slope(seed)
    if method == "rfem":
        coarse = rfem(bare, n=32, workers=1)
        noise = coarse.mesh.error * coarse.fs_mean
    assert measure(slope(seed, pressure=TRACE)) == pytest.approx(measure(bare), abs=noise)
