"""Every number of a model that belongs to no soil and may be random, the model factor apart."""

from slopemodel import history
from slopemodel.file.action import Action
from slopemodel.file.model import Model
from slopemodel.loads.kinds import loads_of
from slopemodel.supports import support
from slopemodel.water import fill, heads
from slopemodel.water import flow_inputs as inputs


def of_the_day(model: Model) -> list[Action]:
    """The loads first; then what else differs from one state of the slope to another."""
    loads = loads_of(model)
    modifiers = dict.fromkeys(each for load in loads for each in load.modifiers)
    return [*loads, *modifiers, *heads.actions(model), *inputs.actions(model)]


def actions_of(model: Model) -> list[Action]:
    """Their order assigns the random numbers, so a new kind goes last."""
    return [*of_the_day(model), *history.actions(model), *support.actions(model), *fill.actions(model)]
