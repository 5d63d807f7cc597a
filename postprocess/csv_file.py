"""CSV that a spreadsheet opens without running anything."""

import csv
import io
from collections.abc import Iterable
from typing import Any


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list | tuple):
        return " ".join(map(str, value))
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return "'" + value  # or it would be taken for a formula
    return value


def csv_text(heading: Iterable[str], rows: Iterable[Iterable[Any]]) -> str:
    """None is an empty cell, and the items of a list are parted by spaces."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_cell, row) for row in (heading, *rows))
    return text.getvalue()
