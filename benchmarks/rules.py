"""What each tuned rule of the failure criterion and of the slice search is for: `rules.py elements|slices [NAME ...]`.

Kernels keep their constants, so a rule is switched off by a line added to its module in a copy of the packages. The
cases are then solved in turn, until one moves by `NOTABLE`. A rule that moves nothing here must save time, or
serve a case that a test holds.
"""

import json
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from timing import case, row

import slopefield
from slopebase.errors import AnalysisError

ROOT = Path(__file__).parent.parent
NOTABLE = 1e-3
SWITCHES = {
    "elements": {
        "rfem/collapse/criteria.py": [
            "ASSOCIATED_SLACK = 1",
            "RESIDUAL = 1e30",
            "STEADY_DOUBLES = 1e30",
            "LEAST_CONTROL = LEAST_WINDOW",
            "PLASTIC = -1",
            "ROUGH_CONTROL = CONTROL_LIMIT",
            "CLEAR_MARGIN = MARGIN",
            "FADED = 1e30",
            "FADED_FROM_PEAK = 1e30",
            "STILL_FADING = 1e30",
            "AT_REST = 0",
            "BALANCED = 0",
            "RUNNING = 0",
            "GROWTH_FROM_HALF = 0",
            "GROWTH_FROM_QUARTER = 0",
            "LATE_GROWTH = 1",
            "SOONEST_STANDING = 0",
            "SOONEST_FAILING = SOONEST_STANDING",
            "_swings = lambda factors: False",
        ],
        "rfem/collapse/admm.py": ["RELUCTANCE = 0", "LARGEST_PUSH = 1e30", "DILATES_BELOW = 0", "LOCAL_LENGTH = 1e30"],
        "rfem/collapse/pilot.py": ["HIGHEST_RATE = 1e30", "FITTED_PACE = PACE", "LOWEST_RATE = 0", "PACE_TRIAL = 300"],
    },
    "slices": {
        "lem/search/starts.py": [
            "PLACINGS = ()",
            "REACHES = ()",
            "FINER = 1e30",
            "LONGEST_REACH = 1e30",
            "FLOOR_REACH = 0",
            "FLATTEST_ALONG_SEAM = 0",
        ],
        "lem/search/multistart.py": [
            "ALIKE = 1e-9",
            "WORTH_DESCENT = 1e30",
            "WORTH_FINISH = 1e30",
            "WORTH_FREEING = 1e30",
            "NEAR_BEST = 1e30",
            "NEAR_LEADER = 1e30",
            "FINISHED_CIRCLES = 1",
        ],
        "lem/search/descent.py": [
            "BOLD_SUCCESS, BOLD_HASTE = TARGET_SUCCESS, 1.0",
            "LEARNING = 2",
            "WIDENING = 1.0",
            "PATIENCE = 10**6",
            "CORNER_REACH = 0.0",
            "MOST_EASINGS = 1",
        ],
        "lem/search/swarm.py": ["FIRST_SPEED = 0", "REBOUND = 0"],
    },
}
BY_ELEMENTS = """smith-griffiths-plane griffiths-lane-1 acads-1a prandtl seeping-sand hoek-brown-hammah acads-3a
duncan-wright-gradient points-cubzac-skin griffiths-lane-4 chen-shao-surcharge low-three-clays shansep-dyke
geotextile-embankment thin-seam"""
BY_SLICES = """acads-1a acads-1c acads-3a arai-tagyo-2 griffiths-lane-2 griffiths-lane-4 loukidis-seismic greco-5
pockoski-duncan-2 chen-shao-surcharge low-three-clays cut-in-hillside strip-load prandtl dyke-berm dyke-ditch
shansep-dyke surveyed-ground entry-with-crack nails-amherst hoek-brown-li-15 points-cubzac"""
CASES = {
    "elements": [
        ("rfem", "small-clay", {}, {"n": 200}),
        *(("rfem", name, {}, {"n": 64}) for name in ("cho-c-phi", "cut-in-hillside")),
        ("rfem", "cho-c-phi", {}, {"sampler": "importance", "n": 64}),
        *(("fs", name, {}, {"method": "fe"}) for name in BY_ELEMENTS.split()),
        ("rfem", "random-sand-over-clay", {}, {"n": 64}),
        ("rfem", "small-clay", {"extrusion.length": 200}, {"n": 16}),
        ("rfem", "varkey", {}, {"n": 16}),
    ],
    "slices": [
        *(("fs", name, {}, {"method": method}) for method in ("spencer", "bishop") for name in BY_SLICES.split()),
        *(("fs", name, {}, {"method": "uplift-van"}) for name in ("dyke-berm", "dyke-ditch", "shansep-dyke")),
        *(("sample", name, {}, {"method": "spencer", "n": 100}) for name in ("cho-c-phi", "random-seam")),
        *(("modes", name, {}, {"method": "bishop"}) for name in ("ching-two-clays", "congress-street")),
    ],
}


def solved(group: str) -> Iterator[tuple[str, dict[str, float]]]:
    for command, name, changes, options in CASES[group]:
        more = {} if command == "fs" else {"seed": 1} | ({} if command == "modes" else {"workers": 1})
        try:
            result = getattr(slopefield, command)(case(name, changes), **options, **more)
        except AnalysisError:
            result = None
        whole = getattr(result, "system", result)
        figures = {key: getattr(whole, key, None) or 0.0 for key in ("fs", "fs_mean", "fs_min", "pf", "volume_mean")}
        solves = getattr(result, "realisations", [result])
        figures["iterations"] = sum(getattr(each, "iterations", None) or 0 for each in solves)
        yield " ".join(map(str, [command, name, *changes.values(), *options.values()])), figures


def compared(group: str, usual: dict[str, dict[str, float]]) -> tuple[str, str]:
    """The greatest change of an answer, and of the iterations."""
    worst = {False: (0.0, ""), True: (0.0, "")}
    for title, figures in solved(group):
        for key, value in figures.items():
            change, effort = (value - usual[title][key]) / (usual[title][key] or 1), key == "iterations"
            if abs(change) > worst[effort][0]:
                worst[effort] = abs(change), f"{100 * change:+.2g} % in {key} of `{title}`"
        if worst[False][0] > NOTABLE:
            break
    return worst[False][1] or "none", worst[True][1] or "none"


def in_copy(folder: Path, group: str, usual: Any = None) -> Any:
    script = folder / "benchmarks" / "rules.py"
    code = f"import sys; sys.path[:0] = {[str(folder), str(script.parent)]}; import rules; rules.answer({group!r})"
    done = subprocess.run([sys.executable, "-c", code], input=json.dumps(usual), text=True, stdout=subprocess.PIPE)
    return ["no answer", ""] if done.returncode else json.loads(done.stdout)


def answer(group: str) -> None:
    usual = json.load(sys.stdin)
    print(json.dumps(compared(group, usual) if usual else dict(solved(group))))


def study(group: str, names: list[str]) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        for part in ("benchmarks", "tests/models", *(each.parent.name for each in ROOT.glob("*/__init__.py"))):
            shutil.copytree(ROOT / part, Path(scratch, part))
        usual = in_copy(Path(scratch), group)
        row("switch", "change of an answer", "change of the iterations", "seconds")
        for module, switches in SWITCHES[group].items():
            file = Path(scratch, module)
            source = file.read_text(encoding="utf-8")
            for switch in (each for each in switches if not names or each.split()[0].strip(",") in names):
                file.write_text(f"{source}\n{switch}\n", encoding="utf-8")
                started = time.perf_counter()
                row(f"`{switch}`", *in_copy(Path(scratch), group, usual), f"{time.perf_counter() - started:.0f}")
            shutil.copy2(ROOT / module, file)


if __name__ == "__main__":
    study(sys.argv[1], sys.argv[2:])
