"""Inputs that give a plausible number which is not the one meant, and the word that each gets."""

import numpy as np
import pytest
from support import case, plain_slope

import slopefield
from slopemodel.file.screening import straightened
from slopemodel.file.tables import read_table


def says(result, words):
    return any(words in warning for warning in result.warnings)


def test_fosm_names_a_strength_that_its_surface_does_not_meet():
    soils = {"soil.deep": {"unit_weight": 20, "cohesion": {"mean": 300, "cov": 1}}}
    plain = plain_slope({"cohesion": {"mean": 8, "cov": 0.2}, "friction_angle": 30})
    layered = slopefield.changed(plain, soils | {"layer": [{"soil": "soil", "bottom": -3}, {"soil": "deep"}]})
    assert says(slopefield.fosm(layered, method="bishop"), "does not feel deep.cohesion")
    assert not says(slopefield.fosm(plain, method="bishop"), "does not feel")


def test_vanmarcke_says_when_its_slide_is_one_of_many():
    short, long = (slopefield.vanmarcke(case("varkey", {"extrusion.length": length})) for length in (20, 500))
    assert says(long, "one slide in one place") and not says(short, "one slide in one place")


def test_a_probability_a_year_by_fosm_is_not_left_to_stand_alone():
    model, sweep = plain_slope({"cohesion": {"mean": 60, "cov": 0.2}}), {"run": "fosm", "method": "bishop"}
    result = slopefield.sweep(model, "soil.soil.unit_weight", [19, 21], return_periods=[10, 100], **sweep)
    assert says(result, "use --run modes")


def test_a_blank_between_spaces_is_refused_and_an_odd_unit_is_named(tmp_path):
    (path := tmp_path / "a.txt").write_text("x z cohesion\n1 2 30\n1 31\n1 4 32\n")
    with pytest.raises(slopefield.InputError, match="line 3: 2 cells under 3"):
        read_table(path, ["x", "z"])
    path.write_text("x,z,cohesion (MPa)\n1,2,0.03\n")
    assert "not converted" in read_table(path, ["x", "z"]).notes[0]


def test_a_leaning_sounding_is_one_and_a_line_of_samples_is_not():
    z = -np.arange(40) / 4
    leaning = np.column_stack([np.r_[10 - 0.05 * z, 30 + 0.03 * z], np.zeros(80), np.r_[z, z]])
    assert np.unique(straightened(leaning)[:, 0]) == pytest.approx([10 - 0.05 * z.mean(), 30 + 0.03 * z.mean()])
    down_a_face = np.column_stack([-2 * z, 0 * z, z])
    assert straightened(down_a_face) is down_a_face


def test_a_crack_that_shuts_out_the_weakest_slide_says_so():
    sand, clay = (plain_slope(soil, crack={"depth": 4}) for soil in ({"friction_angle": 30}, {"cohesion": 40}))
    assert says(slopefield.fs(sand, method="bishop"), "raises the least factor")
    assert not says(slopefield.fs(clay, method="bishop"), "raises the least factor")


CLAY = {"strength": "shansep", "strength_ratio": 0.3, "strength_exponent": 0.8, "pop": 90}
DRAINED = {"cohesion": 12, "friction_angle": 28}
QUICK = [{"from": 12, "to": 18, "pressure": 30, "consolidation": 0}]
AQUIFER = {"line": [{"name": "sand", "points": 2}], "reference": [{"points": -3, "below": "sand"}]}
PERCHED = [[x, z, pressure] for x in (0, 30, 60) for z, pressure in ((-5, -9), (-3, -9), (-1, 8), (0, 0), (10, -90))]


def flowing(tailwater):
    head = [{"from": 45, "to": 60, "level": tailwater}]
    return {"seepage": {"left": 8, "head": head, "drain": [{"points": [[30, 0.5], [38, 0.5]]}]}}


@pytest.mark.parametrize(
    ("soil", "tables", "harmless", "words"),
    [
        (CLAY, {"surcharge": QUICK, "water": {"table": 0}}, {"water.table": 10}, "acts only below the phreatic"),
        (
            CLAY,
            {"surcharge": [QUICK[0] | {"pressure": {"mean": 30, "cov": 0.2}}]},
            {"earlier.set": {"surcharge": []}},
            "yield stress rises and falls with surcharge.1.pressure",
        ),
        (DRAINED, {"water": AQUIFER | {"table": -3}}, {"water.table": -2.9}, "head of 'sand' is left out"),
        (
            DRAINED,
            {"water": AQUIFER | {"table": 6, "line": [{"name": "sand", "points": 5}]}, "drawdown": {"table": 0}},
            {"water.line.1.points": 2},
            "after the drawdown, uplift",
        ),
        (
            DRAINED,
            {"water": {"table": 6, "points": [[5, -4, 120], [55, -4, 120]]}, "drawdown": {"table": 3}},
            {"soil.soil.drawdown": {"cohesion": 15, "friction_angle": 20}},
            "hold only before the drawdown",
        ),
        (DRAINED | {"permeability": 1e-6}, flowing(3), {"seepage.head.1.level": 0.3}, "it is pumped"),
        (
            DRAINED | CLAY | {"strength": "mohr-coulomb", "strength_below_table": "shansep"},
            {"water": {"points": PERCHED}},
            {"water.points": [[x, z, -9.81 * z] for x, z, _ in PERCHED]},
            "under perched water",
        ),
    ],
    ids=["quick load", "random load", "reference", "uplift after", "points after", "drowned drain", "perched"],
)
def test_water_and_loads_that_do_less_than_they_seem_to_are_named(soil, tables, harmless, words):
    model, given = plain_slope(soil, **tables), {"method": "bishop", "circle": (30, 20, 24)}
    assert says(slopefield.fs(model, **given), words)
    assert not says(slopefield.fs(slopefield.changed(model, harmless), **given), words)


def test_a_quick_load_on_dry_soil_is_named_in_any_letter_case():
    model = plain_slope(CLAY, surcharge=[QUICK[0] | {"consolidation": {"SOIL": 0}}], water={"table": 0})
    assert says(slopefield.fs(model, method="bishop", circle=(30, 20, 24)), "surcharge.1.consolidation acts only")


@pytest.mark.parametrize("key", ["slope.height", "soil.soil.pop"])
def test_an_earlier_state_refuses_what_it_would_misread(key):
    with pytest.raises(slopefield.InputError, match=f"earlier.set changes {key}"):
        slopefield.fs(plain_slope(CLAY, earlier={"set": {key: 3}}), method="bishop")
