"""Errors that lead somewhere."""

import pytest

import slopefield
from slopefield.cli.arguments import parse
from slopemodel.file.faults import unknown_key
from slopemodel.file.model import Crack, Model
from slopemodel.file.soil import Soil
from slopemodel.file.tables import read_table
from slopemodel.file.text import ZIP


@pytest.mark.parametrize(
    ("key", "table", "said"),
    [
        ("cohesoin", Soil, "did you mean `cohesion`?"),
        ("Phi", Soil, "did you mean `friction_angle`?"),
        ("acknowledge", Soil, "come before the first [table]"),
        ("crack", Soil, "a table of its own, [crack]"),
        ("cohesion", Model, "a key of [soil.NAME]"),
        ("pressure", Model, "a key of [[surcharge]]"),
        ("zzz", Soil, "`slopefield schema`"),
        ("zzz", Crack, "Allowed: depth, water"),
    ],
)
def test_an_unknown_key_offers_the_nearest_and_no_long_list(key, table, said):
    message = unknown_key(key, 3, table)
    assert message.startswith(f"unknown key `{key}` = 3; ") and said in message and len(message) < 170


@pytest.mark.parametrize(
    ("words", "said"),
    [(["rfm", "a"], "`rfem`"), (["report", "a", "--pfd"], "`--pdf`"), (["fs", "a", "--detail"], "`--details`")],
)
def test_so_does_an_unknown_command_or_option(words, said, capsys):
    with pytest.raises(SystemExit, match="2"):
        parse(words)
    assert f"did you mean {said}" in capsys.readouterr().err


def test_each_reader_names_only_a_format_that_it_takes(tmp_path):
    (book := tmp_path / "a.xls").write_bytes(ZIP + bytes(40))
    with pytest.raises(slopefield.InputError, match="must be a TOML file") as model:
        slopefield.load(book)
    with pytest.raises(slopefield.InputError, match="save it as CSV") as table:
        read_table(book, ["x", "z"])
    assert "CSV" not in str(model.value) and "TOML" not in str(table.value)


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("a.csv", "slopefield example"),
        ("a.dwg", r"save it as DXF, and then: slopefield convert .*a\.dxf"),
        ("", "report"),
    ],
)
def test_what_is_no_model_is_sent_where_it_is_taken(tmp_path, name, said):
    (tmp_path / (name or "run.json")).write_text("x,z\n0,1\n")
    with pytest.raises(slopefield.InputError, match=said):
        slopefield.load(tmp_path / name)
