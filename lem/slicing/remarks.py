"""Warnings about how a surface meets the base, the crack and a reinforced face."""

import numpy as np
import shapely

from lem.slicing.section.ground import X, Z
from lem.slicing.section.outer_rows import ACROSS, END_X, END_Z, HEAD_X, HEAD_Z, KIND
from lem.slicing.section.work import BASE_LEFT, LEFT, RIGHT, TOP_LEFT
from lem.slicing.sliced import Sliced
from slopemodel.ground.geometry import elevation

NOTICEABLE = 0.02
"""Water levels in a crack differ if by more than this share of its depth; by judgement."""
MOSTLY = 0.75
"""A sliver has this share of its surface near the heads: the rest may be above the top row; by judgement."""


def remarks(sliced: Sliced) -> list[str]:
    """For any surface, searched or given."""
    return [*_along_base(sliced), *_below_table(sliced)] if sliced.count else []


def _along_base(sliced: Sliced) -> list[str]:
    if not len(x := sliced.stretch_on_base):
        return []
    return [
        f"the circle meets the base and runs along it from x = {x.min():.6g} to {x.max():.6g}, so this is a composite "
        'surface. To do: for true circles only, set search.circles = "whole" [composite-surface]'
    ]


def _below_table(sliced: Sliced) -> list[str]:
    view, (x, bottom, top) = sliced.view, sliced.rows[0, [LEFT, BASE_LEFT, TOP_LEFT]]
    if not view.profile.crack_depth or view.geometry.water is None:
        return []
    table, filled = float(elevation(view.geometry.water, x)), view.profile.crack_water
    if top < table or table - bottom <= (filled + NOTICEABLE) * (top - bottom):  # a pond fills it
        return []
    return [
        f"the crack at x = {view.to_model(np.array([x, top]))[X]:.6g} reaches {table - bottom:.2g} below the water "
        f"table, but is taken as {f'filled to only {filled:g} of its depth' if filled else 'dry'}, which raises the "
        f"factor. To do: crack.water = {(table - bottom) / (top - bottom):.2g} fills it to the table [crack-water]"
    ]


def slivers(sliced: Sliced) -> list[str]:
    """For a searched surface."""
    return [*_between_bars(sliced), *_at_crack(sliced)]


def _between_bars(sliced: Sliced) -> list[str]:
    """Whether it lies within the bars' spacing of their heads, where only a facing holds the soil."""
    supports = sliced.view.profile.supports
    if not sliced.count or len(supports) < 2:
        return []
    bars = supports[supports[:, KIND] != ACROSS]
    if len(heads := np.unique(bars[:, [HEAD_X, HEAD_Z]], axis=0)) < 2:
        return []
    lengths = np.hypot(*(bars[:, [END_X, END_Z]] - bars[:, [HEAD_X, HEAD_Z]]).T)
    apart = np.linalg.norm(heads[:, None] - heads, axis=2) + np.diag(np.full(len(heads), np.inf))
    spacing, line = min(np.median(apart.min(1)), np.median(lengths) / 2), shapely.LineString(sliced.line)
    if line.intersection(shapely.MultiPoint(heads).buffer(spacing)).length < MOSTLY * line.length:
        return []
    return [
        f"this slide is a sliver of the reinforced face, within the bars' spacing, {spacing:.2g}, of their heads, so "
        "its factor is not that of the reinforced soil. To do: give [[nails]] a facing; or if one holds it, set "
        f"search.min_depth = {2 * spacing:.2g} to see the slides through and behind the bars [face-sliver]"
    ]


def _at_crack(sliced: Sliced) -> list[str]:
    """Whether the search has let water out of the crack where that could matter."""
    profile, ground = sliced.view.profile, sliced.view.geometry.ground
    if not (sliced.count and (head := profile.crack_water * profile.crack_depth)):
        return []
    falls = (
        ground[:, Z] - elevation(ground, ground[:, X] + head),
        elevation(ground, ground[:, X] - head) - ground[:, Z],
    )
    narrow = sliced.rows[-1, RIGHT] - sliced.rows[0, LEFT] < head
    if not narrow and np.max(falls) < profile.crack_depth:
        return []
    return [
        f"water {head:.3g} deep in a crack close to the face would topple a sliver or push it off, whatever the "
        "strength. Such a crack is taken to drain until its water is no deeper than the slide is wide"
        + (", as it has on this surface" if narrow else "")
        + " [crack-water]"
    ]
