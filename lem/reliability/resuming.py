"""Long work as named steps, whose results a caller may keep."""

from collections.abc import Callable
from typing import Any

Step = Callable[[str, Callable[[], Any]], Any]
"""Gives the plain data that a piece of work gives: by doing it, or from when it was done under that name before."""


def afresh(name: str, work: Callable[[], Any]) -> Any:
    return work()
