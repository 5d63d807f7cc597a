"""What a report's title block says, and the warnings that the engineer has dealt with. Neither changes an answer."""

import datetime
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from slopemodel.file.quantity import MAX_PARTS, MAX_POINTS, Number, Part
from slopemodel.file.text import nearest


def _as_text(value: Any) -> Any:
    return value.isoformat() if isinstance(value, datetime.date) else value


def _known(code: str) -> str:
    from slopebase.warning_codes import KINDS  # here, so that a new warning compiles no kernel again

    if (plain := code.strip(" []").lower()) in KINDS:
        return plain
    raise ValueError(
        f"{code!r} is no warning's code; {nearest(plain, KINDS)}A warning gives its code in brackets, such as "
        "[slice-tension], and the manual's page on warnings lists them all"
    )


_Line = Annotated[str, Field(max_length=200), BeforeValidator(_as_text)]
Codes = Annotated[tuple[Annotated[str, Field(max_length=60), AfterValidator(_known)], ...], Field(max_length=MAX_PARTS)]


class Imported(Part):
    """The result that another `program` stored in the file that this model came from, and its slip surface."""

    program: _Line
    file: _Line = ""
    method: Literal["bishop", "uplift-van", "spencer"] | None = None
    fs: Number | None = None
    beta: Number | None = None
    circle: tuple[Number, Number, Number] | None = None
    two_circles: tuple[Number, Number, Number, Number, Number] | None = None
    polyline: Annotated[tuple[tuple[Number, Number], ...], Field(max_length=MAX_POINTS)] | None = None

    @property
    def surface(self) -> dict[str, Any]:
        """As an option of `fs`, or nothing."""
        return {key: value for key, value in self if key in ("circle", "two_circles", "polyline") and value}


class Project(Part):
    """The title block of a report."""

    name: _Line = ""
    author: _Line = ""
    checker: _Line = ""
    date: _Line = ""
    imported: Imported | None = None
