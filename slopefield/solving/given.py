"""A slip surface that the user gives, in place of a search."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lem.search.critical import critical, shut_out_by_crack
from lem.slicing.given import given_circle, given_polyline, given_two_circles
from lem.slicing.remarks import remarks
from lem.slicing.section.profile import SliceModel
from lem.slicing.sliced import Sliced
from slopebase.errors import InputError
from slopemodel.file.model import Model

CIRCLE_KEYS = {"circles", "tangent"}
"""The keys of `[search]` that a given circle must keep to."""


@dataclass(frozen=True)
class Given:
    circle: Sequence[float] | None
    polyline: Any
    two_circles: Sequence[float] | None = None

    def __call__(self, section: SliceModel) -> Sliced:
        if self.circle:
            return given_circle(section, *self.circle)
        if self.two_circles:
            return given_two_circles(section, *self.two_circles)
        return given_polyline(section, np.array(self.polyline).reshape(-1, 2))

    @property
    def options(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if value is not None}

    def remarks(self, sliced: Sliced, model: Model, method: str) -> list[str]:
        notes, keys = remarks(sliced), model.search.model_fields_set
        kept = CIRCLE_KEYS if self.circle else {"tangent"} if self.two_circles else set()
        if keys & kept:
            idle = ", ".join(f"search.{key}" for key in sorted(keys - kept))
        else:
            idle = "search" if "search" in model.model_fields_set else ""
        if idle:
            notes.append(f"not used, since the surface is given: {idle} [unused-input]")
        if self.polyline and method in ("ordinary", "bishop"):
            notes.append(
                f"on a polyline, {method} depends on the moment axis: one chord's length above the chord's middle "
                "[moment-axis]"
            )
        return notes


def given_of(
    method: str, circle: Sequence[float] | None, polyline: Any, two_circles: Sequence[float] | None
) -> Given | None:
    given = Given(circle, polyline, two_circles)
    if len(given.options) > 1:
        raise InputError(f"give a {' or a '.join(given.options)}, not both".replace("a two_", "two "))
    if two_circles and method in ("ordinary", "bishop"):
        raise InputError(f"method = {method} turns about one centre; with two circles choose uplift-van or spencer")
    if polyline and method == "uplift-van":
        raise InputError("method = uplift-van takes two circles or one; on a polyline choose spencer")
    return given if given.options else None


def given_or_critical(
    section: SliceModel, method: str, surface: str, given: Given | None
) -> tuple[Sliced, str, list[str]]:
    """The surface at mean values, the method that solves it, and warnings about it."""
    if given:
        sliced = given(section)
        return sliced, method, given.remarks(sliced, section.model, method)
    found = critical(section, method, surface)
    return Sliced.of(found.trial), found.method, found.warnings + shut_out_by_crack(section, method, surface)
