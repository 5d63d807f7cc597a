"""The reliability commands, against closed forms, published tables and each other."""

import os
import shutil

import numpy as np
import pytest
from support import MODELS, case, plain_slope, without_fields

from slopefield import AnalysisError, InputError, Model, changed, fosm, fs, modes, rank, rfem, sample


@pytest.mark.parametrize("mean", [45, 25])
@pytest.mark.parametrize("search", ["slips", "genetic"])
def test_one_lognormal_strength_has_a_closed_form(mean, search):
    model = plain_slope({"cohesion": {"mean": mean, "cov": 0.2}})
    factor, sigma = fs(model, method="bishop").fs, np.sqrt(np.log(1.04))
    result = modes(model, method="bishop", search=search)
    assert len(result.modes) == 1
    assert result.system.beta == pytest.approx(
        np.log(factor) / sigma - sigma / 2, abs=3e-3
    )  # negative for the weak one
    assert result.modes[0].design_point["soil.cohesion"] == pytest.approx(mean / factor, rel=1e-3)
    assert fosm(model, method="bishop").beta_lognormal == pytest.approx(result.system.beta, abs=3e-3)


@pytest.mark.parametrize(
    "method",
    [
        "ordinary",
        "spencer",
        *(pytest.param(name, marks=pytest.mark.slow) for name in ("janbu", "janbu-corrected", "morgenstern-price")),
    ],
)
@pytest.mark.slow
def test_both_searches_find_the_same_modes(method):
    swarm, genetic = (modes(case("three-layers"), method=method, search=search) for search in ("slips", "genetic"))
    assert [mode.beta for mode in swarm.modes[:2]] == pytest.approx([mode.beta for mode in genetic.modes[:2]], abs=0.04)
    assert {max(mode.alpha, key=lambda name: abs(mode.alpha[name])) for mode in swarm.modes[:2]} == {
        "soft.cohesion",
        "firm.cohesion",
    }
    assert swarm.system.lower < genetic.system.pf < swarm.system.upper


@pytest.mark.slow
def test_the_system_agrees_with_simulation():
    model = case("three-layers")
    simulated = sample(model, method="bishop", sampler="importance", n=3000)
    system = modes(model, method="bishop").system
    assert (system.pf, system.pf_sorm) == pytest.approx([simulated.pf] * 2, rel=0.12)  # three standard errors


@pytest.mark.slow
def test_bishop_stands_in_where_spencer_has_no_solution():
    result = modes(case("ching-two-clays"))
    assert any(mode.area > 600 and mode.beta < 2.9 for mode in result.modes)  # the deep one; the other has 300
    assert any("Bishop's factor stands in" in note for note in sample(case("ching-two-clays"), n=100).warnings)


def test_a_certain_failure_that_no_variable_governs_is_not_passed_over():
    with pytest.raises(AnalysisError, match="failure is certain"):
        modes(case("congress-street", {"search.min_depth": 0}), method="bishop")


@pytest.mark.slow
def test_theta_reduces_the_variance_as_the_average_along_the_surface():
    """On a nearly straight skin slide, Gamma is Vanmarcke's variance function of a line."""
    soil = {"tan_friction": {"mean": 0.7, "cov": 0.1}, "fluctuation": {"vertical": 2, "horizontal": 1e9}}
    result = fosm(plain_slope(soil, search={"entry": [20, 20], "exit": [40, 40]}), method="bishop")
    assert result.changes[0].averaging == pytest.approx(np.sqrt(2 * (10 + np.expm1(-10)) / 100), rel=0.02)
    spread, single = (
        modes(model, method="bishop").modes[0].beta
        for model in (case("cho-undrained"), without_fields(case("cho-undrained")))
    )
    assert spread > 1.5 * single


def test_pit_wall():
    result = fosm(table=MODELS / "pit-wall.csv", fs=2.196, correlation=0.3, critical_fs=1.5)
    assert (result.fs_sd, result.beta_normal, result.beta_lognormal) == pytest.approx((0.2743, 2.538, 3.002), abs=6e-4)
    assert next(iter(result.contributions)) == "unit 1.friction_angle"
    wider = fosm(table=MODELS / "pit-wall.csv", fs=2.196, correlation=0.3, critical_fs=3, model_error=0.2)
    assert wider.fs_sd**2 == pytest.approx(result.fs_sd**2 + 0.04)
    assert wider.beta_normal < 0
    assert sum(wider.contributions.values()) == pytest.approx(1) == sum(wider.soils.values())


def test_twenty_soils():
    soil = {"unit_weight": 20, "cohesion": {"mean": 12, "cov": 0.3}, "friction_angle": {"mean": 22, "cov": 0.15}}
    layers = [{"soil": f"s{i}", "bottom": 9.4 - 0.6 * i} for i in range(20)]
    model = Model(
        slope={"height": 10, "angle": 30, "foundation": 3}, layer=layers, soil={f"s{i}": soil for i in range(20)}
    )
    result = fosm(model, method="bishop")
    assert len(result.contributions) == 40
    assert result.fs_sd < 0.6 * fosm(plain_slope(soil, slope={"angle": 30}), method="bishop").fs_sd


def test_random_loads_and_weights_enter_every_method():
    loads = {
        "surcharge": [{"from": 10, "to": 19, "pressure": {"mean": 30, "cov": 0.3}}],
        "seismic": {"horizontal": {"mean": 0.05, "cov": 0.3}},
    }
    model = plain_slope({"cohesion": 50, "unit_weight": {"mean": 20, "cov": 0.05}}, **loads)
    assert min(fosm(model, method="bishop").contributions.values()) > 0.02
    assert modes(model, method="bishop").system.pf == pytest.approx(
        sample(model, method="bishop", sampler="importance", n=2000).pf, rel=0.15
    )


@pytest.mark.parametrize("analysis", [fosm, modes, sample, rfem])
def test_a_model_with_nothing_random_is_told_what_to_add(analysis):
    with pytest.raises(InputError, match=r"cov = 0\.3"):
        analysis(case("acads-1a"))


def test_rank_orders_by_risk_and_lists_what_it_could_not_do(tmp_path):
    (tmp_path / "broken.toml").write_text("[slope")
    names = [MODELS / "ching-two-clays.toml", tmp_path / "broken.toml", MODELS / "congress-street.toml"]
    result = rank(names, method="bishop", csv=tmp_path / "ranking.csv", workers=2)
    assert [row.model for row in result.slopes] == [str(names[2]), str(names[0])]
    counted = changed(case("ching-two-clays"), {"search.min_depth": 1})
    assert result.slopes[1].risk_modes == modes(counted, method="bishop").risk
    assert "not valid TOML" in result.failed[0].reason
    assert len((tmp_path / "ranking.csv").read_text().splitlines()) >= 4


@pytest.mark.parametrize(
    "cohesion",
    [
        {"mean": 30, "sd": 8, "distribution": "normal", "max": 30},
        {"mean": 20, "sd": 8, "distribution": "normal", "min": 18},
        {"mean": 25, "cov": 0.4, "max": 28},
    ],
)
def test_a_truncated_strength_counts_by_its_own_mean_and_sd(cohesion):
    """F is in proportion to the one strength, so its moments and its probability follow from the strength's."""
    model = case("truncated", {"soil.clay.cohesion": cohesion})
    values = model.soil["clay"].cohesion.marginal.from_normal(np.random.default_rng(0).standard_normal(10**6))
    factors = values * fs(case("truncated", {"soil.clay.cohesion": 1.0}), method="bishop").fs
    result, system = (
        fosm(model, method="bishop"),
        modes(model, method="bishop", search="genetic") if factors.min() < 1 else None,
    )
    (change,) = result.changes
    assert (result.fs, result.fs_sd) == pytest.approx((factors.mean(), factors.std()), rel=0.005)
    assert (change.fs_minus, change.fs_plus) == pytest.approx(
        [result.fs - result.fs_sd, result.fs + result.fs_sd], rel=0.002
    )
    if system:
        assert (system.system.pf, system.modes[0].fs) == pytest.approx((np.mean(factors < 1), result.fs), rel=0.02)


def test_fosm_goes_on_straight_where_a_step_would_pass_zero():
    model = case("truncated", {"soil.clay.cohesion": {"mean": 30, "cov": 1.5}})
    result = fosm(model, method="bishop")
    assert result.fs_sd == pytest.approx(1.5 * result.fs, rel=0.005)


def test_fosm_counts_averaging_and_correlation():
    soil = {"cohesion": {"mean": 10, "cov": 0.3}, "friction_angle": {"mean": 25, "cov": 0.1}}
    apart = fosm(plain_slope(soil), method="bishop")
    a, b = ((change.fs_plus - change.fs_minus) / 2 for change in apart.changes)
    opposed = fosm(plain_slope(soil | {"correlation": [["cohesion", "friction_angle", -0.5]]}), method="bishop")
    assert opposed.fs_sd == pytest.approx(np.sqrt(a * a + b * b - a * b))
    field = fosm(plain_slope(soil | {"fluctuation": {"vertical": 1, "horizontal": 10}}), method="bishop")
    assert field.fs_sd == pytest.approx(field.changes[0].averaging * apart.fs_sd, rel=0.01)
    assert field.fs_sd < 0.6 * apart.fs_sd


@pytest.fixture
def network(tmp_path, monkeypatch):
    """Two slopes in the working folder, one of which reads its ground from a file."""
    monkeypatch.chdir(tmp_path)
    shutil.copy(MODELS / "truncated.toml", "a.toml")
    (tmp_path / "ground.csv").write_text("x,z\n0,5\n10,5\n15,0\n25,0\n")
    (tmp_path / "other.csv").write_text("x,z\n0,5\n10,5\n16,0\n25,0\n")
    (tmp_path / "weights.csv").write_text("Model,Weight\na,1\nb.toml,1000\n")
    (tmp_path / "b.toml").write_text(
        "[section]\nground = 'ground.csv'\nbase = 0\n[soil.c]\nunit_weight = 20\ncohesion = { mean = 35, cov = 0.2 }\n"
    )
    return tmp_path


def test_rank_overwrites_no_input_by_any_of_its_names(network):
    (network / "sub").mkdir()
    (network / "soft.csv").symlink_to("a.toml")
    os.link("a.toml", "hard.csv")
    before = {path: path.read_bytes() for path in network.glob("*.*")}
    names = ["./a.toml", network / "a.toml", "sub/../a.toml", "soft.csv", "hard.csv", "ground.csv", "weights.csv"]
    for name in names:
        with pytest.raises(InputError, match="would overwrite"):
            rank(["."], csv=name, consequence="weights.csv", workers=1)
    for setting in (("section.ground=other.csv",), ('section.ground="other.csv"',), {"section.ground": "other.csv"}):
        with pytest.raises(InputError, match="would overwrite"):
            rank(["b.toml"], csv="other.csv", set=setting, workers=1)
    assert before == {path: path.read_bytes() for path in network.glob("*.*")}


@pytest.mark.slow
def test_rank_weighs_each_slopes_consequence(network):
    options = {"method": "bishop", "search": "genetic", "workers": 1}
    plain = rank(["a.toml", "b.toml", network / "a.toml"], **options)
    assert [row.model for row in plain.slopes] == ["a.toml", "b.toml"]
    weighed = rank(["a.toml", "b.toml"], consequence=["b=1000"], csv="ranking.csv", **options)
    assert [row.risk for row in weighed.slopes] == pytest.approx([1000 * plain.slopes[1].risk, plain.slopes[0].risk])
    assert weighed.slopes[0].pf == plain.slopes[1].pf and "no consequence is given for a.toml" in weighed.warnings[-1]
    assert "times consequence" in str(weighed)
    assert (network / "ranking.csv").read_text().startswith("model,title,pf,beta,risk,modes,warnings,error,consequence")
    assert rank(["a.toml", "b.toml"], consequence="weights.csv", **options).slopes == weighed.slopes
    for wrong in ({"c": 2}, ["a=-1"], ["a=nan"], ["a=high"], ["a=1", "./a.toml=2"]):
        with pytest.raises(InputError, match="consequence"):
            rank(["a.toml", "b.toml"], consequence=wrong, **options)
