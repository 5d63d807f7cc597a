"""An answer in words and tables, and the way that numbers are written in it."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

NONE = "-"
LEAST_PROBABILITY = 1e-12
"""Below this only a bound is written or drawn; by judgement."""


@dataclass(frozen=True)
class Table:
    """With no `heading`, rows are a name and its value. A `detail` table is left out of the terminal."""

    title: str
    heading: Sequence[str]
    rows: Sequence[Sequence[str]]
    detail: bool = False

    def as_text(self) -> str:
        lines = [row for row in (self.heading, *self.rows) if row]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        return "\n".join("  " + "   ".join(map(str.ljust, row, widths)).rstrip() for row in lines)


@dataclass(frozen=True)
class Summary:
    name: str
    answer: str
    tables: list[Table] = field(default_factory=list)
    code: str = ""

    def as_text(self) -> str:
        tables = [table.as_text() for table in self.tables if table.rows and not table.detail]
        return "\n\n".join(filter(None, [textwrap.fill(self.answer, 100, break_on_hyphens=False), *tables, self.code]))


def pairs(title: str, values: Mapping[str, str | None]) -> Table:
    """A table of names and values, without those that are missing."""
    return Table(title, (), [(name, value) for name, value in values.items() if value and value != NONE])


def number(value: Any, digits: int = 3) -> str:
    """To significant digits, with no exponent at everyday sizes."""
    if value is None:
        return NONE
    return f"{value:.0f}" if 10**digits <= abs(value) + 0.5 < 1e9 else f"{value + 0.0:.{digits}g}"


def fixed(value: float | None, decimals: int = 3) -> str:
    return NONE if value is None else f"{round(value, decimals) + 0.0:.{decimals}f}"


def probability(value: float | None) -> str:
    """Far in the tail a figure means nothing, so only a bound is given."""
    if value is None:
        return NONE
    return (
        f"< {LEAST_PROBABILITY:g}"
        if value < LEAST_PROBABILITY
        else f"{value:.1e}"
        if value < 1e-3
        else f"{value:#.3g}"
        if value >= 0.1
        else f"{value:#.2g}"
    )


def interval(ends: Sequence[float] | None) -> str:
    return NONE if ends is None else f"{probability(ends[0]) if ends[0] else 0} to {probability(ends[1])}"


def estimated(pf: float | None, ends: Sequence[float] | None) -> str:
    """A probability for a table's cell: where no failure was seen, its upper bound."""
    return f"< {probability(ends[1])}" if ends and not pf else probability(pf)


def percent(value: float | None, sign: str = "") -> str:
    return NONE if value is None else f"{100 * value:{sign}.1f} %"
