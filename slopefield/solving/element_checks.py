"""What a finite element factor is checked against: a finer mesh, associated flow, and the slice methods.

All of it is in the section and at mean values.
"""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from lem.search.critical import SURFICIAL, critical
from lem.search.survey import circles_below, survey
from lem.slicing.section.profile import SliceModel
from lem.slicing.sliced import Sliced
from rfem.collapse.exclusion import barred_line
from rfem.fitting import COARSE, Fitting, Solved, solved
from rfem.fitting.trials import error_in_weakest, in_section
from rfem.mesh.quad_mesh import Mesh
from slopebase.errors import AnalysisError
from slopefield.store.findings import Checks, Findings
from slopemodel.file.model import Mesh as MeshKeys
from slopemodel.file.model import Model
from slopemodel.file.search import Search
from slopemodel.ground.along import is_along, section_at
from slopemodel.ground.bottoms import Bottom
from slopemodel.ground.surface import Surface
from slopemodel.section import geometry_of
from slopemodel.slope import Slope

NON_ASSOCIATED = 0.05
"""How far psi < phi may put F below associated flow without a warning; by judgement."""
ABOVE_CIRCLES, ABOVE_FREE, BELOW_FREE = 1.06, 1.14, 0.92
"""What the slice methods can explain, as ratios of the finite element factor to Spencer's. His circles are about an
upper bound; his free surfaces read up to a tenth low in deep clay, and some per cent high where clay is squeezed."""
SURFICIAL_DEPTH, SURFICIAL_COHESION = 0.25, 0.2
"""A surficial slide is shallower than this share of the highest face, and takes less than this of its strength from c.
Both by judgement."""
ROUGH_SURVEY = 7
"""The factor with no limits is sought from one in so many circles. It is prime to their count for each pair of ends."""
MAY_GOVERN, FINER_SURVEY = 1.5, 3
"""Forbidden slides are kept out if they have less than this ratio to the least permitted F, of one in so many circles.
That allows for circles that are not the best of their kind, and for some scatter in random soil."""
COARSE_IN_WEAKEST = 0.02
"""With an sd of a tenth of F, an error of this much in the realisations that fail halves a pf of 0.001."""
END_SLICES = 0.6
"""How many slices' length the two held ends lose together; measured from 3 to 100 slices, on clay and the base case."""
BENEATH = 0.3
"""The `min_depth` that is offered against it, as a share of that face's height; by judgement."""


def _section_alone(model: Model) -> Model:
    """The model without what has no bearing on the section's factor at mean values.

    One that changes along the crest keeps its length, and a mesh says which of its sections is meant.
    """
    idle: dict = {
        "fluctuation": None,
        "measurements": None,
        "measurement_error": {},
        "correlation": (),
    }
    soils = {name: soil.model_copy(update=idle) for name, soil in model.soil.items()}
    rest: dict = {"title": "", "crack": None, "mesh": MeshKeys()} | ({} if is_along(model) else {"extrusion": None})
    if any(layer.bottom_sd for layer in model.layer) and not is_along(model):
        fixed = {"bottom_sd": 0.0, "bottom_fluctuation": None, "boreholes": ()}
        layers = (Bottom(model, i).baked(model.at).model_copy(update=fixed) for i in range(len(model.layer) - 1))
        rest["layer"] = (*layers, model.layer[-1])
    return model.model_copy(update={**rest, "soil": soils})


@dataclass(frozen=True)
class _Keyed:
    """A model that compares by its content."""

    text: str
    model: Model = field(compare=False)


class _BySlices(NamedTuple):
    factor: float
    surface: Surface
    facing: int

    @property
    def line(self) -> np.ndarray:
        """From the upper end."""
        return np.array(self.surface.points)[:: self.facing]


def _by_slices(section: SliceModel, surface: str = "noncircular") -> _BySlices | None:
    try:
        found = critical(section, "spencer", surface)
        sliced = Sliced.of(found.trial)
        return _BySlices(sliced.factor(found.method, section.properties({})), sliced.surface, sliced.view.facing)
    except AnalysisError:
        return None


@functools.lru_cache(maxsize=4)
def _sliced(key: _Keyed) -> tuple[SliceModel, _BySlices | None]:
    section = SliceModel(key.model, geometry_of(key.model))
    return section, _by_slices(section)


@functools.lru_cache(maxsize=4)
def _surveyed(key: _Keyed) -> list[tuple[float, np.ndarray]]:
    return survey(_sliced(key)[0])


@functools.lru_cache(maxsize=4)
def _unlimited(key: _Keyed) -> SliceModel:
    return SliceModel(key.model.model_copy(update={"search": Search()}), _sliced(key)[0].geometry)


@functools.lru_cache(maxsize=4)
def _fitting(key: _Keyed) -> Fitting:
    section, least = _sliced(key)
    first = [(least.factor, least.line)] if least and key.model.search.limits else []
    slope, rivals, search, barred = Slope(key.model, section.geometry), first + _surveyed(key), key.model.search, None
    if rivals and (search.entry or search.exit or search.tangent or search.centres):
        weak = circles_below(_unlimited(key), MAY_GOVERN * min(factor for factor, _ in rivals), FINER_SURVEY)
        barred = barred_line(slope, weak)
    return Fitting(slope, rivals, barred)


def _keyed(model: Model) -> _Keyed:
    return _Keyed(model.model_dump_json(), model)


def fitting_of(model: Model) -> Fitting:
    """The latest are kept, for the analyses that differ only in length, theta or mesh."""
    return _fitting(_keyed(_section_alone(model)))


def critical_line(model: Model) -> tuple[float, np.ndarray] | None:
    found = _sliced(_keyed(_section_alone(model)))[1]
    return (found.factor, found.line) if found else None


def _between(surface: Surface) -> str:
    return f"from x = {surface.points[0][0]:.6g} to {surface.points[-1][0]:.6g}"


def _disagreement(section: SliceModel, free: _BySlices | None, factor: float, on: Solved) -> str | None:
    """`factor` is with associated flow, which is what slices assume."""
    if not (free and on.slide):
        return None
    slices = free
    if BELOW_FREE * free[0] <= factor <= ABOVE_FREE * free[0]:
        slices = _by_slices(section, "circular") or free if factor > ABOVE_CIRCLES * free[0] else free
        if factor <= ABOVE_CIRCLES * slices[0]:
            return None
    extent = on.slide.extent
    return (
        f"finite elements and slices disagree by more than the methods explain: in the section, {factor:.3f} with "
        f"associated flow, on a slide from x = {extent.left:.6g} to {extent.right:.6g}, against {slices[0]:.3f} by "
        f"Spencer's method, {_between(slices[1])}. To do: look at both surfaces with `fs`, and take the lower factor "
        "until it is explained [methods-disagree]"
    )


def _tidy(value: float) -> float:
    return float(f"{value:.2g}")


def section_of(model: Model, mesh: Mesh) -> Model:
    """The one that a mesh was made for."""
    return model if mesh.at is None else section_at(model, mesh.at)


def lines_beneath(model: Model) -> str:
    """The `[search]` lines that pass by a surficial slide in a section, and the factor that slices then give."""
    section, face = _section_alone(model), fitting_of(model).faces[0]
    limits: dict = {"min_depth": _tidy(BENEATH * face.height)}

    def found() -> _BySlices | None:
        return _by_slices(SliceModel(section.model_copy(update={"search": model.search.model_copy(update=limits)})))

    deep = found()
    if deep and not model.search.entry and not face.overlaps(deep[1].points[0][0], deep[1].points[-1][0]):
        top = face.ends[face.ends[:, 1].argmax(), 0]  # a ditch or a lesser bank still governs
        digits = max(1 - math.floor(math.log10(face.height)), 0)
        limits["entry"] = tuple(np.round(top + 2 * face.height * np.array([-1, 1]), digits).tolist())
        deep = found()
    lines = " and ".join(
        f"`{key} = {f'[{value[0]:.10g}, {value[1]:.10g}]' if key == 'entry' else f'{value:g}'}`"
        for key, value in limits.items()
    )
    then = f"; slices then give {deep[0]:.3f}, {_between(deep[1])}" if deep else ""
    return f"to reach the slide beneath, put {lines} under [search]{then}"


def admits_surficial(model: Model) -> bool:
    """Whether `search.min_depth` is too small to keep surficial slides out."""
    return not model.search.min_depth or model.search.min_depth < SURFICIAL * fitting_of(model).faces[0].height


def _surficial(model: Model, own: Solved) -> str | None:
    if not (own.fs and own.slide and admits_surficial(model)):
        return None
    extent, height = own.slide.extent, fitting_of(model).faces[0].height
    if extent.depth > SURFICIAL_DEPTH * height or own.slide.cohesive_share > SURFICIAL_COHESION:
        return None
    return (
        f"a skin slide governs, from x = {extent.left:.6g} to {extent.right:.6g} and about {extent.depth:.2g} deep, in "
        f"soil with little or no cohesion. To do: {lines_beneath(model)} [skin-slide]"
    )


def _along_error(mesh: Mesh, solid: float, section: float | None) -> float:
    """Each held end stiffens part of a slice, and that share of what the ends add is the slices' error."""
    return (
        END_SLICES * max(solid / section - 1, 0.0) / mesh.slices
        if mesh.slices and section and mesh.ends != "smooth"
        else 0.0
    )


def mesh_error(findings: Findings, mesh: Mesh, factor: float) -> tuple[float | None, list[str]]:
    """The relative error that `factor`, the answer at mean values, may have; and a warning if it matters."""
    if findings.error is None:
        return None, [
            "the mesh's error could not be estimated, since a finer mesh of the section gives no factor "
            "[unchecked-mesh]"
        ]
    error = round(findings.error + _along_error(mesh, factor, findings.checks.fs_section), 4)
    if (weakest := findings.weakest_error or 0.0) > max(error, COARSE_IN_WEAKEST):
        note = (
            f"the mesh is coarse where the weakest realisations slide: it reads about {weakest:.0%} high there, so pf "
            "reads too low. To do: refine it, or leave its size out of [mesh] "
            f"[coarse-mesh: F about {weakest:.0%} high]"
        )
        return round(weakest + findings.uncertainty, 4), [note]
    most = round(math.copysign(abs(error) + findings.uncertainty, error + findings.uncertainty), 4)
    if abs(error) <= COARSE:
        return most, []
    remedy = "give a smaller mesh.size" if mesh.focus else "refine it, or leave its size out of [mesh]"
    way, code = ("high", "coarse-mesh") if error > 0 else ("low", "mesh-low")
    return most, [
        f"the mesh is coarse: its factor of safety reads about {abs(error):.0%} {way}. To do: {remedy} [{code}: F "
        f"about {abs(error):.0%} {way}]"
    ]


def _free_factor(model: Model, own: float | None) -> float | None:
    """The section's factor, lowered as far as the limits of `[search]` raise that of slices, but not below theirs."""
    if not (model.search.limits and own and (free := survey(_unlimited(key := _keyed(model)), ROUGH_SURVEY))):
        return None
    if not (limited := min((each[0] for each in (_sliced(key)[1], *_surveyed(key)[:1]) if each), default=0.0)):
        return None
    return min(own, free[0][0] * max(own / limited, 1.0))


def with_weakest(findings: Findings, model: Model, mesh: Mesh) -> Findings:
    """A given mesh may suit the slide at mean values, and not those that fail."""
    if mesh.geometry.elsewhere or is_along(model):  # its mesh is of a frame, which the section's own does not fill
        return findings
    plane, fitting = in_section(Slope(model, mesh.geometry)).model_copy(update={"survived": ()}), fitting_of(model)
    correction = fitting.correction((fitted := fitting.fitted(plane, True)).fs, fitted.fs)
    return replace(findings, weakest_error=error_in_weakest(plane, mesh.section, fitted.mesh, correction))


def is_stable(own: float | None, associated: float | None) -> bool:
    return not (own and associated and own < (1 - NON_ASSOCIATED) * associated)


def dilation_warnings(checks: Checks) -> Iterator[str]:
    own, associated = checks.fs_section, checks.fs_associated
    if own and associated and not is_stable(own, associated):
        yield (
            f"in the section the factor is {own:.3f} with the soils' own dilation angles, and {associated:.3f} with "
            "associated flow, which slice methods assume. Soil whose dilation angle is well under its friction angle "
            "is weaker than slice methods take it to be, most of all on a steep or seeping face, and more so on a "
            'finer mesh. To do: to compare, set dilation_angle = "associated" '
            f"[low-dilation: F {1 - own / associated:.0%} under that of associated flow]"
        )


def check(
    model: Model, mesh: Mesh, associated: Solved | None = None, own: Solved | None = None, correction: float = 1.0
) -> Findings:
    """`associated` and `own` are this mesh's section solved with each flow rule, if those are at hand."""
    alone, model = _section_alone(model), section_of(model, mesh)
    fitting, same = fitting_of(model), Slope(model, mesh.geometry).associated
    associated = associated or (solved(alone, mesh.section) if same else fitting.on(mesh))
    own = own or (associated if same else solved(alone, mesh.section, associated.guesses))
    section, slices = _sliced(_keyed(_section_alone(model)))
    cracked = _sliced(_keyed(_section_alone(model).model_copy(update={"crack": model.crack})))[1]
    factor, with_flow = own.fs and own.fs * correction, (fitting.limit if mesh.focus else None) or associated.fs
    checks = Checks(
        fs_section=factor,
        fs_associated=factor if same else with_flow,
        fs_slices=cracked and cracked.factor,
        stable=is_stable(factor, with_flow),
        fs_free=_free_factor(_section_alone(model), factor),
    )
    error = correction * associated.fs / fitting.limit - 1 if associated.fs and fitting.limit else None
    notes = [_surficial(model, own)]
    if checks.fs_associated:
        notes.append(_disagreement(section, slices, checks.fs_associated, associated))
    return Findings(error, checks, tuple(filter(None, notes)), fitting.uncertainty)
