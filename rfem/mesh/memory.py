"""How much memory a mesh needs, and how many lanes fit."""

import math

from slopebase.errors import InputError
from slopebase.machine import machine_bytes
from slopemodel.file.model import Model

WIDTHS = (16, 8, 4, 2, 1)
WORKER_BYTES = 3.5e9
"""Lanes are given up to keep a worker under this size, also where the machine has more."""
BARE_BYTES = 2.3e8
"""Python, its libraries and the compiled kernels."""


def bytes_needed(elements: float, slices: int, width: int) -> float:
    """An estimate for one worker, from the section's element count. `benchmarks/finite_elements.py` checks it."""
    fill = math.log2(elements + 2) ** 2
    if not slices:
        return BARE_BYTES + elements * (600 * fill + width * 4 * 70)
    ends, lanes = 4 * (6 * elements) ** 2, elements * slices * 680 * width
    peak = max(5 * ends, ends + lanes)  # while the ends' flexibility is inverted, or later
    return BARE_BYTES + 170 * fill * elements * (slices + 1) + peak


def lanes_for(elements: float, slices: int) -> int:
    """The most lanes that fit. Narrower batches give the same numbers, more slowly."""
    limit = min(max(WORKER_BYTES, 2 * bytes_needed(elements, slices, 0)), 0.8 * machine_bytes())
    return next((width for width in WIDTHS if bytes_needed(elements, slices, width) <= limit), 1)


def refuse_if_too_large(elements: float, slices: int, model: Model) -> None:
    needed, have = bytes_needed(elements, slices, 1), machine_bytes()
    if needed > 0.9 * have:
        given = ", ".join(f"mesh.{key} = {value:g}" for key, value in model.mesh if value) or "the default mesh"
        length = f" over extrusion.length = {model.extrusion.length:g}" if model.extrusion else ""
        raise InputError(
            f"{given}{length} gives about {elements * (slices or 1):,.0f} elements, which need {needed / 1e9:,.1f} GB "
            f"of memory; this machine, job or rank has {have / 1e9:.1f} GB. Use larger elements"
        )
