"""`fs`: the factor of safety at mean values."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from slopebase.errors import InputError
from slopefield.command import Circle, Folder, Polyline, TwoCircles, command
from slopefield.declaration import shared
from slopefield.declaration.choices import AnyMethod, Criterion, SurfaceKind
from slopefield.declaration.form import Command, Option, Reopening, Sweeping
from slopefield.result import InSection, aside
from slopefield.solving import seismic
from slopefield.solving.factor import by_elements, by_slices
from slopefield.solving.sections import Measure, by_factor, taken
from slopefield.store.run_directory import stored
from slopemodel.file.model import Model
from slopemodel.ground.surface import Surface
from slopemodel.supports.support import Force

COMMAND = Command(
    purpose="the factor of safety at mean values",
    place=20,
    options=[
        *shared.MODEL,
        shared.method(AnyMethod, "spencer"),
        shared.SURFACE,
        *shared.GIVEN,
        shared.AT,
        shared.CRITERION,
        Option("--critical-seismic", action="store_true", help="also find the horizontal coefficient at which F = 1"),
    ],
    headline=lambda result: {"fs": result["fs"]},
    sweeping=Sweeping(place=1),
    reopening=Reopening(mechanism=lambda result: result["method"] == "fe"),
)


SLICES_TOLERANCE, ELEMENTS_TOLERANCE = 2e-4, 4e-3
"""How near F must come to 1 at the critical seismic coefficient: about the scatter of each method."""

if TYPE_CHECKING:
    from lem.slicing.table import Slice
    from slopefield.solving.elements import MeshFacts
    from slopefield.solving.limits import Held
    from slopefield.store.findings import Checks
    from slopefield.store.kept_mesh import Setup


@dataclass(frozen=True, kw_only=True)
class FsResult(InSection):
    """`method` is the one that gave `fs`. `interslice_lambda` is X / (E f), and `interslice_angle` its arctangent."""

    command = "fs"
    fs: float
    method: str
    surface: Surface | None
    area: float | None
    interslice_angle: float | None = None
    interslice_lambda: float | None = None
    interslice_tension: bool | None = None
    slices: "tuple[Slice, ...]" = ()
    mesh: "MeshFacts | None" = None
    status: str | None = None
    iterations: int | None = None
    checks: "Checks | None" = None
    held: "Held | None" = None
    supports: tuple[Force, ...] = ()
    critical_seismic: float | None = None
    critical_surface: Surface | None = None
    """The slide at that coefficient."""
    setup: "Setup | None" = aside()


@command
def fs(
    model: Model,
    *,
    method: AnyMethod = "spencer",
    surface: SurfaceKind = "noncircular",
    circle: Circle = None,
    polyline: Polyline = None,
    two_circles: TwoCircles = None,
    criterion: Criterion = "collapse",
    critical_seismic: bool = False,
    at: float | None = None,
    out: Folder = None,
) -> FsResult:
    """The factor of safety at mean values: by finite elements, or by slices on a given or the critical surface.

    `at` takes the cross-section at that y. Without it, slices take the weakest.
    """
    if method == "fe" and (circle or polyline or two_circles):
        raise InputError("method = fe finds its own mechanism, and takes no circle or polyline; choose a slice method")
    if method != "fe" and criterion != "collapse":
        raise InputError(f"criterion = {criterion} applies to method = fe only, not to {method}")
    given = circle, polyline, two_circles

    def solve(own: Model) -> dict[str, Any]:
        return by_elements(own, criterion) if method == "fe" else by_slices(own, method, surface, *given)

    def shaking(own: Model) -> tuple[float | None, dict[str, Any]]:
        return seismic.critical_seismic(own, solve, ELEMENTS_TOLERANCE if method == "fe" else SLICES_TOLERANCE)

    section, place, notes = model, at, list[str]()
    if method != "fe" or at is not None:
        by_coefficient = Measure("critical seismic coefficient", lambda own: shaking(own)[0] or 0.0)
        section, place, notes = taken(
            model, at, by_coefficient if critical_seismic else by_factor(method, surface, *given)
        )
    found = solve(section)
    found["warnings"] = notes + found["warnings"]
    if critical_seismic:
        found["critical_seismic"], there = shaking(section)
        if found["critical_seismic"] is None:
            found["warnings"].append(
                f"there is no critical seismic coefficient: with none, F is {there['fs']:.3f} already"
            )
        else:
            found["critical_surface"] = there["surface"]
            new = (note for note in there["warnings"] if note not in found["warnings"] and "the spread of" not in note)
            found["warnings"] += [f"at the critical seismic coefficient, {note}" for note in new]
    if found["fs"] < 1:
        found["warnings"].append(f"the factor of safety is {found['fs']:.3f}: at mean values this slope does not stand")
    found["warnings"] = tuple(found["warnings"])
    result = FsResult(area=found["surface"].area, model=model, at=place, **found)
    files = {}
    if result.setup:
        from slopefield.store import kept_mesh

        files = {kept_mesh.FILE: kept_mesh.as_text(result.setup)}
    options = {"circle": circle, "polyline": polyline} | ({"two_circles": two_circles} if two_circles else {})
    return stored(
        result,
        out,
        files,
        method=method,
        surface=surface,
        **options,
        criterion=criterion,
        at=at,
        critical_seismic=critical_seismic or None,
    )
