"""Exported meshes."""

import csv

import meshio
import numpy as np
import pytest
from support import case

import slopefield
from slopemodel.section import geometry_of

EDGES = {  # the two corners of each mid-edge node, in VTK's order
    "quad8": [(0, 1), (1, 2), (2, 3), (3, 0)],
    "hexahedron20": [(0, 1), (1, 2), (2, 3), (3, 0), (4, 5), (5, 6), (6, 7), (7, 4), (0, 4), (1, 5), (2, 6), (3, 7)],
}


@pytest.mark.parametrize("length", [None, 9])
def test_vtu_cells_are_in_vtks_order_and_fill_the_slope(tmp_path, length):
    model = case(
        "acads-1c",
        {"soil.lower.cohesion": {"mean": 7, "cov": 0.2}, "mesh.size": 3}
        | ({"extrusion.length": length} if length else {}),
    )
    slopefield.rfem(model, n=3, out=tmp_path)
    grid = meshio.read(slopefield.export(tmp_path, realisation=1).files[-1])
    nodes, edges = grid.points[grid.cells[0].data], np.array(EDGES[grid.cells[0].type])
    assert nodes[:, -len(edges) :] == pytest.approx(nodes[:, edges].mean(2))
    normals = np.cross(nodes[:, 2] - nodes[:, 0], nodes[:, 3] - nodes[:, 1]) / 2
    sizes = (normals * (nodes[:, 4] - nodes[:, 0])).sum(1) if length else -normals[:, 1]
    assert sizes.min() > 0
    assert sizes.sum() == pytest.approx(
        (length or 1) * sum(region.area for _, region in geometry_of(model).regions), rel=1e-5
    )
    row = list(csv.DictReader((tmp_path / "realisations.csv").read_text().splitlines()))[1]
    assert sizes[grid.cell_data["slide"][0] == 1].sum() == pytest.approx(float(row["volumes"].split()[0]), rel=1e-4)
    assert np.abs(grid.point_data["mechanism"][grid.points[:, 2] == 20]).max() == 0  # the base
