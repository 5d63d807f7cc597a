"""Reports and exported tables."""

import csv
from pathlib import Path

import slopefield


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
