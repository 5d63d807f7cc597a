"""A workbook that a spreadsheet opens without running anything."""

import io
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

WIDEST = 60
Sheet = tuple[Sequence[str], Iterable[Sequence[Any]]]


def workbook(sheets: Mapping[str, Sheet], formats: Mapping[str, str]) -> bytes:
    """Each sheet is its heading and its rows; `formats` are those of numbers, by heading. Text stays text."""
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Font

    book = Workbook()
    book.remove(book.active)
    for name, (heading, rows) in sheets.items():
        sheet, widths = book.create_sheet(name), [8] * len(heading)
        for line, row in enumerate((heading, *rows), 1):
            for i, value in enumerate(row):
                cell = sheet.cell(line, i + 1)
                if isinstance(value, str):
                    cell.value = ILLEGAL_CHARACTERS_RE.sub(" ", value)
                    cell.data_type, cell.quotePrefix = "s", value.lstrip().startswith(("=", "+", "-", "@"))
                    widths[i] = max(widths[i], min(len(value) + 3, WIDEST))
                elif not isinstance(value, float) or math.isfinite(value):
                    cell.value, cell.number_format = value, formats.get(heading[i], "General")
        for cell, width in zip(sheet[1], widths, strict=True):
            cell.font, sheet.column_dimensions[cell.column_letter].width = Font(bold=True), width
        sheet.freeze_panes, sheet.auto_filter.ref = "C2", sheet.dimensions
    book.save(data := io.BytesIO())
    return data.getvalue()
