"""`--spreads typical`."""

import json

import pytest
from stix_files import written
from support import MODELS, ROOT, case

import slopefield
from slopefield import InputError
from slopefield.formats.spreads import TYPICAL
from slopemodel.section import geometry_of
from slopemodel.variability.variables import groups_of


@pytest.mark.parametrize(
    "name",
    ["acads-3a", "shansep-dyke", "power-perry", "hoek-brown-hammah", "table-london-clay", "duncan-wright-gradient"],
)
def test_every_law_gets_a_spread_and_keeps_its_factor(name):
    plain, spread = case(name), slopefield.load(MODELS / f"{name}.toml", spreads="typical")
    assert all(soil.random and soil.doubted for soil in spread.placed.values())
    assert groups_of(spread, geometry_of(spread))
    results = [slopefield.fs(model, method="bishop") for model in (plain, spread)]
    assert results[0].fs == pytest.approx(results[1].fs, rel=1e-9)
    (note,) = (note for note in results[1].warnings if note.startswith("assumed"))
    assert all(soil in note for soil in spread.placed if set(spread.soil[soil].random) - set(plain.soil[soil].random))


def test_what_has_a_spread_keeps_it():
    own = {"soil.clay.cohesion": {"mean": 30, "cov": 0.1}, "model_factor": {"mean": 1.1, "sd": 0.02}}
    assert slopefield.load(MODELS / "small-clay.toml", own, spreads="typical") == case("small-clay", own)


def test_the_manual_has_the_table():
    page = (ROOT / "docs" / "guidance.md").read_text(encoding="utf-8")
    for key, cov in TYPICAL.items():
        assert any(f"`{key}`" in line and f"| {cov:.2f} |" in line for line in page.splitlines())


@pytest.mark.slow
def test_a_file_with_no_spreads_is_offered_them_and_then_runs(tmp_path, cli):
    path = written(tmp_path)
    for words in (["--fields", 0.5, 30], []):
        done = cli("rfem", path, *words)
        assert done.returncode == 2 and "--spreads typical" in done.stderr
    result = json.loads(cli("rfem", path, "--fields", 0.5, 30, "--spreads", "typical", "-n", 16, "--json").stdout)
    assert 0.03 < result["fs_sd"] / result["fs_mean"] < 0.2
    assert any("assumed by --spreads typical" in note and "model_factor" in note for note in result["warnings"])


def test_convert_writes_what_load_gives(tmp_path):
    path, options = written(tmp_path), {"fields": (0.5, 30, 50), "spreads": "typical"}
    converted = slopefield.convert(path, to=tmp_path / "out", **options).models[0].file
    assert slopefield.load(converted).model_dump() == slopefield.load(path, **options).model_dump()


def test_another_word_is_refused():
    with pytest.raises(InputError, match=r'spreads = .wide.: the only choice is "typical"'):
        slopefield.load(MODELS / "small-clay.toml", spreads="wide")
