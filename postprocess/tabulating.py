"""Results as flat tables, for CSV."""

from collections.abc import Iterator
from typing import Any

from postprocess.csv_file import csv_text
from postprocess.run import Data


def flat(data: Data, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Numbers and texts by dotted key. Lists of tables or points are left out; they get files of their own."""
    for key, value in data.items():
        if isinstance(value, dict):
            yield from flat(value, f"{prefix}{key}.")
        elif key.endswith("_interval"):
            yield from zip((f"{prefix}{key}.low", f"{prefix}{key}.high"), value or (None, None), strict=True)
        elif key == "warnings":
            yield prefix + key, "; ".join(value)
        elif not isinstance(value, list) or (value and not isinstance(value[0], dict | list)):
            yield prefix + key, value


def records_csv(records: list[Data]) -> str:
    rows = [dict(flat(record)) for record in records]
    heading = list(dict.fromkeys(key for row in rows for key in row))
    return csv_text(heading, ([row.get(key) for key in heading] for row in rows))
