"""Edits to a model's text leave the rest of it alone."""

import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ROOT

import slopefield
from slopebase.errors import InputError
from slopefield.workbench import forms
from slopefield.workbench.editing import Edit, edited
from slopefield.workbench.files import ChangedOnDisk, Files
from slopefield.workbench.folder import Folder
from slopefield.workbench.pasting import rows_in
from slopefield.workbench.reading import model_of
from slopefield.workbench.references import edited_throughout
from slopefield.workbench.starting import from_example
from slopefield.workbench.statements import statements_of
from slopefield.workbench.viewing import view_of

EXAMPLES = sorted((ROOT / "runs" / "models").glob("*.toml"))
UNTIDY = """\
# A header, with [brackets] and = in it.
Title = '''A "bank"
[not.a.table] # nor a comment'''
water.table = 1.50   # piezometer 3

[[layer]]
soil = "fill"
bottom = 0

# The survey.
[ Section ]
Ground = [
  [0, 5],    # the fence
  [10.0, 5], # the crest
  [20, 0],
]
base = "-5"

[[layer]]
soil = "soft clay"

# From the laboratory.
[soil]
fill = { unit_weight = 18, cohesion = 5 }

[soil."soft clay"]  # below the fill
unit_weight = 1_7
cohesion.mean = 25
cohesion.cov = 0.3
"""


def edit(text, op, path, value=None):
    return edited(text, Edit(op=op, path=path, value=value))


@pytest.mark.parametrize(
    ("op", "path", "value", "old", "new"),
    [
        ("set", ["water", "table"], 2, "1.50 ", "2 "),
        ("set", ["water", "depth"], 2, "piezometer 3\n", "piezometer 3\nwater.depth = 2\n"),
        ("set", ["section", "ground", 1], [11, 5.5], "[10.0, 5]", "[11, 5.5]"),
        ("set", ["section", "ground", 1, 1], 6, "[10.0, 5]", "[10.0, 6]"),
        ("insert", ["section", "ground", 2], [15, 1], "  [20, 0]", "  [15, 1],\n  [20, 0]"),
        ("remove", ["section", "ground", 2], None, "  [20, 0],\n", ""),
        ("set", ["layer", 0, "bottom_sd"], 1, "bottom = 0\n", "bottom = 0\nbottom_sd = 1\n"),
        ("set", ["layer", 1, "soil"], 'a "b"\n', 'soil = "soft clay"', r'soil = "a \"b\"\n"'),
        ("remove", ["layer", 1], None, '[[layer]]\nsoil = "soft clay"\n\n', ""),
        ("insert", ["layer", 1], {"soil": "a"}, '"-5"\n\n', '"-5"\n\n[[layer]]\nsoil = "a"\n\n'),
        ("insert", ["layer", 2], {"soil": "a"}, "\n# From", '\n[[layer]]\nsoil = "a"\n\n# From'),
        ("set", ["soil", "fill", "ru"], 0.1, "cohesion = 5 }", "cohesion = 5, ru = 0.1 }"),
        ("remove", ["soil", "fill", "cohesion"], None, ", cohesion = 5 }", " }"),
        ("set", ["soil", "soft clay", "cohesion"], 9, "cohesion.mean = 25\ncohesion.cov = 0.3", "cohesion = 9"),
        ("rename", ["soil", "soft clay"], "peat", '[soil."soft clay"]', "[soil.peat]"),
        ("rename", ["soil", "fill"], "a.b", "fill = {", '"a.b" = {'),
        ("set", ["soil", "Fill"], {"unit_weight": 9}, "0.3\n", "0.3\n\n[soil.Fill]\nunit_weight = 9\n"),
        ("set", ["search", "facing"], "left", "0.3\n", '0.3\n\n[search]\nfacing = "left"\n'),
        ("write", ["together"], '[["a", "b"]]', "piezometer 3\n", 'piezometer 3\ntogether = [["a", "b"]]\n'),
        ("remove", ["crack", "depth"], None, "# The survey.", "# The survey."),
    ],
)
def test_an_edit_changes_only_its_own_text(op, path, value, old, new):
    assert UNTIDY.count(old) == 1
    assert edit(UNTIDY, op, path, value) == UNTIDY.replace(old, new)


@pytest.mark.parametrize(
    ("op", "path", "value"),
    [
        ("set", ["layer", 7, "soil"], "a"),
        ("set", ["section", "base", "x"], 1),
        ("rename", ["soil", "fill"], "soft clay"),
    ],
)
def test_an_edit_that_cannot_be_made_is_refused(op, path, value):
    with pytest.raises(InputError, match=r"is not in the model|name of another"):
        edit(UNTIDY, op, path, value)


def places(value, path=()):
    items = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    return [found for key, item in items for found in [(*path, key), *places(item, (*path, key))]]


@settings(max_examples=200)
@given(st.sampled_from([UNTIDY, *(path.read_text(encoding="utf-8") for path in EXAMPLES)]), st.data())
def test_any_place_can_be_set_or_removed_and_no_comment_line_is_lost(text, data):
    assert "".join(each.text for each in statements_of(text)) == text
    path = data.draw(st.sampled_from(places(table := tomllib.loads(text))))
    for key in path[:-1]:
        table = table[key]
    if data.draw(st.booleans()) or (isinstance(path[-1], int) and isinstance(table[path[-1]], dict)):
        after = edit(text, "remove", path)
        assert len(places(tomllib.loads(after))) < len(places(tomllib.loads(text)))
    else:
        found = tomllib.loads(after := edit(text, "set", path, value := data.draw(st.text() | st.integers(0, 9))))
        for key in path:
            found = found[key]
        assert found == value
    comments = [[line for line in own.split("\n") if line.startswith("#")] for own in (text, after)]
    assert comments[0] == comments[1]


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_each_example_begins_in_an_empty_folder_as_the_model_that_its_file_is(path, tmp_path):
    text = from_example(folder := Folder(tmp_path), path.stem)
    assert model_of(text, tmp_path / "a.toml", folder) == slopefield.load(path)
    assert view_of(text, tmp_path / "a.toml", folder, None)["faults"] == []


@pytest.mark.parametrize(
    ("old", "new", "path", "line"),
    [
        ("1_7", '"heavy"', ("soil", "soft clay", "unit_weight"), 27),
        ("unit_weight = 1_7", "", ("soil", "soft clay", "unit_weight"), 26),
        ("bottom = 0", "botom = 0", ("layer", 0, "botom"), 8),
        ('"-5"', "3", ("section", "base"), 17),
        ("[20, 0]", "[5, 0]", ("section", "ground"), 12),
        ('soil = "soft clay"', 'soil = "peat"', ("layer", 1, "soil"), 20),
        ("1.50", "1,50", (), 4),
    ],
)
def test_a_fault_has_its_key_and_its_line(tmp_path, old, new, path, line):
    assert not view_of(UNTIDY, tmp_path / "a.toml", Folder(tmp_path), None)["faults"]
    view = view_of(UNTIDY.replace(old, new), tmp_path / "a.toml", Folder(tmp_path), None)
    assert ([(fault["path"], fault["line"]) for fault in view["faults"]], view["digest"]) == ([(path, line)], None)


@pytest.mark.parametrize(
    ("encoding", "end"),
    [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("cp1252", "\r\n"), ("utf-8", "\r")],
)
def test_saving_keeps_the_encoding_the_line_ends_and_the_permissions(tmp_path, encoding, end):
    text, files = "# 20\xa0kPa at Zoë's\n" + UNTIDY, Files(Folder(tmp_path))
    (path := tmp_path / "a.toml").write_bytes(text.replace("\n", end).encode(encoding))
    path.chmod(0o640)
    mode, opened = path.stat().st_mode, files.opened("a.toml")
    version = files.save("a.toml", edit(opened["text"], "set", ["water", "table"], 2), opened["version"])
    assert path.read_bytes() == text.replace("1.50", "2").replace("\n", end).encode(encoding)
    assert (path.stat().st_mode, files.version("a.toml")) == (mode, version)
    with pytest.raises(ChangedOnDisk):
        files.save("a.toml", "", opened["version"])


def test_saving_keeps_mixed_line_ends_and_a_last_line_with_none(tmp_path):
    (path := tmp_path / "a.toml").write_bytes(b"a = 1\r\n\r\nb = 2\n\nc = 3")
    opened = (files := Files(Folder(tmp_path))).opened("a.toml")
    files.save("a.toml", edit(opened["text"], "set", ["a"], 4), opened["version"])
    assert path.read_bytes() == b"a = 4\r\n\r\nb = 2\n\nc = 3"


def test_a_save_that_fails_leaves_the_file_whole(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "a.toml").write_text(UNTIDY)
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(InputError, match="No space left"):
        (files := Files(Folder(tmp_path))).save("a.toml", "title = 'b'", files.version("a.toml"))
    assert [path.read_text() for path in tmp_path.iterdir()] == [UNTIDY]


@pytest.mark.parametrize(
    "text",
    [
        "0\t5.5\r\n10\t-1\r\n",
        "0\t5,5\n10\t-1",
        "z (m);x (m)\n5,5;0\n\n-1;10",
        "0, 5.5\n10, -1",
        "0 5.5\n10 -1",
        "0\t5.5\t\n10\t\u22121\t\n",
    ],
)
def test_pasted_rows_are_read_as_spreadsheets_write_them(tmp_path, text):
    assert rows_in(text, ["x", "z"], Folder(tmp_path))["rows"] == [[0, 5.5], [10, -1]]


@pytest.mark.parametrize(("text", "said"), [("1,250\t5\n1,300\t0", "may be a decimal mark"), ("0\t5\t1\n", "x, z")])
def test_pasted_rows_that_could_be_misread_are_refused(tmp_path, text, said):
    with pytest.raises(InputError, match=f"^what was pasted.*{said}"):
        rows_in(text, ["x", "z"], Folder(tmp_path))


def test_one_pasted_column_keeps_its_decimal_commas(tmp_path):
    assert rows_in("4,5\r\n2\r\n-1,25\r\n", ["z"], Folder(tmp_path))["rows"] == [(4.5,), (2,), (-1.25,)]


NAMING = """\
together = [["surcharge.2.pressure", "surcharge.3.pressure"], ["clay.cohesion", "fill.cohesion"]]
layer = [{ soil = "fill", bottom = 0 }, { soil = "Clay" }]
surcharge = [{ from = 1 }, { from = 2, consolidation = { clay = 0.5 } }, { from = 3 }]
seepage.head = [{ level = 1 }, { level = 2 }]
water.table = [[0, 1], [9, 1]]
flood.boundary = [2, "left"]
event.level = [{ boundary = 2 }]
soil = { clay = { cohesion = 9 }, fill = { cohesion = 5 } }

[earlier.set]
"surcharge.2.pressure" = 30  # a preload
"surcharge.3.pressure" = 0
water.table.2.2 = -3

[[survived]]
set = { surcharge.2.pressure = 1, surcharge.3.pressure = 2, "soil.clay.unit_weight" = 16, "layer.1.soil" = "clay" }
"""


def followed(op, path, value=None):
    return edited_throughout(NAMING, Edit(op=op, path=path, value=value))


@pytest.mark.parametrize(("op", "now"), [("remove", (1, 2)), ("insert", (3, 4))])
def test_what_names_an_item_follows_its_number(op, now):
    data = tomllib.loads(text := followed(op, ["surcharge", 0], {"from": 0}))
    names = [f"surcharge.{number}.pressure" for number in now]
    assert [data["surcharge"][number - 1]["from"] for number in now] == [2, 3] and data["together"][0] == names
    assert [data["earlier"]["set"][name] for name in names] == [30, 0] and "= 30  # a preload" in text
    assert [data["survived"][0]["set"]["surcharge"][str(number)]["pressure"] for number in now] == [1, 2]


def test_a_point_and_a_head_are_followed_too_and_what_is_named_is_not_removed():
    assert "\nwater.table.3.2 = -3\n" in followed("insert", ["water", "table", 1], [4, 1])
    data = tomllib.loads(followed("remove", ["seepage", "head", 0]))
    assert (data["flood"]["boundary"], data["event"]["level"]) == ([1, "left"], [{"boundary": 1}])
    with pytest.raises(InputError, match=r"surcharge\.2 was not removed, since earlier\.set\.surcharge\.2"):
        followed("remove", ["surcharge", 1])


def test_a_soil_is_renamed_wherever_it_is_named():
    text = followed("rename", ["soil", "clay"], "peat")
    assert tomllib.loads(text) == tomllib.loads(NAMING.replace("Clay", "peat").replace("clay", "peat"))


def test_each_meaning_is_of_a_key_that_exists():
    schema, meanings = slopefield.schema(), forms.meanings()
    keys = {name: set(table["properties"]) for name, table in {"Model": schema, **schema["$defs"]}.items()}
    keys["any"] = set().union(*keys.values())
    assert not [(name, key) for name, table in meanings.items() for key in table if key not in keys[name]]


def test_a_key_with_no_listed_meaning_has_what_its_table_says(monkeypatch):
    monkeypatch.setattr(forms, "meanings", lambda: {"any": {}})
    tables = forms.described()["schema"]["$defs"]
    assert "the filled fraction" in tables["Crack"]["properties"]["water"]["description"]
    assert tables["Soil"]["properties"]["cohesion_gradient"]["unit"] == "{stress}/{length}"
