"""`modes` where its system is sampled: with survived states, and beside a lost root. And its resuming."""

import importlib

import numpy as np
import pytest
from scipy.special import ndtr
from support import plain_slope

from lem.reliability import modes as finding
from lem.reliability.sampling import SliceSampler
from slopefield import changed, fs, modes, sample

COV = 0.2
CLAY = plain_slope({"cohesion": {"mean": 50, "cov": COV}}, seismic={"horizontal": 0.05})
STOOD = [{"set": {"seismic.horizontal": 0.035}}]
FIELD = {"soil.soil.fluctuation": {"vertical": 5, "horizontal": 30}}


def failing(model, method="bishop", **options):
    """F is proportional to the one lognormal strength."""
    variance = np.log1p(COV**2)
    return ndtr((variance / 2 - np.log(fs(model, method=method, **options).fs)) / np.sqrt(variance))


def test_survival_leaves_the_strengths_between_failing_then_and_failing_now():
    now, then = failing(CLAY), failing(changed(CLAY, STOOD[0]["set"]))
    result = modes(changed(CLAY, {"survived": STOOD}), method="bishop", search="genetic")
    exact = (now - then) / (1 - then)
    assert exact < now / 2
    assert result.system.lower < exact < result.system.upper < 1.5 * result.system.lower
    assert result.modes[0].pf == pytest.approx(exact, rel=0.15)
    assert result.risk == pytest.approx(sum(mode.pf * mode.area for mode in result.modes))
    assert result.system.p_survived == pytest.approx(1 - then, abs=0.03)
    assert result.system.pf_form == pytest.approx(now, rel=0.03)
    assert not any("not used" in note for note in result.warnings)


@pytest.mark.slow
def test_with_fields_survival_counts_as_it_does_in_sample():
    model = changed(CLAY, FIELD | {"survived": STOOD, "soil.soil.cohesion.mean": 40})
    counted, system = sample(model, method="bishop", n=4000, workers=1), modes(model, method="bishop").system
    assert counted.failures > 100 and system.pf == pytest.approx(counted.pf, rel=0.2)
    assert system.p_survived == pytest.approx(counted.p_survived, abs=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["cut", "crust"])
def test_where_spencer_loses_its_root_the_system_is_that_of_sample(name):
    model = plain_slope({"cohesion": {"mean": 65, "cov": COV}}, slope={"angle": 70})
    if name == "crust":
        soft = {"unit_weight": 18, "cohesion": {"mean": 42, "cov": 0.2}}
        layers = [{"soil": "soil", "bottom": 5}, {"soil": "soft"}]
        model = changed(plain_slope({"cohesion": {"mean": 100, "cov": 0.3}}), {"soil.soft": soft, "layer": layers})
    result = modes(model)
    assert any("has no solution near the likeliest" in note for note in result.warnings)
    simulated = {"cut": 0.0164, "crust": 0.00309}[name]  # by `sample --sampler importance -n 500`, to 10 and 15 %
    assert result.system.pf == pytest.approx(simulated, rel=0.15)


@pytest.mark.parametrize(
    ("changes", "owner", "name", "calls"),
    [
        ({}, finding, "finely", 0),
        (FIELD, SliceSampler, "factors", 6),
        pytest.param({"survived": STOOD}, SliceSampler, "factors", 8, marks=pytest.mark.slow),
    ],
    ids=["searching", "fields", "survived"],
)
def test_a_run_that_was_stopped_goes_on_to_the_same_result(changes, owner, name, calls, tmp_path, monkeypatch):
    model, own, count = changed(CLAY, changes), getattr(owner, name), [0]

    def counted(*arguments, **options):
        count[0] += 1
        if count[0] == stop:
            raise KeyboardInterrupt
        return own(*arguments, **options)

    monkeypatch.setattr(importlib.import_module("lem.reliability.estimate"), "FIELD_CIRCLES", 640)
    monkeypatch.setattr(owner, name, counted)
    stop = 0
    options = {"method": "bishop", "search": "genetic"}
    whole = modes(model, **options)
    needed, count[0], stop = count[0], 0, min(calls + 1, count[0])
    with pytest.raises(KeyboardInterrupt):
        modes(model, **options, out=tmp_path)
    monkeypatch.setattr(finding, "by_evolution", lambda *_: pytest.fail("the search began again"))
    count[0], stop = 0, 0
    assert modes(model, **options, out=tmp_path).to_dict() == whole.to_dict()
    assert count[0] < needed or not calls
    assert not (tmp_path / "unfinished").exists()
