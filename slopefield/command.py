"""What every public function shares: checked options, one thread of BLAS, and the workers."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, ParamSpec, TypeVar

import scipy.linalg  # noqa: F401  (its BLAS must be loaded before threads can be limited)
from pydantic import ConfigDict, Field, TypeAdapter, ValidationError
from threadpoolctl import threadpool_limits

from slopebase.errors import InputError
from slopefield.parallel.session import directed
from slopestats.sampling.subset import CHAIN

P = ParamSpec("P")
T = TypeVar("T")
_FINITE = ConfigDict(allow_inf_nan=False)
_NOT_DECIDING = {"out", "csv", "workers"}
"""Ranks may differ in these, which change no answer. Those of rank 0 count."""

Seed = Annotated[int, Field(ge=0)]
Count = Annotated[int, Field(ge=1, le=100_000_000)]
Workers = Annotated[int, Field(ge=1, le=4096)] | None
Folder = Path | str | None
Circle = tuple[float, float, float] | None
TwoCircles = tuple[float, float, float, float, float] | None
Polyline = tuple[tuple[float, float], ...] | None
PlanLine = tuple[tuple[float, float], tuple[float, float]] | None
Nkt = tuple[float, float] | None
Positive = Annotated[float, Field(gt=0)]

LEAST_CHAINS = 5
"""In a level of subset simulation; by judgement, the fewest whose spread says anything."""


def require_chains(n: int) -> None:
    if n < LEAST_CHAINS * CHAIN or n % CHAIN:
        raise InputError(f"n = {n}: subset simulation needs a multiple of {CHAIN}, at least {LEAST_CHAINS * CHAIN}")


def command(function: Callable[P, T]) -> Callable[P, T]:
    """Check the arguments against their annotations, then run on the first process. `check` does only the first."""
    signature = inspect.signature(function)

    def check(*args: Any, **options: Any) -> dict[str, Any]:
        arguments = signature.bind(*args, **options).arguments
        for name, value in arguments.items():
            try:
                adapter: TypeAdapter[Any] = TypeAdapter(tuple[signature.parameters[name].annotation], config=_FINITE)  # type: ignore[misc,arg-type]
                (arguments[name],) = adapter.validate_python((value.tolist() if hasattr(value, "tolist") else value,))
            except ValidationError as error:
                wanted = error.errors()[0]["msg"].removeprefix("Input ")
                wanted = "should be a Model, such as slopefield.load gives" if name == "model" else wanted
                raise InputError(f"{name} = {value!r:.80}: {wanted}") from None
        return arguments

    def call(arguments: dict[str, Any]) -> T:
        with threadpool_limits(1):  # processes fill the cores; this also keeps sums the same everywhere
            return function(**arguments)  # type: ignore[call-arg]

    @functools.wraps(function)
    def public(*args: P.args, **options: P.kwargs) -> T:
        given = dict(zip(signature.parameters, args, strict=False)) | options
        deciding = [(name, given[name]) for name in sorted(given.keys() - _NOT_DECIDING)]
        return directed(lambda: call(check(*args, **options)), (function.__name__, deciding))

    public.check = check  # type: ignore[attr-defined]
    return public
