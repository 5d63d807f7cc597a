"""An answer in words and tables, and the way that numbers are written in it."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

NONE = "-"
LINE = 100
LEAST_PROBABILITY = 1e-12
"""Below this only a bound is written or drawn; by judgement."""


@dataclass(frozen=True)
class Table:
    """With no `heading`, rows are a name and its value. A `detail` table is printed only with `--details`."""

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
    """`trust` says what the answer is of and what it leaves out, and `next_step` what to do with it.

    `code` is text for a model file.
    """

    name: str
    answer: str
    tables: list[Table] = field(default_factory=list)
    code: str = ""
    trust: str = ""
    next_step: str = ""

    @property
    def has_details(self) -> bool:
        return any(table.rows and table.detail for table in self.tables)

    def as_text(self, details: bool = False) -> str:
        def tables(detail: bool) -> list[str]:
            return [f"{each.title}\n{each.as_text()}" for each in self.tables if each.rows and each.detail == detail]

        advice = {"How far to trust it": self.trust, "What next": self.next_step}
        lines = "\n".join(wrapped(f"{label}: {text}", "", "  ") for label, text in advice.items() if text)
        return "\n\n".join(
            filter(None, [wrapped(self.answer), *tables(False), self.code, lines, *tables(True) * details])
        )


def wrapped(text: str, first: str = "", rest: str = "") -> str:
    """To the terminal's lines, with these indents."""
    return textwrap.fill(
        text, LINE, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False, break_long_words=False
    )


def sentences(*parts: str | None) -> str:
    return " ".join(filter(None, parts))


def listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def pairs(title: str, values: Mapping[str, str | None], detail: bool = False) -> Table:
    """A table of names and values, without those that are missing."""
    return Table(title, (), [(name, value) for name, value in values.items() if value and value != NONE], detail)


def number(value: Any, digits: int = 3) -> str:
    """To significant digits, with no exponent at everyday sizes."""
    if value is None:
        return NONE
    return f"{value:.0f}" if 10**digits <= abs(value) + 0.5 < 1e9 else f"{value + 0.0:.{digits}g}"


def rounded(value: float) -> str:
    """To two digits, for what is known no better."""
    return f"{float(f'{value:.2g}'):,.10g}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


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


def odds(pf: float) -> str:
    """Such as "1 in 83", where that says more than the probability does."""
    return f"1 in {rounded(1 / pf)}" if 1e-9 < pf < 0.2 else ""


def interval(ends: Sequence[float] | None) -> str:
    return NONE if ends is None else f"{probability(ends[0]) if ends[0] else 0} to {probability(ends[1])}"


def estimated(pf: float | None, ends: Sequence[float] | None) -> str:
    """A probability for a table's cell: where no failure was seen, its upper bound."""
    return f"< {probability(ends[1])}" if ends and not pf else probability(pf)


def percent(value: float | None, sign: str = "") -> str:
    return NONE if value is None else f"{100 * value:{sign}.1f} %"
