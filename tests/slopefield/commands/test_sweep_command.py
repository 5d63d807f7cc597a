"""`sweep`: shared random numbers, and resuming."""

import pytest

import slopefield


def test_a_sweep_shares_its_random_numbers_and_resumes(tmp_path, small_clay):
    key = "soil.clay.cohesion.mean"
    first = slopefield.sweep(small_clay, key, [20, 30], run="rfem", n=16, out=tmp_path)
    assert first.rows[1].fs_mean / first.rows[0].fs_mean == pytest.approx(1.5, rel=0.002)
    stamp = (tmp_path / "value-20" / "result.json").stat().st_mtime_ns
    more = slopefield.sweep(small_clay, key, [20, 30, 1e7], run="rfem", n=16, out=tmp_path)
    assert more.rows[:2] == first.rows and "cannot fail" in more.rows[2].error
    assert (tmp_path / "value-20" / "result.json").stat().st_mtime_ns == stamp
    assert (
        len((tmp_path / "sweep.csv").read_text().splitlines()) == 4 and (tmp_path / "sweep.png").stat().st_size > 5000
    )
