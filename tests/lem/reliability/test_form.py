"""FORM and SORM, against pystra."""

import numpy as np
import pystra
import pytest

from lem.reliability.form import improved_hlrf, polar, second_order
from slopemodel.uncertainty.marginal import Marginal, gaussian_correlation, matrix_root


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
