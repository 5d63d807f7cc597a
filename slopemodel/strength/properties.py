"""The strength laws, and the one table of soil properties that the schema, the variables and the warnings read."""

import math
from importlib import import_module

from slopemodel.strength.law import Law, Property

_MODULES = [
    "mohr_coulomb",
]
LAWS: dict[str, Law] = {law.name: law for law in (import_module(f"{__package__}.{name}").LAW for name in _MODULES)}
DEFAULT_LAW = next(iter(LAWS))

_POSITIVE = (1e-12, math.inf), "above 0"
_OF_EVERY_SOIL = (
    Property("unit_weight", "unit weight", "kN/m³", *_POSITIVE, required=True, role="weight"),
    Property("saturated_unit_weight", "saturated unit weight", "kN/m³", *_POSITIVE, role="weight"),
    Property("ru", "ru", "", (0, 1), "from 0 to 1", role="weight", drawn=(0.0, 1.0)),
    Property("youngs_modulus", "Young's modulus", "kPa", *_POSITIVE, default=1e5, role="stiffness"),
    Property("poissons_ratio", "Poisson's ratio", "", (0, 0.499), "from 0 to 0.499", default=0.3, role="stiffness"),
)
PROPERTIES = {each.name: each for each in (*(own for law in LAWS.values() for own in law.properties), *_OF_EVERY_SOIL)}
"""Their order assigns a soil's random numbers, so it is part of what a seed means."""
WEIGHTS, STIFFNESSES = (
    tuple(name for name, each in PROPERTIES.items() if each.role == role) for role in ("weight", "stiffness")
)
