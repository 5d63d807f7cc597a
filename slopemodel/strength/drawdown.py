"""The undrained strength of Duncan, Wright and Wong (1990). It is also compiled, for single numbers.

It lies between the Kc = 1 envelope, tau_1, and the drained one, tau_f, by the ratio Kc of the principal stresses of
consolidation and that at failure, Kf: tau_ff = ((Kf - Kc) tau_1 + (Kc - 1) tau_f) / (Kf - 1).
"""

from typing import Any

import numpy as np

TINY = 1e-30
"""It keeps a ratio finite where that is not used."""


def undrained_strength(normal: Any, shear: Any, cohesion: Any, tan: Any, isotropic: Any) -> Any:
    """From the stresses of consolidation on the failure plane. If a state needs tension, the lower envelope holds."""
    drained, cos = cohesion + normal * tan, 1 / np.sqrt(1 + tan * tan)
    sin = tan * cos
    least, least_at_failure = normal + shear * (sin - 1) / cos, (normal - cohesion * cos) * (1 - sin)
    at_failure = (normal + cohesion * cos) * (1 + sin) / np.maximum(least_at_failure, TINY)
    ratio = np.minimum(np.maximum((normal + shear * (sin + 1) / cos) / np.maximum(least, TINY), 1.0), at_failure)
    between = isotropic + (ratio - 1) / np.maximum(at_failure - 1, TINY) * (drained - isotropic)
    holds = (least > 0) & (least_at_failure > 0) & (at_failure > 1)
    return holds * between + (1 - holds) * np.minimum(isotropic, drained)
