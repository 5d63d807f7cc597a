"""The numbers that drive the flow, and may be random."""

from slopemodel.file.action import UNLIMITED, Action
from slopemodel.file.event import Event
from slopemodel.file.model import Model
from slopemodel.file.quantity import has_doubt, is_random
from slopemodel.strength.properties import FLOWS


def levels_of(model: Model) -> list[Action]:
    """Each head's, and then those of the sides that have one."""
    if not (seepage := model.seepage):
        return []
    heads = [
        Action(f"seepage.head.{i}", "level", head.level, drawn=UNLIMITED) for i, head in enumerate(seepage.head, 1)
    ]
    sides = {"left": seepage.left, "right": seepage.right}
    return heads + [Action("seepage", key, level, drawn=UNLIMITED) for key, level in sides.items() if level is not None]


def rain_of(model: Model) -> Action:
    return Action("seepage", "rain", model.seepage.rain if model.seepage else 0.0)


def event_factors(event: Event) -> list[Action]:
    """That on the rain, and then on each rise."""
    rises = (Action(f"event.level.{i}", "factor", each.factor) for i, each in enumerate(event.level, 1))
    return [Action("event", "rain_factor", event.rain_factor), *rises]


def actions(model: Model) -> list[Action]:
    factors = event_factors(model.event) if model.event else []
    return [*levels_of(model), rain_of(model), *factors] if model.seepage else []


def moments_of(model: Model) -> tuple[float, ...]:
    """The hours of its event that are analysed."""
    return model.event.time if model.event else ()


def stages(model: Model) -> int:
    """How many states of the water an analysis takes the worst of."""
    return 2 if model.drawdown else len(moments_of(model)) or 1


def random_flow(model: Model) -> dict[str, bool]:
    """The quantities that make the flow differ between realisations, and whether each is a field."""
    found = {each.name: False for each in actions(model) if is_random(each.quantity) or has_doubt(each.quantity)}
    for name, soil in model.placed.items() if model.seepage else ():
        own = (key for key in FLOWS if key in soil.random or key in soil.doubted)
        found |= {f"{name}.{key}": bool(soil.fluctuation) and key in soil.random for key in own}
    return found
