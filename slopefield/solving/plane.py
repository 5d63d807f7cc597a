"""The plane-strain analysis on which `vanmarcke`, `calibrate` and `compare` build."""

from dataclasses import dataclass

from semianalytic.face import face_height
from semianalytic.strength import ArcStrength, strength_on
from slopebase.errors import InputError
from slopefield.declaration.choices import Criterion
from slopefield.solving.factor import by_elements, by_slices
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


def cross_section(model: Model) -> Model:
    """Of a model whose sections are all the same."""
    return plain_sections(model)[0].model_copy(update={"extrusion": None})


def plane_of(
    model: Model,
    method: str = "fe",
    surface: str = "noncircular",
    criterion: Criterion = "collapse",
    typed: dict[str, float] | None = None,
) -> Plane:
    """`typed` values of fs, area or arc_length take the place of the computed ones."""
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
    if random := [f"{each.owner}.bottom_sd" for each in boundaries_of(model).values()]:
        raise InputError(f"{', '.join(random)}: this method does not take random boundaries; use `rfem` or `sample`")
    turned = [f"soil.{name}.anisotropy" for name, soil in model.placed.items() if soil.anisotropy]
    if beyond := [*(each.name for each in supports_of(model)), *turned]:
        raise InputError(
            f"{', '.join(beyond)}: this method knows only the soil's own strength, the same every way; use `sample`"
        )
    geometry = geometry_of(flat := cross_section(model))
    require_random(groups_of(model, geometry))
    found = by_elements(flat, criterion) if method == "fe" else by_slices(flat, method, surface)
    kind: Method = criterion if method == "fe" else "slices"
    about_means = advice(flat, geometry, kind, "means")
    notes = advice(model, geometry, kind, "variables", solid=True) + [
        n for n in found["warnings"] if n not in about_means
    ]
    slip = found["surface"]
    values = {"fs": found["fs"], "area": slip.area, "arc_length": slip.arc_length} | (typed or {})
    values["height"] = face_height(geometry.ground, slip)
    return Plane(geometry, surface=slip, strength=strength_on(model, geometry, slip), warnings=tuple(notes), **values)
