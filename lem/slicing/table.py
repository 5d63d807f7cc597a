"""The table of slices that lets an engineer check a solution."""

from dataclasses import dataclass

import numpy as np

from lem.slicing.equilibrium import methods
from lem.slicing.loading.forces import base_normal
from lem.slicing.section import work as column
from lem.slicing.section.ground import X
from lem.slicing.section.profile import CELL_SOIL, View
from lem.slicing.section.work import Work

NO_STRENGTH = 1e-12
"""Stands in for a factor of 0, which is divided by."""


@dataclass(frozen=True)
class Slice:
    """Forces are per unit length of slope. `alpha` is in degrees, positive where the base falls with the slide."""

    x_left: float
    x_right: float
    alpha: float
    base_length: float
    soil: str
    cohesion: float
    friction_angle: float
    pore_pressure: float
    weight: float
    vertical_load: float
    horizontal_load: float
    normal_effective: float
    shear: float
    interslice_normal: float | None
    """On the downhill side; compression is positive."""
    interslice_shear: float | None
    spread_stress: float = 0.0
    """What the spreading of loads adds to the base's normal stress, for its strength alone."""


def slice_table(
    view: View, work: Work, count: int, method: int, factor: float
) -> tuple[tuple[Slice, ...], float | None]:
    """The slices from left to right, and lambda, of the solution that `work` holds."""
    factor, rows, forces = max(factor, NO_STRENGTH), work.slices[:count].T, work.forces[:count].T
    weight, down, out = forces[column.WEIGHT], forces[column.DOWN], forces[column.OUT]
    uplift, adhesion, tan = forces[column.UPLIFT], forces[column.ADHESION], forces[column.TAN]
    sin, cos, length = rows[column.SIN], rows[column.COS], rows[column.LENGTH]
    full = method >= methods.SPENCER and factor > NO_STRENGTH
    lam = float(work.facts[column.LAMBDA]) if full else None
    terms = work.terms[: count + 1]
    shear_between = (lam or 0.0) * terms[:, methods.SHAPE] * terms[:, methods.THRUST]
    normal = np.array(
        [base_normal(work, i, method if full else min(method, methods.JANBU), factor) for i in range(count)]
    )
    shear = (adhesion + normal * tan) / factor
    thrust = np.cumsum(out + (normal + uplift) * sin - shear * cos)
    soils, spread = rows[column.SOIL], np.zeros(count)
    if work.detailed:
        bases = work.bases[:count].T
        soils, spread = view.profile.cells[bases[column.BASE_CELL].astype(int), CELL_SOIL], bases[column.SPREAD]
    x_left, x_right = np.sort(view.origin[X] + view.facing * rows[[column.LEFT, column.RIGHT]], axis=0)
    columns = {
        "x_left": x_left,
        "x_right": x_right,
        "alpha": np.degrees(np.arcsin(sin)),
        "base_length": length,
        "soil": np.array(view.geometry.soils)[soils.astype(int)],
        "cohesion": adhesion / length - spread * tan,
        "friction_angle": np.degrees(np.arctan(tan)),
        "pore_pressure": uplift / length,
        "weight": weight,
        "vertical_load": down - weight,
        "horizontal_load": out,
        "normal_effective": normal,
        "shear": shear,
        "interslice_normal": thrust if method >= methods.JANBU else np.full(count, None),
        "interslice_shear": shear_between[1:] if full else np.full(count, None),
        "spread_stress": spread,
    }
    values = {name: each.tolist() for name, each in columns.items()}
    table = [Slice(**{name: each[i] for name, each in values.items()}) for i in range(count)]
    return tuple(table[:: view.facing]), lam
