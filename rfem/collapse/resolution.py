"""Warnings for what one extruded mesh cannot show of a slope that changes along its crest, or of random boundaries."""

from collections.abc import Iterator

import numpy as np

from rfem.collapse.segments import Part, SegmentLoading
from rfem.mesh.along import misfit, moved_ends
from rfem.mesh.quad_mesh import Mesh
from slopemodel.slope import Slope

WHOLE, SEEN = 0.9, 0.4
"""A cell with this share of one soil is of that soil. A layer is seen if so much of it lies in such cells, as one that
is two cells thick does."""
FEWEST_CELLS = 5
"""A soil that fills fewer cells of a section in all is only beginning there."""
FEWEST_SLICES, MOVED_END = 2, 0.1
"""A feature needs so many slices, and absent soil's ends may move by this share of its length; by judgement."""


def _unseen(slope: Slope, part: Part) -> Iterator[str]:
    """Each cell counts alike, so that the small ones along the slides decide. Random boundaries are moved by one sd."""
    blend = part.loading.blend
    assert blend
    moved = {each.name: np.full((1, 1), each.marginal.sd) for each in slope.boundaries.values()}
    shares = blend.shares(moved)[:, 0]
    for region in part.loading.regions.values():
        own = shares[region.entries]
        if own.sum() > FEWEST_CELLS and own[own > WHOLE].sum() < SEEN * own.sum():
            yield region.name


def resolution_warnings(slope: Slope, mesh: Mesh, loading: SegmentLoading) -> Iterator[str]:
    thin: dict[str, list[float | None]] = {}
    for part in loading.parts:
        for name in _unseen(slope, part):
            thin.setdefault(name, []).append(part.y)
    for name, places in thin.items():
        where = f" at y = {', '.join(f'{y:.3g}' for y in places[:4])}" if mesh.at is not None else ""
        yield (
            f"soil.{name} is too thin for the mesh to see{where}: its boundaries cut through elements, which mix it "
            "with its neighbours. If it is the weaker, F reads high. To do: give a smaller mesh.size, and compare with "
            "slices [smeared-soil]"
        )
    frictional = loading.soils_by_element & [soil.mean_tan_friction > 0 for soil in slope.soils]
    psi = np.where(frictional, [min(soil.tan_flow, soil.mean_tan_friction) for soil in slope.soils], np.nan)
    given = np.where(frictional, [soil.tan_flow for soil in slope.soils], np.inf).min(1)
    if (psi > given[:, None] + 1e-9).any():
        yield (
            "where soils with different dilation angles share an element, the least of them holds for all "
            "[low-dilation]"
        )
    if not (mesh.slices and slope.sections):
        return
    if (shortest := slope.sections.shortest) < FEWEST_SLICES * mesh.along * (1 - 1e-6):
        yield (
            f"the slices along the crest, of {mesh.along:.3g}, are too long for a feature of {shortest:.3g}, which is "
            f"smeared over them so that F may read high. To do: give mesh.along = {shortest / 4:.2g} [smeared-soil]"
        )
    moved = moved_ends(slope.model, mesh.slices)
    if moved and misfit(slope.model, mesh.slices) > MOVED_END * min(end - start for start, end in moved.values()):
        ranges = ", ".join(f"{key} from y = {start:.4g} to {end:.4g}" for key, (start, end) in moved.items())
        yield (
            f"soil is absent in whole slices, so the mesh has {ranges}. To do: choose a mesh.along that divides its "
            "ends [excavation-ends]"
        )
    if mesh.absent and (mesh.absent.cells[:, 1:] != mesh.absent.cells[:, :-1]).any():
        yield (
            "the walls at the ends of an excavation or a berm are taken as propped, with no friction on them: a slide "
            "into the gap along the crest is not looked for [excavation-ends]"
        )
