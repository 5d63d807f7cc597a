"""FORM, the system and the mode searches, against closed forms, published tables and pystra."""

import numpy as np
import pystra
import pytest
from scipy import stats
from scipy.special import ndtr
from support import MODELS, case, plain_slope, without_fields

from lem.reliability.form import improved_hlrf, polar, second_order
from lem.reliability.system import any_fails, both_fail, ditlevsen, risk_of
from lem.search.swarm import slips
from slopefield import AnalysisError, InputError, Model, changed, fosm, fs, modes, rank, rfem, sample
from slopemodel.uncertainty.marginal import Marginal, gaussian_correlation, matrix_root

# Reale, Xue and Gavin (2016): beta, rho, the bounds by the paper's pairs and by exact ones, the multinormal
PUBLISHED = {
    "embankment": (
        [1.00, 2.40, 2.83, 3.33],
        ".6662 .3199 .5426 .7535 .9293 .8106",
        (0.1588, 0.1617),
        (0.1599, 0.1610),
        0.1608,
    ),
    "berm": (
        [3.413, 4.503, 4.551, 4.663, 4.691],
        ".9625 .9415 .9411 .9808 .9952 .9929 .9875 .9982 .9760 .9707",
        *((3.213e-4, 3.213e-4), (3.213e-4, 3.213e-4), 3.213e-4),
    ),
    "Congress Street": (
        [0.547, 0.646, 1.072, 1.226, 1.756],
        ".7278 .4815 .8088 .6251 .8608 .9750 .9406 .7672 .8813 .8783",
        *((0.3284, 0.4757), (0.3763, 0.3937), 0.392),
    ),
}


@pytest.mark.parametrize("name", PUBLISHED)
def test_published_bounds(name):
    betas, upper_triangle, paper, exact, multinormal = PUBLISHED[name]
    betas, matrix = np.array(betas), np.eye(len(betas)) / 2
    matrix[np.triu_indices(len(betas), 1)] = upper_triangle.split()
    matrix += matrix.T
    assert ditlevsen(betas, matrix, exact_pairs=False) == pytest.approx(paper, rel=1e-3)
    assert ditlevsen(betas, matrix) == pytest.approx(exact, rel=1e-3)
    assert any_fails(betas, matrix) == pytest.approx(multinormal, rel=2e-3)


def test_published_risks():
    assert list(map(risk_of, [3.0669, 3.2403, 2.5036], [122.64, 27.80, 137.25])) == pytest.approx(
        [0.133, 0.017, 0.844], abs=6e-4
    )


def test_the_system_far_out_and_with_singular_correlations():
    betas, single = np.full(4, 5.8), ndtr(-5.8)
    assert any_fails(betas, np.eye(4)) == pytest.approx(4 * single, rel=1e-6)
    assert any_fails(betas, np.ones((4, 4))) == pytest.approx(single, rel=1e-6)
    shared = np.linspace(-12, 12, 20001)
    exact = np.trapezoid(
        stats.norm.pdf(shared) * -np.expm1(4 * stats.norm.logcdf((5.8 - 0.9**0.5 * shared) / 0.1**0.5)), shared
    )
    assert any_fails(betas, 0.9 + 0.1 * np.eye(4)) == pytest.approx(exact, rel=0.005)
    assert both_fail(1.0, 0.5, -0.4) == pytest.approx(
        stats.multivariate_normal(cov=[[1, -0.4], [-0.4, 1]]).cdf([-1, -0.5]), rel=1e-4
    )


def test_form_and_sorm_match_pystra():
    marginals = [Marginal("lognormal", 10, 3), Marginal("normal", 25, 3), Marginal("lognormal", 20, 2)]
    gaussian = np.eye(3)
    gaussian[0, 1] = gaussian[1, 0] = gaussian_correlation(marginals[0], marginals[1], -0.4)

    def margin(c, phi, w):
        return 1.1 * c / w + 2 * np.tan(np.radians(phi)) - 1

    def g(u):
        return margin(*(each.from_normal(z) for each, z in zip(marginals, matrix_root(gaussian) @ u.T, strict=True)))

    peer = pystra.StochasticModel()
    for variable in (pystra.Lognormal("c", 10, 3), pystra.Normal("phi", 25, 3), pystra.Lognormal("w", 20, 2)):
        peer.addVariable(variable)
    peer.setCorrelation(pystra.CorrelationMatrix([[1, -0.4, 0], [-0.4, 1, 0], [0, 0, 1]]))
    (form := pystra.Form(stochastic_model=peer, limit_state=pystra.LimitState(margin))).run()
    (sorm := pystra.Sorm(stochastic_model=peer, limit_state=pystra.LimitState(margin), form=form)).run()
    design = improved_hlrf(g, np.zeros(3))
    assert design.converged
    assert (design.beta, polar(g, 3).beta) == pytest.approx([float(form.getBeta())] * 2, abs=2e-3)
    assert polar(g, 3).alpha == pytest.approx(design.alpha, abs=0.01)
    assert second_order(g, design) == pytest.approx(float(np.ravel(sorm.pf2_breitung_m)[0]), rel=0.01)


def test_form_gives_nothing_where_nothing_fails():
    def g(u):
        return 1 + np.exp(u[:, 0]) + u[:, 1] ** 2

    assert improved_hlrf(g, np.zeros(2)) is None
    assert polar(g, 2) is None


@pytest.mark.parametrize(
    ("function", "minima"),
    [
        (
            lambda x, y: (x**2 + y - 11) ** 2 + (x + y**2 - 7) ** 2,
            [(3, 2), (-2.805, 3.131), (-3.779, -3.283), (3.584, -1.848)],
        ),
        (
            lambda x, y: x**2 + y**2 - 40 * (np.cos(np.pi * x / 2) + np.cos(np.pi * y / 2)),
            [(a, b) for a in (-3.92, 0, 3.92) for b in (-3.92, 0, 3.92)],
        ),
    ],
    ids=["Himmelblau", "Rastrigin, with minima of unequal depth"],
)
def test_the_swarm_holds_every_minimum(function, minima):
    rng = np.random.default_rng(0)
    best, _ = slips(lambda x: function(*(12 * x - 6).T), rng.random((200, 2)), 200, rng)
    assert np.linalg.norm((12 * best - 6)[:, None] - minima, axis=2).min(0).max() < 0.01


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


@pytest.mark.parametrize("method", ["ordinary", "janbu", "janbu-corrected", "spencer", "morgenstern-price"])
def test_both_searches_find_the_same_modes(method):
    swarm, genetic = (modes(case("three-layers"), method=method, search=search) for search in ("slips", "genetic"))
    assert [mode.beta for mode in swarm.modes[:2]] == pytest.approx([mode.beta for mode in genetic.modes[:2]], abs=0.04)
    assert {max(mode.alpha, key=lambda name: abs(mode.alpha[name])) for mode in swarm.modes[:2]} == {
        "soft.cohesion",
        "firm.cohesion",
    }
    assert swarm.system.lower <= swarm.system.pf <= swarm.system.upper


def test_the_system_agrees_with_simulation():
    model = case("three-layers")
    simulated = sample(model, method="bishop", sampler="importance", n=3000)
    assert modes(model, method="bishop").system.pf_sorm == pytest.approx(simulated.pf, rel=0.12)


def test_bishop_stands_in_where_spencer_has_no_solution():
    result = modes(case("ching-two-clays"))
    assert any(mode.area > 700 and mode.beta < 2.9 for mode in result.modes)
    assert any("Bishop's factor stands in" in note for note in sample(case("ching-two-clays"), n=100).warnings)


def test_a_certain_failure_that_no_variable_governs_is_not_passed_over():
    with pytest.raises(AnalysisError, match="failure is certain"):
        modes(case("congress-street", {"search.min_depth": 0}), method="bishop")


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
    assert modes(model, method="bishop").system.pf_sorm == pytest.approx(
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
    assert result.slopes[1].risk == modes(changed(case("ching-two-clays"), {}), method="bishop").risk
    assert "not valid TOML" in result.failed[0].reason
    assert len((tmp_path / "ranking.csv").read_text().splitlines()) >= 4
