"""The pore pressure ratio of Bishop and Morgenstern (1960): u = ru times the weight of the soil above.

It follows the weights of a realisation, so it is applied by the solvers, on top of the sources that do not.
"""

from typing import Any


def with_ratio(pressure: Any, by_ratio: bool, ru: Any, overburden: Any) -> Any:
    """In a soil that has ru, that takes the place of any other `pressure`. Ponds and loads are no `overburden`."""
    return ru * overburden if by_ratio else pressure
