"""Which calculation of a file is meant."""

from slopemodel.errors import InputError
from slopemodel.foreign.stix.contents import Calculation, Stix


def stored_answer(calculation: Calculation) -> str:
    stored, kind = calculation.stored, calculation.settings.analysis_type
    if stored.reliability_index is not None:
        return f"beta = {stored.reliability_index:.2f} by {kind!r}"
    return "" if stored.factor_of_safety is None else f"F = {stored.factor_of_safety:.3f} by {kind!r}"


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
