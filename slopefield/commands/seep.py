"""`seep`: the flow through a section, steady and in time."""

from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
import shapely
from pydantic import Field

from slopebase.errors import InputError
from slopefield.command import Folder, command
from slopefield.declaration import shared
from slopefield.declaration.form import Command, Option, Reopening
from slopefield.result import InSection
from slopefield.solving.sections import by_factor, taken
from slopefield.store.run_directory import stored
from slopeflow import figures
from slopemodel.advice import flow_advice
from slopemodel.file.model import Model
from slopemodel.file.reading import at_moments, at_time
from slopemodel.ground.along import is_along
from slopemodel.ground.geometry import elevation
from slopemodel.section import geometry_of
from slopemodel.water.seepage import flow_in

COMMAND = Command(
    purpose="seepage: the discharge, the exit gradient and the flow net, and the pressures through an event",
    place=25,
    options=[
        *shared.MODEL,
        Option("--times", nargs="+", type=float, metavar="T", help="hours of the event (default six that tell most)"),
        Option(
            "--probe", nargs="+", type=shared.point, metavar="X,Z", help="points at which to give the pressure head"
        ),
        shared.AT,
    ],
    reopening=Reopening(in_section=True),
)


USUAL_TIMES, MOST_ASKED = 6, 1000


@dataclass(frozen=True)
class Probe:
    """The pressure `head` at each of the times; or with no event, in the steady flow."""

    x: float
    z: float
    head: tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class SeepResult(InSection):
    """`discharge` is all that flows in, for each unit of length along the crest; `inflows` has it by boundary.

    `table` is the phreatic line with the ponds. The exits are None where water leaves only by drains. All those are of
    the steady flow, from which any event starts. Over the event, `balance` is the water that the solution has lost, as
    a share of that which entered or else left, and `run_off` the share of the rain that did not soak in.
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
    times: tuple[float, ...] = ()
    probes: tuple[Probe, ...] = ()
    balance: float | None = None
    run_off: float | None = None
    steps: int | None = None


def _through_event(section: Model, times: list[float]) -> tuple[dict[str, Any], np.ndarray]:
    """The result's keys, and the heads by node and time."""
    from slopemodel.water.flows import history_of
    from slopemodel.water.moments import evenly

    history = history_of(section)
    times = times or evenly(section, USUAL_TIMES)
    found = {"times": tuple(times), "balance": history.balance, "steps": len(history.times) - 1}
    found["run_off"] = history.run_off / history.rain if history.rain else None
    return found, np.column_stack(list(map(history.at, times)))


@command
def seep(
    model: Model,
    *,
    times: Annotated[list[float], Field(max_length=MOST_ASKED)] | None = None,
    probe: Annotated[list[tuple[float, float]], Field(max_length=MOST_ASKED)] | None = None,
    at: float | None = None,
    out: Folder = None,
) -> SeepResult:
    """The flow of a model's `[seepage]` and its `[event]`, at mean values; with the head at each `probe`, x and z."""
    if not model.seepage:
        raise InputError(
            "seepage is missing: give each soil a permeability, and the open water as [[seepage.head]] tables with "
            "from, to and level"
        )
    for time in times or ():
        at_time(model, time)
    choosing = at is None and is_along(model)  # only then is the worst moment of any use
    section, place, notes = taken(
        model if choosing else at_moments(model, [0]), at, by_factor("spencer", "noncircular")
    )
    geometry, points = geometry_of(at_moments(section, [0])), np.array(probe or []).reshape(-1, 2)
    for x, z in points:
        if not shapely.dwithin(
            [region for _, region in geometry.regions], shapely.Point(x, z), 1e-3 * geometry.height
        ).any():
            level = f"; the ground there is at z = {elevation(geometry.ground, x):.6g}" * (
                geometry.left <= x <= geometry.right
            )
            raise InputError(f"probe = {x:g},{z:g} lies outside the soil{level}")
    flow = flow_in(geometry)
    gradient = figures.exit_gradient(flow)
    found, heads = dict[str, Any](), flow.nodes.pressure[:, None]
    if model.event:
        found, heads = _through_event(section, times or list(model.event.time))
    heads = flow.triangles.sampling(*points.T) @ heads if probe else heads[:0]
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
        probes=tuple(Probe(x, z, tuple(own)) for (x, z), own in zip(points.tolist(), heads.tolist(), strict=True)),
        **found,
        warnings=(*notes, *flow_advice(section, geometry)),
        at=place,
        model=model,
    )
    asked: dict[str, Any] = {key: own for key, own in {"times": times, "probe": probe}.items() if own}
    return stored(result, out, at=at, **asked)
