"""Flow in time by the xslope package (1.1), through one soil. Argument: the size of its triangles.

Prints the heads at the probes and the seconds of the solution alone. It runs in an environment that has xslope, and
is given the problem as JSON by `rain.py`.
"""

import contextlib
import json
import sys
import time

import numpy as np
from scipy.interpolate import LinearNDInterpolator
from xslope import mesh, seep
from xslope_search import workbook


def heads(problem: dict, size: float) -> tuple[list, float]:
    soil = {"name": "soil", "gamma": 20, "c": 5, "phi": 30}
    data = workbook({"soils": [soil], "regions": [(0, problem["outline"])], "water": [], "water_weight": 9.81})
    data["materials"][0] |= problem["soil"]
    data |= {"seepage_bc": problem["boundaries"], "tseep": problem["times"]}
    grid = mesh.build_mesh_from_polygons(mesh.get_material_polygons(data), target_size=size, element_type="tri3")
    started = time.perf_counter()
    flow = seep.run_transient_seepage(seep.build_seep_data(grid, data), seep.build_tseep_data(data), verbose=False)
    seconds, probes = time.perf_counter() - started, np.array(problem["probes"])
    frames = [min(flow["frames"], key=lambda each: abs(each["time"] - t)) for t in problem["times"]["save_times"]]
    found = [LinearNDInterpolator(grid["nodes"][:, :2], each["head"])(probes) - probes[:, 1] for each in frames]
    return np.transpose(found).tolist(), seconds


if __name__ == "__main__":
    with contextlib.redirect_stdout(sys.stderr):
        answer = heads(json.load(sys.stdin), float(sys.argv[1]))
    print(json.dumps(answer))
