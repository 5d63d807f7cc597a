"""Seeded sections like surveyed ones: benches, ditches, berms, loads, seams, and a small face in a wide section."""

import numpy as np

from slopefield import Model


def real_section(seed, wide=1.0, deep=1.0, dilation="associated"):
    """Its sides lie `wide` times further out, and its base `deep` times further down in a stratum that never slides."""
    rng = np.random.default_rng(seed)
    height = rng.uniform(4, 12)
    ground = [[0.0, height]]
    for level in [*([rng.uniform(0.3, 0.6)] if rng.random() < 0.6 else []), 0.0]:  # a bench or a berm
        x = ground[-1][0] + (ground[-1][1] - level * height) * rng.uniform(1.2, 3)
        ground += [[x, level * height], [x + rng.uniform(2, 8), level * height]]
    toe = ground[-2][0]
    if rng.random() < 0.5:  # a ditch
        x, depth = ground[-1][0] + rng.uniform(0, 15), rng.uniform(1, 2.5)
        run = depth * rng.uniform(0.7, 2)
        ground += [[x + 0.1, 0.0], [x + run, -depth], [x + run + 1, -depth], [x + 2 * run + 1, 0.0]]
    left, right = -5 * height * wide, ground[-1][0] + 5 * height * wide
    ground = [[left, height], *ground, [right, 0.0]]

    def soil(weight, cohesion, friction):
        return {"unit_weight": weight, "cohesion": cohesion, "friction_angle": friction, "dilation_angle": dilation}

    firm, undrained = -rng.uniform(4, 9), rng.random() < 0.5
    soils = {
        "fill": soil(19.0, rng.uniform(4, 12), rng.uniform(22, 32)),
        "clay": soil(16.0, height * rng.uniform(4, 6), 0.0) if undrained else soil(16.0, rng.uniform(3, 8), 22.0),
        "firm": soil(20.0, 150.0, 30.0),
    }
    layers = [{"soil": "fill", "bottom": 0.0}, {"soil": "clay", "bottom": firm}, {"soil": "firm"}]
    if rng.random() < 0.4:
        top = -rng.uniform(2.7, 3.4)
        soils["seam"] = soil(17.0, rng.uniform(0, 3), rng.uniform(10, 16))
        layers[1:1] = [{"soil": "clay", "bottom": top}, {"soil": "seam", "bottom": top - rng.uniform(0.1, 0.4)}]
    tables = {}
    if rng.random() < 0.5:
        start = -rng.uniform(2, 9)
        tables["surcharge"] = [{"from": start, "to": start + rng.uniform(1, 2), "pressure": rng.uniform(20, 120)}]
    if rng.random() < 0.5:
        level = rng.uniform(0, 0.5) * height
        tables["water"] = {"table": [[left, level], [0.0, level], [toe, -1.0], [right, -1.0]]}
    return Model(section={"ground": ground, "base": (firm - 2) * deep}, layer=layers, soil=soils, **tables)
