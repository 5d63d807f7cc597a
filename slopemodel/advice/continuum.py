"""What only slices take, and what a continuum takes in another way."""

from slopemodel.file.model import Model
from slopemodel.supports.support import supports_of


def only_for_slices(model: Model) -> dict[str, str]:
    """By key, what has no meaning in a continuum."""
    along = (each.name for each in supports_of(model) if each.direction == "tangent")
    found = {f"{name}.direction": 'a "tangent" force, since a bar pulls along itself' for name in along}
    turned = (name for name, soil in model.placed.items() if soil.anisotropy)
    return found | {f"soil.{name}.anisotropy": "strength that depends on the direction of sliding" for name in turned}


def drawdown_by_elements(model: Model) -> list[str]:
    if not (model.drawdown and any(soil.drawdown for soil in model.placed.values())):
        return []
    return [
        "the undrained strengths after the drawdown come from elastic stresses of consolidation, and F can read 7 % "
        "above that of slices. To do: take the lower of this factor and Spencer's [elastic-drawdown]"
    ]
