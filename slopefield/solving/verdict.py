"""Scenarios' fragility curves combined: the probability in a year, where it comes from, and what would change it."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.optimize import brentq

from slopebase.grading import kind_of, parts_of
from slopefield.solving.annual import HARDLY_MOVES, UNSEEN
from slopefield.solving.fragility import Fragility
from slopestats.fragility import CHANCES, LIKELY, Curve, Load, U, hardly_moves

_OF_MODES_ALONE = "low-modes", "averaged-modes", "first-order"
"""Warnings about each mode's own figures. A curve takes only the whole slope's."""
MOSTLY = 0.5
"""With this share of the probability from beyond the levels, the answer is an extrapolation."""


@dataclass(frozen=True)
class Combined:
    """`weights` are before any survived load, which takes weight from the scenarios that would have failed under it."""

    curves: Sequence[Fragility]
    weights: np.ndarray
    load: Load

    @property
    def posterior(self) -> np.ndarray:
        seen = [next((row["p_survived"] for row in map(_system, each.rows.values())), None) for each in self.curves]
        stood = [each.best.stood(self.load) * (own or 1.0) for each, own in zip(self.curves, seen, strict=True)]
        return np.asarray(self.weights * stood / max(self.weights @ stood, 1e-300))

    def parts(self, which: str = "best") -> np.ndarray:
        """(scenarios, `U`)."""
        return np.asarray(self.posterior[:, None] * [getattr(each, which).parts(self.load) for each in self.curves])

    @property
    def pf(self) -> float:
        return float(self.parts().sum())

    @property
    def interval(self) -> tuple[float, float]:
        """As if the errors of all levels and scenarios went the same way."""
        figures = [float(self.parts(which).sum()) for which in ("low", "best", "high")]
        return min(figures), max(figures)

    @property
    def trusted(self) -> bool:
        """Whether importance sampling has settled at the level nearest the design load, in every scenario."""
        design = self.load.at(self.design_u)
        return all((each.nearest(design).get("importance") or {}).get("trusted", True) for each in self.curves)

    @property
    def design_u(self) -> float:
        return float(U[self.parts().sum(0).argmax()])

    def without(self, scenario: int) -> "Combined":
        return replace(self, weights=self.weights * (np.arange(len(self.weights)) != scenario))


def _system(row: dict[str, Any]) -> dict[str, Any]:
    return dict(row.get("system", row))


def _root(function: Callable[[float], float], low: float, high: float) -> float | None:
    return float(brentq(function, low, high, xtol=1e-4 * (high - low))) if function(low) * function(high) < 0 else None


def load_margin(whole: Combined, allowed: float) -> float | None:
    """How much greater every year's load could be; negative if it must be less."""
    reach = whole.load.at(5) - whole.load.at(0)
    return _root(lambda rise: replace(whole, load=whole.load.shifted(rise)).pf - allowed, -reach, reach)


def proof_load(whole: Combined, allowed: float) -> float | None:
    """The least load whose survival would meet the target."""
    load = whole.load
    low = load.at(-3) if load.survived is None else load.survived
    return _root(lambda level: replace(whole, load=replace(load, survived=level)).pf - allowed, low, load.at(6))


def variance_shares(row: dict[str, Any]) -> dict[str, float]:
    """By variable, at one level: of its likeliest mode, or of its failures."""
    if modes := row.get("system") and row["modes"]:
        shares = {name: alpha**2 for name, alpha in modes[0]["alpha"].items()}
        return dict(sorted(shares.items(), key=lambda item: -item[1]))
    return dict(row.get("contributions") or {})


def _about_curve(curve: Fragility, load: Load, key: str) -> Iterator[str]:
    best, rows = curve.best, list(curve.rows.items())
    ends = _deepest(best).levels[[0, -1]]
    years = load.years(ends[0]), load.years(ends[1])
    if rows and hardly_moves(fall := -np.diff(best.beta(ends)).item(), years):
        yield f"as {key} goes from {ends[0]:g} to {ends[1]:g}, beta changes by only {abs(fall):.2f}: {HARDLY_MOVES}"
    for (a, first), (b, second) in itertools.pairwise(rows):
        if first["chance"][1] > 1.05 * second["chance"][2]:
            yield (
                f"the fragility curve is not monotone: pf falls from {first['chance'][0]:.2g} to "
                f"{second['chance'][0]:.2g} as {key} rises from {a:g} to {b:g}. A year is judged by its greatest value "
                "alone, so if lower ones are worse, as for a river's outer slope, the probability is too low "
                "[load-order]"
            )
            break
    if any(not row["chance"][0] for _, row in rows) and curve.high.parts(load).sum() > UNSEEN * best.parts(load).sum():
        yield (
            "the probability may be far too low, since some levels saw no failure. To do: use --sampler importance "
            "[no-failure]"
        )


def _beyond(whole: Combined, key: str) -> Iterator[str]:
    parts, values = whole.parts(), whole.load.values
    for side, sign, end in (("above the last", 1, -1), ("below the first", -1, 0)):
        beyond = [
            part[sign * values > sign * each.best.levels[end]].sum()
            for part, each in zip(parts, whole.curves, strict=True)
        ]
        if sum(beyond) > MOSTLY * parts.sum():
            curve = whole.curves[int(np.argmax(beyond))]
            remedy = (
                "a [[flood.state]]" if curve.rows and key == "flood.level" else "rows" if not curve.rows else "levels"
            )
            yield (
                f"{sum(beyond) / parts.sum():.0%} of the probability comes from beyond the curves, {side} level, "
                f"{curve.best.levels[end]:g}, where beta is extrapolated. To do: add {remedy} there [load-extrapolated]"
            )


def past_the_levels(whole: Combined, allowed: float) -> Iterator[str]:
    """For a slope that passes."""
    ends = (_deepest(each.best) for each in whole.curves if each.rows)
    tops = [each.levels[-1] for each in ends if each.betas[-1] > LIKELY]
    if tops and whole.pf <= allowed < (chance := 1 / whole.load.years(min(tops))):
        yield (
            f"the load passes the highest level that was analysed, {min(tops):g}, with a chance of {chance:.2g} a "
            "year. So the verdict rests on the curve's going on as it does; if the slope then weakens faster, as by "
            "uplift, it may fail its target. To do: add a higher level, such as a [[flood.state]] [load-extrapolated]"
        )


def _deepest(curve: Curve) -> Curve:
    """The one whose shape it has."""
    return _deepest(curve.shape) if curve.shape else curve


def curve_warnings(whole: Combined, names: Sequence[str], key: str) -> list[str]:
    found = [
        f"in {name!r}, {note}" if len(names) > 1 else note
        for name, curve in zip(names, whole.curves, strict=True)
        for note in _about_curve(curve, whole.load, key)
    ]
    return [*found, *_beyond(whole, key)]


def level_warnings(whole: Combined, section: Combined, names: Sequence[str], key: str) -> list[str]:
    """Those of the analyses: each kind once, from the level that is nearest to the design load.

    What a section leaves unused, its slope in 3D has used.
    """
    design, kinds = whole.load.at(whole.design_u), dict[str, str]()
    for own, i in itertools.product((whole, section), np.argsort(-whole.parts().sum(1), kind="stable")):
        for level, row in sorted(own.curves[i].rows.items(), key=lambda pair: abs(pair[0] - design)):
            for note in (note for note in row["warnings"] if own is whole or not note.startswith("not used")):
                if parts_of(note).code in _OF_MODES_ALONE:
                    continue
                everywhere = all(note in each["warnings"] for curve in own.curves for each in curve.rows.values())
                where = f"in {names[i]!r} " * (len(names) > 1) + f"at {key} = {level:g}: "
                kinds.setdefault(kind_of(note), note if everywhere else where + note)
    return list(kinds.values())


def drawn(whole: Combined, count: int = 160) -> dict[str, Any]:
    """Over the loads that matter: the density of the year's worst and of its failures, and each scenario's pf."""
    load, parts = whole.load, whole.parts().sum(0)
    top = max(float(U[parts > 1e-3 * parts.max()].max(initial=3.0)), 3.0)
    low, high = load.at(-2.0), load.at(top)
    values = np.linspace(low, high, count)
    width = np.maximum(np.gradient(load.values), 1e-300)

    def at(figures: np.ndarray) -> list[float]:
        return [float(f"{each:.4g}") for each in np.interp(values, load.values, figures)]

    def of(curve: Curve) -> list[float]:
        return at(curve.pf(load))

    return {
        "values": values.tolist(),
        "density": at(CHANCES / width),
        "failure_density": [at(part / width / max(parts.sum(), 1e-300)) for part in whole.parts()],
        "pf": [of(each.best) for each in whole.curves],
    }
