"""Every method takes its pore pressure from the one list of sources."""

import numpy as np
import pytest
from support import plain_slope

import slopefield
from slopemodel.water import groundwater


class Depth:
    """A quarter of the weight of soil above, in the slope of `plain_slope`."""

    lines = ()

    def __init__(self, model, geometry):
        self._ground = geometry.ground

    def pressure(self, x, z, soil):
        return 0.25 * 20 * (np.interp(x, *self._ground.T) - z)


@pytest.mark.parametrize("method", ["spencer", "fe"])
def test_a_new_source_reaches_both_solvers(monkeypatch, method):
    soil = {"cohesion": 12.5, "friction_angle": 25}
    by_ratio = slopefield.fs(plain_slope(soil | {"ru": 0.25}, mesh={"size": 1.5}), method=method).fs
    monkeypatch.setattr(groundwater, "SOURCES", [*groundwater.SOURCES, Depth])
    assert slopefield.fs(plain_slope(soil, mesh={"size": 1.5}), method=method).fs == pytest.approx(by_ratio, rel=0.002)
