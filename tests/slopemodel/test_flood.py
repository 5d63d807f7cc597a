"""Water that follows the river, against the same water drawn by hand."""

import copy

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import slopefield
from slopefield import InputError, Model, changed, fs
from slopemodel.file.between import between
from slopemodel.file.reading import earlier_state, survived_states
from slopemodel.file.settings import with_settings
from slopemodel.ground.along import section_at

SECTION = {"ground": [[0, 0], [10, 0], [22.5, 5], [27.5, 5], [42, 0], [70, 0]], "base": -6}
CLAY = {"unit_weight": 17, "cohesion": 4, "friction_angle": 24}
SHANSEP = {"unit_weight": 17, "strength": "shansep", "strength_ratio": 0.3, "strength_exponent": 0.8, "pop": 25}
LOW, HIGH = [[0, 1], [12.5, 1], [42, 0], [70, 0]], [[0, 5], [22.5, 5], [42, 0], [70, 0]]
STATES = [{"level": 1, "set": {"water.table": LOW}}, {"level": 5, "set": {"water": {"table": HIGH}}}]


def dyke(soil=CLAY, **tables):
    return Model(**{"section": SECTION, "soil": {"clay": soil}, "search": {"facing": "right"}} | tables)


def flooded(level, soil=CLAY, **tables):
    return dyke(soil, flood={"level": level, "state": STATES}, **tables)


def test_lines_move_point_for_point():
    drawn = dyke(water={"table": [[0, 4], [20, 4], [42, 0], [70, 0]]})
    assert flooded(4).water == drawn.water == changed(flooded(2), {"flood.level": 4}).water
    assert fs(flooded(4)).fs == fs(drawn).fs < 0.95 * fs(flooded(1)).fs


def test_lines_of_other_counts_move_up_and_keep_their_steps():
    stepped = [[0, 4], [10, 4], [10, 2], [20, 2]]
    assert between(0.0, stepped, 0.5, "") == [[0, 2], [10, 2], [10, 1], [20, 1]]
    assert between([[0, 0], [20, 2]], stepped, 0.5, "") == [[0, 2], [10, 2.5], [10, 1.5], [20, 2]]


@given(st.floats(1, 5), st.floats(1, 5))
def test_the_water_is_that_of_the_last_level_set(first, second):
    model = changed(flooded(first), {"flood.level": second})
    assert model == flooded(second) and model.water.table[0][1] == pytest.approx(second)


def test_it_is_saved_and_read_back(tmp_path):
    model = flooded(3, SHANSEP, survived=[{"set": {"flood.level": 4}}])
    slopefield.save(model, tmp_path / "a.toml")
    assert slopefield.load(tmp_path / "a.toml") == model


def test_other_states_keep_their_own_water_as_the_river_rises():
    survived = [{"set": {"flood.level": 4}}, {"set": {"seismic.horizontal": 0.1}}]
    model = changed(flooded(3, SHANSEP, survived=survived), {"flood.level": 5})
    assert [each.water.table[0][1] for each in (earlier_state(model), *survived_states(model))] == [1, 4, 1]
    by_hand = dyke(SHANSEP, water={"table": HIGH}, earlier={"set": {"water.table": LOW}})
    assert fs(model).fs == fs(by_hand).fs


@pytest.mark.parametrize("change", [{"flood.daily": 3}, {"flood.state.1.set": {"water.table": 0}}, {"water.table": 2}])
def test_a_change_to_the_model_is_the_same_change_to_its_file(change):
    states = [STATES[0], {"level": 5}]
    data = {
        "soil": SHANSEP,
        "flood": {"level": 4, "state": states},
        "water": {"table": HIGH},
        "survived": [{"set": {}}],
    }
    model = changed(dyke(**data), change)
    assert model == dyke(**with_settings(copy.deepcopy(data), change)) and model.earlier != dyke(**data).earlier


def test_water_that_is_set_holds_at_every_level():
    line = {"water": {"line": [{"name": "sand", "points": 0}]}}
    states = [each | {"set": each["set"] | {"water.line.1.points": each["level"]}} for each in STATES]
    model = changed(dyke(**line, flood={"level": 2, "state": states}), {"water.line.1.offset": 0.5, "water.table": 0})
    higher = changed(model, {"flood.level": 4}).water
    assert (higher.table, higher.line[0].points, higher.line[0].offset) == (0, 4, 0.5)


def test_stations_follow_too():
    states = [{"level": level, "set": {"station.1.table": level, "station.2.table": level - 1}} for level in (1, 3)]
    model = dyke(extrusion={"length": 40}, station=[{"y": 0}, {"y": 40}], flood={"level": 2, "state": states})
    assert np.array(changed(section_at(model, 20), {"title": "a"}).water.table).max() == 1.5


def test_seepage_follows_at_its_highest_boundaries():
    def seeping(level, **tables):
        heads = [{"from": 0, "to": 22.5, "level": level}, {"from": 42, "to": 70, "level": 0}]
        return dyke(CLAY | {"permeability": 1e-6}, seepage={"head": heads, "left": level}, **tables)

    model = changed(seeping(1, flood={"level": 0}), {"flood.level": 4})
    assert model.seepage == seeping(4).seepage
    assert "takes the place of seepage.head.1.level = 1, seepage.left = 1" in str(slopefield.seep(model).warnings)
    with pytest.raises(InputError, match="may be that on the land side"):
        changed(seeping(-0.3), {"flood.level": 4})


@pytest.mark.parametrize(
    ("flood", "words"),
    [
        ({"level": 6, "state": STATES}, "flood.level = 6 must be from 1 to 5"),
        ({"level": {"mean": 3, "sd": 1}, "state": STATES}, "must be one number"),
        ({"level": 3}, "needs two or more"),
        ({"level": 1, "state": STATES[:1]}, "two or more states"),
        ({"level": 1, "state": [STATES[0], {"level": 2}]}, "water.table is .* in one and None"),
        ({"level": 1, "state": [STATES[0], {"level": 2, "set": {"section.base": -9}}]}, "may change only water"),
        ({"level": 1, "state": [STATES[0], {"level": 2, "set": {"water.tabel": 1}}]}, "flood.state.2.*tabel"),
    ],
)
def test_what_cannot_follow_is_refused(flood, words):
    with pytest.raises(InputError, match=words):
        changed(dyke(), {"flood": flood})


def test_a_river_that_the_water_does_not_follow_is_said_loudly():
    still = dyke(water={"table": [[0, 1], [10, 1], [23, 1], [42, 0], [70, 0]]})
    assert "HARDLY MOVES" in slopefield.sweep(still, "water.table.1.2,water.table.2.2", [1, 4]).warnings[0]
    assert "HARDLY" not in str(slopefield.sweep(flooded(1), "flood.level", [1, 4]).warnings)


def test_converted_stages_become_states(tmp_path):
    slopefield.example(files=tmp_path)
    with pytest.warns(UserWarning, match="one value for each soil"):
        design = slopefield.load(tmp_path / "dyke.stix")
    model = slopefield.load(slopefield.convert(tmp_path / "dyke.stix", to=tmp_path).models[0].file)
    assert model.flood.range == (-0.3, 3.2) and model.water == design.water
    assert earlier_state(model).water == earlier_state(design).water
    daily = changed(design, {"water": earlier_state(design).water.model_dump()})
    assert fs(changed(model, {"flood.level": -0.3})).fs == pytest.approx(fs(daily).fs, rel=0.003)
