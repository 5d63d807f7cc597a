"""The cosine rule (Davis 1968): what a slip plane carries in soil that dilates by psi, less than its friction.

c and tan(phi) are both multiplied by cos(psi) cos(phi) / (1 - sin(psi) sin(phi)). With psi = 0, tan(phi) becomes
sin(phi).
"""

from typing import Any

import numpy as np


def cosine_share(tan_friction: Any, tan_dilation: float) -> Any:
    dilation = np.minimum(tan_dilation, tan_friction)
    return 1 / (np.sqrt((1 + dilation**2) * (1 + tan_friction**2)) - dilation * tan_friction)
