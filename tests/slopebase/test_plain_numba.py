"""Kernels run whatever becomes of our patches to numba, of its compiler, or of its cache."""

import json
import os
import subprocess
import sys

import pytest
from support import MODELS, ROOT, case, solver_of

import slopefield

KERNEL = """
import numpy as np
from own.rule import SCALE, doubled
from slopebase.compiled import lean_kernel

@lean_kernel
def last_doubled(table):
    return SCALE * doubled(table[-1])
"""
RULE = "from slopebase.compiled import helper\nSCALE = {}\ndoubled = helper(lambda row: 2 * row[-1])\n"
CALL = """
import numpy as np
from own.kernel import last_doubled
print(last_doubled(np.arange(6.0).reshape(2, 3)), sum(last_doubled.stats.cache_hits.values()))
"""
CANNOT_WRITE = """
import tempfile
def refuse(dir, usual=tempfile.TemporaryFile):
    if {everywhere} or "__pycache__" in dir:
        raise PermissionError(dir)
    return usual(dir=dir)
tempfile.TemporaryFile = refuse
"""


@pytest.fixture
def run(tmp_path):
    """Gives the kernel's answer in a new process, whether it came from the cache, and the standard error."""
    (package := tmp_path / "own").mkdir()
    for name, text in {"__init__": "", "kernel": KERNEL, "rule": RULE.format(1)}.items():
        (package / f"{name}.py").write_text(text)
    usual = {key: value for key, value in os.environ.items() if not key.startswith("NUMBA_")}
    env = usual | {"PYTHONPATH": str(ROOT), "XDG_CACHE_HOME": str(tmp_path / "home"), "PYTHONDONTWRITEBYTECODE": "1"}

    def call(before=""):
        done = subprocess.run([sys.executable, "-c", before + CALL], cwd=tmp_path, env=env, capture_output=True)
        assert done.returncode == 0, done.stderr.decode()
        return *map(float, done.stdout.split()), done.stderr.decode()

    return call


def test_the_cache_follows_a_constant_in_another_file_and_heals_an_empty_index(run, tmp_path):
    assert [run(), run()] == [(10, 0, ""), (10, 1, "")]
    (tmp_path / "own" / "rule.py").write_text(RULE.format(3))
    assert run() == (30, 0, "")
    for index in tmp_path.glob("own/__pycache__/*.nbi"):
        index.write_bytes(b"")
    assert [run(), run()] == [(30, 0, ""), (30, 1, "")]


def test_a_warm_cache_is_used_though_it_is_read_only(run):
    run()
    assert [run(CANNOT_WRITE.format(everywhere=each)) for each in (False, True)] == [(10, 1, "")] * 2


@pytest.mark.parametrize(
    "change",
    [
        "import sys; sys.modules['slopebase.compiling.indexing'] = None",
        "from slopebase.compiling import linking; linking.Unlinked._get_module_for_linking = None",
        "from slopebase.compiling import indexing; indexing.LeanLower._is_plain = lambda self: True",
    ],
)
def test_a_patch_that_does_not_apply_gives_one_warning_and_the_same_answer(run, change):
    answer, _, errors = run(change)
    assert answer == 10 and errors.count("does not apply to numba") == 1


@pytest.mark.slow
def test_without_the_compiler_elements_and_slices_give_the_same():
    changes = {"mesh": {"across": 2, "up": 1, "along": 5}, "extrusion.length": 20}
    code = f"""
import json, slopefield
from support import case, solver_of
print(json.dumps([
    solver_of(case("small-clay", {changes})).mean.fs,
    slopefield.fs(case("acads-1a"), method="bishop").fs,
]))"""
    env = os.environ | {"NUMBA_DISABLE_JIT": "1", "PYTHONPATH": os.pathsep.join(map(str, (ROOT, MODELS.parent)))}
    found = json.loads(subprocess.run([sys.executable, "-c", code], env=env, capture_output=True, check=True).stdout)
    compiled = [solver_of(case("small-clay", changes)).mean.fs, slopefield.fs(case("acads-1a"), method="bishop").fs]
    assert found == pytest.approx(compiled, rel=1e-3)
