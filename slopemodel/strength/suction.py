"""What suction adds to the strength of any law, as an apparent cohesion. No more of it counts than a limit, s.

By effective saturation, the effective stress is sigma + Se s (Bishop 1959; Lu and Likos 2006), which adds
Se s tan(phi). By an angle, it adds s tan(phi_b) (Fredlund, Morgenstern and Widger 1978).
"""

from typing import Any

import numpy as np

BY_SATURATION, BY_ANGLE = 1, 2


def with_suction(rule: int, suction: Any, saturation: Any, limit: Any, angle: Any) -> tuple[Any, Any]:
    """What is added to the normal stress, and to the cohesion."""
    counted = np.minimum(suction, limit)
    return (rule == BY_SATURATION) * saturation * counted, (rule == BY_ANGLE) * np.tan(angle * (np.pi / 180)) * counted
