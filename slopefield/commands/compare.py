"""`compare`: every method that applies to a model, side by side."""

import dataclasses
import functools
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, get_args

from slopebase.errors import AnalysisError, Halted, InputError
from slopefield.command import Count, Folder, Seed, Workers, command
from slopefield.commands.bounds import bounds
from slopefield.commands.fosm import fosm
from slopefield.commands.modes import modes
from slopefield.commands.rfem import rfem
from slopefield.commands.sample import sample
from slopefield.commands.vanmarcke import estimate
from slopefield.declaration import catalogue, shared
from slopefield.declaration.choices import SliceMethod, SurfaceKind, Variant
from slopefield.declaration.form import Command
from slopefield.result import InSection, Result, by_source
from slopefield.solving.plane import cross_section, plane_of
from slopefield.solving.sections import by_index, taken
from slopefield.solving.worst_moment import when
from slopefield.store.progress import finished, progress_in
from slopefield.store.run_directory import run_directory
from slopemodel.file.model import Model
from slopemodel.section import geometry_of
from slopemodel.variability.variables import groups_of, require_random

COMMAND = Command(
    purpose="every method that applies, side by side",
    place=100,
    options=[
        *shared.MODEL,
        shared.count("realisations (default 200)"),
        *shared.SLICES,
        shared.AT,
        shared.SEED,
        shared.WORKERS,
    ],
)


FEWEST_COUNTED = 3
"""With fewer failures the interval of counting spans a factor of 30 or more."""
FEWEST_SHIFTED = 400
"""Importance samples enough for an interval of about a third either way."""


@dataclass(frozen=True, kw_only=True)
class MethodRow:
    """`difference` is the mean factor's from that of RFEM, in 3D if the model is, as a fraction.

    `spatial_variability` is "fields", "averaged" (over a surface that does not seek weak zones) or "ignored".
    `sampler` is the one that gave a simulation's `pf`.
    """

    name: str
    dimensions: int
    spatial_variability: str
    fs_mean: float | None
    fs_sd: float | None
    pf: float
    pf_interval: tuple[float, float] | None
    seconds: float
    difference: float | None = None
    sampler: str | None = None


@dataclass(frozen=True)
class BoundsRow:
    """Of the section at mean values. It has no probability, and so stands apart from the other rows."""

    lower: float
    upper: float
    rigorous: bool
    seconds: float


@dataclass(frozen=True)
class LeftOut:
    name: str
    reason: str


@dataclass(frozen=True, kw_only=True)
class CompareResult(InSection):
    command = "compare"
    methods: tuple[MethodRow, ...]
    left_out: tuple[LeftOut, ...]
    bounds: BoundsRow | None = None
    reference: str | None
    n: int


@command
def compare(
    model: Model,
    *,
    n: Count = 200,
    method: SliceMethod = "spencer",
    surface: SurfaceKind = "noncircular",
    seed: Seed = 1,
    workers: Workers = None,
    at: float | None = None,
    out: Folder = None,
) -> CompareResult:
    """Run each method with its defaults, and the simulations with `n` realisations. Those in `out` resume."""
    require_random(groups := groups_of(model, geometry_of(model)))
    fields = any(group.covariance for group in groups)
    section, place, about_place = taken(model, at, by_index(method, surface))
    slices: dict[str, Any] = {"method": method, "surface": surface, "at": place}
    sampling: dict[str, Any] = {"seed": seed, "workers": workers}
    done: dict[str, Any] = {}
    plane = functools.cache(lambda: plane_of(model, rivals=True))

    def simulated(name: str, run: Callable[..., Any]) -> Any:
        """Counting gives the factor's mean and sd. Where it sees next to nothing, importance sampling gives pf."""
        counted = run(name, sampler="mc", n=n)
        if counted.failures >= FEWEST_COUNTED:
            return counted
        try:
            rare = run(f"{name}-importance", sampler="importance", n=max(n, FEWEST_SHIFTED))
        except Halted:
            raise
        except (AnalysisError, InputError):
            return counted
        keys = ("pf", "pf_interval", "beta", "sampler") if rare.pf else ()
        notes = tuple(dict.fromkeys(counted.warnings + rare.warnings))
        return dataclasses.replace(counted, **{key: getattr(rare, key) for key in keys}, warnings=notes)

    def by_slices(name: str, **options: Any) -> Result:
        return sample(model, **sampling, **slices, **options, out=progress_in(directory).within(f"{name}-{n}"))

    def by_elements(name: str, **options: Any) -> Result:
        if (solid := name.startswith("rfem-3d")) and not model.extrusion:
            raise InputError("the model has no [extrusion], so it is 2D")
        own = model if solid or place is not None else cross_section(model)
        return rfem(own, **sampling, **options, at=None if solid else place, out=directory.within(name))

    def closed_form(variant: str) -> Result:
        length = done["rfem-3d"].length_mean if variant == "mvm-1" and "rfem-3d" in done else None
        return estimate(model, plane(), variant, length=length)

    def bracketed() -> Result:
        found = bounds(model, at=place)
        return dataclasses.replace(found, warnings=tuple(note for note in found.warnings if "not used" not in note))

    plan: list[tuple[str, int, str, Callable[[], Any]]] = [
        ("fosm", 2, "averaged", lambda: fosm(model, **slices)),
        ("modes", 2, "fields", lambda: modes(model, seed=seed, **slices)),
        ("sample", 2, "fields", lambda: simulated("sample", by_slices)),
        ("rfem-2d", 2, "fields", lambda: simulated("rfem-2d", by_elements)),
        ("rfem-3d", 3, "fields", lambda: simulated("rfem-3d", by_elements)),
        *((name, 3, "averaged", functools.partial(closed_form, name)) for name in get_args(Variant)),
        ("bounds", 2, "ignored", bracketed),
    ]
    with run_directory(out, "compare", model, seed=seed, **slices | {"at": at}) as directory:
        rows, left_out, bracket = [], [], None
        for name, dimensions, spatial, run in plan:
            started = time.perf_counter()
            try:
                done[name] = run()
            except Halted:
                raise
            except (InputError, AnalysisError) as error:
                left_out.append(LeftOut(name, str(error)))
                continue
            seconds = round(time.perf_counter() - started, 3)
            if name == "bounds":
                bracket = BoundsRow(done[name].lower, done[name].upper, done[name].rigorous, seconds)
                continue
            figures = catalogue.declaration(done[name].command).headline(done[name].to_dict())
            interval = figures.get("pf_interval")
            rows.append(
                MethodRow(
                    name=name,
                    dimensions=dimensions,
                    spatial_variability=spatial if fields else "ignored",
                    fs_mean=figures.get("fs"),
                    fs_sd=figures.get("fs_sd"),
                    pf=figures["pf"],
                    pf_interval=interval and tuple(interval),
                    seconds=seconds,
                    sampler=getattr(done[name], "sampler", None),
                )
            )
        if not rows:
            raise AnalysisError(f"no method gave an answer: {left_out[0].reason}")
        reference = next((name for name in ("rfem-3d", "rfem-2d") if name in done), None)
        if reference and (mean := done[reference].fs_mean):
            rows = [dataclasses.replace(row, difference=row.fs_mean and row.fs_mean / mean - 1) for row in rows]
        sources = by_source((name, result.warnings) for name, result in done.items())
        notes = (*about_place[:1], *(f"{', '.join(names)}: {note}" for note, names in sources.items()))
        return finished(
            directory,
            CompareResult(
                methods=tuple(rows),
                left_out=tuple(left_out),
                bounds=bracket,
                reference=reference,
                n=n,
                warnings=notes,
                model=model,
                at=place,
                **when(section),
            ),
        )
