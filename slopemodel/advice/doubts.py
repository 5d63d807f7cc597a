"""The warning for a probability that is small only because nothing but the soil's own variation is in doubt."""

from slopemodel.advice.slips import random_quantities
from slopemodel.file.model import Model
from slopemodel.file.quantity import is_random
from slopemodel.strength.properties import STIFFNESSES

TINY = 1e-4
"""The largest probability that dykes are designed for. An sd of 5 % in a mean outweighs most fields from here on."""


def missing_doubts(model: Model, pf: float) -> list[str]:
    doubts = any(each.doubt and not key.endswith(STIFFNESSES) for key, each in random_quantities(model))
    if doubts or is_random(model.model_factor) or not 0 < pf < TINY:
        return []
    return [
        "this small probability takes every mean as known and the method as exact, and is likely to be far too low. "
        "Those doubts do not average out. To do: give a strength its mean_cov, and the model a model_factor with an sd "
        "[known-means]"
    ]
