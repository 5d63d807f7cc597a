"""What a report's title block says, and the warnings that the engineer has dealt with. Neither changes an answer."""

import datetime
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from slopemodel.file.quantity import MAX_PARTS, Part


def _as_text(value: Any) -> Any:
    return value.isoformat() if isinstance(value, datetime.date) else value


_Line = Annotated[str, Field(max_length=200), BeforeValidator(_as_text)]
Codes = Annotated[tuple[Annotated[str, Field(max_length=60)], ...], Field(max_length=MAX_PARTS)]


class Project(Part):
    """The title block of a report."""

    name: _Line = ""
    author: _Line = ""
    checker: _Line = ""
    date: _Line = ""
