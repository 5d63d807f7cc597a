"""The critical surface at mean values, which needs no starting surface and no limits."""

from dataclasses import dataclass

import numpy as np
import shapely

from lem.search.searcher import Backstop, Found, Searcher, is_circular
from lem.slicing.remarks import remarks, slivers
from lem.slicing.section.ground import ALONG, ENDS, Z
from lem.slicing.section.profile import SliceModel
from lem.slicing.section.work import AXIS_X, AXIS_Z, DEPTH, SECOND_X, SECOND_Z
from lem.slicing.sliced import Sliced
from lem.slicing.surfaces.limits import size_of
from lem.slicing.surfaces.shapes import Family
from lem.slicing.surfaces.trial import Trial
from slopebase.errors import AnalysisError

__all__ = ["Critical", "critical", "critical_by", "is_circular", "limits_reached", "shut_out_by_crack"]

ON_LIMIT = 2e-3
"""An end within this share of the span from a limit sits on it: the size of a search's last steps."""
ON_LEAST_SIZE = 1.01
"""Likewise a depth, length or area within this ratio of the least that is allowed; by judgement."""
CRACK_HELPS = 1.02
"""A crack that raises the least factor by more than this ratio gets a warning; searches scatter by about as much."""
SURFICIAL = 0.05
"""A slide less deep than this many heights is surficial; by judgement."""


@dataclass(frozen=True)
class Critical:
    """`method` is the one asked for, or Bishop's where that stands in."""

    trial: Trial
    method: str
    warnings: list[str]


def critical(section: SliceModel, method: str, surface: str) -> Critical:
    """The surface with the least factor at mean values."""
    by_bishop = Searcher(section, "bishop", "circular") if Backstop.needed_by(method) else None
    return critical_by(Searcher(section, method, surface), by_bishop)


def critical_by(searcher: Searcher, by_bishop: Searcher | None) -> Critical:
    """The same, from searchers that are at hand. `by_bishop` is for a method that needs a backstop."""
    method, notes = searcher.method, []
    factor, trial = searcher.at_means
    lower, circle = Backstop(method, by_bishop).at_means if by_bishop else Found()
    if lower < factor:
        own = f"; on the surfaces where it has one, its least factor is {factor:.3f}" if trial else ""
        notes.append(
            f"this is Bishop's factor, since {method} has no admissible solution on the critical circle{own} "
            "[bishop-instead]"
        )
        trial, method = circle, "bishop"
    if trial is None:
        raise AnalysisError(
            "no admissible slip surface was found: either nothing drives this slope, so that it cannot fail, "
            "or [search] and [crack] leave no room for one"
        )
    return Critical(trial, method, notes + limits_reached(trial))


def shut_out_by_crack(section: SliceModel, method: str, surface: str) -> list[str]:
    """Every surface begins at the crack's foot, so a deep crack rules out slides that may be weaker."""
    if not (crack := section.model.crack) or not crack.depth:
        return []
    whole = SliceModel(section.model.model_copy(update={"crack": None}), section.geometry)
    cracked, uncracked = (Searcher(each, method, surface).at_means.factor for each in (section, whole))
    if cracked <= CRACK_HELPS * uncracked:
        return []
    return [
        f"crack.depth = {crack.depth:g} raises the least factor from {uncracked:.3f} to {cracked:.3f}, since every "
        "surface must begin at its foot and shallower slides are left out. A crack adds no strength. To do: make it "
        f"shallower [deep-crack: F {cracked / uncracked - 1:.0%} high]"
    ]


def _centres_of(trial: Trial, sliced: Sliced) -> shapely.MultiPoint:
    """Those that `search.centres` applies to."""
    facts, two = sliced.work.facts, bool(trial.view.profile.second_centres)
    if two:
        return shapely.MultiPoint(
            [facts[[AXIS_X, AXIS_Z]], facts[[SECOND_X, SECOND_Z]]] * (trial.family is Family.TWO_CIRCLES)
        )
    return shapely.MultiPoint([facts[[AXIS_X, AXIS_Z]]] * trial.family.circular)


def _nears(pieces: np.ndarray, shape: shapely.Geometry, distance: float) -> bool:
    return bool(shapely.dwithin(shapely.linestrings(pieces.reshape(-1, 2, 2)), shape, distance).any())


def limits_reached(trial: Trial) -> list[str]:
    """Warnings for a minimum that a limit, and not the soil, has put where it is; then those on base and crack."""
    profile, sliced = trial.view.profile, Sliced.of(trial)
    notes, depth = [], sliced.work.facts[DEPTH]
    near = ON_LIMIT * trial.span
    for name, end, limits in zip(("entry", "exit"), trial.numbers[ENDS], profile.ends, strict=True):
        at_edge = min(end, profile.ground[-1, ALONG] - end) < near
        side = 0 if end < near else -1
        if at_edge and profile.ground[side, Z] > trial.view.geometry.base[side, Z] + near:
            notes.append(
                f"the surface's {name} is at the edge of the model, and a lower factor may lie beyond [model-edge]"
            )
        elif not at_edge and np.abs(limits - end).min() < near:
            key = name if getattr(trial.view.search, name) else "centres"
            notes.append(f"the surface sits on the limit search.{key}; a lower factor may lie beyond it [search-limit]")
    if sliced.count and np.abs(profile.tangent - sliced.line[:, Z].min()).min() < near:
        notes.append("the surface sits on the limit search.tangent; a lower factor may lie beyond it [search-limit]")
    if depth < SURFICIAL * profile.height:
        notes.append(
            f"this is a skin slide, {depth:.2g} deep. To do: set search.min_depth to see only deeper ones [skin-slide]"
        )
    if depth < ON_LEAST_SIZE * profile.min_depth:
        notes.append(
            "the surface sits on the limit search.min_depth; shallower slides have a lower factor [size-limit]"
        )
    for name, size in zip(("min_length", "min_area"), size_of(sliced.work, sliced.count), strict=True):
        if size < ON_LEAST_SIZE * getattr(profile, name):
            notes.append(
                f"the surface sits on the limit search.{name}; smaller slides have a lower factor [size-limit]"
            )
    if _nears(profile.centres, _centres_of(trial, sliced), near):
        notes.append("the surface sits on the limit search.centres; a lower factor may lie beyond it [search-limit]")
    if sliced.count and _nears(profile.forbidden, shapely.LineString(sliced.line), near):
        notes.append(
            "the surface touches a line of search.forbidden; one that crosses it may have a lower factor [search-limit]"
        )
    return notes + remarks(sliced) + slivers(sliced)
