"""What every public function shares: checked options, one thread of BLAS, and the workers."""

import functools
import inspect
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any, ParamSpec, TypeVar

import scipy.linalg  # noqa: F401  (its BLAS must be loaded before threads can be limited)
from pydantic import BeforeValidator, ConfigDict, Field, InstanceOf, TypeAdapter, ValidationError
from threadpoolctl import threadpool_limits

from slopebase.errors import InputError
from slopefield import found_surfaces as found
from slopefield.declaration import catalogue
from slopefield.parallel.session import directed
from slopefield.result import Result
from slopemodel.file.reading import at_time

P = ParamSpec("P")
T = TypeVar("T")
_FINITE = ConfigDict(allow_inf_nan=False)
_SECTIONS = "slopefield.solving.volumes"
_NOT_DECIDING = {"out", "csv", "workers"}
"""Ranks may differ in these, which change no answer. Those of rank 0 count."""

Seed = Annotated[int, Field(ge=0)]
Count = Annotated[int, Field(ge=1, le=100_000_000)]
Cov = Annotated[float, Field(ge=0.001, le=1)] | None
Workers = Annotated[int, Field(ge=1, le=4096)] | None
Folder = Path | str | None
Circle = Annotated[tuple[float, float, float] | None, BeforeValidator(found.as_circle)]
TwoCircles = Annotated[tuple[float, float, float, float, float] | None, BeforeValidator(found.as_two_circles)]
Polyline = Annotated[tuple[tuple[float, float], ...] | None, BeforeValidator(found.as_polyline)]
Source = InstanceOf[Result] | Path | str
"""A run directory, or the result of an analysis."""
PlanLine = tuple[tuple[float, float], tuple[float, float]] | None
Nkt = tuple[float, float] | None
Positive = Annotated[float, Field(gt=0)]
Probability = Annotated[float, Field(ge=1e-12, lt=1)]
Beta = Annotated[float, Field(ge=-3, le=7)]


def require_importance(sampler: str, cov: float | None) -> None:
    if cov and sampler != "importance":
        raise InputError(f"cov = {cov:g} applies to sampler = importance only, not to {sampler}")


def _checked(function: Callable[..., Any], solving: bool, /, *args: Any, **options: Any) -> dict[str, Any]:
    """The arguments by name, checked against their annotations.

    Whatever takes a model takes a `time` of its event and a `line` of its terrain, or finds one by `solving`.
    """
    signature = inspect.signature(function)
    time = options.pop("time", None) if "model" in signature.parameters else None
    sectioned = "model" in signature.parameters and "line" not in signature.parameters
    line = options.pop("line", None) if sectioned else None
    arguments = signature.bind(
        *args, **(found.spelt_out(options) if "circle" in signature.parameters else options)
    ).arguments
    for name, value in arguments.items():
        try:
            adapter: TypeAdapter[Any] = TypeAdapter(tuple[signature.parameters[name].annotation], config=_FINITE)  # type: ignore[misc,arg-type]
            (arguments[name],) = adapter.validate_python((value.tolist() if hasattr(value, "tolist") else value,))
        except ValidationError as error:
            wanted = error.errors()[0]["msg"].removeprefix("Input ")
            wanted = "should be a Model, such as slopefield.load gives" if name == "model" else wanted
            raise InputError(f"{name} = {value!r:.80}: {wanted}") from None
    if time is not None:
        if not arguments.get("model"):
            raise InputError(f"time = {time!r:.40} is an hour of a model's event, and no model is given")
        arguments["model"] = at_time(arguments["model"], time)
    model = arguments.get("model")
    if line is not None and not (model and model.terrain):
        raise InputError(f"line = {line!r:.60} is a section of [terrain], and this model has none; leave it out")
    if model and model.terrain and (line is not None or (solving and not _in_3d(function.__name__, arguments))):
        try:
            line = TypeAdapter(PlanLine, config=_FINITE).validate_python(line)
        except ValidationError:
            raise InputError(f"line = {line!r:.60} should be two points, each of east and north") from None
        run = arguments.get("run", "fs") if function.__name__ == "sweep" else function.__name__
        arguments["model"] = import_module(_SECTIONS).section_of(model, line, run in ("fs", "bounds", "seep"))
    return arguments


def _in_3d(name: str, arguments: dict[str, Any]) -> bool:
    """Whether a command takes terrain whole."""
    name = arguments.get("run", "fs") if name == "sweep" else name
    usual = "fe" if name == "limit_state" else None
    return name == "rfem" or (name in ("fs", "limit_state") and arguments.get("method", usual) == "fe")


def options_for(
    run: str, model: Any, given: dict[str, Any], without: tuple[str, ...] = ()
) -> tuple[dict[str, Any], list[str]]:
    """For a command that repeats the analysis `run`: all of its options, checked, and those `given` that it lacks."""
    taken = inspect.signature(catalogue.function(run)).parameters
    options = {name: given.get(name, taken[name].default) for name in taken if name not in ("model", "out", *without)}
    catalogue.function(run).check(model, **options)
    return options, [
        f"not used, since {run} has no such option: {name} [unused-input]" for name in given if name not in taken
    ]


def local(function: Callable[P, T]) -> Callable[P, T]:
    """Check the arguments, then run in this process."""

    @functools.wraps(function)
    def checked(*args: P.args, **options: P.kwargs) -> T:
        with threadpool_limits(1):  # processes fill the cores; this also keeps sums the same everywhere
            return function(**_checked(function, True, *args, **options))  # type: ignore[call-arg]

    return checked


def command(function: Callable[P, T]) -> Callable[P, T]:
    """The same on the first process, with the others at its call. `check` does only the checking."""
    names, here = inspect.signature(function).parameters, local(function)

    @functools.wraps(function)
    def public(*args: P.args, **options: P.kwargs) -> T:
        given = dict(zip(names, args, strict=False)) | options
        deciding = [(name, given[name]) for name in sorted(given.keys() - _NOT_DECIDING)]
        return directed(lambda: here(*args, **options), (function.__name__, deciding))

    public.check = functools.partial(_checked, function, False)  # type: ignore[attr-defined]
    return public
