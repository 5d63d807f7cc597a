"""One slope of a network: its factor, its probability and its risk, of slides that are deep enough to matter."""

import math
from dataclasses import dataclass, field
from typing import Any

from scipy.special import ndtr

from lem.reliability.grid import riskiest
from lem.reliability.modes import Certain
from lem.search.searcher import Backstop, is_circular
from lem.slicing.section.profile import SliceModel
from slopebase.grading import parts_of
from slopefield.declaration import catalogue
from slopefield.solving.sections import by_index, taken
from slopefield.solving.slice_checks import least_at_means
from slopemodel.advice import advice, missing_doubts
from slopemodel.file.model import Model
from slopemodel.file.quantity import mean_of
from slopemodel.file.reading import changed
from slopemodel.section import geometry_of
from slopemodel.variability.variables import groups_of
from slopestats.reliability.form import FARTHEST

LEAST_DEPTH, OF_HEIGHT = 1.0, 0.25
"""A slide matters by default if it is this deep, or in a low slope this share of the height."""


@dataclass(frozen=True, kw_only=True)
class RankedSlope:
    """All figures are of slides at least `min_depth` deep, but `fs_shallow`, which is of any.

    `risk` is `consequence` times the greatest first-order probability times `area` of any one slide. `risk_modes` and
    `risk_form` are those of `modes`, times the consequence. It `stands` if F at mean values reaches the model factor.
    `columns` are its own in a sheet. The warnings whose codes its model has `acknowledged` are only here.
    """

    model: str
    title: str
    pf: float
    beta: float
    risk: float
    modes: int
    warnings: tuple[str, ...]
    consequence: float = 1.0
    pf_form: float
    beta_form: float
    risk_form: float
    risk_modes: float
    fs: float
    fs_shallow: float
    stands: bool
    area: float
    min_depth: float
    acknowledged: tuple[str, ...] = ()
    passes: bool | None = None
    columns: dict[str, Any] = field(default_factory=dict)


def _of_least_depth(warning: str) -> bool:
    parts = parts_of(warning)
    return parts.code == "size-limit" and "search.min_depth" in parts.finding


def ranked(name: str, model: Model, min_depth: float | None, options: dict[str, Any]) -> RankedSlope:
    """With a consequence of 1. `options` are those of `modes`."""
    method, surface, title = options["method"], options["surface"], model.title
    if model.terrain:
        from slopefield.solving.volumes import section_of

        model = section_of(model, None)
    own, usual = model.search.min_depth, min(LEAST_DEPTH, OF_HEIGHT * geometry_of(model).height)
    depth = (
        max(own, min_depth) if min_depth is not None else own if "min_depth" in model.search.model_fields_set else usual
    )
    model, _, notes = taken(changed(model, {"search.min_depth": depth}), None, by_index(method, surface, None))
    section, limit = SliceModel(model), mean_of(model.model_factor)
    factor, weakest, remarks = least_at_means(section, method, surface)
    area = weakest.surface.area
    shallow = model.model_copy(update={"search": model.search.model_copy(update={"min_depth": own})})
    try:
        found = catalogue.function("modes")(model, **options)
        system, remarks = vars(found.system), found.warnings
        figures = {key: system[key] for key in ("pf", "beta", "pf_form", "beta_form")}
        figures |= {"modes": len(found.modes), "risk_modes": found.risk, "risk_form": found.risk_form}
        slides = [(mode.pf_form, mode.area) for mode in found.modes]
    except Certain:
        beta = math.copysign(FARTHEST, factor - limit)
        slides = [(pf := float(ndtr(-beta)), area)]
        remarks += [*advice(model, section.geometry, "slices", "variables"), *missing_doubts(model, pf)]
        figures = {"pf": pf, "beta": beta, "pf_form": pf, "beta_form": beta, "modes": 0}
        figures |= dict.fromkeys(("risk_modes", "risk_form"), pf * area)
    on_circles = "bishop" if Backstop.needed_by(method) or method == "uplift-van" else method
    groups = groups_of(model, section.geometry)
    if circle := riskiest(section, groups, on_circles, is_circular(method, surface)):
        slides.append((float(ndtr(-circle.beta)), circle.area))
    chance, area = max(slides, key=math.prod)
    return RankedSlope(
        model=name,
        title=title,
        **figures,
        risk=chance * area,
        area=area,
        fs=factor,
        fs_shallow=min(factor, least_at_means(SliceModel(shallow, section.geometry), method, surface)[0]),
        stands=factor >= limit,
        min_depth=depth,
        acknowledged=model.acknowledge,
        warnings=tuple(note for note in (*notes, *remarks) if depth == own or not _of_least_depth(note)),
    )
