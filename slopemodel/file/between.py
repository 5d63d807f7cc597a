"""The water at a level between two known ones."""

from typing import Any

import numpy as np


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _is_line(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], list) and len(value[0]) == 2


def _either_side(line: Any, x: np.ndarray) -> np.ndarray:
    """The level just left of each x and just right of it, which differ at a step."""
    if _is_number(line):
        return np.full((len(x), 2), float(line))
    own, z = np.array(line, float).T
    between = np.interp(x, own, z)
    first, last = np.searchsorted(own, x, "left"), np.searchsorted(own, x, "right") - 1
    return np.where(
        (first <= last)[:, None], np.column_stack([z[first.clip(max=len(z) - 1)], z[last]]), between[:, None]
    )


def _by_x(first: Any, second: Any, share: float) -> list[list[float]]:
    x = np.unique([point[0] for line in (first, second) if _is_line(line) for point in line])
    z = (1 - share) * _either_side(first, x) + share * _either_side(second, x)
    return [[float(at), level] for at, pair in zip(x, z.tolist(), strict=True) for level in dict.fromkeys(pair)]


def between(first: Any, second: Any, share: float, key: str) -> Any:
    """Of a model's plain data. Lines move point for point where their counts agree, and otherwise up or down."""
    if first == second:
        return first
    if _is_number(first) and _is_number(second):
        return (1 - share) * first + share * second
    lines = all(_is_number(each) or _is_line(each) for each in (first, second))
    if lines and not (_is_line(first) and _is_line(second) and len(first) == len(second)):
        return _by_x(first, second, share) if 0 < share < 1 else second if share else first
    if isinstance(first, dict) and isinstance(second, dict):
        return {name: between(first.get(name), second.get(name), share, f"{key}.{name}") for name in first | second}
    if isinstance(first, list) and isinstance(second, list) and len(first) == len(second):
        return [between(a, b, share, f"{key}.{i}") for i, (a, b) in enumerate(zip(first, second, strict=True), 1)]
    raise ValueError(
        f"{key} is {first!r:.60} in one and {second!r:.60} in the next. Only numbers and lines can move; give every "
        "state the same lines, references and points, in the same order"
    )
