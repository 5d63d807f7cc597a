"""Reports, exports and pictures; also of run directories kept from format version 1."""

import csv
import importlib.util
import json
import re
import shutil
import sys
from pathlib import Path

import meshio
import numpy as np
import pytest
from support import ROOT, case

import slopefield
from slopefield import InputError
from slopemodel.ground.geometry import geometry_of

KEPT = ROOT / "tests" / "runs-format-1"
EDGES = {  # the two corners of each mid-edge node, in VTK's order
    "quad8": [(0, 1), (1, 2), (2, 3), (3, 0)],
    "hexahedron20": [(0, 1), (1, 2), (2, 3), (3, 0), (4, 5), (5, 6), (6, 7), (7, 4), (0, 4), (1, 5), (2, 6), (3, 7)],
}


@pytest.mark.parametrize("name", sorted(path.name for path in KEPT.iterdir()))
def test_a_run_of_format_1_still_opens(tmp_path, name):
    folder = shutil.copytree(KEPT / name, tmp_path / name)
    reported, exported = slopefield.report(folder), slopefield.export(folder)
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert not reported.warnings  # a realisation that is made again has its stored factor
    assert page.index('class="answer"') < page.index("<img") and page.count("<img") >= 1
    assert not re.search(r'(src|href)="(?!data:)|\bnan\b|\bNone\b', re.sub(r"base64,[^\"]+", "", page))
    assert str(folder / "export" / "summary.csv") in exported.files


def test_a_kept_run_extends_and_a_kept_calibration_is_read(tmp_path):
    folder = shutil.copytree(KEPT / "rfem-2d", tmp_path / "run")
    extended, fresh = (slopefield.rfem(case("small-clay"), n=30, out=out) for out in (folder, None))
    assert [row.fs for row in extended.realisations] == pytest.approx([row.fs for row in fresh.realisations], rel=0.01)
    model = case("small-clay", {"extrusion.length": 20, "mesh.along": 2.5})
    assert 0.8 < slopefield.vanmarcke(model, calibration=KEPT / "calibrate").alpha < 1


def test_a_newer_or_damaged_run_is_refused(tmp_path):
    folder = shutil.copytree(KEPT / "rfem-2d", tmp_path / "run")
    (folder / "realisations.csv").write_text("realisation,fs\n0,high\n")
    with pytest.raises(InputError, match="line 2, is damaged"):
        slopefield.report(folder)
    (folder / "run.json").write_text(json.dumps(json.loads((folder / "run.json").read_text()) | {"format_version": 99}))
    with pytest.raises(InputError, match="format version 99"):
        slopefield.report(folder)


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


def test_users_text_stays_text(tmp_path):
    script, formula = "<script>alert(1)</script> $\\frac{$", "=1+1"
    soil = {"unit_weight": 20, "cohesion": {"mean": 30, "cov": 0.2}}
    layers = [{"soil": script, "bottom": 2}, {"soil": formula}]
    model = slopefield.Model(
        title=script, slope={"height": 5, "angle": 40}, layer=layers, soil={script: soil, formula: soil}
    )
    for analysis in (slopefield.fs, slopefield.fosm, slopefield.modes):
        folder = tmp_path / analysis.__name__
        result = analysis(model, method="bishop", out=folder)
        slopefield.report(folder)
        for page in ((folder / "report.html").read_text(encoding="utf-8"), result._repr_html_()):
            assert "<script" not in page and "<table" in page and "<img" in page
        cells = [
            cell
            for name in slopefield.export(folder).files
            for row in csv.reader(Path(name).read_text(encoding="utf-8-sig").splitlines())
            for cell in row
        ]
        assert any(formula in cell for cell in cells) and not any(cell.startswith("=") for cell in cells)


def test_view_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyvista", None)
    with pytest.raises(InputError, match="pip install pyvista"):
        slopefield.view(KEPT / "rfem-2d", png=tmp_path / "slide.png")


def test_a_renderer_that_crashes_does_not_take_the_program_with_it(cli, tmp_path):
    (tmp_path / "fake" / "pyvista").mkdir(parents=True)
    (tmp_path / "fake" / "pyvista" / "__init__.py").write_text("import os; os._exit(139)")
    done = cli("view", KEPT / "rfem-2d", "--png", "slide.png", env={"PYTHONPATH": str(tmp_path / "fake")})
    assert done.returncode == 2 and "libosmesa6" in done.stderr


@pytest.mark.skipif(not importlib.util.find_spec("pyvista"), reason="needs the view extra")
@pytest.mark.parametrize(
    "source", [KEPT / "rfem-3d", KEPT / "modes", ROOT / "runs" / "models" / "dyke.toml"], ids=lambda path: path.name
)
def test_view_draws_a_picture(tmp_path, source):
    from matplotlib.image import imread

    slopefield.view(source, png=tmp_path / "slide.png")
    assert 0.05 < (imread(tmp_path / "slide.png")[..., :3].min(2) < 0.9).mean() < 0.8
