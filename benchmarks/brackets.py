"""Where each method lies against the bounds, and what a gap of 2 % costs.

python benchmarks/brackets.py [MODEL ...]

With no argument it takes some published cases, and the tests' twenty ordinary sections.
"""

import sys
from pathlib import Path

from timing import MODELS, case, row, seconds, yardstick

import slopefield
from slopefield.commands.bounds import BoundsResult

sys.path.append(str(MODELS.parent))
from ordinary_sections import section

PUBLISHED = ("prandtl", "plain-till", "wet-slope", "acads-1c", "acads-3a", "low-three-clays", "cut-in-hillside")


def outside(factor: float, found: BoundsResult) -> str:
    """By how much it misses the bracket."""
    return f"{factor / min(max(factor, found.lower), found.upper) - 1:+.1%}".replace("+0.0%", "within")


def main(models: dict[str, slopefield.Model]) -> None:
    unit = yardstick()
    row(
        "section",
        "lower",
        "upper",
        "triangles",
        "yardsticks",
        "elements",
        "mesh.error",
        "own flow",
        "Spencer",
        "Bishop",
    )
    for name, model in models.items():
        results = []
        took = seconds(lambda model=model, results=results: results.append(slopefield.bounds(model)))
        (found,), fe = results, slopefield.fs(model, method="fe")
        others = fe.checks.fs_section, fe.checks.fs_slices, slopefield.fs(model, method="bishop").fs
        ends = f"{found.lower:.3f}", f"{found.upper:.3f}", found.triangles, round(took / unit)
        elements = outside(fe.checks.fs_associated, found), f"{fe.mesh.error:.1%}"
        row(name, *ends, *elements, *(outside(each, found) for each in others))


if __name__ == "__main__":
    usual = {name: case(name) for name in PUBLISHED} | {f"ordinary {seed}": section(seed) for seed in range(20)}
    main({Path(path).stem: slopefield.load(path) for path in sys.argv[1:]} or usual)
