"""`rank` from a spreadsheet, and a risk that strength never raises."""

import csv
import itertools

import numpy as np
import openpyxl
import pytest
from support import case

import slopefield
from slopefield import InputError, changed, fs, modes, rank
from slopefield.commands import rank as module
from slopefield.formats.sheet import Sheet
from slopemodel.file.reading import as_data, validated

TILL = {"unit_weight": 20, "cohesion": 1, "friction_angle": {"mean": 35, "cov": 0.08}}
TEMPLATE = validated({"slope": {"height": 8, "angle": 35, "foundation": 3}, "soil": {"till": TILL}})
QUICK = {"method": "bishop", "workers": 1}


def sheet(tmp_path, text):
    (tmp_path / "assets.csv").write_text(text, encoding="utf-8")
    return tmp_path / "assets.csv"


def read(tmp_path, text):
    return Sheet(sheet(tmp_path, text), as_data(TEMPLATE))


def test_each_row_is_the_template_with_its_keys_and_bad_rows_stop_nothing(tmp_path):
    text = (
        "Earthworks\n\nAsset;Route;Slope.Height (m);soil.till.friction_angle;Consequence\n"
        "=A1;+north;9,5;38;2\nB;south;high;30;1\nC;007;6;33;\nD;east;7;31;-1\nTotal;;22,5;;\n"
    )
    files = {"csv": tmp_path / "out.csv", "xlsx": tmp_path / "out.xlsx"}
    found = rank(sheet(tmp_path, text), template=TEMPLATE, target_fs=1.25, **files, **QUICK)
    first = next(row for row in found.slopes if row.model == "=A1")
    model = changed(TEMPLATE, {"slope.height": 9.5, "soil.till.friction_angle.mean": 38, "search.min_depth": 1})
    assert first.fs == fs(model, method="bishop").fs and first.pf == pytest.approx(
        modes(model, method="bishop").system.pf, rel=0.03
    )
    assert first.columns == {"Route": "+north", "Slope.Height (m)": 9.5, "soil.till.friction_angle": 38}
    assert [(row.model, row.passes, row.consequence) for row in found.slopes] == [("C", False, 1), ("=A1", True, 2)]
    assert [row.model for row in found.failed] == ["B", "D"] and "'high'" in found.failed[0].reason
    assert all(words in " ".join(found.warnings) for words in ("'Total' (line 8)", "no consequence is given for C"))
    book = openpyxl.load_workbook(files["xlsx"])
    assert [(cell.value, cell.data_type) for cell in book["Ranking"][3][1:4]] == [
        ("=A1", "s"),
        ("+north", "s"),
        (9.5, "n"),
    ]
    assert book["Ranking"]["C2"].value == "007" and book["Not ranked"].max_row == 3
    assert [row["model"] for row in csv.DictReader(files["csv"].read_text().splitlines())] == ["C", "'=A1", "B", "D"]
    with pytest.raises(InputError, match="would overwrite"):
        rank(tmp_path / "assets.csv", template=TEMPLATE, csv=tmp_path / "assets.csv", **QUICK)


def test_a_workbook_with_a_margin_units_and_repeated_names(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["a cover sheet"])
    rows = [
        ["name", "slope.height", "soil.till.friction_angle.cov"],
        [None, "ft", "-"],
        ["A", 5, "10%"],
        ["A", 6.5, None],
    ]
    own = book.create_sheet("slopes")
    for row in rows:
        own.append([None, *row])
    book.save(tmp_path / "assets.xlsx")
    found = Sheet(tmp_path / "assets.xlsx", as_data(TEMPLATE))
    assert [(row.name, list(row.settings.values())) for row in found.rows] == [
        ("A (line 3)", [5, 0.1]),
        ("A (line 4)", [6.5]),
    ]
    assert all(words in " ".join(found.warnings) for words in ("is in 'ft'", "is blank for A (line 4)"))


def test_what_could_be_misread_is_refused_or_named(tmp_path):
    with pytest.raises(InputError, match=r"did you mean slope\.height"):
        read(tmp_path, "name,slope.angle,slop.height\nA,30,5\n")
    with pytest.raises(InputError, match="first column names each slope"):
        read(tmp_path, "slope.height,slope.angle\n5,30\n")
    with pytest.raises(InputError, match="two columns"):
        read(tmp_path, "name,slope.angle,Slope.Angle\nA,30,35\n")
    assert "head it slope.height" in read(tmp_path, "name,slope.angle,Height (m)\nA,30,5\n").warnings[0]
    assert "group thousands" in read(tmp_path, 'name,slope.angle,consequence\nA,30,"1,200"\n').rows[0].fault
    assert "group thousands" in read(tmp_path, "name;slope.angle;consequence\nA;30,5;1.200\n").rows[0].fault
    assert "is no share" in read(tmp_path, "name,slope.angle\nA,50%\n").rows[0].fault
    assert "more cells" in read(tmp_path, "name,slope.angle\nA,30,5\n").rows[0].fault
    assert [row.name for row in read(tmp_path, "name,slope.angle,state\nMean Lane,30,average\n").rows] == ["Mean Lane"]


def ladder(tmp_path, angle, cohesions, **options):
    rows = "".join(f"{i:02},{angle},{each}\n" for i, each in enumerate(cohesions))
    return rank(sheet(tmp_path, f"name,slope.angle,soil.till.cohesion\n{rows}"), template=TEMPLATE, **QUICK | options)


@pytest.mark.parametrize("angle", [36, 42, 65])
def test_more_strength_never_raises_the_risk_or_the_rank(tmp_path, angle):
    slopes = ladder(tmp_path, angle, [0, 0.3, 1, 2, 3, 5, 9]).slopes
    assert [row.model for row in slopes] == sorted(row.model for row in slopes) and len(slopes) == 7
    assert slopes[0].area > 5 and slopes[0].fs_shallow < slopes[0].fs


def test_where_a_shallow_slide_sets_the_risk_the_weaker_subsoil_goes_first(tmp_path):
    (tmp_path / "cut.toml").write_text(slopefield.example("earthwork"), encoding="utf-8")
    text = "name,soil.till.cohesion,slope.angle\na,6,33\nb,1,33\nradians,6,0.5\n"
    found = rank(sheet(tmp_path, text), template=tmp_path / "cut.toml", **QUICK)
    assert [row.model for row in found.slopes] == ["b", "a", "radians"]
    assert any(note.startswith("radians") and "[unit-slip]" in note for note in found.warnings)


def test_a_warning_that_the_template_acknowledges_stays_with_its_slope(tmp_path):
    assert "[known-means]" in " ".join(ladder(tmp_path, 30, [9]).warnings)
    found = ladder(tmp_path, 30, [9], set={"acknowledge": ["known-means"]})
    assert "[known-means]" in " ".join(found.slopes[0].warnings) and "[known-means]" not in " ".join(found.warnings)


def test_no_circle_has_more_risk_than_the_slope(tmp_path):
    (slope,), risks = ladder(tmp_path, 42, [2]).slopes, []
    model = changed(TEMPLATE, {"slope.angle": 42, "soil.till.cohesion": 2})
    for x, z in itertools.product(np.linspace(25, 28, 4), np.linspace(9, 15, 4)):
        circle = (x, z, np.hypot(x - model.slope.corners[1], z))
        mode = modes(model, method="bishop", circle=circle).modes[0]
        risks.append(mode.risk_form)
    assert 0.8 * slope.risk < max(risks) <= 1.01 * slope.risk


@pytest.mark.slow
@pytest.mark.parametrize("name", ["ching-two-clays", "congress-street"])
def test_the_grid_finds_the_modes_of_the_swarm(name):
    swarm, grid = (modes(case(name), method="bishop", search=search) for search in ("slips", "grid"))
    assert [mode.beta for mode in grid.modes] == pytest.approx([mode.beta for mode in swarm.modes], abs=0.02)
    assert grid.system.pf == pytest.approx(swarm.system.pf, rel=0.02)


def test_a_slope_that_nothing_can_save_goes_first_whatever_its_consequence(tmp_path):
    text = "name,slope.angle,soil.till.friction_angle.max,consequence\nsound,33,60,1000\nlost,70,37,0.001\n"
    found = rank(sheet(tmp_path, text), template=TEMPLATE, **QUICK)
    assert [(row.model, row.stands) for row in found.slopes] == [("lost", False), ("sound", True)]
    assert found.slopes[0].pf == 1 and "1 cannot stand" in str(found)


def test_it_resumes_and_redoes_only_a_row_that_was_changed(tmp_path, monkeypatch):
    done, real = [], module.ranked

    def stopping(name, *rest):
        if name == "02" and "stopped" not in done:
            done.append("stopped")
            raise KeyboardInterrupt
        done.append(name)
        return real(name, *rest)

    monkeypatch.setattr(module, "ranked", stopping)
    with pytest.raises(KeyboardInterrupt):
        ladder(tmp_path, 40, [1, 2, 3], out=tmp_path / "run")
    found = ladder(tmp_path, 40, [1, 2.5, 3], out=tmp_path / "run")
    assert done == ["00", "01", "stopped", "01", "02"] and found.slopes == ladder(tmp_path, 40, [1, 2.5, 3]).slopes
    assert slopefield.report(tmp_path / "run") and (tmp_path / "run" / "ranking.xlsx").exists()
