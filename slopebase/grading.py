"""From the texts of warnings to one graded warning of each kind.

A warning is a text, so that it passes through files and workers, and takes a place before it such as "mode 2: ".
It has the form

    what was found. To do: the remedy [code: the size of the error]

where the remedy and the size may be left to `warning_codes`. Any other text is an ungraded warning.
"""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import NamedTuple

from slopebase.warning_codes import KINDS, Grade, Kind

_FORM = re.compile(r"(.*?)(?:\. To do: (.*))? \[([a-z]+(?:-[a-z]+)+)(?:: ([^\[\]]*))?\]", re.DOTALL)
_UNGRADED = Kind(Grade.UNGRADED, "", "")


class Parts(NamedTuple):
    finding: str
    remedy: str = ""
    code: str | None = None
    size: str = ""


@dataclass(frozen=True)
class GradedWarning:
    """All the warnings that have one `code`. `size` is that of the error, or empty where it is not known."""

    code: str | None
    grade: Grade
    title: str
    findings: tuple[str, ...]
    size: str
    remedy: str
    acknowledged: bool

    @property
    def open(self) -> bool:
        """Whether the engineer has still to deal with it."""
        return self.grade != Grade.NOTE and not self.acknowledged


def parts_of(warning: str) -> Parts:
    if not ((found := _FORM.fullmatch(warning)) and found[3] in KINDS):
        return Parts(warning)
    kind = KINDS[found[3]]
    return Parts(found[1], found[2] or kind.remedy, found[3], found[4] or kind.size)


def kind_of(warning: str) -> str:
    """A warning without its numbers."""
    return re.sub(r"(?<![\w.])-?\d[\d.e+-]*", "", warning)


def _merged(findings: Iterable[str]) -> tuple[str, ...]:
    """What is found in several places is said once, after all of them; and a place is named once."""
    places: dict[tuple[str, bool], list[str]] = {}
    for finding in dict.fromkeys(findings):
        place, colon, rest = finding.partition(": ")
        places.setdefault((rest, True) if colon else (finding, False), []).append(place)
    rests: dict[str, list[str]] = {}
    for (rest, placed), own in places.items():
        rests.setdefault(", ".join(own), []).extend([rest] * placed)
    return tuple(f"{place}: {'; '.join(own)}" if own else place for place, own in rests.items())


def _each_kind_once(texts: Iterable[str]) -> list[str]:
    kinds: dict[str, str] = {}
    for text in filter(None, texts):
        kinds.setdefault(kind_of(text), text)
    return list(kinds.values())


def graded(warnings: Iterable[str], acknowledged: Collection[str] = ()) -> tuple[GradedWarning, ...]:
    """The gravest first. Ungraded ones are of a kind if they differ only in their numbers."""
    kinds: dict[tuple[str | None, str], list[Parts]] = {}
    for parts in map(parts_of, warnings):
        kinds.setdefault((parts.code, "" if parts.code else kind_of(parts.finding)), []).append(parts)
    found = []
    for (code, _), own in kinds.items():
        kind, sizes = KINDS[code] if code else _UNGRADED, {each.size for each in own}
        found.append(
            GradedWarning(
                code=code,
                grade=kind.grade,
                title=kind.title,
                findings=_merged(each.finding for each in own),
                size=_greatest(sizes),
                remedy="; ".join(_each_kind_once(each.remedy for each in own)),
                acknowledged=code in acknowledged,
            )
        )
    return tuple(sorted(found, key=lambda each: list(Grade).index(each.grade)))


def one_for_each_code(warnings: Iterable[str]) -> list[str]:
    """Merged, and texts again. Those with no code are left out."""
    return [
        "; ".join(each.findings)
        + f". To do: {each.remedy}" * bool(each.remedy)
        + (f" [{each.code}: {each.size}]" if each.size else f" [{each.code}]")
        for each in graded(warnings)
        if each.code
    ]


def _greatest(sizes: Iterable[str]) -> str:
    """Of each kind of size, that with the greatest number."""

    def first_number(size: str) -> float:
        return float(found[0]) if (found := re.search(r"\d+(\.\d+)?(e[-+]\d+)?", size)) else 0.0

    return "; ".join(_each_kind_once(sorted(sorted(sizes), key=first_number, reverse=True)))
