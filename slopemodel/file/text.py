"""Reading text and CSV files as people save them."""

import codecs
import csv
import io
import locale
import math
import re
import sys
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from slopemodel.errors import InputError

MAX_BYTES = 20_000_000
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_TOTAL = re.compile(
    r"(\S+ ){0,2}((sub)?totals?|totaal|sum|mean|average|avg|median|gemiddelde?)\b"
    r"(?! (sea|high|low|water))\W*( \S+){0,3}"
    r"|(som|count|std?\.? ?dev\w*|standard deviation|variance)\W*",
    re.IGNORECASE,
)
_BESIDE_TOTAL = re.compile(r"(min(imum)?|max(imum)?|sd|std|cov|n)\W*", re.IGNORECASE)
"""Labels of a spreadsheet's summary rows. The second kind may name a real point, and counts only with the first."""
_ODD_UNIT = r"[xyz]\s*[(\[]\s*[cm]m\s*[)\]]|(cohesion|pop|pressure)\s*[(\[]\s*(m?pa|m?bar|m|m\s*h2o|mwc)\s*[)\]]"
"""Headings whose unit is hardly that of any model."""


def read_text(path: Path, max_bytes: int = MAX_BYTES) -> str:
    """The file's text with plain line ends. UTF-8, -16 and -32 are recognised; anything else is a guess."""
    try:
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(data) > max_bytes:
        raise InputError(f"{path} is larger than the limit of {max_bytes / 1e6:g} MB")
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path} is a workbook or an archive, not text; save it as CSV or TOML")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data.count(0) > len(data) / 4:
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        encoding = locale.getencoding() if sys.platform == "win32" else "cp1252"
        text = data.removeprefix(codecs.BOM_UTF8).decode(encoding, errors="replace")
        if "\0" not in text:
            message = f"{path} is not UTF-8, and is read as {encoding}; if a name looks wrong, save the file as UTF-8"
            warnings.warn(message, UnicodeWarning, stacklevel=2)
    if "\0" in text:
        raise InputError(f"{path} is not a text file")
    return re.sub(r"\r\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a")).replace("\xa0", " ")


def plain_name(text: str) -> str:
    """A heading or key without its case, unit and stray spaces: ' Friction angle (deg)' is 'friction_angle'."""
    return re.sub(r"[\s-]+", "_", re.sub(r"[(\[].*[)\]]\s*$", "", text).strip().lower())


def matching_name(name: str, names: Iterable[Any]) -> str | None:
    """The one of the user's `names` that is meant: that very one, or the only one like it but for case and spaces.

    Unlike a key, a name keeps what it has in brackets.
    """

    def loosely(text: Any) -> str:
        return re.sub(r"[\s_-]+", " ", str(text).strip().casefold())

    alike = [each for each in names if loosely(each) == loosely(name)]
    return name if name in alike else alike[0] if len(alike) == 1 else None


@dataclass(frozen=True)
class Table:
    """The cells of a CSV file by column, with each row's line number for messages. `notes` tell of rows left out."""

    path: Path
    columns: dict[str, list[str]]
    lines: list[int]
    delimiter: str
    notes: tuple[str, ...] = ()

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


def _rows(text: str, delimiter: str, path: Path) -> list[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}") from None
    return [(line, row) for line, row in rows if any(row) and not row[0].startswith("# ")]


def read_table(path: Path, required: Sequence[str], headless: bool = False) -> Table:
    """The table under the first row that names every `required` column; title rows above it are passed over.

    With `headless`, a file of nothing but numbers in just those columns needs no such row.
    """
    text = read_text(path)
    for delimiter in ";\t,| ":
        rows = _rows(text, delimiter, path)
        start = next((i for i, (_, row) in enumerate(rows[:100]) if set(required) <= set(map(plain_name, row))), None)
        if start is not None:
            table = _table(path, [plain_name(cell) for cell in rows[start][1]], rows[start + 1 :], delimiter)
            return replace(table, notes=(*table.notes, *_odd_units(path, rows[start][1])))
    if headless and not re.search(r"[^-+\d.,;\seE]", text):
        for delimiter in ";\t, ":
            rows = _rows(text, delimiter, path)
            if rows and all(len(row) == len(required) for _, row in rows):
                return _table(path, list(required), rows, delimiter)
    raise InputError(f"{path} has no heading row with the columns {', '.join(required)}")


def _summaries(rows: list[tuple[int, list[str]]]) -> dict[int, str]:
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


def _refuse_gaps(path: Path, width: int, rows: list[tuple[int, list[str]]]) -> None:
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
        f"{path}: the column {heading!r} is read as it stands, and not converted to the model's units"
        for heading in headings
        if re.fullmatch(_ODD_UNIT, heading.strip(), re.IGNORECASE)
    ]


def _table(path: Path, names: list[str], rows: list[tuple[int, list[str]]], delimiter: str) -> Table:
    if twice := [name for name in names if name and names.count(name) > 1]:
        raise InputError(f"{path} has two columns named {twice[0]}")
    rows = [(line, row) for line, row in rows if [plain_name(cell) for cell in row] != names]
    if len(rows) > 1 and not any(re.match(r"[-+\u2212]?[.,]?\d", cell) for cell in rows[0][1]):
        rows = rows[1:]  # with no number in it, the first row holds units
    summaries, notes = _summaries(rows), []
    if summaries:
        line = min(summaries)
        more = f", and {len(summaries) - 1} more like it" * (len(summaries) > 1)
        notes.append(f"{path}, line {line}: the row {summaries[line]!r} is taken for a summary and left out{more}")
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
    return Table(path, columns, [line for line, _ in rows], delimiter, tuple(notes))
