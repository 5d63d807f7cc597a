"""The manual's examples, run as printed."""

import re
import shutil
import sys

import pytest
from lessons import blocks, check_shown, run
from support import CAN_DRAW, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def marked(page):
    return pytest.param(page, id=page.name, marks=[pytest.mark.slow] * (page.name != "network.md"))


@pytest.mark.skipif(sys.platform == "win32", reason="the examples are for a POSIX shell")
@pytest.mark.parametrize(
    "page", [marked(page) for page in PAGES if any(kind in ("bash", "python") for kind, _ in blocks(page))]
)
def test_examples_run(page, tmp_path):
    if "to_pyvista" in "".join(text for _, text in blocks(page)) and not CAN_DRAW:
        pytest.skip("needs PyVista and OpenGL")
    shutil.copytree(ROOT / "runs", tmp_path / "runs")
    run(page, tmp_path)


def test_output_that_has_drifted_is_caught():
    check_shown("F = 1.41\n...\npf 2.0e-03", "so F =  1.42, and pf 2.3e-03")
    with pytest.raises(AssertionError):
        check_shown("F = 1.41", "F = 1.52")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists(), target
