"""Rows of numbers that were copied from a spreadsheet. They are read as a CSV file is."""

from typing import Any

from slopebase.errors import InputError
from slopefield.workbench import remarks
from slopefield.workbench.folder import Folder
from slopemodel.file.lines import read_line
from slopemodel.file.plan import read_points
from slopemodel.file.quantity import MAX_POINTS
from slopemodel.file.tables import read_table


def rows_in(text: str, columns: list[str], folder: Folder) -> dict[str, Any]:
    with folder.scratch() as scratch, remarks.caught(scratch) as notes:
        (path := scratch / "what was pasted").write_bytes(text.encode())
        if columns == ["x", "z"]:
            rows = read_line(path, None)
        elif columns == ["east", "north"]:
            rows = read_points(path, levels=False).tolist()
        else:
            table = read_table(path, columns, headless=True)
            rows = list(zip(*map(table.numbers, columns), strict=True))
            notes += (note.replace(str(path), path.name) for note in table.notes)
    if len(rows) > MAX_POINTS:
        raise InputError(f"{len(rows)} rows were pasted; the limit is {MAX_POINTS}")
    return {"rows": rows, "warnings": remarks.shown(notes)}
