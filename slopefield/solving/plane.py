"""The plane-strain analysis on which `vanmarcke`, `calibrate` and `compare` build."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from semianalytic.face import face_height
from semianalytic.strength import ArcStrength, strength_on
from slopebase.errors import AnalysisError, InputError
from slopefield.declaration.choices import Criterion
from slopefield.solving.factor import by_elements, by_slices
from slopefield.solving.tension import in_tension
from slopefield.solving.worst_moment import at_worst_moment, when
from slopemodel.advice import Method, advice
from slopemodel.file.model import Model
from slopemodel.ground.along import plain_sections, varies_along
from slopemodel.ground.geometry import Geometry
from slopemodel.ground.surface import Surface
from slopemodel.section import geometry_of
from slopemodel.supports.support import supports_of
from slopemodel.variability.variables import boundaries_of, groups_of, require_random


@dataclass(frozen=True, eq=False)
class Plane:
    """The plane-strain analysis at mean values."""

    geometry: Geometry
    fs: float
    area: float
    arc_length: float
    height: float
    """Of the face that slides."""
    surface: Surface
    strength: ArcStrength
    warnings: tuple[str, ...]
    rivals: tuple["Plane", ...] = ()
    """The same for each slide that is critical without the water, the loads or the earthquake."""
    when: dict[str, Any] = field(default_factory=dict)
    """The result's keys for its moment of an event."""


def cross_section(model: Model) -> Model:
    """Of a model whose sections are all the same."""
    return plain_sections(model)[0].model_copy(update={"extrusion": None})


def _rivals(
    flat: Model, method: str, surface: str, criterion: Criterion, least: float
) -> Iterator[tuple[Surface, float, str]]:
    """Elements cannot be held to one surface, so their factor without a harm falls in the ratio that slices give."""
    from lem.reliability.rivals import without_harms
    from lem.slicing.section.profile import SliceModel

    for rival in without_harms(SliceModel(flat), "spencer" if method == "fe" else method, surface):
        slip, factor = rival.sliced.surface, rival.factor
        if method == "fe" and factor:
            try:
                found = by_elements(rival.model, criterion)
            except AnalysisError:
                continue
            slip, factor = found["surface"], found["fs"] * rival.factor / rival.there
        yield slip, max(factor, least), rival.remark(least)


def plane_of(
    model: Model,
    method: str = "fe",
    surface: str = "noncircular",
    criterion: Criterion = "collapse",
    typed: dict[str, float] | None = None,
    rivals: bool = False,
) -> Plane:
    """`typed` values of fs, area or arc_length take the place of the computed ones, and leave no `rivals`."""
    if not model.extrusion:
        raise InputError("this method is 3D and needs the slope's length: add [extrusion] with length = ...")
    if model.drawdown:
        raise InputError("drawdown.table: this method does not take a rapid drawdown; use `fosm`, `modes` or `sample`")
    if varies_along(model):
        keys = [f"{key}.along" for key, part in model.locals.items() if part.along] + ["station"] * bool(model.station)
        raise InputError(
            f"{', '.join(keys) or 'layer.boreholes'}: this slope changes along its crest, and this method knows only "
            "one section repeated; use `rfem`"
        )
    if model.extrusion.path:
        raise InputError("extrusion.path: this method knows only a straight crest; give a length, or use `rfem`")
    if random := [f"{each.owner}.bottom_sd" for each in boundaries_of(model).values()]:
        raise InputError(f"{', '.join(random)}: this method does not take random boundaries; use `rfem` or `sample`")
    turned = [f"soil.{name}.anisotropy" for name, soil in model.placed.items() if soil.anisotropy]
    if beyond := [*(each.name for each in supports_of(model)), *turned]:
        raise InputError(
            f"{', '.join(beyond)}: this method knows only the soil's own strength, the same every way; use `sample`"
        )
    model = at_worst_moment(model)
    geometry = geometry_of(flat := cross_section(model))
    require_random(groups_of(model, geometry))
    found = by_elements(flat, criterion) if method == "fe" else by_slices(flat, method, surface)
    found["warnings"] += in_tension(flat, found, method, surface)
    kind: Method = criterion if method == "fe" else "slices"
    about_means = advice(flat, geometry, kind, "means")
    notes = advice(model, geometry, kind, "variables", solid=True) + [
        n for n in found["warnings"] if n not in about_means
    ]

    def on(slip: Surface, factor: float, *remarks: str) -> Plane:
        values = {"fs": factor, "area": slip.area, "arc_length": slip.arc_length} | (typed or {})
        values["height"], strength = face_height(geometry.ground, slip), strength_on(model, geometry, slip)
        return Plane(
            geometry,
            surface=slip,
            strength=strength,
            warnings=(*remarks, *notes),
            rivals=(),
            when=when(model),
            **values,
        )

    others = _rivals(flat, method, surface, criterion, found["fs"]) if rivals and not typed else ()
    return replace(on(found["surface"], found["fs"]), rivals=tuple(on(*each) for each in others))
