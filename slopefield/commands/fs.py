"""`fs`: the factor of safety at mean values."""

import json
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from slopebase.errors import AnalysisError, InputError
from slopefield.command import Circle, Folder, Polyline, TwoCircles, command
from slopefield.declaration import shared
from slopefield.declaration.choices import Criterion, FactorMethod, SurfaceKind, Values
from slopefield.declaration.form import Command, Option, Reopening, Sweeping
from slopefield.result import InSection, aside
from slopefield.solving.at_means import Analysis
from slopefield.solving.seismic import shaken
from slopefield.solving.tension import in_tension
from slopefield.solving.worst_moment import Moment, as_asked, at_worst, still_falling
from slopefield.store.run_directory import STATED, stored
from slopemodel.file.model import Model
from slopemodel.file.quantity import mean_of
from slopemodel.file.reading import as_data
from slopemodel.ground.surface import Surface
from slopemodel.section import geometry_of
from slopemodel.supports.support import Force
from slopemodel.variability.variables import groups_of

COMMAND = Command(
    purpose="the factor of safety at mean, characteristic or design values",
    place=20,
    options=[
        *shared.MODEL,
        shared.method(FactorMethod, "spencer"),
        shared.SURFACE,
        *shared.GIVEN,
        shared.AT,
        Option("--place", type=float, metavar="X", help="of the infinite slope (default the worst)"),
        shared.CRITERION,
        Option("--values", choices=Values, help="default mean; design takes the partial factors of [design]"),
        Option("--critical-seismic", action="store_true", help="also find the horizontal coefficient at which F = 1"),
    ],
    headline=lambda result: {"fs": result["fs"]},
    sweeping=Sweeping(place=1),
    reopening=Reopening(mechanism=lambda result: result["method"] == "fe"),
)

if TYPE_CHECKING:
    from lem.slicing.table import Slice
    from rfem.volume.slides import PlanMap, Slide
    from slopefield.solving.elements import MeshFacts
    from slopefield.solving.limits import Held
    from slopefield.solving.values import Parameter
    from slopefield.store.findings import Checks
    from slopefield.store.kept_mesh import Setup


@dataclass(frozen=True, kw_only=True)
class FsResult(InSection):
    """`method` is the one that gave `fs`. `interslice_lambda` is X / (E f), and `interslice_angle` its arctangent.

    At other `values` than the mean, `model` has those. `fs_by_values` and `parameters` set them beside the mean ones,
    and `pf` is the probability that `fosm` gives the model as it was stated. An event's `history` is by Spencer's
    method where `fs` is by elements. `place`, `depth` and `angle` are those of an infinite slope. In true 3D
    there is no `surface`, but a `slide`, and a `map` of the ground's movement.
    """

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
    values: str = "mean"
    required: float | None = None
    passes: bool | None = None
    code: str | None = None
    partial_factors: dict[str, float] | None = None
    fs_by_values: dict[str, float] | None = None
    parameters: "tuple[Parameter, ...]" = ()
    pf: float | None = None
    history: tuple[Moment, ...] = ()
    place: float | None = None
    depth: float | None = None
    angle: float | None = None
    slide: "Slide | None" = None
    map: "PlanMap | None" = None
    setup: "Setup | None" = aside()


def _probability(model: Model, **options: Any) -> tuple[float | None, list[str]]:
    from slopefield.commands.fosm import fosm

    if not groups_of(model, geometry_of(model)):
        return None, []
    try:
        return fosm(model, **options).pf_lognormal, []
    except (AnalysisError, InputError) as error:
        return None, [f"there is no pf beside it: {error} [no-answer]"]


@command
def fs(
    model: Model,
    *,
    method: FactorMethod = "spencer",
    surface: SurfaceKind = "noncircular",
    circle: Circle = None,
    polyline: Polyline = None,
    two_circles: TwoCircles = None,
    criterion: Criterion = "collapse",
    critical_seismic: bool = False,
    values: Values = "mean",
    place: float | None = None,
    at: float | None = None,
    out: Folder = None,
) -> FsResult:
    """The factor of safety: by finite elements, by slices on a given or the critical surface, or as an infinite slope.

    `at` takes the cross-section at that y. Without it, slices take the weakest. At design `values`, the result says
    whether the slope `passes`. In an event it is that of the worst moment.
    """
    if method in ("fe", "infinite") and (circle or polyline or two_circles):
        raise InputError(
            f"method = {method} finds its own mechanism, and takes no circle or polyline; choose a slice method"
        )
    if place is not None and method != "infinite":
        raise InputError(f"place = {place:g} applies to method = infinite only, not to {method}")
    if method != "fe" and criterion != "collapse":
        raise InputError(f"criterion = {criterion} applies to method = fe only, not to {method}")
    if model.terrain and (values != "mean" or critical_seismic):
        raise InputError("values and critical_seismic apply to a section of [terrain]; give --line, or a slice method")
    given, stated, chosen = (circle, polyline, two_circles), model, None
    analysis = Analysis(method, surface, given, criterion, place, at, critical_seismic)
    if values != "mean":
        from slopefield.solving.values import valued

        chosen = valued(at_worst(model, *analysis.slices), values, method, surface, analysis.slices[2], at)
        chosen = replace(chosen, models={name: as_asked(own, stated) for name, own in chosen.models.items()})
        model = chosen.models[values]
    section, y, notes = analysis.taken(model)
    found = analysis.solve(section)
    if model.event:
        found["history"] = analysis.history(as_asked(section, stated))
        notes += still_falling(model, found["history"])
    searched, required = None if any(given) else surface, (chosen and chosen.required) or 1.0
    found["warnings"] = notes + found["warnings"] + in_tension(section, found, method, searched, required)
    if chosen:
        others = {"mean": stated} | chosen.models
        shapes = {"surface": surface, "circle": circle, "polyline": polyline, "two_circles": two_circles}
        pf, notes = _probability(stated, method=analysis.slices[0], at=at, **shapes)
        found["warnings"] += chosen.warnings + notes
        found |= {
            "values": values,
            "required": chosen.required,
            "passes": chosen.required and found["fs"] >= chosen.required,
            "code": stated.design.code if stated.design and chosen.factors else None,
            "partial_factors": chosen.factors and chosen.factors.model_dump(),
            "fs_by_values": {
                name: found["fs"] if own is model else analysis.solve(analysis.taken(own)[0])["fs"]
                for name, own in others.items()
            },
            "parameters": chosen.parameters,
            "pf": pf,
        }
    if critical_seismic:
        found["critical_seismic"], there = analysis.shaking(section)
        if found["critical_seismic"] is None:
            found["warnings"].append(
                f"there is no critical seismic coefficient: with none, F is {there['fs']:.3f} already [does-not-stand]"
            )
        else:
            found["critical_surface"] = there["surface"]
            there["warnings"] += in_tension(shaken(section, found["critical_seismic"]), there, method, searched, 0.0)
            new = (note for note in there["warnings"] if note not in found["warnings"] and "the spread of" not in note)
            found["warnings"] += [f"at the critical seismic coefficient, {note}" for note in new]
    if found["fs"] < (limit := max(mean_of(stated.model_factor), 1)) and values != "design":
        under = f", under the model factor of {limit:g}" * (limit > 1)
        found["warnings"].append(
            f"the factor of safety is {found['fs']:.3f}{under}: at {values} values this slope does not stand "
            "[does-not-stand]"
        )
    found["warnings"] = tuple(found["warnings"])
    result = FsResult(area=found["surface"] and found["surface"].area, model=model, at=y, **found)
    files = {STATED: json.dumps(as_data(stated), indent=1)} if chosen else {}
    if result.setup:
        from slopefield.store import kept_mesh

        files |= {kept_mesh.FILE: getattr(result.setup, "text", None) or kept_mesh.as_text(result.setup)}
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
        **({"place": place} if place is not None else {}),
        **({"moments": result.moments} if result.moments else {}),
        **({"values": values} if chosen else {}),
    )
