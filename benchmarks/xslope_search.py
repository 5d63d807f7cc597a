"""One search by the xslope package (1.1), on a section of layers with a water table. Arguments: METHOD SURFACE.

With METHOD `fe` it meshes the section and reduces its strength instead.

Prints its factor and the seconds of the search alone. It runs in an environment that has xslope, and is given the
section as JSON by `limit_equilibrium.py`.
"""

import contextlib
import json
import sys
import tempfile
import time

from shapely import Polygon
from xslope import fem, fileio, mesh, search


def workbook(section: dict) -> dict:
    """xslope derives most of its input while reading its own workbook, so the section goes through one."""
    (x, _), top = section["regions"][0][1][0], max(z for _, ring in section["regions"] for _, z in ring)
    pore = "piezo" if section["water"] else "none"
    fixed = {"option": "mc", "t_cut": None, "u": pore, "ru": 0, "E": 1e5, "nu": 0.3}
    data = {
        "materials": [soil | fixed for soil in section["soils"]],
        "polygons": [{"mat_id": soil, "polygon": Polygon(ring)} for soil, ring in section["regions"]],
        "piezo_line": list(map(tuple, section["water"])),
        "gamma_water": section["water_weight"],
        "water_loads": "auto",
        "circles": [{"Xo": x, "Yo": top + 10, "Depth": top - 1}],
        **dict.fromkeys(("tcrack_depth", "tcrack_water", "k_seismic"), 0),
        **{key: [] for key in ("dloads", "dload_dirs")},
    }
    with tempfile.TemporaryDirectory() as folder:
        fileio.save_slope_data_to_xlsx(data, f"{folder}/slope.xlsx", template=fileio.default_template_path())
        return fileio.load_slope_data(f"{folder}/slope.xlsx")


def least_factor(data: dict, method: str, circular: bool) -> float:
    """A free surface starts along a weak layer if xslope finds one, and else from its critical circle."""
    start = None if circular else search.generate_noncircular_surface(data, report=True)["surface"]
    if not start:
        data["circles"] = search.generate_starting_circles(data) or data["circles"]
        best = search.circular_search(data, method, num_slices=40, seed="circles")[0][0]
        points = sorted(best["failure_surface"].interpolate(i / 7, normalized=True).coords[0] for i in range(8))
        start = [{"X": x, "Y": z, "Movement": "Free"} for x, z in points]
    if not circular:
        best = search.noncircular_search(
            data | {"non_circ": start, "circular": False}, method, num_slices=40, diagnostic=False
        )[0][0]
    return float(best["solver_result"]["FS"])


def reduced_factor(data: dict) -> float:
    """On six-node triangles of a fortieth of the section's width, to a bracket of 0.01."""
    left, _, right, _ = data["ground_surface"].bounds
    polygons = mesh.get_material_polygons(data)
    grid = mesh.build_mesh_from_polygons(polygons, target_size=(right - left) / 40, element_type="tri6")
    found = fem.solve_ssrm(fem.build_fem_data(data, grid), 1.0, 2.0, tolerance=0.01, capture_failure_state=False)
    return float(found["FS"]) if found.get("converged") else float("nan")


if __name__ == "__main__":
    with contextlib.redirect_stdout(sys.stderr):
        prepared = workbook(json.load(sys.stdin))
        started = time.perf_counter()
        method, circular = sys.argv[1], sys.argv[2] == "circular"
        factor = reduced_factor(prepared) if method == "fe" else least_factor(prepared, method, circular)
    print(json.dumps([factor, time.perf_counter() - started]))
