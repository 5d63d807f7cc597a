"""The design points of importance sampling, in `design-points.npz`. With its row, they make a sample again."""

import io
import zipfile
import zlib
from pathlib import Path

import numpy as np

from slopebase.errors import InputError
from slopestats.reliability.design_points import DesignPoint
from slopestats.sampling.adaptive import Stage, directions_of
from slopestats.sampling.importance import Placed

FILE = "design-points.npz"


def as_bytes(stages: list[Stage]) -> bytes:
    arrays = {"stages": np.array([(len(stage.points), stage.solves) for stage in stages])}
    for i, each in enumerate(directions_of(stages).points):
        point = each.point
        arrays |= {f"{i}.{key}": getattr(each, key) for key in ("places", "sizes", "betas")}
        arrays |= {f"{i}.point": np.array([point.first, point.beta, point.converged])}
        arrays |= {f"{i}.names": np.array(list(point.pattern))}
        arrays |= {f"{i}.pattern.{k}": part for k, part in enumerate(point.pattern.values())}
    np.savez_compressed(packed := io.BytesIO(), **arrays)  # type: ignore[arg-type]
    return packed.getvalue()


def _placed(arrays: np.lib.npyio.NpzFile, i: int) -> Placed:
    pattern = {str(name): arrays[f"{i}.pattern.{k}"] for k, name in enumerate(arrays[f"{i}.names"])}
    first, beta, converged = arrays[f"{i}.point"].tolist()
    point = DesignPoint(pattern, int(first), beta, bool(converged))
    return Placed(point, *(arrays[f"{i}.{key}"] for key in ("places", "sizes", "betas")))


def read_stages(folder: Path | None, needed: bool) -> list[Stage]:
    """They are `needed` once there are rows."""
    remedy = "restore it, or run the analysis again with another --out"
    if folder is None or not (folder / FILE).exists():
        if folder and needed:
            raise InputError(f"{folder / FILE} is missing; {remedy}")
        return []
    try:
        with (folder / FILE).open("rb") as file, np.load(file, allow_pickle=False) as arrays:
            numbers = iter(range(arrays["stages"][:, 0].sum()))
            return [
                Stage(tuple(_placed(arrays, next(numbers)) for _ in range(count)), probes)
                for count, probes in arrays["stages"].tolist()
            ]
    except (OSError, ValueError, LookupError, TypeError, EOFError, zipfile.BadZipFile, zlib.error):
        raise InputError(f"{folder / FILE} is damaged; {remedy}") from None
