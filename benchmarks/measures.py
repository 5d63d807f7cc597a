"""A thousand slopes from a sheet, and a design by `rfem` beside one of its analyses. Each is on one core."""

import sys
import tempfile
from pathlib import Path

import numpy as np
from timing import case, row, seconds, yardstick

import slopefield

TILL = {"unit_weight": 20, "cohesion": {"mean": 3, "cov": 0.3}, "friction_angle": {"mean": 35, "cov": 0.08}}
BERM = {"soil": "clay", "level": 2, "width": 4, "angle": 26.6}


def ranking(count: int) -> None:
    template = slopefield.Model(slope={"height": 8, "angle": 35, "foundation": 3}, soil={"till": TILL})
    cells = np.random.default_rng(1).uniform([3, 25, 0.5], [14, 45, 8], (count, 3)).round(1).tolist()
    lines = [f"cutting {i},{height},{angle},{cohesion}" for i, (height, angle, cohesion) in enumerate(cells)]
    with tempfile.TemporaryDirectory() as folder:
        sheet, options = Path(folder) / "sheet.csv", {"template": template, "method": "bishop", "workers": 1}
        for size in (2, count):  # the first compiles
            sheet.write_text("\n".join(["name,slope.height,slope.angle,soil.till.cohesion", *lines[:size]]))
            took = seconds(lambda size=size: slopefield.rank(sheet, **options, out=Path(folder) / str(size)))
    row(f"{count} slopes by Bishop, in yardsticks for a thousand (aim 2,500)", round(took / yardstick() * 1000 / count))


def sizing() -> None:
    clay = case("small-clay", {"slope.foundation": 2, "slope.toe": 20, "soil.clay.cohesion.mean": 24, "mesh": {}})
    options = {"sampler": "importance", "cov": 0.1, "workers": 1}
    slopefield.rfem(clay, **options)  # compiles
    for key, model, low, high in (
        ("soil.clay.cohesion", clay, 20, 40),
        ("berm.1.width", slopefield.changed(clay, {"berm": [BERM]}), 0, 12),
    ):
        found = []
        whole = seconds(
            lambda: found.append(slopefield.design(model, key, low, high, target_beta=4, run="rfem", **options))  # noqa: B023
        )
        one = seconds(lambda: slopefield.rfem(found[0].designed, **options))  # noqa: B023
        row(key, found[0].outcome, f"{len(found[0].rows)} analyses", f"{whole / one:.1f} times one (aim 4)")


if __name__ == "__main__":
    ranking(int(sys.argv[1]) if sys.argv[1:] else 1000)
    sizing()
