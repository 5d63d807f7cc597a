"""The cells of an Excel workbook, as text."""

import io
import warnings
from pathlib import Path

import openpyxl

from slopebase.errors import InputError
from slopemodel.file.archive import unpacked
from slopemodel.file.text import read_bytes

MAX_CELLS = 5_000_000


def sheets_of(path: Path) -> list[tuple[str, list[tuple[int, list[str]]]]]:
    """Each visible sheet's name, and its rows that hold anything, with their numbers. A formula gives its value."""
    parts = unpacked(path, "an .xlsx workbook")
    if any(b"<!ENTITY" in part.replace(b"\0", b"") for name, part in parts.items() if name.endswith((".xml", ".rels"))):
        raise InputError(f"{path} declares XML entities, which no workbook needs and are not read")
    sheets, cells = [], 0
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions, which hold no values
            book = openpyxl.load_workbook(io.BytesIO(read_bytes(path)), read_only=True, data_only=True)
            for sheet in (sheet for sheet in book.worksheets if sheet.sheet_state == "visible"):
                sheet.reset_dimensions()
                rows = []
                for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
                    if (cells := cells + len(values) + 1) > MAX_CELLS:
                        raise InputError(f"{path} has more than the limit of {MAX_CELLS:,} cells")
                    if any(row := ["" if value is None else str(value).strip() for value in values]):
                        rows.append((number, row))
                sheets.append((sheet.title, rows))
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise InputError(f"{path} is no .xlsx workbook, or is damaged ({error})") from None
    return sheets
