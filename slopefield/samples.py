"""A made-up dyke in other programs' formats, for the tutorial. It stores no result, and its soundings are drawn."""

import io
import json
import zipfile
from collections.abc import Sequence
from typing import Any

import numpy as np

Points = Sequence[tuple[float, float]]
Entry = dict[str, Any]

LINE = (155_000.0, 463_000.0), (155_060.0, 463_080.0)
"""The easting and northing of x = 0, and of x = 100."""
LAYERS: dict[str, Points] = {
    "fill": [(5, 0), (17, 4), (22, 4), (34, 0)],
    "clay": [(0, 0), (5, 0), (34, 0), (55, 0), (55, -2.5), (0, -2.5)],
    "peat": [(0, -2.5), (55, -2.5), (55, -4.5), (0, -4.5)],
    "sand": [(0, -4.5), (55, -4.5), (55, -8), (0, -8)],
}
WEIGHTS = {"fill": 18.0, "clay": 15.5, "peat": 11.0, "sand": 20.0}
SHANSEP = {"clay": (0.30, 0.04, 0.85, 22.0), "peat": (0.34, 0.045, 0.85, 14.0)}
"""S and its sd, m, and POP."""
DAILY: Points = [(0, -0.3), (10, -0.3), (19, 0.8), (34, -0.3), (55, -0.3)]
FLOOD: Points = [(0, 3.2), (14.6, 3.2), (19, 2.2), (34, -0.1), (55, -0.1)]
SOUNDINGS = (21.0, -18.0), (29.0, 6.0), (36.0, -7.0), (41.0, 19.0)
"""Across the dyke, and along it from the section."""
NKT, AREA_RATIO, SPREAD = 15.0, 0.8, 0.12


def points(line: Points) -> list[Entry]:
    return [{"X": x, "Z": z} for x, z in line]


def parameter(name: str, mean: float, sd: float = 0.0) -> Entry:
    return {
        name: mean,
        f"{name}StochasticParameter": {"IsProbabilistic": sd > 0, "Mean": mean, "StandardDeviation": sd},
    }


def soil(name: str, weight: float, model: str, parameters: Entry) -> Entry:
    """In the layout of version 2."""
    sides = ("AbovePhreaticLevel", "BelowPhreaticLevel")
    return (
        {"Id": name, "Code": name, "IsProbabilistic": True, f"{model}ShearStrengthModel": parameters}
        | {f"VolumetricWeight{side}": weight for side in sides}
        | {f"ShearStrengthModelType{side}": model for side in sides}
    )


def stage(id: str, layers: dict[str, tuple[str, Points]], **parts: Entry) -> tuple[Entry, dict[str, Entry]]:
    """The stage, and the entries that it points to. `layers` have a soil and a polygon; `parts` are by folder."""
    parts["geometries"] = {"Layers": [{"Id": key, "Points": points(ring)} for key, (_, ring) in layers.items()]}
    parts["soillayers"] = {"SoilLayers": [{"LayerId": key, "SoilId": name} for key, (name, _) in layers.items()]}
    keys = {"geometries": "Geometry", "soillayers": "SoilLayers", "waternets": "Waternet", "states": "State"}
    keys |= {"watermeshes": "WaterMesh", "statecorrelations": "StateCorrelations"}
    links = {f"{keys.get(folder, folder.title())}Id": id for folder in parts}
    return {"Label": id} | links, {f"{folder}/{id}.json": part | {"Id": id} for folder, part in parts.items()}


def zipped(entries: dict[str, Entry]) -> bytes:
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, entry in entries.items():
            archive.writestr(zipfile.ZipInfo(name), json.dumps(entry, indent=1), zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def dyke_entries() -> dict[str, Entry]:
    layers, table = {name: (name, ring) for name, ring in LAYERS.items()}, {"Id": "table", "Points": points(DAILY)}
    states = [
        {"Id": name, "LayerId": name, "Point": points(LAYERS[name])[0], "Stress": {"StateType": "Pop", "Pop": pop}}
        for name, (*_, pop) in SHANSEP.items()
    ]
    daily, first = stage(
        "Daily", layers, waternets={"PhreaticLineId": "table", "HeadLines": [table]}, states={"StatePoints": states}
    )
    aquifer = {"Id": "sand", "Label": "aquifer", "Points": points([(0, 2.0), (34, 0.9), (55, 0.6)])}
    references = [
        {"Points": points([(0, z), (55, z)]), "TopHeadLineId": head, "BottomHeadLineId": head}
        for z, head in ((-3.5, "table"), (-4.5, "sand"))
    ]
    water = {"PhreaticLineId": "table", "HeadLines": [table | {"Points": points(FLOOD)}, aquifer]}
    traffic = {"Start": 18.5, "End": 21.0, "Magnitude": 13.0, "Spread": 0.0}
    traffic_in = {"Consolidations": [{"LayerId": name, "Degree": 0.0} for name in SHANSEP]}
    flood, second = stage(
        "Flood",
        layers,
        waternets=water | {"ReferenceLines": references},
        loads={"UniformLoads": [traffic | traffic_in]},
    )
    soils = [
        soil(
            name, WEIGHTS[name], "Su", parameter("ShearStrengthRatio", s, sd) | parameter("StrengthIncreaseExponent", m)
        )
        for name, (s, sd, m, _) in SHANSEP.items()
    ]
    soils += [
        soil(name, WEIGHTS[name], "MohrCoulombAdvanced", parameter("Cohesion", c) | parameter("FrictionAngle", *phi))
        for name, c, phi in (("fill", 3.0, (32.0, 2.0)), ("sand", 0.0, (34.0,)))
    ]
    centres = dict(zip(("FirstCircleCenter", "SecondCircleCenter"), points([(28.0, 9.0), (33.0, 5.0)]), strict=True))
    settings = {"Id": "1", "AnalysisType": "UpliftVan", "CalculationType": "Probabilistic"}
    link = {"Label": "Inner slope", "CalculationSettingsId": "1"}
    return (
        first
        | second
        | {
            "projectinfo.json": {"ContentVersion": "2", "Remarks": "Made up by slopefield for its tutorial."},
            "soils.json": {"Soils": soils},
            "scenarios/scenario.json": {"Label": "High water", "Stages": [daily, flood], "Calculations": [link]},
            "calculationsettings/calculationsettings.json": settings
            | {"ModelFactorMean": 1.05, "ModelFactorStandardDeviation": 0.033}
            | {"UpliftVan": {"SlipPlane": centres | {"FirstCircleRadius": 13.45}}},
        }
    )


def _readings(x: float, random: np.random.Generator) -> tuple[float, np.ndarray]:
    """The ground level, and rows of depth, qc, fs and u2 in MPa. S varies with a vertical scale of 0.6 m."""
    top = float(np.interp(x, *np.transpose(LAYERS["fill"])))
    depth = np.arange(0.02, top + 6, 0.02)
    z, noise, memory = top - depth, random.standard_normal(len(depth)), np.exp(-2 * 0.02 / 0.6)
    for i in range(1, len(noise)):
        noise[i] = memory * noise[i - 1] + np.sqrt(1 - memory**2) * noise[i]
    names = np.array(list(LAYERS))[np.digitize(-z, [0, 2.5, 4.5])]
    tops = np.array([top, 0, -2.5, -4.5, -8])
    total = np.interp(-z, -tops, np.cumsum([0, *(-np.diff(tops) * list(WEIGHTS.values()))]))
    pore = 9.81 * np.maximum(np.interp(x, *np.transpose(DAILY)) - z, 0)
    net, friction, u2 = np.where(names == "sand", 9000, 2500) * np.exp(0.2 * noise), np.full(len(z), 0.01), pore.copy()
    for name, (ratio, _, exponent, pop) in SHANSEP.items():
        own, stress = names == name, (total - pore)[names == name]
        net[own] = NKT * ratio * np.exp(SPREAD * noise[own] - SPREAD**2 / 2) * stress * (1 + pop / stress) ** exponent
        friction[own], u2[own] = 0.08 if name == "peat" else 0.05, pore[own] + 0.3 * net[own]
    qc = net + total - (1 - AREA_RATIO) * u2
    return top, np.column_stack([depth, qc / 1000, friction * net / 1000, u2 / 1000])


def gef(name: str, easting: float, northing: float, top: float, rows: np.ndarray) -> str:
    columns = ("m, length, 1", "MPa, cone resistance, 2", "MPa, friction, 3", "MPa, pore pressure u2, 6")
    head = ["GEFID= 1, 1, 0", "COLUMN= 4", *(f"COLUMNINFO= {i}, {text}" for i, text in enumerate(columns, 1))]
    head += ["COMMENT= Made up by slopefield for its tutorial", f"LASTSCAN= {len(rows)}", f"TESTID= {name}"]
    head += [f"MEASUREMENTVAR= 3, {AREA_RATIO}, -, net area ratio", "REPORTCODE= GEF-CPT-Report, 1, 1, 2"]
    head += [f"XYID= 31000, {easting:.2f}, {northing:.2f}", f"ZID= 31000, {top:.2f}", "EOH="]
    return "".join([*(f"#{line}\n" for line in head), *("{:.2f} {:.4f} {:.4f} {:.4f}\n".format(*row) for row in rows)])


def dyke_files() -> dict[str, bytes]:
    files, random = {"dyke.stix": zipped(dyke_entries())}, np.random.default_rng(1)
    start, (cos, sin) = np.array(LINE[0]), np.subtract(LINE[1], LINE[0]) / 100
    for number, (x, y) in enumerate(SOUNDINGS, 1):
        easting, northing = start + np.array([x * cos - y * sin, x * sin + y * cos])
        files[f"cpt-{number}.gef"] = gef(f"CPT-{number}", easting, northing, *_readings(x, random)).encode()
    return files
