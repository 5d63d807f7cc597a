"""Supports, leaning loads and strength by direction, as rows for the kernels in one view's coordinates."""

from collections.abc import Callable

import numpy as np

from slopemodel.file.action import Action
from slopemodel.file.model import Model
from slopemodel.loads.load import Load
from slopemodel.supports.support import STEPS, Support

HEAD_X, HEAD_Z, END_X, END_Z, KIND, PASSIVE = range(6)
NUMBERS, DEFAULTS, PRESSED = 6, 10, 14
"""Each of a support's numbers is its default, times that action unless it is -1. The integrals of the stress follow."""
AXIAL, ALONG_BASE, ACROSS = range(3)
_KINDS = {"axial": AXIAL, "tangent": ALONG_BASE, "horizontal": ACROSS}
LOAD, ANGLE, SPAN_LEFT, SPAN_RIGHT, AT_LEFT, AT_RIGHT, TOWARD = range(7)
"""TOWARD is 1 if the model's x runs the way that the soil slides, and else -1."""
ANGLES = np.linspace(-90, 90, 721)

Local = Callable[[np.ndarray], np.ndarray]


def support_rows(supports: list[tuple[Support, np.ndarray]], actions: list[Action], local: Local) -> np.ndarray:
    rows = [
        [
            *local(np.array(each.ends)).ravel(),
            _KINDS[each.direction],
            each.passive,
            *(actions.index(number) if isinstance(number, Action) else -1 for number in each.numbers),
            *(each.count if isinstance(number, Action) else number for number in each.numbers),
            *pressed,
        ]
        for each, pressed in supports
    ]
    return np.array(rows, float).reshape(-1, PRESSED + STEPS + 1)


def leaning_rows(loads: list[Load], actions: list[Action], local: Local, facing: int) -> np.ndarray:
    rows = [
        [
            i,
            actions.index(load.angle) if load.angle else -1,
            *local(np.column_stack([load.span, (0, 0)]))[::facing, 0],
            *load.pressures[::facing],
            facing,
        ]
        for i, load in enumerate(loads)
        if load.span and not load.even
    ]
    return np.array(rows, float).reshape(-1, TOWARD + 1)


def by_direction(model: Model) -> np.ndarray:
    """(soils, `ANGLES`, 2): the factors on c and on tan(phi) for a base that falls so steeply. Empty if none has
    any."""
    if not any(soil.anisotropy for soil in model.soil.values()):
        return np.empty((0, len(ANGLES), 2))
    tables = [
        np.array([(row[0], row[1], row[-1]) for row in soil.anisotropy or ((0, 1),)]).T for soil in model.soil.values()
    ]
    return np.array([np.column_stack([np.interp(ANGLES, table[0], each) for each in table[1:]]) for table in tables])
