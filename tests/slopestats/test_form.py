"""FORM and SORM, against pystra."""

import numpy as np
import pystra
import pytest
from scipy import stats

from slopestats.marginal import Marginal, gaussian_correlation, matrix_root
from slopestats.reliability.form import TOLERANCE, Design, design_by, hlrf_steps, polar, second_order


def improved_hlrf(g, start):
    return design_by(lambda room: hlrf_steps(lambda _, u: float(g(u[None])[0]), None, room, TOLERANCE), start)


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


@pytest.mark.parametrize("sign", [1, -1], ids=["standing", "failed at the origin"])
@pytest.mark.parametrize("curvature", [0.2, -0.1])
def test_a_paraboloid_on_either_side_of_the_origin(sign, curvature):
    def g(u):
        return 3 * sign * (2.5 - u[:, 0] + curvature * u[:, 1] ** 2 / 2)

    v = np.linspace(-8, 8, 2001)
    tail = np.trapezoid(stats.norm.pdf(v) * stats.norm.sf(2.5 + curvature * v**2 / 2), v)
    for design in (improved_hlrf(g, np.array([0.0, 1.0])), polar(g, 2)):
        assert (design.beta, *design.u) == pytest.approx((2.5 * sign, 2.5, 0), abs=0.01)
        found = second_order(g, design)
        assert (found if sign > 0 else 1 - found) == pytest.approx(tail, rel=0.02)


def test_sorm_declines_a_surface_that_curves_round_the_origin():
    assert second_order(lambda u: 2.5 - u[:, 0] - 0.172 * u[:, 1] ** 2, Design(2.5, np.array([1.0, 0]), True)) is None


def test_form_shortens_steps_that_would_swing_for_ever():
    def g(u):
        return 3 - u[:, 0] + (u[:, 1] - 0.5) ** 2

    v = np.linspace(-2, 2, 4001)
    design = improved_hlrf(g, np.zeros(2))
    assert design.converged and design.beta == pytest.approx(np.hypot(3 + (v - 0.5) ** 2, v).min(), abs=2e-3)


def test_form_on_a_corner_gives_its_nearest_point_and_says_that_it_stalled():
    design = improved_hlrf(lambda u: np.where(u[:, 1] < 0.95, 2 - u.sum(1) / 2**0.5, np.nan), np.array([8**0.5, 0]))
    assert not design.converged and design.beta == pytest.approx(np.hypot(0.95, 8**0.5 - 0.95), abs=0.03)
