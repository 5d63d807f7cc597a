"""Stored runs read back: extended, used, or refused."""

import json
import shutil

import pytest
from stored_runs import KEPT
from support import case

import slopefield
from slopefield import InputError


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
