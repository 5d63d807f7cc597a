"""A network of slopes as a spreadsheet: a row for each, whose cells change the keys of a template."""

import difflib
import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from slopebase.errors import InputError
from slopemodel.file.model import Model
from slopemodel.file.settings import as_mean, parse_value, plain_path
from slopemodel.file.tables import WORKBOOKS, Rows, readings_of
from slopemodel.file.text import plain_name

SUFFIXES = (".csv", ".tsv", ".txt", *WORKBOOKS)
MAX_ROWS, MAX_COLUMNS = 100_000, 200
CONSEQUENCE = "consequence"
_BARE_KEYS = ("title", "model_factor")
"""A heading with no dot is a key only if it is one of these; `Section` or `Water` is the owner's own."""
_BLANK = ("", "-", "–", "na", "n/a", "#n/a", "nan")
_UNIT = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]\s*$")
_USUAL_UNITS = re.compile(r"|-|m|m ?\+?\s*(nap|a?od|asl)|kpa|kn(/m[23²³]?)?|deg(rees?)?\.?|°|m/s|g")
_NUMBER = re.compile(r"([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?)\s*(%?)")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_TOTAL = re.compile(r"(grand |sub)?(totals?|totaal|sum|mean|average|median|gemiddelde?)\W*", re.IGNORECASE)
_SHARES = re.compile(r"(mean_)?cov|ru|consolidation|disturbance")
"""The keys that may be given in per cent."""
LISTED = 8


@dataclass(frozen=True)
class Row:
    """`columns` are its cells but the first and the consequence, by heading. With a `fault` it is not analysed."""

    name: str
    columns: dict[str, Any]
    settings: dict[str, Any] = field(default_factory=dict)
    consequence: float | None = None
    fault: str = ""


def _key(heading: str) -> str | None:
    path = plain_path(key := _UNIT.sub("", heading).strip())
    return key if path and path[0] in (Model.model_fields if len(path) > 1 else _BARE_KEYS) else None


def _heading(path: Path) -> tuple[str, list[str], Rows, list[str]]:
    """The delimiter, the headings and the rows under them, on the first sheet that has a key; and other such sheets."""
    found: list[tuple[str, str, list[str], Rows]] = []
    for sheet, delimiter, rows in readings_of(path, ";\t,|"):
        start = next((i for i, (_, row) in enumerate(rows[:100]) if any(map(_key, row[1:]))), None)
        if start is not None and (sheet or not found):
            found.append((sheet, delimiter, rows[start][1], rows[start + 1 :]))
    if not found:
        raise InputError(
            f"{path} has no row of headings with a key of the template after its first column, such as slope.height"
        )
    return *found[0][1:], [sheet for sheet, *_ in found[1:]]


def _leaves(data: Any, key: str = "") -> Iterator[str]:
    items = data.items() if isinstance(data, dict) else enumerate(data, 1) if isinstance(data, list) else ()
    for name, value in items:
        if isinstance(name, str) or isinstance(value, dict):
            yield from (own := f"{key}.{name}".lstrip("."), *_leaves(value, own))


def _idle_columns(path: Path, headings: list[str], template: dict[str, Any]) -> Iterator[str]:
    """Of those that set nothing. One that is meant to would leave every slope with the template's value."""
    keys, own = [key for key in _leaves(template) if "." in key], []
    for heading in headings:
        name = plain_name(heading)
        near = difflib.get_close_matches(name, [*keys, CONSEQUENCE], 1, 0.8)
        if near and "." in name:
            raise InputError(f"{path}: the heading {heading!r} is no key of a model; did you mean {near[0]}?")
        if near := near or [key for key in keys if key.rpartition(".")[2] in (name, *name.split("_"))]:
            yield (
                f"{path}: the column {heading!r} sets nothing, so every slope has the template's value. To do: if it "
                f"should count, head it {near[0]} [ignored-input]"
            )
        else:
            own.append(heading)
    if own:
        yield f"{path}: these columns are only carried along: {', '.join(own)} [file-note]"


def _value(heading: str, cell: str, marks: set[str], folder: Path) -> Any:
    """`marks` are the decimal marks that the sheet is known to use."""
    if not (number := _NUMBER.fullmatch(cell.replace("\u2212", "-"))):
        beside = folder / cell.replace("\\", "/")
        named = (
            Path(cell).suffix.lower() in (*SUFFIXES, ".dxf", ".gef", ".asc") and len(cell) < 250 and beside.is_file()
        )
        return str(beside.absolute()) if named else {"true": True, "false": False}.get(cell.lower(), parse_value(cell))
    if number[2] and not _SHARES.fullmatch(plain_path(_key(heading) or heading)[-1]):
        raise ValueError(f"{heading} = {cell!r} is no share; give it in the template's units, and an angle in degrees")
    mark = "," if "," in cell else "."
    if _GROUPED.fullmatch(number[1]) and (marks - {mark} or (mark == "," and not marks)):
        raise ValueError(
            f"in {heading} = {cell!r} the {mark} may be a decimal mark or group thousands; write it plainly"
        )
    value = float(number[1].replace(",", ".")) / (100 if number[2] else 1)
    return int(value) if number[1].isdecimal() and not number[2] and value < 1e15 else value


def _marks(delimiter: str, cells: list[str]) -> set[str]:
    plain = (cell for cell in cells if _NUMBER.fullmatch(cell) and not _GROUPED.fullmatch(cell))
    return {mark for cell in plain for mark in ".," if mark in cell} | ({"."} if delimiter == "," else set())


def listed(names: list[str]) -> str:
    return ", ".join(names[:LISTED]) + f" and {len(names) - LISTED} more" * (len(names) > LISTED)


class Sheet:
    """`template` is the model's data. A number for a quantity that is random there sets its mean."""

    def __init__(self, path: Path, template: dict[str, Any]) -> None:
        delimiter, headings, lines, others = _heading(path)
        first = next(i for i, heading in enumerate(headings) if heading or _key(headings[i + 1]))
        width = max(i for i, heading in enumerate(headings) if heading) + 1
        self._path, self._template, self._headings = path, template, headings[first:width]
        if len(lines) > MAX_ROWS or width > MAX_COLUMNS:
            raise InputError(f"{path} has {len(lines)} rows of {width}; the limits are {MAX_ROWS} and {MAX_COLUMNS}")
        if "." in (_key(headings[first]) or "") or plain_name(headings[first]) in (CONSEQUENCE, "model_factor"):
            raise InputError(f"{path}: the first column names each slope, and cannot be {headings[first]!r}; add one")
        names = Counter(
            plain_name(each) for each in self._headings[1:] if _key(each) or plain_name(each) == CONSEQUENCE
        )
        if twice := [name for name, count in names.items() if count > 1] or [
            each for each, count in Counter(self._headings).items() if each and count > 1
        ]:
            raise InputError(f"{path} has two columns named {twice[0]}")
        self._used = [i for i, each in enumerate(self._headings) if i and plain_name(each) in names]
        idle = [each for i, each in enumerate(self._headings) if i and each and i not in self._used]
        self.warnings = list(_idle_columns(path, idle, template))
        if others:
            self.warnings.append(
                f"{path}: only the first sheet of slopes is read, and not {listed(others)} [file-reading]"
            )
        lines = self._of_slopes([(line, row[first:] + [""] * (width - len(row))) for line, row in lines])
        self._marks = _marks(delimiter, [row[i] for _, row in lines for i in self._used])
        self._blanks, self._means = dict[str, list[str]](), dict[str, None]()
        counts = Counter(row[0] for _, row in lines)
        self.rows = [
            self._row(row[0] if row[0] and counts[row[0]] == 1 else f"{row[0]} (line {line})".strip(), line, row)
            for line, row in lines
        ]
        self.warnings += [
            f"{path}: {heading} is blank for {listed(own)}, and is taken from the template [file-reading]"
            for heading, own in self._blanks.items()
        ]
        if self._means:
            self.warnings.append(f"{', '.join(self._means)}: each keeps the template's spread [file-note]")

    def _of_slopes(self, lines: Rows) -> Rows:
        """Without a row of units, repeated headings, totals, and remarks that stand alone in their row."""
        units = {i: found[1] for i in self._used if (found := _UNIT.search(self._headings[i]))}
        if lines and not any(_NUMBER.match(lines[0][1][i]) for i in self._used) and lines[0][1][0] in _BLANK:
            units |= {i: lines[0][1][i].strip("()[]") for i in self._used if lines[0][1][i]}
            lines = lines[1:]
        for i, unit in units.items():
            if _key(self._headings[i]) and not _USUAL_UNITS.fullmatch(unit.strip().lower()):
                self.warnings.append(
                    f"{self._path}: {_key(self._headings[i])} is in {unit!r}, and is read as it stands, in the "
                    "template's units [unit-slip]"
                )
        lines = [(line, row) for line, row in lines if row[: len(self._headings)] != self._headings]
        apart = {line: row[0] for line, row in lines if _TOTAL.fullmatch(row[0]) or not any(row[1:])}
        if apart:
            own = listed([f"{name!r:.40} (line {line})" for line, name in apart.items()])
            self.warnings.append(f"{self._path}: taken for totals or remarks, and not ranked: {own} [file-reading]")
        if len(apart) == len(lines):
            raise InputError(f"{self._path} has no slopes under its headings")
        return [(line, row) for line, row in lines if line not in apart]

    def _row(self, name: str, line: int, cells: list[str]) -> Row:
        columns: dict[str, Any] = {
            each: cell for each, cell in zip(self._headings[1:], cells[1:], strict=False) if each
        }
        settings, weight = {}, None
        try:
            if any(cells[len(self._headings) :]):
                raise ValueError("it has more cells than headings; with decimal commas, part the cells by semicolons")
            if all(cells[i].lower() in _BLANK for i in self._used if _key(self._headings[i])):
                raise ValueError("it sets no key of the template")
            for heading, cell in ((self._headings[i], cells[i]) for i in self._used):
                key = _key(heading)
                if cell.lower() in _BLANK:
                    self._blanks.setdefault(heading, []).append(name) if key else columns.pop(heading)
                    continue
                value: Any = (
                    cell
                    if key and plain_name(key) == "title"
                    else _value(heading, cell, self._marks, self._path.parent)
                )
                number = type(value) in (int, float) and math.isfinite(value)
                if not key:
                    if not (number and value >= 0):
                        raise ValueError(f"{heading} = {cell!r} must be a number of 0 or more")
                    weight, _ = float(value), columns.pop(heading)
                    continue
                columns[heading] = value if number else cell
                settings[own := as_mean(self._template, key, value)] = value
                self._means |= {key: None} if own != key else {}
        except ValueError as error:
            return Row(name, columns, fault=f"line {line}: {error}")
        return Row(name, columns, settings, weight)
