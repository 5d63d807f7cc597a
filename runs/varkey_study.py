"""The study of Varkey, Hicks and Vardon (2019), repeated. The same command resumes it, also under mpiexec.

    python runs/varkey_study.py --out results/study -n 500 --elsewhere 128

It writes `study.md`, with our figures beside the published ones, and `study.png`.
"""

import argparse
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

from matplotlib.figure import Figure

import slopefield
from slopefield.declaration.choices import Variant
from slopefield.parallel.session import directed

BASE = Path(__file__).parent / "models" / "varkey.toml"
OTHER_THETAS = [2, 3, 50, 100, 1000, 10_000]
PUBLISHED_BASE = {1: (37.0, 1.000, 0.940), 6: (15.7, 0.950, 0.881), 12: (16.7, 0.954, 0.882), 24: (18.6, 0.960, 0.895)}
"""Length, alpha and beta by theta."""
PUBLISHED_SECTIONS = {
    (3, 45.0): (1.92, (12.5, 14.3, 18.0)),
    (4, 45.0): (1.60, (14.4, 15.8, 18.2)),
    (6, 45.0): (1.29, (15.9, 16.8, 21.1)),
    (5, 26.56): (2.08, (16.7, 17.4, 20.2)),
    (5, 63.43): (1.10, (12.7, 14.2, 18.1)),
}
"""The plane-strain factor, and the lengths at theta = 6, 12 and 24, by height and angle."""
VARIANTS = get_args(Variant)


@dataclass(frozen=True)
class Case:
    """One section at one theta: its calibration row, and each variant's answer."""

    n: int
    row: Any
    closed: dict[str, Any]

    @property
    def errors(self) -> list[str]:
        return [f"{100 * (self.closed[name].fs_mean / self.row.fs_mean - 1):+.1f}" for name in VARIANTS]


def run(changes: dict[str, float], thetas: list[int], n: int, out: Path, criterion: Any = "collapse") -> list[Case]:
    print(f"{out.name}: theta = {thetas}, n = {n}", flush=True)
    model = slopefield.load(BASE, changes)
    fitted = slopefield.calibrate(model, theta_h=list(thetas), n=n, criterion=criterion, out=out)
    cases = []
    for row in fitted.rows:
        varied = slopefield.changed(model, {"soil.fill.fluctuation.horizontal": row.theta_h})
        options: dict[Any, dict[str, Any]] = {name: {"fs_2d": fitted.fs_2d} for name in VARIANTS}
        options["mvm-1"]["calibration"] = out
        cases.append(
            Case(n, row, {name: slopefield.vanmarcke(varied, variant=name, **options[name]) for name in options})
        )
    return cases


def table(heading: list[str], rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [heading, ["---"] * len(heading), *rows]) + "\n\n"


def beside(ours: float, published: float | None, decimals: int) -> str:
    return f"{ours:.{decimals}f}" + ("" if published is None else f" ({published:.{decimals}f})")


def base_table(cases: list[Case]) -> str:
    rows = []
    for case in cases:
        row, (length, alpha, beta) = case.row, PUBLISHED_BASE.get(case.row.theta_h, (None,) * 3)
        simulated = [f"{row.theta_h:g}", str(case.n), f"{row.fs_mean:.3f}", f"{row.fs_sd:.3f}"]
        fitted = [beside(row.length, length, 1), beside(row.alpha, alpha, 3), beside(row.end_factor, beta, 3)]
        rows.append([*simulated, *fitted, *case.errors])
    return table(["θh (m)", "n", "mean F", "sd", "length (m)", "α", "β", *(f"{v.upper()} (%)" for v in VARIANTS)], rows)


def sections_table(sections: dict[tuple[int, float], list[Case]]) -> str:
    rows = []
    for (height, angle), cases in sections.items():
        factor, lengths = PUBLISHED_SECTIONS[height, angle]
        for case, length in zip(cases, lengths, strict=True):
            name = [f"{height} m, {angle:g}°", beside(case.closed["vm"].fs_2d, factor, 2)]
            simulated = [f"{case.row.theta_h:g}", f"{case.row.fs_mean:.3f}", beside(case.row.length, length, 1)]
            rows.append([*(name if case is cases[0] else ["", ""]), *simulated, *case.errors])
    return table(
        ["section", "plane F", "θh (m)", "mean F", "length (m)", *(f"{v.upper()} (%)" for v in VARIANTS)], rows
    )


def plot(cases: list[Case]) -> Figure:
    figure = Figure((10, 3.4), layout="constrained")
    thetas = [case.row.theta_h for case in cases]
    names = {"fs_mean": "mean factor of safety", "fs_sd": "sd of the factor", "length": "failure length (m)"}
    for axes, (key, name) in zip(figure.subplots(1, 3), names.items(), strict=True):
        axes.plot(thetas, [getattr(case.row, key) for case in cases], "ko-", label="RFEM")
        for variant, style in zip(VARIANTS, ("-", "--", "-.", ":"), strict=True):
            axes.plot(thetas, [getattr(case.closed[variant], key) for case in cases], style, label=variant.upper())
        axes.set(xscale="log", xlabel="θh (m)", ylabel=name)
        axes.grid(alpha=0.3)
    axes.plot(list(PUBLISHED_BASE), [row[0] for row in PUBLISHED_BASE.values()], "kx", label="published RFEM")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=6, frameon=False)
    return figure


def study(out: Path, n: int, elsewhere: int) -> None:
    base = run({}, list(PUBLISHED_BASE), n, out / "base") + run({}, OTHER_THETAS, elsewhere, out / "base-other")
    base.sort(key=lambda case: case.row.theta_h)
    sections = {}
    for height, angle in PUBLISHED_SECTIONS:  # elements 0.5 m high, and a crest as wide as the slope is high
        changes = {"slope.height": height, "slope.angle": angle, "slope.crest": height, "mesh.up": 2 * height}
        changes["mesh.across"] = 12 if angle < 45 else 8
        sections[height, angle] = run(changes, [6, 12, 24], elsewhere, out / f"height-{height}-angle-{angle:g}")
    classical = run({}, [6], elsewhere, out / "iteration-limit", "iteration-limit")
    text = "## The base case\n\n" + base_table(base) + "## Under the iteration limit\n\n" + base_table(classical)
    (out / "study.md").write_text(text + "## Other sections\n\n" + sections_table(sections), encoding="utf-8")
    plot(base).savefig(out / "study.png", dpi=130)
    print(f"wrote {out / 'study.md'} and {out / 'study.png'}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--out", type=Path, default=Path("results/study"))
    parser.add_argument("-n", type=int, default=500, help="realisations of the base case at the published thetas")
    parser.add_argument("--elsewhere", type=int, help="realisations of every other case (default: as -n)")
    options = parser.parse_args()
    directed(lambda: study(options.out, options.n, options.elsewhere or options.n))
