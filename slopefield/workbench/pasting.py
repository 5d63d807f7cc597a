"""Rows of numbers that were copied from a spreadsheet. They are read as a CSV file is."""

from pathlib import Path
from typing import Any

from slopebase.errors import InputError
from slopefield.workbench import remarks
from slopefield.workbench.folder import Folder
from slopemodel.file.lines import read_line
from slopemodel.file.plan import read_points
from slopemodel.file.quantity import MAX_POINTS
from slopemodel.file.tables import read_table


def _read(path: Path, columns: list[str], notes: list[str]) -> Any:
    if columns == ["x", "z"]:
        return read_line(path, None)
    if columns == ["east", "north"]:
        return read_points(path, levels=False).tolist()
    table = read_table(path, columns, headless=True)
    notes += (note.replace(str(path), path.name) for note in table.notes)
    return list(zip(*map(table.numbers, columns), strict=True))


def rows_in(text: str, columns: list[str], folder: Folder) -> dict[str, Any]:
    """Empty cells at the end of a row, as from a selection that is too wide, are passed over."""
    lines = [line.rstrip("\t ;") for line in text.replace("\u2212", "-").splitlines()]
    if len(columns) == 1:  # with a column beside it, a comma is taken for a decimal mark and not for a separator
        numbered = "\n".join(f"{i}\t{line}" for i, line in enumerate(filter(None, lines)))
        found = rows_in(numbered, ["row", *columns], folder)
        return found | {"rows": [row[1:] for row in found["rows"]]}
    with folder.scratch() as scratch, remarks.caught(scratch) as notes:
        (path := scratch / "what was pasted").write_bytes("\n".join(lines).encode())
        try:
            rows = _read(path, columns, notes)
        except InputError as error:
            bare = f"; with no headings, each row must be {len(columns)} numbers and nothing else"
            raise InputError(f"{error}{bare * ('no heading' in str(error))}") from None
    if len(rows) > MAX_POINTS:
        raise InputError(f"{len(rows)} rows were pasted; the limit is {MAX_POINTS}")
    return {"rows": rows, "warnings": remarks.shown(notes)}
