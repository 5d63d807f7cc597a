"""The manual's recipe for a strength law, followed in a copy of the source."""

import json
import math
import re
import shutil
import subprocess
import sys

import pytest
from support import ENVIRONMENT, ROOT

from slopefield.shadowing import PACKAGES

SCRIPT = """
import json, slopefield
def model(**soil):
    soil = {"unit_weight": 20, "dilation_angle": "associated"} | soil
    return slopefield.Model(slope={"height": 10, "angle": 40, "foundation": 4}, soil={"soil": soil}, mesh={"size": 0.6})
curved = model(strength="root", root_factor=4)
flat = model(strength="root", root_factor=20, root_shift=1e4, unit_weight=1400)
straight = model(cohesion=2000, tan_friction=0.1, unit_weight=1400)
random = model(strength="root", root_factor={"mean": 4, "cov": 0.15})
slices = slopefield.fs(curved)
try:
    model(strength="root", root_factor=4, cohesion=5)
except ValueError as error:
    refusal = str(error)
print(json.dumps({
    "slices": slices.fs,
    "bases": [(s.normal_effective / s.base_length, s.shear * slices.fs / s.base_length) for s in slices.slices],
    "elements": slopefield.fs(curved, method="fe").fs,
    "flat": [slopefield.fs(each, method="bishop").fs for each in (flat, straight)],
    "beta": slopefield.modes(random, method="bishop").system.beta,
    "bishop": slopefield.fs(curved, method="bishop").fs,
    "refusal": refusal,
}))
"""


@pytest.mark.slow
def test_a_new_law_is_one_module_and_one_line(tmp_path):
    for package in (*PACKAGES, "slopefield"):
        shutil.copytree(ROOT / package, tmp_path / package, ignore=shutil.ignore_patterns("__pycache__"))
    recipe = re.search(r"```py\n# (\S+)\n(.*?)```", (ROOT / "docs" / "architecture.md").read_text("utf-8"), re.S)
    (tmp_path / recipe[1]).write_text(recipe[2], "utf-8")
    table = tmp_path / "slopemodel" / "strength" / "properties.py"
    table.write_text(table.read_text("utf-8").replace('"mohr_coulomb",', '"mohr_coulomb", "root",'), "utf-8")
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT], cwd=tmp_path, env=ENVIRONMENT, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
    found = json.loads(done.stdout)

    loaded = [(normal, strength) for normal, strength in found["bases"] if normal > 1]
    assert [strength for _, strength in loaded] == pytest.approx(
        [4 * (normal + 1) ** 0.5 for normal, _ in loaded], 0.005
    )
    assert found["elements"] == pytest.approx(found["slices"], rel=0.04)
    assert 0.94 * found["flat"][1] < found["flat"][0] < found["flat"][1]  # a concave envelope lies under its tangent
    log_sd = math.sqrt(math.log1p(0.15**2))  # F is in proportion to a
    assert found["beta"] == pytest.approx(math.log(found["bishop"]) / log_sd - log_sd / 2, abs=0.02)
    assert 'cohesion is no key of strength = "root"' in found["refusal"]
