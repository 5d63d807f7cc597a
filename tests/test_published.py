"""The published problems of `models/expected.toml`. Simulations are slow, and have a short form too."""

import math
import shlex
import tomllib

import pytest
from support import MODELS

import slopefield
from slopefield.cli.arguments import parse

CHECKS = tomllib.loads((MODELS / "expected.toml").read_text(encoding="utf-8"))["check"]


SIMULATIONS = [check for check in CHECKS if check["command"].startswith(("sample", "calibrate", "rfem"))]


def figures(check, **changes):
    """What a check's command gives at each of its keys, and its whole result."""
    verb, *words = shlex.split(check["command"])
    options = parse([verb, "model", *words]) | changes
    model = slopefield.load(MODELS / f"{check['model']}.toml", options.pop("set", ()))
    result, found = getattr(slopefield, options.pop("command"))(**options | {"model": model}).to_dict(), {}
    for key in check["ranges"]:
        found[key] = result
        for part in key.split("."):
            found[key] = len(found[key]) if part == "#" else found[key][int(part) if part.isdigit() else part]
    return found, result


def marked(check):
    slow = check in SIMULATIONS or check["model"] in ("dyke-ditch", "dyke-berm")
    marks = [pytest.mark.slow] * (slow or "iteration-limit" in check["command"])
    return pytest.param(check, id=f"{check['model']}: {check['command']}", marks=marks)


@pytest.mark.parametrize("check", list(map(marked, CHECKS)))
def test_published_problem(check):
    found, _ = figures(check)
    print(f"\n| {check['model']} | `{check['command']}` | {', '.join(f'{k} {v}' for k, v in found.items())} |")
    for key, value in found.items():
        assert check["ranges"][key][0] <= value <= check["ranges"][key][1], key


def short_n(check):
    if "iteration-limit" in check["command"]:
        return 2
    if check["command"].startswith("sample"):
        return 500 if "subset" in check["command"] else 2000
    return 16 if check["model"] == "varkey" else 128


def marked_short(check):
    slow = any(word in check["command"] for word in ("iteration-limit", "horizontal=24", "extrusion.length=40"))
    return pytest.param(check, id=f"{check['model']}: {check['command']}", marks=[pytest.mark.slow] * slow)


@pytest.mark.parametrize("check", list(map(marked_short, SIMULATIONS)))
def test_short_form_of_a_simulation(check):
    """Each range is widened by four standard errors of the shorter run, so that any seed passes."""
    if "iteration-limit" in check["command"]:  # each trial takes 500 iterations
        check = check | {"command": check["command"] + " --set mesh.along=5"}
    found, result = figures(check, n=(n := short_n(check)), workers=1)
    scatter = check["ranges"].get("fs_sd", [0, result.get("fs_sd") or 0.06])[1]
    errors = {"fs_mean": scatter, "fs_sd": scatter / 2**0.5, "alpha": 0.04, "end_factor": 0.1}
    for key, value in found.items():
        (low, high), name = check["ranges"][key], key.rpartition(".")[2]
        if name == "pf":
            least, most = (end**2 / value if value else 2 * end for end in result["pf_interval"])
            assert least < high and low < most < 30 * high
        elif name != "solves":
            error = 4 / math.sqrt(n) * (0.3 * value if name.startswith("length") else errors.get(name, 0))
            assert low - error <= value <= high + error, key
