"""Tables from CSV files and workbooks, as people save them."""

import csv
import io
import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, repeat
from pathlib import Path

from slopebase.errors import InputError
from slopemodel.file.text import plain_name, read_text

Rows = list[tuple[int, list[str]]]
WORKBOOKS = (".xlsx", ".xlsm")
_TOTAL = re.compile(
    r"(\S+ ){0,2}((sub)?totals?|totaal|sum|mean|average|avg|median|gemiddelde?)\b"
    r"(?! (sea|high|low|water))\W*( \S+){0,3}"
    r"|(som|count|std?\.? ?dev\w*|standard deviation|variance)\W*",
    re.IGNORECASE,
)
_BESIDE_TOTAL = re.compile(r"(min(imum)?|max(imum)?|sd|std|cov|n)\W*", re.IGNORECASE)
"""Labels of a spreadsheet's summary rows. The second kind may name a real point, and counts only with the first."""
_NORMALISED = ("qt", "qc", "fs", "u2")
_ODD_UNIT = r"[xyz]\s*[(\[]\s*[cm]m\s*[)\]]|(cohesion|pop|pressure)\s*[(\[]\s*(m?pa|m?bar|m|m\s*h2o|mwc)\s*[)\]]"
"""Headings whose unit is hardly that of any model."""


@dataclass(frozen=True)
class Table:
    """The cells of a table by column, with each row's line number for messages. `notes` tell of rows left out."""

    path: Path
    columns: dict[str, list[str]]
    lines: list[int]
    delimiter: str
    notes: tuple[str, ...] = ()
    units: dict[str, str] = field(default_factory=dict)
    sheet: str = ""

    def numbers(self, name: str, blanks: bool = False) -> list[float]:
        """A column as numbers. Where `blanks` are allowed they come back as NaN."""
        cells = self.columns[name]
        commas = [(line, cell) for line, cell in zip(self.lines, cells, strict=True) if "," in cell]
        grouped = all(re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", cell) for _, cell in commas)
        if commas and ((grouped and self.delimiter != ";") or any("." in cell for cell in cells)):
            raise InputError(
                f"{self.path}, line {commas[0][0]}: in {name} = {commas[0][1]!r} the comma may be a decimal mark "
                "or group thousands; use one decimal mark throughout, and no thousands separator"
            )
        values = []
        for line, cell in zip(self.lines, cells, strict=True):
            missing = blanks and cell.lower() in ("", "-", "na", "n/a", "#n/a", "nan")
            try:
                value = math.nan if missing else float(cell.replace(",", ".").replace("\u2212", "-"))
            except ValueError:
                value = math.nan
            if not (missing or math.isfinite(value)):
                raise InputError(f"{self.path}, line {line}: {name} = {cell!r} is not a number")
            values.append(value)
        return values


def _rows(text: str, delimiter: str, path: Path) -> Rows:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}") from None
    return [(line, row) for line, row in rows if any(row) and not row[0].startswith("# ")]


def readings_of(path: Path, delimiters: str) -> Iterator[tuple[str, str, Rows]]:
    """Each way to read the file: the name of a workbook's sheet, or a delimiter, and the rows that come of it."""
    if path.suffix.lower() in WORKBOOKS:
        from slopemodel.file.workbook import sheets_of

        yield from ((name, ";", rows) for name, rows in sheets_of(path))
    else:
        text = read_text(path)
        yield from (("", delimiter, _rows(text, delimiter, path)) for delimiter in delimiters)


def tables_in(path: Path, is_heading: Callable[[set[str]], bool]) -> Iterator[Table]:
    """The table under the first row whose names are a heading, on each sheet; title rows above it are passed over."""
    for sheet, delimiter, rows in readings_of(path, ";\t,| "):
        start = next((i for i, (_, row) in enumerate(rows[:100]) if is_heading(set(map(plain_name, row)))), None)
        if start is not None:
            table = _table(path, rows[start][1], rows[start + 1 :], delimiter)
            yield replace(table, sheet=sheet, notes=(*table.notes, *_odd_units(path, rows[start][1])))
            if not sheet:
                return


def read_table(path: Path, required: Sequence[str], headless: bool = False) -> Table:
    """The first table that has every `required` column.

    With `headless`, a file of nothing but numbers in just those columns needs no heading.
    """
    if tables := list(tables_in(path, set(required).issubset)):
        others = ", ".join(repr(table.sheet) for table in tables[1:])
        note = (
            f"{path}: only the sheet {tables[0].sheet!r} is read, and not {others}. To do: put all rows on one sheet "
            "[file-reading]"
        )
        return replace(tables[0], notes=(*tables[0].notes, *[note] * bool(others)))
    for _, delimiter, rows in readings_of(path, ";\t, ") if headless else ():
        if rows and all(len(row) == len(required) and not re.search(r"[^-+\d.,\seE]", "".join(row)) for _, row in rows):
            return _table(path, list(required), rows, delimiter)
    raise InputError(f"{path} has no heading row with the columns {', '.join(required)}")


def _summaries(rows: Rows) -> dict[int, str]:
    """The labels of summary rows, by line. A label that runs on down its column is a sounding's name or a remark."""
    cells = [[], *(row for _, row in rows), []]
    labels = [
        (line, cell)
        for i, (line, row) in enumerate(rows)
        for j, cell in enumerate(row)
        if re.search("[a-zA-Z]", cell) and [cell] not in (cells[i][j : j + 1], cells[i + 2][j : j + 1])
    ]
    found = {line: cell for line, cell in labels if _TOTAL.fullmatch(cell)}
    return found and found | {line: cell for line, cell in labels if _BESIDE_TOTAL.fullmatch(cell)}


def _refuse_gaps(path: Path, width: int, rows: Rows) -> None:
    """Between spaces, a blank cell moves the rest of its row to the left. Only remarks at the end may be blank."""
    lengths = [sum(map(bool, row)) for _, row in rows]
    last = [row[width - 1] for (_, row), length in zip(rows, lengths, strict=True) if length == width]
    remarks = bool(last) and not any(re.fullmatch(r"[-+\u2212\d.,eE]+", cell) for cell in last)
    for (line, _), length in zip(rows, lengths, strict=True):
        if length < width - remarks:
            raise InputError(
                f"{path}, line {line}: {length} cells under {width} headings, and spaces do not show which is blank; "
                "write - for it, or separate the cells by commas"
            )


def _odd_units(path: Path, headings: list[str]) -> list[str]:
    return [
        f"{path}: the column {heading!r} is read as it stands, and not converted to the model's units [unit-slip]"
        for heading in headings
        if re.fullmatch(_ODD_UNIT, heading.strip(), re.IGNORECASE)
    ]


def _told_apart(path: Path, names: list[str], units: list[str | None]) -> list[str]:
    """A pure number may share its name with a quantity that has a unit, as the normalised Qt does with qt."""
    pure = [(unit or "").strip() in ("", "-", "%", "1") for unit in units]
    measured = {name for name, is_pure in zip(names, pure, strict=True) if name and not is_pure}
    names = [
        f"{name}_normalised" if own and name in measured and name in _NORMALISED else name
        for name, own in zip(names, pure, strict=True)
    ]
    if twice := [name for name in names if name and names.count(name) > 1]:
        raise InputError(f"{path} has two columns named {twice[0]}")
    return names


def _table(path: Path, headings: list[str], rows: Rows, delimiter: str) -> Table:
    names = [plain_name(cell) for cell in headings]
    stated = [found[1] if (found := re.search(r"[(\[](.*)[)\]]\s*$", cell)) else None for cell in headings]
    rows = [(line, row) for line, row in rows if [plain_name(cell) for cell in row] != names]
    if len(rows) > 1 and not any(re.match(r"[-+\u2212]?[.,]?\d", cell) for cell in rows[0][1]):
        below = chain((cell.strip("()[]") or None for cell in rows[0][1]), repeat(None))
        stated = [under if own is None else own for own, under in zip(stated, below, strict=False)]
        rows = rows[1:]  # with no number in it, the first row holds units
    names = _told_apart(path, names, stated)
    units = {name: unit for name, unit in zip(names, stated, strict=True) if unit is not None}
    summaries, notes = _summaries(rows), []
    if summaries:
        line = min(summaries)
        more = f", and {len(summaries) - 1} more like it" * (len(summaries) > 1)
        notes.append(
            f"{path}, line {line}: the row {summaries[line]!r} is taken for a summary and left out{more} [file-reading]"
        )
        rows = [(line, row) for line, row in rows if line not in summaries]
    if not rows:
        raise InputError(f"{path} has no rows under its heading")
    width = max(i for i, name in enumerate(names) if name) + 1
    for line, row in rows:
        if any(row[width:]):
            raise InputError(
                f"{path}, line {line}: {len(row)} cells under {width} headings; "
                "with decimal commas, separate the cells by semicolons"
            )
    if delimiter == " ":
        _refuse_gaps(path, width, rows)
    columns = {name: [row[i] if i < len(row) else "" for _, row in rows] for i, name in enumerate(names) if name}
    return Table(path, columns, [line for line, _ in rows], delimiter, tuple(notes), units)
