"""A survived state takes from the model what it leaves out, and so may follow a load that a command varies."""

from collections.abc import Sequence

from slopemodel.file.model import Model
from slopemodel.file.reading import survived_states
from slopemodel.file.settings import plain_path

_ACTIONS = "water", "seepage", "drawdown", "surcharge", "line_load", "seismic", "crack", "station"
_CONDITIONAL = "rfem", "sample", "modes"
"""The analyses that take credit for survival."""


def unstated(keys: Sequence[str], models: Sequence[Model]) -> str | None:
    """What is wrong, if a survived state differs between these models, which differ in the `keys`."""
    for i, (first, *others) in enumerate(zip(*map(survived_states, models), strict=True), 1):
        if any(other != first for other in others):
            return (
                f"survived.{i}.set must say what {', '.join(keys)} was then, or the slope is taken to have stood "
                "under every load that is tried"
            )
    return None


def unstated_action(keys: Sequence[str], models: Sequence[Model], run: str) -> str | None:
    """The same, for loads and water alone: a soil that is tried is rightly the same on every day."""
    acts = any(path and (path[0] in _ACTIONS or "ru" in path[2:]) for path in map(plain_path, keys))
    return unstated(keys, models) if acts and run in _CONDITIONAL else None
