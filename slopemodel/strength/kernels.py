"""The laws for compiled code, which chooses one by its place in `LAWS`."""

from collections.abc import Callable
from functools import reduce
from typing import Any

from slopebase.compiled import helper, shared
from slopemodel.strength.law import SHARED
from slopemodel.strength.properties import LAWS


def _chosen(functions: list[Callable[..., Any]]) -> Callable[..., Any]:
    """One function of a law's number and its arguments. With a single law it has no branch."""

    def before(rest: Callable[..., Any], number: int) -> Callable[..., Any]:
        own = helper(functions[number])
        return helper(lambda law, arguments: own(*arguments) if law == number else rest(law, arguments))

    last = helper(functions[-1])
    return reduce(before, reversed(range(len(functions) - 1)), helper(lambda _, arguments: last(*arguments)))


for _function in SHARED:
    shared(_function)
tangent_by = _chosen([law.tangent for law in LAWS.values()])
prepare_by = _chosen([law.prepare for law in LAWS.values()])
