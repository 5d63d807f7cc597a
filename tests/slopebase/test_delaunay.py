"""The mesher that stands in for netgen."""

import functools
import sys

import pytest
from support import case

import slopefield
from slopebase import meshing
from slopefield.solving import element_checks


@pytest.mark.parametrize(
    "name", ["acads-3a", "griffiths-lane-4", "nails-amherst", pytest.param("surveyed-ground", marks=pytest.mark.slow)]
)
def test_it_gives_the_factor_of_netgens_mesh(name, monkeypatch):
    pytest.importorskip("netgen")
    theirs = slopefield.fs(case(name), method="fe")
    monkeypatch.setattr(meshing, "has_netgen", lambda: False)
    monkeypatch.setattr(element_checks, "_fitting", functools.cache(element_checks._fitting.__wrapped__))
    ours = slopefield.fs(case(name), method="fe")
    assert ours.mesh != theirs.mesh
    assert ours.fs == pytest.approx(theirs.fs, rel=0.025)


def test_it_gives_the_closed_form_of_flow_under_a_wall(monkeypatch):
    monkeypatch.setattr(meshing, "has_netgen", lambda: False)
    model = case("seep-sheet-pile", {"title": "meshed again"})
    assert slopefield.seep(model).discharge == pytest.approx(5e-4, rel=0.02)


def test_a_netgen_that_does_not_load_is_named(tmp_path, monkeypatch):
    (tmp_path / "netgen.py").write_text("raise OSError('libGL.so.1: cannot open shared object file')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "netgen", raising=False)
    with pytest.warns(UserWarning, match="libGL"):
        assert not meshing.has_netgen.__wrapped__()
