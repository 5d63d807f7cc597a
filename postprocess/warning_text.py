"""Graded warnings as the terminal gives them, and what they come to."""

from collections.abc import Sequence

from postprocess.summary import listed, wrapped
from slopebase.grading import GradedWarning, kind_of
from slopebase.warning_codes import Grade

GRADES = {
    Grade.UNSAFE: "may be unsafe",
    Grade.UNGRADED: "not graded",
    Grade.CAUTIOUS: "may be too cautious",
    Grade.NOTE: "note",
}
MOST_FINDINGS = 5
"""Of one code, without `--details`; by judgement."""


def _named(warning: GradedWarning) -> str:
    return warning.title + f" ({warning.size})" * bool(warning.size) + f" [{warning.code}]"


def shortened(findings: Sequence[str]) -> list[str]:
    """The first of those that differ only in their numbers, and a count of the others."""
    kinds = {kind_of(each): each for each in reversed(findings)}
    shown = [each for each in findings if each in kinds.values()][:MOST_FINDINGS]
    return shown + [f"and {len(findings) - len(shown)} more like it, which --details gives"] * (shown != list(findings))


def _in_full(warning: GradedWarning, details: bool) -> str:
    findings = warning.findings if details else shortened(warning.findings)
    if not warning.code:
        return "\n".join(wrapped(f"warning: {each}", "", "  ") for each in findings)
    label = "acknowledged" if warning.acknowledged else "warning"
    head = "note" if warning.grade == Grade.NOTE else f"{label}, {GRADES[warning.grade]}"
    lines = [wrapped(each, "  - ", "    ") for each in findings]
    return "\n".join(
        [wrapped(f"{head}: {_named(warning)}", "", "  "), *lines, wrapped(f"To do: {warning.remedy}", "  ", "    ")]
    )


def as_text(warnings: Sequence[GradedWarning], details: bool = False) -> str:
    """Without `details`, the notes share one line, and so do the warnings that are acknowledged."""
    lines = [_in_full(each, details) for each in warnings if each.open or details]
    notes = [_named(each) for each in warnings if each.grade == Grade.NOTE and not each.acknowledged]
    known = [each.code or "" for each in warnings if each.acknowledged]
    if not details:
        lines += [f"note{'s' * (len(notes) > 1)}: {'; '.join(notes)}"] * bool(notes)
        lines += [f"acknowledged: {', '.join(known)}"] * bool(known)
    return "\n".join(lines)


def as_lines(warnings: Sequence[GradedWarning]) -> str:
    """A line for each, for a program to search."""

    def line(each: GradedWarning) -> str:
        found = "; ".join(each.findings)
        if each.grade == Grade.NOTE:
            return f"note: {found} [{each.code}]"
        return f"warning: {found}" + f". To do: {each.remedy} [{each.code}, {GRADES[each.grade]}]" * bool(each.code)

    return "\n".join(line(each) for each in warnings if not each.acknowledged)


def tally(warnings: Sequence[GradedWarning]) -> str:
    """A sentence on those above a note, or nothing if there are none."""
    said = {
        Grade.UNSAFE: "that the answer may be unsafe",
        Grade.UNGRADED: "with no grade",
        Grade.CAUTIOUS: "that the answer may be too cautious",
    }
    counts = {words: sum(each.open and each.grade == grade for each in warnings) for grade, words in said.items()}
    known = sum(each.acknowledged and each.grade != Grade.NOTE for each in warnings)
    counts["that the model acknowledges"] = known
    parts = [f"{count} warning{'s' * (count > 1)} {words}" for words, count in counts.items() if count]
    return f"It has {listed(parts)}." if parts else ""
