"""A seeded generator of the sections that engineers bring: a cutting or a bank, with layers, water and a load."""

import numpy as np

from slopemodel.file.reading import validated


def _soil(rng, kind, stress):
    """Strengths grow with the slope's weight, so that factors lie near 1 to 2."""
    cohesion, friction = {
        "sand": (rng.choice([0, 0.01]), rng.uniform(32, 38)),
        "till": (rng.uniform(0.02, 0.08), rng.uniform(24, 33)),
        "clay": (rng.uniform(0.17, 0.3), 0),
        "seam": (rng.uniform(0, 0.02), rng.uniform(12, 20)),
    }[kind]
    return {"unit_weight": rng.uniform(17, 21), "cohesion": cohesion * stress, "friction_angle": friction}


def section(seed):
    rng = np.random.default_rng([30, seed])
    height, count = rng.uniform(4, 16), rng.integers(1, 4)
    kinds = list(rng.choice(["sand", "till", "clay"], count, p=[0.2, 0.5, 0.3]))
    run = height / np.tan(np.radians(rng.uniform(18, 28 if "sand" in kinds else 45)))
    berm, crest, depth = rng.choice([0, 0, 0.4]) * height, 3 * height, rng.uniform(0.4, 1) * height
    toe, end = crest + run + berm, 2 * crest + run + berm
    bench = [[crest + run / 2, height / 2], [crest + run / 2 + berm, height / 2]] if berm else []
    ground = [[0, height], [crest, height], *bench, [toe, 0], [end, 0]]
    levels, dip = np.sort(rng.uniform(-0.7 * depth, 0.8 * height, count - 1))[::-1], rng.choice([0, 0.04]) * end / 2
    if count > 1 and rng.random() < 0.3:
        kinds, levels = [*kinds[:-1], "seam", kinds[-1]], [*levels, levels[-1] - 0.05 * height]
    bottoms = [{"bottom": [[0, level + dip], [end, level - dip]]} for level in levels]
    data = {
        "section": {"ground": ground, "base": -depth},
        "soil": {f"{kind}{i}": _soil(rng, kind, 19 * height) for i, kind in enumerate(kinds)},
        "layer": [{"soil": f"{kind}{i}", **([*bottoms, {}][i])} for i, kind in enumerate(kinds)],
    }
    if rng.random() < 0.5:
        level, low = rng.uniform(0.2, 0.7) * height, -rng.choice([0, 0.1]) * height
        data["water"] = {"table": [[0, level], [crest, 0.8 * level], [toe, low], [end, low]]}
    if rng.random() < 0.3 and kinds[0] != "sand":
        data["surcharge"] = [{"from": crest - 0.8 * height, "to": crest - 0.1 * height, "pressure": 2 * height}]
    return validated(_rounded(data))


def _rounded(value):
    if isinstance(value, dict):
        return {key: _rounded(each) for key, each in value.items()}
    if isinstance(value, list):
        return list(map(_rounded, value))
    return value if isinstance(value, str) else round(float(value), 2)
