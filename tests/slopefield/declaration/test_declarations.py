"""A command is declared once, and all else follows from that."""

import inspect
import json
import shutil
import subprocess
import sys
from typing import get_args

import pytest
from support import ENVIRONMENT, MODELS, ROOT

import slopefield
from lem.slicing.equilibrium.methods import NAMES
from postprocess import phrases
from rfem.collapse.discretisation import Criterion
from slopefield.cli.reference import generated
from slopefield.declaration import catalogue, choices

SMALL = MODELS / "small-clay.toml"

COMMAND_MODULE = """
from dataclasses import dataclass

from slopefield.command import Folder, command
from slopefield.declaration import shared
from slopefield.declaration.choices import SurfaceKind
from slopefield.declaration.form import Command, Reopening, Sweeping
from slopefield.result import Result
from slopefield.store.rows import write_rows
from slopefield.store.run_directory import run_directory
from slopemodel.file.model import Model

COMMAND = Command(
    purpose="a tenth of the height",
    options=[*shared.MODEL, shared.SURFACE],
    closing_lines=lambda result: ["that was quick"],
    exit_status=lambda result: 3 * (result.tenth > 1),
    headline=lambda result: {"fs": result["tenth"]},
    sweeping=Sweeping(),
    reopening=Reopening(rows="Guess"),
)


@dataclass(frozen=True)
class Guess:
    realisation: int
    hunch: float


@dataclass(frozen=True, kw_only=True)
class TitheResult(Result):
    command = "tithe"
    tenth: float
    solves: int = 1


@command
def tithe(model: Model, *, surface: SurfaceKind = "circular", out: Folder = None) -> TitheResult:
    with run_directory(out, "tithe", model) as directory:
        write_rows(directory, Guess, [Guess(0, 4.25)])
        return directory.finish(TitheResult(tenth=model.slope.height / 10, model=model))
"""
RESULTS_MODULE = """
from postprocess.charts import bars
from postprocess.presentation import Presentation
from postprocess.summary import Summary

PRESENTATION = Presentation(
    summary=lambda run: Summary("Tithe", f"A tenth is {run.result['tenth']}."),
    figures=lambda run: [(f"A hunch of {run.rows[0]['hunch']}.", bars({"tenth": run.result["tenth"]}, "m"))],
)
"""


@pytest.mark.slow
def test_a_new_command_is_one_module_and_one_more_for_its_figures(tmp_path):
    for package in ("slopefield", "postprocess"):
        shutil.copytree(ROOT / package, tmp_path / package)
    (tmp_path / "slopefield" / "commands" / "tithe.py").write_text(COMMAND_MODULE)
    (tmp_path / "postprocess" / "results" / "tithe.py").write_text(RESULTS_MODULE)

    def python(*words):  # the working directory comes first on the path
        line = [sys.executable, *map(str, words)]
        return subprocess.run(line, cwd=tmp_path, env=ENVIRONMENT, capture_output=True, text=True, timeout=120)

    def program(*words):
        return python("-m", "slopefield", *words)

    assert "a tenth of the height" in program("--help").stdout
    assert "--surface {circular,noncircular}" in program("tithe", "--help").stdout
    done = program("tithe", SMALL, "--out", "run")
    assert (done.returncode, done.stderr) == (0, "that was quick\n") and "A tenth is 0.5." in done.stdout
    done = program("tithe", SMALL, "--set", "slope.height=20", "--json")
    assert done.returncode == 3 and json.loads(done.stdout)["tenth"] == 2
    assert python("-c", f"from slopefield import *; print(tithe(load({str(SMALL)!r})).tenth)").stdout == "0.5\n"
    swept = program("sweep", SMALL, "slope.height", 4, 8, "--run", "tithe").stdout
    assert "by `tithe` goes from 0.400 to 0.800" in " ".join(swept.split())
    assert program("report", "run").returncode == 0
    assert "A hunch of 4.25." in (tmp_path / "run" / "report.html").read_text(encoding="utf-8")


def loaded(code, modules):
    script = f"import sys\n{code}\nprint(sorted({set(modules)} & set(sys.modules)))"
    return subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.splitlines()[-1]


def test_every_declaration_is_read_without_a_numerical_library():
    code = "import slopefield.cli.main; slopefield.__all__; slopefield.cli.arguments.parser().format_help()"
    assert loaded(code, ["numpy", "scipy", "numba", "pydantic", "rich"]) == "[]"


def test_fs_by_slices_imports_neither_elements_nor_pictures():
    code = f"import slopefield; print(slopefield.fs(slopefield.load({str(SMALL)!r}), method='bishop'))"
    assert loaded(code, ["rfem", "matplotlib"]) == "[]"


@pytest.mark.parametrize("name", catalogue.names())
def test_the_options_are_the_functions_parameters(name):
    parameters = inspect.signature(getattr(slopefield, name)).parameters
    options = {option.parameter for option in catalogue.declaration(name).options}
    loading = set(inspect.signature(slopefield.load).parameters) - {"path"} if "model" in parameters else set()
    of_any_model = {"time", "line"} - set(parameters) if "model" in parameters else set()
    assert options - loading - of_any_model == set(parameters) - loading
    assert "model" not in parameters or {"set", "calculation"} <= options


def test_the_manual_and_the_static_names_follow_the_declarations():
    for path, text in generated(ROOT).items():
        assert path.read_text(encoding="utf-8") == text, "run `python -m slopefield.cli.reference`"


def test_the_choices_are_those_that_the_solvers_and_the_summaries_know():
    assert get_args(choices.SliceMethod) == NAMES
    assert get_args(choices.Criterion) == get_args(Criterion)
    assert set(get_args(choices.FactorMethod)) == set(phrases.METHODS)
    assert {*get_args(choices.SliceSampling), *get_args(choices.ElementSampling)} == set(phrases.SAMPLERS)
