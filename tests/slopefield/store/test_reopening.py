"""Stored runs read back: extended, used, or refused."""

import json
import shutil

import pytest
from stored_runs import KEPT, KEPT_2
from support import case

import slopefield
from slopefield import InputError
from slopefield.store.rows import Realisation, read_rows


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


def stored(folder):
    request, result = (json.loads((folder / name).read_text("utf-8")) for name in ("run.json", "result.json"))
    return slopefield.Model(**request["model"]), result


def test_a_run_with_holds_is_solved_again_as_its_release_did(tmp_path):
    """That release passed over the cosine rule and the tangent, which now move the factor."""
    folder = shutil.copytree(KEPT_2 / "rfem-held", tmp_path / "run")
    (model, result), rows = stored(folder), (folder / "realisations.csv").read_text()
    assert not slopefield.report(folder).warnings
    (folder / "realisations.csv").write_text(rows.splitlines(keepends=True)[0])
    again = slopefield.rfem(model, n=8, out=folder)
    for key in ("fs_deterministic", "fs_mean"):
        assert getattr(again, key) == pytest.approx(result[key], rel=0.01)
    assert again.held.share == pytest.approx(result["held"]["share"], abs=0.01)
    assert any("begun by an earlier release" in note for note in again.warnings)
    assert slopefield.rfem(model, n=8).fs_deterministic != pytest.approx(result["fs_deterministic"], rel=0.02)


def test_released_importance_sampling_extends_with_its_own_weights(tmp_path):
    folder = shutil.copytree(KEPT_2 / "rfem-held-importance", tmp_path / "run")
    (model, result), before = stored(folder), read_rows(folder, Realisation)
    again = slopefield.rfem(model, n=100, sampler="importance", out=folder)
    assert [row.weight for row in again.realisations] == pytest.approx(
        [row.weight for row in before.values()], rel=1e-3
    )
    more = slopefield.rfem(model, n=110, sampler="importance", out=folder)
    assert result["pf_interval"][0] < more.pf < result["pf_interval"][1] and not slopefield.report(folder).warnings
