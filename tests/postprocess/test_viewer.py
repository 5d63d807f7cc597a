"""Pictures by PyVista."""

import sys

import pytest
from stored_runs import KEPT
from support import CAN_DRAW, ROOT

import slopefield
from slopefield import InputError


def test_view_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyvista", None)
    with pytest.raises(InputError, match="pip install pyvista"):
        slopefield.view(KEPT / "rfem-2d", png=tmp_path / "slide.png")


def test_a_renderer_that_crashes_does_not_take_the_program_with_it(cli, tmp_path):
    (tmp_path / "fake" / "pyvista").mkdir(parents=True)
    (tmp_path / "fake" / "pyvista" / "__init__.py").write_text("import os; os._exit(139)")
    done = cli("view", KEPT / "rfem-2d", "--png", "slide.png", env={"PYTHONPATH": str(tmp_path / "fake")})
    assert done.returncode == 2 and "libosmesa6" in done.stderr


@pytest.mark.skipif(not CAN_DRAW, reason="needs PyVista and OpenGL")
@pytest.mark.parametrize(
    "source",
    [KEPT / "rfem-3d", KEPT / "modes", pytest.param(ROOT / "runs" / "models" / "dyke.toml", marks=pytest.mark.slow)],
    ids=lambda path: path.name,
)
def test_view_draws_a_picture(tmp_path, source):
    from matplotlib.image import imread

    slopefield.view(source, png=tmp_path / "slide.png")
    assert 0.05 < (imread(tmp_path / "slide.png")[..., :3].min(2) < 0.9).mean() < 0.8
