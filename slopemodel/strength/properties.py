"""The strength laws, and the one table of soil properties that the schema, the variables and the warnings read."""

from importlib import import_module

from slopemodel.strength.law import POSITIVE, Law, Property

_MODULES = [
    "mohr_coulomb",
    "shansep",
    "undrained_table",
    "table",
    "power",
    "hoek_brown",
    "infinite",
]
LAWS: dict[str, Law] = {law.name: law for law in (import_module(f"{__package__}.{name}").LAW for name in _MODULES)}
DEFAULT_LAW = next(iter(LAWS))

_PERMEABLE, _STORING, _ALPHAS = (1e-30, 1e12), (1e-9, 1.0), (1e-4, 100.0)
_OF_EVERY_SOIL = (
    Property("unit_weight", "unit weight", "kN/m³", *POSITIVE, required=True, role="weight"),
    Property("saturated_unit_weight", "saturated unit weight", "kN/m³", *POSITIVE, role="weight"),
    Property("ru", "ru", "", (0, 1), "from 0 to 1", role="weight", drawn=(0.0, 1.0)),
    Property("youngs_modulus", "Young's modulus", "kPa", *POSITIVE, default=1e5, role="stiffness"),
    Property("poissons_ratio", "Poisson's ratio", "", (0, 0.499), "from 0 to 0.499", default=0.3, role="stiffness"),
    Property("permeability", "permeability", "m/s", _PERMEABLE, "above 0", role="flow", drawn=_PERMEABLE),
    Property(
        "permeability_ratio",
        "vertical over horizontal permeability",
        "",
        (1e-4, 1e4),
        "from 0.0001 to 10,000",
        default=1.0,
        role="flow",
        drawn=(1e-4, 1e4),
    ),
    Property("drawdown.cohesion", "d of the Kc = 1 envelope", "kPa", default=0.0, role="drawdown"),
    Property(
        "drawdown.friction_angle",
        "ψ of the Kc = 1 envelope",
        "°",
        (0, 80),
        "from 0 to 80 degrees",
        default=0.0,
        role="drawdown",
        drawn=(0.0, 80.0),
    ),
    Property("specific_storage", "specific storage", "1/m", _STORING, "from 1e-9 to 1", role="flow", drawn=_STORING),
    Property(
        "retention.alpha",
        "retention's α",
        "1/m",
        _ALPHAS,
        "from 0.0001 to 100",
        required=True,
        role="flow",
        drawn=_ALPHAS,
    ),
    Property("retention.n", "retention's n", "", (1.05, 10), "from 1.05 to 10", role="flow", drawn=(1.05, 10.0)),
    Property(
        "retention.saturated",
        "saturated water content",
        "",
        (0.005, 1),
        "from 0.005 to 1",
        required=True,
        role="flow",
        drawn=(0.0, 1.0),
    ),
    Property(
        "retention.residual",
        "residual water content",
        "",
        (0, 1),
        "from 0 to 1",
        default=0.0,
        role="flow",
        drawn=(0.0, 1.0),
    ),
    Property(
        "suction",
        "suction's angle φb",
        "°",
        (0, 80),
        'from 0 to 80 degrees, or "effective-saturation"',
        role="suction",
        drawn=(0.0, 80.0),
    ),
    Property("suction_limit", "most suction that counts", "kPa", default=100.0, role="suction"),
)
PROPERTIES = {each.name: each for each in (*(own for law in LAWS.values() for own in law.properties), *_OF_EVERY_SOIL)}
"""Their order assigns a soil's random numbers, so it is part of what a seed means."""
WEIGHTS, STIFFNESSES, FLOWS = (
    tuple(name for name, each in PROPERTIES.items() if each.role == role) for role in ("weight", "stiffness", "flow")
)


def is_strength(key: str) -> bool:
    return key in PROPERTIES and PROPERTIES[key].role in ("strength", "suction")
