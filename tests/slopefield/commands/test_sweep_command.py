"""`sweep`: shared random numbers, resuming, and rows that stay true."""

import functools
import json
import shutil

import pytest
from stored_runs import KEPT
from support import case

import slopefield
from slopefield.solving.realisations import SolveWalks
from slopefield.store import swept_rows
from slopefield.store.run_directory import read_request

LONG, THETA = {"extrusion.length": 20, "mesh.along": 2.5}, "soil.clay.fluctuation.horizontal"


def test_a_sweep_shares_its_random_numbers_and_resumes(tmp_path, small_clay):
    key = "soil.clay.cohesion.mean"
    first = slopefield.sweep(small_clay, key, [20, 30], run="rfem", n=16, workers=1, out=tmp_path)
    assert first.rows[1].fs_mean / first.rows[0].fs_mean == pytest.approx(1.5, rel=0.002)
    stamp = (tmp_path / "value-20" / "result.json").stat().st_mtime_ns
    more = slopefield.sweep(small_clay, key, [20, 30, 1e7], run="rfem", n=16, workers=1, out=tmp_path)
    assert more.rows[:2] == first.rows and "cannot fail" in more.rows[2].error
    assert (tmp_path / "value-20" / "result.json").stat().st_mtime_ns == stamp
    assert (
        len((tmp_path / "sweep.csv").read_text().splitlines()) == 4 and (tmp_path / "sweep.png").stat().st_size > 5000
    )


def stamps(folder):
    return {path: path.stat().st_mtime_ns for path in folder.glob("value-*/*.*") if not path.name.startswith(".")}


def test_rows_at_other_values_are_kept(tmp_path, small_clay):
    first = slopefield.sweep(small_clay, "slope.angle", [30, 50], method="bishop", out=tmp_path)
    before = stamps(tmp_path)
    second = slopefield.sweep(small_clay, "slope.angle", [40, 50.0], method="bishop", out=tmp_path)
    assert [row.value for row in second.rows] == [30, 40, 50] and second.rows[::2] == first.rows
    assert before.items() <= stamps(tmp_path).items()
    assert len((tmp_path / "sweep.csv").read_text().splitlines()) == 4


def test_rows_follow_their_calibration_file(tmp_path):
    folder, model = shutil.copytree(KEPT / "calibrate", tmp_path / "c"), case("small-clay", LONG)
    call = functools.partial(slopefield.sweep, model, THETA, [10], run="vanmarcke", calibration=str(folder))
    first = call(out=tmp_path / "run")
    data = json.loads((folder / "calibration.json").read_text())
    data["rows"] = [row | {"fs_mean": 0.9 * row["fs_mean"]} for row in data["rows"]]
    (folder / "calibration.json").write_text(json.dumps(data))
    second = call(out=tmp_path / "run")
    assert second.rows == call().rows != first.rows
    assert any("worked out again" in note for note in second.warnings)


def test_rows_follow_a_file_that_is_their_value(tmp_path):
    model = slopefield.Model(
        section={"ground": [[0, 5], [10, 5], [20, 0], [30, 0]], "base": -3},
        soil={"clay": {"unit_weight": 20, "cohesion": 25}},
    )
    factors = []
    for height in (5, 8):
        (tmp_path / "g.csv").write_text(f"x,z\n0,{height}\n10,{height}\n20,0\n30,0\n")
        result = slopefield.sweep(
            model, "section.ground", [str(tmp_path / "g.csv")], method="bishop", out=tmp_path / "r"
        )
        factors.append(result.rows[0].fs)
    assert factors[1] < 0.8 * factors[0]


def test_another_program_summarises_rfem_again_and_other_numerics_solve_it_again(tmp_path, small_clay, monkeypatch):
    call = functools.partial(slopefield.sweep, small_clay, "soil.clay.cohesion.mean", [20], run="rfem", n=16, workers=1)
    first, row = call(out=tmp_path), tmp_path / "value-20"
    monkeypatch.setattr(swept_rows, "program_digest", lambda: "another")
    with monkeypatch.context() as patch:
        patch.setattr(SolveWalks, "__call__", lambda _, walks: [pytest.fail("solved again") for _ in walks])
        before = (row / "result.json").stat().st_mtime_ns
        assert call(out=tmp_path).rows == first.rows and (row / "result.json").stat().st_mtime_ns > before
    assert not (tmp_path / "superseded").exists()
    request = json.loads((row / "run.json").read_text())
    request["options"]["numerics"] -= 1
    (row / "run.json").write_text(json.dumps(request))
    assert call(out=tmp_path).rows == first.rows
    assert (tmp_path / "superseded" / "value-20-1" / "realisations.csv").exists()


def test_a_released_sweep_resumes_with_today_s_answers(tmp_path):
    folder = shutil.copytree(KEPT / "sweep", tmp_path / "run")
    old = folder / "value-35" / "result.json"
    old.write_text(json.dumps(json.loads(old.read_text()) | {"fs": 9.0}))
    call = functools.partial(slopefield.sweep, read_request(folder).model, "slope.angle", run="fosm", method="bishop")
    assert call([40], out=folder).rows == call([35, 40, 45]).rows
    assert slopefield.report(folder).files
