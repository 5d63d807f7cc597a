"""Where a slice method is known to leave the bracket of limit analysis, and by about how much."""

import contextlib
import math
from collections.abc import Iterator, Sequence

import numpy as np

from lem.reliability.sampling import SliceSampler
from lem.search.critical import critical, is_circular
from lem.search.searcher import Searcher
from lem.slicing.section.profile import SliceModel
from lem.slicing.section.work import SOIL
from lem.slicing.sliced import Sliced
from lem.slicing.table import Slice
from slopebase.errors import AnalysisError, InputError
from slopefield.solving.putting_off import is_put_off
from slopefield.store.rows import Judged
from slopemodel.file.model import Model
from slopemodel.file.search import Search
from slopestats.streams import pilot_noise

MISSED = 1.05
"""Circles that read more than this ratio above free surfaces get a warning."""
OTHER_FACE = 1.02
"""Likewise the face that `search.facing` names, above Bishop's circles on the other; the methods differ by as much."""
WEAK, MUCH = 0.5, 0.3
"""A base is in a weak layer if its strength, for the weight on it, is under this share of the whole surface's. So much
of a surface's length in such a layer gets a warning."""
PILOTS, UNDER_CIRCLES = 32, 1.02
"""In the weakest half of so many realisations, free surfaces may read this ratio under circles with no warning."""


def _has_layers(section: SliceModel) -> bool:
    return len(section.geometry.present) > 1 or any(len(soil.laws) > 1 for soil in section.model.placed.values())


def least_at_means(section: SliceModel, method: str, surface: str) -> tuple[float, Sliced, list[str]]:
    """The least factor, its slide, and the warnings of the search."""
    sliced = Sliced.of((found := critical(section, method, surface)).trial)
    return sliced.factor(found.method, section.properties({})), sliced, found.warnings


def weaker_slides(section: SliceModel, method: str, surface: str, factor: float | None = None) -> Iterator[str]:
    """Those that a search cannot reach. `factor` is its least at mean values."""
    yield from _missed_by_circles(section, method, surface, factor)
    yield from _on_other_face(section, method, surface, factor)


def _on_other_face(section: SliceModel, method: str, surface: str, factor: float | None) -> Iterator[str]:
    """The limits on a slide's size hold there too, and those on its place do not."""
    if not (search := section.model.search).facing or is_put_off("other face"):
        return
    other = "left" if search.facing == "right" else "right"
    sizes = search.model_dump(include={"min_depth", "min_length", "min_area", "forbidden", "circles"})
    with contextlib.suppress(AnalysisError, InputError):
        turned = section.model.model_copy(update={"search": Search(**sizes, facing=other)})
        there = Searcher(SliceModel(turned, section.geometry), "bishop", "circular").at_means.factor
        factor = Searcher(section, method, surface).at_means.factor if factor is None else factor
        if OTHER_FACE * there < factor < math.inf:
            yield (
                f'search.facing = "{search.facing}" leaves out a weaker face: at mean values a slide to the {other} '
                f"has {there:.3f} by Bishop's method, against {factor:.3f}. To do: assess that face too [other-face]"
            )


def _missed_by_circles(section: SliceModel, method: str, surface: str, factor: float | None) -> Iterator[str]:
    """In one soil no other shape is sought, since it gains little."""
    if not ((is_circular(method, surface) or method == "uplift-van") and _has_layers(section)) or is_put_off("free"):
        return
    with contextlib.suppress(AnalysisError):
        factor = Searcher(section, method, surface).at_means.factor if factor is None else factor
        free, sliced, _ = least_at_means(section, "spencer", "noncircular")
        if factor > MISSED * free:
            (first, _), (last, _) = sliced.surface.points[0], sliced.surface.points[-1]
            yield (
                f"circles miss a weaker slide: they give {factor:.3f}, and a non-circular surface from x = {first:.6g} "
                f"to {last:.6g} gives {free:.3f} by Spencer's method. To do: use that method with free surfaces, or "
                f"`bounds` [circles-miss: F {factor / free - 1:.0%} high]"
            )


def in_fixed_soil(section: SliceModel, method: str, surface: str, factors: Sequence[float]) -> Iterator[str]:
    """If the weakest slide at mean values is none of the modes, which have these `factors`, for want of any spread."""
    soils = list(section.model.soil.items())
    exact = {
        index for index in section.geometry.present if not (soils[index][1].random or soils[index][1].laws[0].rigid)
    }
    if not (exact and factors):
        return
    with contextlib.suppress(AnalysisError):
        least, sliced, _ = least_at_means(section, method, surface)
        crossed = set(sliced.rows[:, SOIL].astype(int))
        if crossed <= exact and min(factors) > MISSED * least:
            yield (
                f"the least factor at mean values is {least:.3f}, on a slide in "
                f"{', '.join(soils[index][0] for index in sorted(crossed))}, which has no spread and so adds nothing "
                "to the probability [fixed-soil]"
            )


def along_weak_layer(section: SliceModel, method: str, surface: str, table: Sequence[Slice]) -> Iterator[str]:
    if is_circular(method, surface) or not _has_layers(section):
        return
    length, shear, weight = np.array([(row.base_length, row.shear or 0.0, row.weight) for row in table]).T
    if length @ (shear * weight.sum() < WEAK * shear.sum() * weight) > MUCH * length.sum():
        yield (
            "much of this surface runs along a weak layer. Slices leave out the shear within the mass where it turns "
            "into such a layer, and may read up to a tenth under the true factor. To do: run `bounds`, which brackets "
            "it [weak-layer]"
        )


def in_undrained_fields(
    model: Model, sampler: SliceSampler, method: str, surface: str, rows: Sequence[Judged]
) -> Iterator[str]:
    """`rows` have their weights, if pf is their weighted mean."""
    soils = [list(model.soil.values())[index] for index in sampler.randomness.grids]
    undrained = any(not friction for soil in soils for _, friction in soil.mean_strengths())
    if is_circular(method, surface) or method == "uplift-van" or not undrained:
        return
    noise = np.array([pilot_noise(sampler.randomness.size, i) for i in range(PILOTS)])
    free, circles = (
        each.factors(noise)[0] for each in (sampler, SliceSampler(model, method, "circular", thorough=True))
    )
    weakest = np.argsort(free + circles)[: PILOTS // 2]
    if not (ratio := float(np.median(circles[weakest] / np.maximum(free[weakest], 1e-9)))) > UNDER_CIRCLES:
        return
    failing = [row for row in rows if row.failed]
    still = sum(row.weight for row in failing if (row.fs or 0) * ratio < row.model_factor)
    size = f": pf up to about {sum(row.weight for row in failing) / still:.2g} times too high" if still else ""
    yield (
        "pf reads high: in undrained fields, free surfaces wind through weak spots at no cost in shear between slices. "
        f"In the weakest realisations they read {1 - 1 / ratio:.0%} under circles, whose pf is too low if anything. To "
        f"do: run `rfem`, whose answer lies between the two [winding-surfaces{size}]"
    )
