"""A slip surface that the user gives, in place of a search."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lem.search.critical import critical
from lem.slicing.given import given_circle, given_polyline
from lem.slicing.profile import SliceModel
from lem.slicing.remarks import remarks
from lem.slicing.sliced import Sliced
from slopemodel.errors import InputError
from slopemodel.file.model import Model

CIRCLE_KEYS = {"circles", "tangent"}
"""The keys of `[search]` that a given circle must keep to."""


@dataclass(frozen=True)
class Given:
    circle: Sequence[float] | None
    polyline: Any

    def __call__(self, section: SliceModel) -> Sliced:
        if self.circle:
            return given_circle(section, *self.circle)
        return given_polyline(section, np.array(self.polyline).reshape(-1, 2))

    @property
    def options(self) -> dict[str, Any]:
        return {"circle": self.circle} if self.circle else {"polyline": self.polyline}

    def remarks(self, sliced: Sliced, model: Model, method: str) -> list[str]:
        notes, keys = remarks(sliced), model.search.model_fields_set
        if self.circle and keys & CIRCLE_KEYS:
            idle = ", ".join(f"search.{key}" for key in sorted(keys - CIRCLE_KEYS))
        else:
            idle = "search" if "search" in model.model_fields_set else ""
        if idle:
            notes.append(f"not used, since the surface is given: {idle}")
        if self.polyline and method in ("ordinary", "bishop"):
            notes.append(
                f"on a polyline, {method} depends on the moment axis: one chord's length above the chord's middle"
            )
        return notes


def given_of(circle: Sequence[float] | None, polyline: Any) -> Given | None:
    if circle is not None and polyline is not None:
        raise InputError("give a circle or a polyline, not both")
    return None if circle is None and polyline is None else Given(circle, polyline)


def given_or_critical(
    section: SliceModel, method: str, surface: str, given: Given | None
) -> tuple[Sliced, str, list[str]]:
    """The surface at mean values, the method that solves it, and warnings about it."""
    if given:
        sliced = given(section)
        return sliced, method, given.remarks(sliced, section.model, method)
    found = critical(section, method, surface)
    return Sliced.of(found.trial), found.method, found.warnings
