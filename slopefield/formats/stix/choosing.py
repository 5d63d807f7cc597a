"""Which calculation of a file is meant."""

from slopebase.errors import InputError
from slopefield.formats.stix.contents import Calculation, Stix


def stored_answer(calculation: Calculation) -> str:
    stored, kind = calculation.stored, calculation.settings.analysis_type
    if stored.reliability_index is not None:
        return f"beta = {stored.reliability_index:.2f} by {kind!r}"
    return "" if stored.factor_of_safety is None else f"F = {stored.factor_of_safety:.3f} by {kind!r}"


def least_safe(stix: Stix) -> Calculation | None:
    """Of several that have results, that with the least factor; or if none has one, the least beta."""
    known = [each for each in stix.calculations if stored_answer(each)]
    factored = [each for each in known if each.stored.reliability_index is None]
    if len(known) < 2:
        return None
    return min(factored or known, key=lambda each: each.stored.reliability_index or each.stored.factor_of_safety or 0.0)


def chosen(stix: Stix, number: int | None) -> Calculation:
    """With no number, the only one; or else the only one that has a result."""
    every = stix.calculations
    if number is None:
        meant = every if len(every) == 1 else [each for each in every if stored_answer(each)]
    else:
        meant = [each for each in every if each.number == number]
    if len(meant) == 1:
        return meant[0]
    listing = "".join(f"\n  {each.number}  {each.name}: {stored_answer(each) or 'no result'}" for each in every)
    wrong = "" if number is None else f"calculation = {number}: "
    raise InputError(f"{wrong}{stix.path} has {len(every)} calculations; choose one with --calculation N:{listing}")
