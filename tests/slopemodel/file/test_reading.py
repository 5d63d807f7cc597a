"""Model files and tables as people save them, and the messages for those that cannot be used."""

import codecs
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import MODELS, ROOT, case

import slopefield
from slopefield import InputError
from slopemodel.advice import advice
from slopemodel.file.reading import as_data, validated
from slopemodel.section import geometry_of
from slopemodel.variability.variables import groups_of

pytestmark = pytest.mark.filterwarnings("ignore::UnicodeWarning")
TEXT = (MODELS / "three-layers.toml").read_text().replace("Embankment", "Dijk bij Zürich")
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]
TABLE = "soil,property,fs_minus,fs_plus\nargile é,cohesion,1.25,1.55\nargile é,friction_angle,1.3,1.5\n"
SAVED = {
    "as it is": lambda text: text,
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "semicolons and decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "tabs": lambda text: text.replace(",", "\t"),
    "title and blank rows": lambda text: "Site A, 2024\n\n" + text.replace("\n", "\n,,,\n"),
    "capitals and spaces": lambda text: (
        text.partition("\n")[0].upper() + "\n" + text.partition("\n")[2].replace(",", " , ")
    ),
}


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_a_model_in_any_encoding(tmp_path, encoding):
    path = tmp_path / "mijn dijk é.toml"
    path.write_bytes(
        TEXT.replace("\n", "\r\n")
        .replace("unit_weight", "Unit_Weight")
        .replace("[section]", "[Section]")
        .encode(encoding)
    )
    assert slopefield.load(path) == case("three-layers", {"title": TEXT.split('"')[1]})


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("form", SAVED)
def test_every_table_as_people_save_it(tmp_path, form, encoding):
    def save(name, text):
        (tmp_path / name).write_bytes(SAVED[form](text).encode(encoding))

    save("table.csv", TABLE)
    assert slopefield.fosm(table=tmp_path / "table.csv", fs=1.4).soils == {"argile é": pytest.approx(1)}
    assert slopefield.fosm(table=tmp_path / "table.csv", fs=1.4).fs_sd == pytest.approx((0.15**2 + 0.1**2) ** 0.5)
    save("ground line.csv", "x,z\n62,0\n36.5,0\n22,8\n0,8\n")
    save("cpt.csv", "name,x,z,cohesion\nA,5,-1.5,40.5\nA,5,-2,\n")
    (tmp_path / "model.toml").write_text(TEXT, encoding="utf-8")
    changes = [
        "section.ground=ground line.csv",
        "soil.soft.measurements=cpt.csv",
        "soil.soft.fluctuation={vertical=1, horizontal=9}",
    ]
    model = slopefield.load(tmp_path / "model.toml", changes)
    assert model.section.ground == ((0, 8), (22, 8), (36.5, 0), (62, 0))
    assert (model.soil["soft"].measurements.z, model.soil["soft"].measurements.values) == (
        (-1.5, -2),
        {"cohesion": (40.5, None)},
    )
    assert validated(json.loads(json.dumps(as_data(model)))) == model


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TABLE.replace("1.25", "1,25").encode(), "line 2: 5 cells under 4 headings"),
        (TABLE.replace("1.25", '"1,250"').encode(), "line 2.*decimal mark or group thousands"),
        (TABLE.replace("1.55", "high").encode(), "line 2: fs_plus = 'high' is not a number"),
        (TABLE.replace("friction_angle", "Cohesion").encode(), "listed twice"),
        (b"a,b\n1,2\n", "no heading row"),
        (b"PK\x03\x04", "workbook"),
        (codecs.BOM_UTF8 + b" " * 21_000_000, "limit of 20 MB"),
    ],
    ids=range(7),
)
def test_an_ambiguous_table_is_refused_with_the_cause(tmp_path, content, message):
    (tmp_path / "table.csv").write_bytes(content)
    with pytest.raises(InputError, match=message):
        slopefield.fosm(table=tmp_path / "table.csv", fs=1.4)


def test_a_guessed_code_page_is_named(cli, tmp_path):
    (tmp_path / "table.csv").write_bytes(TABLE.replace("argile é", "глина").encode("cp1251"))
    done = cli("fosm", "--table", "table.csv", "--fs", 1.4, "--details")
    assert done.returncode == 0 and "table.csv is not UTF-8" in done.stderr


STRENGTHS = {"soil.fill.unit_weight": {"mean": 20, "cov": 0.1}}
TRIANGLE = [
    ["cohesion", "friction_angle", -0.8],
    ["cohesion", "unit_weight", -0.8],
    ["unit_weight", "friction_angle", -0.8],
]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"soil.fill.cohesoin": 3}, "soil.fill: unknown key `cohesoin` = 3; did you mean `cohesion`"),
        ({"soil.fill.friction_angle": 95}, "soil.fill.friction_angle: 95 is out of range; it must be from 0 to 80"),
        ({"soil.fill.unit_weight": True}, "soil.fill.unit_weight = True: should be a valid number"),
        ({"soil.fill.cohesion": float("nan")}, "soil.fill.cohesion = nan"),
        ({"soil.fill.cohesion.distribution": "weibull"}, "'weibull': should be 'normal', 'lognormal' or 'uniform'"),
        ({"soil.fill.cohesion": {"mean": 3}}, "either sd or cov"),
        ({"soil.fill.dilation_angle": 40}, "dilation_angle = 40 must be from 0 to the friction angle"),
        ({"layer.2.soil": "peat"}, "layer.2.soil = 'peat' is not defined; the soils are fill, soft, firm"),
        ({"soil.peat.cohesion": 3}, "there is no soil 'peat'"),
        ({"layer.7.soil": "fill"}, "a number from 1 to 3"),
        ({"section.ground": [[0, 8], [30, 8], [25, 0], [60, 0]]}, r"doubles back from \[30.0, 8.0\] to \[25.0, 0.0\]"),
        ({"section.ground": [[x, 5] for x in range(100_001)]}, "100001 points; the limit is 100000"),
        ({"section.base": [[0, -5], [62, 1]]}, "section.base is at z = 1 at x = 62.*below the ground"),
        ({"zone": [{"soil": "soft", "polygon": [[0, 0], [9, 3], [9, 0], [0, 3]]}]}, "zone.1.polygon crosses itself"),
        ({"soil.fill.correlation.1.3": -0.99}, "impossible: these two distributions allow only -0.9"),
        (STRENGTHS | {"soil.fill.correlation": TRIANGLE}, "impossible: the values contradict"),
        ({"slope": {"height": 5, "angle": 30}}, r"either \[slope\] or \[section\]"),
        ({"mesh": {"across": 8, "up": 4}}, "only a plain"),
    ],
)
def test_a_bad_model_is_refused_by_key_value_and_what_is_allowed(changes, message):
    with pytest.raises(InputError, match=message):
        groups_of(model := case("three-layers", changes), geometry_of(model))


@pytest.mark.parametrize(
    ("changes", "method", "note"),
    [
        ({"soil.soft.friction_angle": 0.52}, "slices", "radians"),
        ({"soil.soft.cohesion.cov": 30}, "slices", "percentage"),
        ({"soil.soft.cohesion": 42_000}, "slices", "pascals"),
        ({"soil.soft.unit_weight": 1700}, "slices", "one set of units"),
        ({"water.table": [[10, 2], [30, 0]]}, "slices", "water.table spans only"),
        ({"extrusion.length": 50}, "slices", "2D: extrusion"),
        ({"soil.fill.dilation_angle": 5}, "slices", "soil.fill.dilation_angle"),
        ({"crack.depth": 1}, "collapse", "limit equilibrium only: crack"),
        ({"soil.fill.youngs_modulus": 5000}, "collapse", "stiffness: soil.fill.youngs_modulus"),
        ({"soil.fill.saturated_unit_weight": 21}, "collapse", "no water table"),
        ({"layer.2.bottom": 3}, "collapse", "nowhere in the section: soil.soft"),
        ({"surcharge": [{"from": 80, "to": 90, "pressure": 5}]}, "collapse", "outside the section: surcharge.1"),
    ],
)
def test_a_slip_or_an_idle_key_gets_one_warning(changes, method, note):
    (warning,) = advice(model := case("three-layers", changes), geometry_of(model), method, "fields")
    assert note in warning


JUNK = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=4),
    lambda x: st.lists(x, max_size=3),
    max_leaves=6,
)
KEYS = [
    "title",
    "section",
    "section.base",
    "section.ground.2",
    "layer",
    "layer.1.bottom",
    "soil",
    "soil.fill.correlation",
]


@given(st.sampled_from([*KEYS, "soil.fill.cohesion.cov", "water.table", "zone", "search.entry", "mesh.size"]), JUNK)
def test_any_value_gives_a_section_or_an_input_error(key, value):
    try:
        model = case("three-layers", {key: value})
        assert geometry_of(model).regions
    except InputError as error:
        assert str(error)


def test_a_model_is_frozen_and_its_schema_is_published():
    with pytest.raises(ValueError, match="frozen"):
        case("varkey").slope.height = 3
    published = json.loads((ROOT / "docs" / "model.schema.json").read_text(encoding="utf-8"))
    ours = slopefield.schema()
    assert {name: list(part["properties"]) for name, part in published["$defs"].items()} == {
        name: list(part["properties"]) for name, part in ours["$defs"].items()
    }
    assert list(published["properties"]) == list(ours["properties"])
