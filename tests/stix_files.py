"""Small D-Stability files, written for a test."""

from slopefield import samples
from slopefield.samples import parameter, points

BANK = [(0, 6), (10, 6), (22, 0), (0, 0)]
FLOOR = [(0, 0), (22, 0), (40, 0), (40, -6), (0, -6)]
LAYERS = {"bank": ("fill", BANK), "floor": ("clay", FLOOR)}
CIRCLE = (17.0, 12.0, 16.0)
FILL = samples.soil("fill", 18, "MohrCoulombAdvanced", parameter("Cohesion", 5) | parameter("FrictionAngle", 30))
CLAY = samples.soil("clay", 16, "Su", parameter("ShearStrengthRatio", 0.3) | parameter("StrengthIncreaseExponent", 0.8))


def table(level):
    return {"PhreaticLineId": "p", "HeadLines": [{"Id": "p", "Points": points([(5, level), (30, level)])}]}


def state(layer, at=(30, -3), **stress):
    return {"Id": layer, "LayerId": layer, "Point": points([at])[0], "IsProbabilistic": True, "Stress": stress}


def stage(name="one", layers=LAYERS, **parts):
    return samples.stage(name, layers, **parts)


def entries(*stages, soils=(FILL, CLAY), version=2, result=None, **settings):
    stages = stages or [stage()]
    circle = {"Center": points([CIRCLE[:2]])[0], "Radius": CIRCLE[2]}
    link = {"CalculationSettingsId": "c", "ResultId": result and "r"}
    found = {name: entry for _, parts in stages for name, entry in parts.items()} | {
        "projectinfo.json": {"ContentVersion": str(version)},
        "soils.json": {"Soils": list(soils)},
        "calculationsettings/c.json": {"Id": "c", "AnalysisType": "Bishop", "Bishop": {"Circle": circle}} | settings,
    }
    found |= {"results/bishop/r.json": {"Id": "r", "Circle": circle} | result} if result else {}
    if version == 2:
        return found | {"scenarios/scenario.json": {"Stages": [each for each, _ in stages], "Calculations": [link]}}
    for i, (each, _) in enumerate(stages):
        found[f"stages\\stage{f'_{i}' * bool(i)}.json"] = each | (link if i == len(stages) - 1 else {})
    return found


def written(folder, *stages, name="a.stix", more=None, **options):
    (path := folder / name).write_bytes(samples.zipped(entries(*stages, **options) | (more or {})))
    return path
