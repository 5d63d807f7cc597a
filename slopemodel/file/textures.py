"""The retention of the twelve USDA texture classes: the means of Carsel and Parrish (1988), table 3 onward."""

import math
from typing import NamedTuple


class Texture(NamedTuple):
    """Van Genuchten's parameters, with alpha for each metre of head; and the permeability in cm a day."""

    residual: float
    saturated: float
    alpha: float
    n: float
    permeability: float


TEXTURES = {
    "sand": Texture(0.045, 0.43, 14.5, 2.68, 712.8),
    "loamy-sand": Texture(0.057, 0.41, 12.4, 2.28, 350.2),
    "sandy-loam": Texture(0.065, 0.41, 7.5, 1.89, 106.1),
    "loam": Texture(0.078, 0.43, 3.6, 1.56, 24.96),
    "silt": Texture(0.034, 0.46, 1.6, 1.37, 6.0),
    "silt-loam": Texture(0.067, 0.45, 2.0, 1.41, 10.8),
    "sandy-clay-loam": Texture(0.100, 0.39, 5.9, 1.48, 31.44),
    "clay-loam": Texture(0.095, 0.41, 1.9, 1.31, 6.24),
    "silty-clay-loam": Texture(0.089, 0.43, 1.0, 1.23, 1.68),
    "sandy-clay": Texture(0.100, 0.38, 2.7, 1.23, 2.88),
    "silty-clay": Texture(0.070, 0.36, 0.5, 1.09, 0.48),
    "clay": Texture(0.068, 0.38, 0.8, 1.09, 4.8),
}
CM_A_DAY = 0.01 / 86400


def keys_of(name: str) -> dict[str, float | str]:
    """A class as the table `retention`."""
    if (key := "-".join(name.lower().replace("_", " ").replace("-", " ").split())) not in TEXTURES:
        raise ValueError(
            f"{name!r} is no texture class; give one of {', '.join(TEXTURES)}, or {{ alpha, n, saturated, residual }}"
        )
    own = TEXTURES[key]
    return {"texture": key, "alpha": own.alpha, "n": own.n, "saturated": own.saturated, "residual": own.residual}


def nearest(permeability: float) -> str:
    """The class whose permeability is most like this one, in m/s."""
    return min(TEXTURES, key=lambda name: abs(math.log(TEXTURES[name].permeability * CM_A_DAY / permeability)))
