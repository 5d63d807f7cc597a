"""A report's verdict: a probability of failure against a target reliability index, or a run's own."""

from collections.abc import Sequence
from dataclasses import dataclass

from scipy.special import ndtr, ndtri

from postprocess.run import Run
from postprocess.summary import interval, probability
from slopebase.warning_codes import Grade


@dataclass(frozen=True)
class Verdict:
    """`outcome` is "met", "missed" or "open"."""

    outcome: str
    headline: str
    reason: str


def verdict(target: float, pf: float, ends: Sequence[float] | None, doubt: str, scope: str) -> Verdict:
    """Only a whole interval on one side decides. `doubt` is a reason not to trust it, and `scope` what pf is of."""
    allowed, (low, high) = float(ndtr(-target)), ends or (pf, pf)
    outcome = "open" if doubt else "met" if high <= allowed else "missed" if low > allowed else "open"
    words = {"met": "is met", "missed": "is NOT met", "open": "is not decided by this run"}[outcome]
    found = (
        f"β = {-ndtri(pf):.2f}, or {probability(pf)}" if 0 < pf < 1 else "no failure" if pf <= 0 else "only failures"
    )
    reason = f"It allows a probability of {probability(allowed)}. This run gives {found}"
    reason += f", within {interval(ends)}." if ends else "."
    reason += f" {doubt}" if doubt else " The target lies within that range." * (outcome == "open")
    return Verdict(outcome, f"The target β = {target:g} {words}.", f"{reason} {scope}")


def own_verdict(run: Run) -> Verdict | None:
    """That of a run which had its own requirement, or whose slope does not stand."""
    r = run.result
    if r.get("passes") is None:
        if any(each.code == "does-not-stand" for each in run.warnings) and run.command in ("fs", "bounds"):
            return Verdict("missed", f"The slope does NOT stand at {r.get('values', 'mean')} values.", "")
        return None
    if not r.get("decided", True):
        return Verdict("open", "The target is not decided by this run.", "")
    what = "required factor of safety" if r.get("required") else "target"
    return Verdict("met" if r["passes"] else "missed", f"The {what} is {'met' if r['passes'] else 'NOT met'}.", "")


def qualified(verdict: Verdict, run: Run) -> Verdict:
    """A pass is not shown as one while a warning that may undo it is open."""
    if verdict.outcome != "met" or not any(each.open and each.grade != Grade.CAUTIOUS for each in run.warnings):
        return verdict
    return Verdict("open", verdict.headline, f"That holds only if the warnings below are settled. {verdict.reason}")
