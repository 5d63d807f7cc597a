"""What every public function shares: checked options, one thread of BLAS, and the workers."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Literal, ParamSpec, TypeVar

from pydantic import ConfigDict, Field, ValidationError, validate_call
from threadpoolctl import threadpool_limits

from slopefield.parallel.session import directed
from slopemodel.errors import InputError

P = ParamSpec("P")
T = TypeVar("T")

Seed = Annotated[int, Field(ge=0)]
Count = Annotated[int, Field(ge=1, le=100_000_000)]
Workers = Annotated[int, Field(ge=1, le=4096)] | None
Folder = Path | str | None
Criterion = Literal["collapse", "iteration-limit"]
SliceMethod = Literal["ordinary", "bishop", "janbu", "janbu-corrected", "spencer", "morgenstern-price"]
SurfaceKind = Literal["circular", "noncircular"]


def command(function: Callable[P, T]) -> Callable[P, T]:
    checked = validate_call(config=ConfigDict(allow_inf_nan=False, defer_build=True))(function)
    signature = inspect.signature(function)

    def call(*args: P.args, **options: P.kwargs) -> T:
        try:
            with threadpool_limits(1):  # processes fill the cores; this also keeps sums the same everywhere
                return checked(*args, **options)
        except ValidationError as error:
            fault = error.errors()[0]
            place = fault["loc"][0]
            name = list(signature.parameters)[min(place, len(signature.parameters) - 1)] if isinstance(place, int) else place
            raise InputError(f"{name} = {fault['input']!r:.80}: {fault['msg'].removeprefix('Input ')}") from None

    @functools.wraps(function)
    def public(*args: P.args, **options: P.kwargs) -> T:
        signature.bind(*args, **options)
        return directed(lambda: call(*args, **options))

    return public
