"""`seep`: the steady flow through a section."""

from dataclasses import dataclass

from slopebase.errors import InputError
from slopefield.command import Folder, command
from slopefield.declaration import shared
from slopefield.declaration.form import Command, Reopening
from slopefield.result import InSection
from slopefield.solving.sections import by_factor, taken
from slopefield.store.run_directory import stored
from slopeflow import figures
from slopemodel.advice import flow_advice
from slopemodel.file.model import Model
from slopemodel.section import geometry_of
from slopemodel.water.seepage import flow_in

COMMAND = Command(
    purpose="steady seepage: the discharge, the free surface, the exit gradient and the flow net",
    place=25,
    options=[*shared.MODEL, shared.AT],
    reopening=Reopening(in_section=True),
)


@dataclass(frozen=True, kw_only=True)
class SeepResult(InSection):
    """`discharge` is all that flows in, for each unit of length along the crest; `inflows` has it by boundary.

    `table` is the phreatic line with the ponds. The exits are None where water leaves only by drains.
    """

    command = "seep"
    discharge: float
    inflows: dict[str, float]
    exit_point: tuple[float, float] | None
    exit_gradient: float | None
    exit_gradient_at: tuple[float, float] | None
    table: tuple[tuple[float, float], ...]
    triangles: int
    iterations: int


@command
def seep(model: Model, *, at: float | None = None, out: Folder = None) -> SeepResult:
    """The flow of a model's `[seepage]`, at mean values."""
    if not model.seepage:
        raise InputError(
            "seepage is missing: give each soil a permeability, and the open water as [[seepage.head]] tables with "
            "from, to and level"
        )
    section, place, notes = taken(model, at, by_factor("spencer", "noncircular"))
    geometry = geometry_of(section)
    flow = flow_in(geometry)
    gradient = figures.exit_gradient(flow)
    assert geometry.water is not None
    result = SeepResult(
        discharge=figures.discharge(flow),
        inflows=figures.inflows(flow),
        exit_point=figures.exit_point(flow),
        exit_gradient=gradient.value if gradient else None,
        exit_gradient_at=gradient.at if gradient else None,
        table=tuple(map(tuple, geometry.water.tolist())),
        triangles=len(flow.triangles.corners),
        iterations=flow.nodes.steps,
        warnings=(*notes, *flow_advice(section, geometry)),
        at=place,
        model=model,
    )
    return stored(result, out, at=at)
