"""Every probabilistic method is continuous in each input, and none finds a slope safer as a harmful one grows."""

import numpy as np
import pytest

from slopefield import Model, fosm, modes, rfem, sample, vanmarcke

STEPS = (0, 1e-3, 0.5, 1)
TRACE = 1e-9
"""A load that weighs nothing. It still has its place in the mesh."""
JUMPS = {("fosm", 1, "wetter"): 1.07, ("vanmarcke", 1, "wetter"): 1.03}
"""Known misses, and a bound on each: the one surface of these methods jumps to a deeper slide, which varies less."""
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
        lambda model: vanmarcke(Model(**dict(model) | {"extrusion": {"length": 60}}), method="bishop").fs_mean,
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
    if (bound := JUMPS.get((method, seed, harm))) and half >= none + noise:
        assert half < bound * none
        pytest.xfail(f"safety rises by {half / none - 1:.0%} where the critical surface jumps")
    assert half < none + noise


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
