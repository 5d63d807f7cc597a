"""The published problems of `models/expected.toml`. Simulations and surveyed dykes are slow."""

import shlex
import tomllib

import pytest
from support import MODELS

import slopefield
from slopefield.cli.arguments import parse

CHECKS = tomllib.loads((MODELS / "expected.toml").read_text(encoding="utf-8"))["check"]


def figures(check):
    """What a check's command gives at each of its keys."""
    verb, *words = shlex.split(check["command"])
    options = parse([verb, "model", *words])
    model = slopefield.load(MODELS / f"{check['model']}.toml", options.pop("set", ()))
    result, found = getattr(slopefield, options.pop("command"))(**options | {"model": model}).to_dict(), {}
    for key in check["ranges"]:
        found[key] = result
        for part in key.split("."):
            found[key] = len(found[key]) if part == "#" else found[key][int(part) if part.isdigit() else part]
    return found


def marked(check):
    slow = check["command"].startswith(("sample", "calibrate", "rfem")) or check["model"] in ("dyke-ditch", "dyke-berm")
    marks = [pytest.mark.slow] * (slow or "iteration-limit" in check["command"])
    return pytest.param(check, id=f"{check['model']}: {check['command']}", marks=marks)


@pytest.mark.parametrize("check", list(map(marked, CHECKS)))
def test_published_problem(check):
    found = figures(check)
    print(f"\n| {check['model']} | `{check['command']}` | {', '.join(f'{k} {v}' for k, v in found.items())} |")
    for key, value in found.items():
        assert check["ranges"][key][0] <= value <= check["ranges"][key][1], key
