"""Each real danger has a warning that the answer may be unsafe, and an ordinary section seldom has any."""

from types import SimpleNamespace

import numpy as np
import pytest
from ordinary_sections import section
from stix_files import stage, written
from support import MODELS, case, plain_slope

import slopefield
from slopebase.grading import graded
from slopefield.solving import chances
from slopefield.solving.element_checks import mesh_error
from slopefield.solving.storms import Storms, Threshold
from slopefield.solving.worst_moment import Moment, still_falling
from slopefield.store.findings import Checks, Findings
from slopemodel.advice import advice, drawdown_by_elements
from slopemodel.ground.drawn import as_drawn
from slopestats.reliability.limit_state import Function
from slopestats.sampling.adaptive import Diagnostics, ImportanceSampling
from slopestats.sampling.probability import probability_of

TILL = {"cohesion": 12, "friction_angle": 28}
SHANSEP = {"strength": "shansep", "strength_ratio": 0.3, "strength_exponent": 0.8, "pop": 90}
CLAY = {"cohesion": {"mean": 50, "cov": 0.2}}
TIGHT = TILL | {"permeability": 1e-8}
LOAD = {"from": 12, "to": 18, "pressure": 30}
RIVER = {"left": 2, "head": [{"from": 30, "to": 60, "level": 2}]}
RIDGE = [[0, 0], [20, 10], [22, 10], [32, 0], [50, 0]]
DRILLED = {"soil": "soil", "bottom": 2, "bottom_sd": 1, "bottom_fluctuation": 9, "boreholes": [[9, 0, 2], [19, 9, 3]]}


def unsafe(warnings):
    return {each.code for each in graded(warnings) if each.grade == "unsafe"}


def flood(*rise):
    return {"seepage": RIVER, "event": {"duration": 48, "time": 24, "level": [{"boundary": 1, "rise": rise}]}}


IN_THE_MODEL = {
    "unit-slip": (TILL | {"friction_angle": 0.5}, {}),
    "cut-distribution": ({"cohesion": {"mean": 30, "sd": 20, "distribution": "normal"}}, {}),
    "line-extended": (TILL, {"water": {"table": [[20, 0], [40, -1]]}}),
    "ignored-input": (TILL, {"surcharge": [LOAD | {"from": 200, "to": 210}]}),
    "zone-in-air": (TILL, {"zone": [{"soil": "soil", "polygon": [[40, -1], [50, -1], [50, 5], [40, 5]]}]}),
    "ground-uplift": (TILL | {"water_line": "sand"}, {"water": {"table": 0, "line": [{"name": "sand", "points": 9}]}}),
    "sloping-pond": (TILL, {"water": {"table": [[0, 9], [60, 2]]}}),
    "water-overridden": (TILL | {"ru": 0}, {"water": {"table": 0}}),
    "open-water": (TIGHT, {"seepage": {"left": 2, "head": [{"from": 45, "to": 60, "level": 4}]}}),
    "mild-drawdown": (TILL, {"water": {"table": 6}, "drawdown": {"table": 0}}),
    "dry-suction": (TILL | {"suction": 15}, {"water": {"table": 0}}),
    "suction-angle": (TILL | {"suction": 40}, {"water": {"table": 0}}),
    "assumed-flow": (TIGHT, flood([0, 0], [24, 2])),
    "short-event": (TIGHT, flood([0, 0], [96, 2])),
    "quick-fall": (TIGHT, flood([0, 0], [24, -2])),
    "water-overflows": (TIGHT, flood([0, 0], [24, 12])),
    "flood-boundary": (
        TIGHT,
        {"seepage": RIVER | {"head": [{"from": 30, "to": 60, "level": 3}]}, "flood": {"level": 4}},
    ),
    "load-consolidated": (SHANSEP, {"surcharge": [LOAD]}),
    "yield-stress": (SHANSEP, {"surcharge": [LOAD | {"pressure": {"mean": 30, "cov": 0.2}}]}),
    "consolidated-fill": (SHANSEP, {"berm": [{"soil": "soil", "width": 5, "level": 3, "angle": 20}]}),
    "idle-measure": (TILL, {"regrade": [{"angle": 40}]}),
    "crest-lowered": (
        TILL,
        {"regrade": [{"angle": 20, "side": "right"}], "slope": None, "section": {"ground": RIDGE, "base": -5}},
    ),
    "old-limits": (TILL, {"regrade": [{"angle": 20}], "search": {"exit": [30, 45]}}),
    "reading-places": (TILL, {"layer": [DRILLED, {"soil": "soil"}]}),
    "load-width": (TILL, {"line_load": [{"x": 15, "force": 50}]}),
}


def advised(model, method="slices"):
    return advice(model, as_drawn(model), method, "fields")


@pytest.mark.parametrize("code", IN_THE_MODEL)
def test_a_danger_in_the_model(code):
    soil, tables = IN_THE_MODEL[code]
    model = slopefield.changed(plain_slope(soil), tables) if "section" in tables else plain_slope(soil, **tables)
    assert code in unsafe(advised(model))


def test_a_sound_model_has_notes_at_most_but_a_crack_that_elements_leave_out_is_a_danger():
    model = plain_slope(CLAY, crack={"depth": 2, "water": 1}, mesh={"size": 2}, extrusion={"length": 50})
    assert [each.grade for each in graded(advised(model))] == ["note"]
    assert unsafe(advised(model, "collapse")) == {"ignored-input"}


def bishop(model, **options):
    return slopefield.fs(model, method="bishop", **options).warnings


def checked(error):
    return mesh_error(
        Findings(error, Checks(1.3, 1.3, 1.3, None), (), 0.0), SimpleNamespace(slices=0, focus=None), 1.3
    )[1]


def in_3d(**tables):
    model = plain_slope(CLAY, extrusion={"length": 40}, mesh={"size": 5, "along": 10}, **tables)
    return slopefield.fs(model, method="fe").warnings


def fill_over_strong_clay():
    soils = {"soil.clay": {"unit_weight": 20, "cohesion": {"mean": 150, "cov": 0.3}}}
    return slopefield.changed(plain_slope(TILL), soils | {"layer": [{"soil": "soil", "bottom": -1}, {"soil": "clay"}]})


def longest_is_worst():
    storms = [
        Threshold(hours, None, None, None, ((2, 40, fs + 0.2), (100, 90, fs))) for hours, fs in ((6, 1.3), (24, 1.1))
    ]
    return SimpleNamespace(_rainfall=SimpleNamespace(usual=24, years=lambda *_: 50), thresholds=storms, _random=())


def one_heavy_failure():
    found = Diagnostics(
        cov=0.1, effective_failures=40, largest_share=0.3, trusted=False, search_solves=9, design_points=(1,)
    )
    return SimpleNamespace(diagnostics=found, _rounds=[(96, None)])


def sampled(margin, sampler, n):
    return probability_of(Function(margin, 1), sampler, n, None, 1).warnings


IN_THE_ANALYSIS = {
    "does-not-stand": lambda: bishop(plain_slope({"cohesion": 10})),
    "search-limit": lambda: bishop(plain_slope(TILL, search={"entry": [2, 5]})),
    "size-limit": lambda: bishop(plain_slope({"friction_angle": 35}, search={"min_depth": 2})),
    "model-edge": lambda: bishop(plain_slope(CLAY, slope={"crest": 2, "toe": 2})),
    "moment-axis": lambda: bishop(plain_slope(TILL), polyline=[(15, 10), (28, 0.5), (40, 0)]),
    "permanent-loads": lambda: bishop(plain_slope(TILL, surcharge=[LOAD], design={"code": "ec7-da3"}), values="design"),
    "assumed-fields": lambda: bishop(slopefield.load(plain_slope(CLAY), fields=(1, 10))),
    "one-section": lambda: (
        slopefield.fosm(
            plain_slope(CLAY, extrusion={"length": 50}, surcharge=[LOAD | {"along": [10, 20]}]), method="bishop"
        ).warnings
    ),
    "crack-water": lambda: bishop(
        plain_slope(TILL, crack={"depth": 3}, water={"table": [[0, 9.5], [21, 9.4], [40, 0]]})
    ),
    "excavation-ends": lambda: in_3d(berm=[{"soil": "soil", "level": 3, "width": 6, "angle": 30, "along": [0, 20]}]),
    "smeared-soil": lambda: in_3d(surcharge=[LOAD | {"along": [10, 14]}]),
    "not-rigorous": lambda: slopefield.bounds(plain_slope(TILL, search={"min_depth": 3}), gap=0.2).warnings,
    "no-answer": lambda: slopefield.sweep(plain_slope(TILL), "search.min_depth", [1, 50], method="bishop").warnings,
    "pressure-extrapolated": lambda: bishop(
        plain_slope(TILL, water={"points": [[25, 0, 10], [30, -2, 30], [35, 0, 5]]})
    ),
    "storm-duration": lambda: Storms.warnings(longest_is_worst(), 100),
    "untrusted-sample": lambda: ImportanceSampling.warnings(one_heavy_failure()),
    "one-combination": lambda: bishop(plain_slope(TILL, design={"code": "ec7-da1-1"}), values="design"),
    "fixed-soil": lambda: slopefield.modes(fill_over_strong_clay(), method="bishop", search="grid").warnings,
    "elastic-drawdown": lambda: drawdown_by_elements(case("drawdown-usace")),
    "coarse-mesh": lambda: checked(0.04),
    "unchecked-mesh": lambda: checked(None),
    "not-converged": lambda: sampled(lambda u: np.where(u[:, 0] > 1, np.nan, 1.0), "mc", 100),
    "no-failure": lambda: sampled(lambda u: 1 + u[:, 0] ** 2, "importance", 100),
    "load-extrapolated": lambda: (
        slopefield.sweep(
            plain_slope(CLAY), "soil.soil.unit_weight", [19, 21], return_periods=[10, 20], run="fosm", method="bishop"
        ).warnings
    ),
    "few-failures": lambda: chances.of_weighted(plain_slope(CLAY), [], "raise n", ((0.01, (0.001, 0.1)), 2)).warnings,
    "short-event": lambda: still_falling(
        plain_slope(TIGHT, seepage=RIVER, event={"duration": 9, "rain": [[0, 5]]}),
        [Moment(time, 1.5 - time / 30) for time in range(10)],
    ),
}


@pytest.mark.parametrize("code", IN_THE_ANALYSIS)
def test_a_danger_in_the_analysis(code):
    assert code in unsafe(IN_THE_ANALYSIS[code]())


@pytest.mark.parametrize("command", [slopefield.fs, slopefield.fosm, slopefield.modes])
def test_a_weaker_face_that_the_search_leaves_out(command):
    def codes(facing):
        ridge = {"slope": None, "section": {"ground": RIDGE, "base": -5}, "search": {"facing": facing}}
        model = slopefield.changed(plain_slope(CLAY), ridge)
        return unsafe(
            command(model, method="bishop", **{"search": "grid"} if command is slopefield.modes else {}).warnings
        )

    assert "other-face" in codes("left") - codes("right")


def test_a_factor_under_the_model_factor_does_not_stand():
    assert "does-not-stand" in unsafe(bishop(plain_slope(TILL, model_factor=2.5)))
    assert "ignored-input" in unsafe(
        bishop(plain_slope(TILL, model_factor=1.3, design={"code": "ec7-da3"}), values="design")
    )


def test_a_danger_in_an_imported_file(tmp_path):
    young = {"LayerLoads": [{"LayerId": "bank", "Consolidations": [{"LayerId": "floor", "Degree": 20}]}]}
    path = written(tmp_path, stage(loads=young), result={"FactorOfSafety": 9.0})
    converted = slopefield.convert(path, to=tmp_path)
    assert unsafe(converted.warnings) == {"stored-differs"}
    assert "not-imported" in unsafe(slopefield.load(converted.models[0].file).cautions)


def test_a_calculation_that_is_chosen_for_the_user(tmp_path):
    links = [{"CalculationSettingsId": "c", "ResultId": "r"}] * 2
    more = {"scenarios/scenario.json": {"Stages": [stage()[0]], "Calculations": links}}
    with pytest.warns(UserWarning, match="stores"):
        model = slopefield.load(written(tmp_path, result={"FactorOfSafety": 1.2}, more=more), spreads="typical")
    assert "chosen-calculation" in unsafe(model.cautions)


@pytest.mark.slow
def test_random_weights_that_the_pore_pressure_of_terrain_does_not_follow():
    rows = [np.interp(np.arange(30.0), [10, 18], [5, 0]).tolist()] * 9
    soil = TILL | {"unit_weight": {"mean": 20, "cov": 0.05}, "ru": 0.2}
    ground = {"east": 0, "north": 0, "cell": 1, "rows": rows}
    model = slopefield.Model(terrain={"ground": ground, "base": -2}, soil={"a": soil}, mesh={"size": 3})
    assert "mean-weights" in unsafe(slopefield.rfem(model, n=2, workers=1).warnings)


@pytest.mark.slow
def test_a_second_moment_that_is_as_bad():
    event = {"duration": 48, "rain": [[0, 0.001]], "time": [12, 24]}
    model = plain_slope(CLAY | {"permeability": 1e-8}, seepage=RIVER, event=event)
    assert "one-moment" in unsafe(slopefield.fosm(model, method="bishop").warnings)


def tension(result):
    (found,) = (each for each in result.graded_warnings if each.code.endswith("-tension"))
    return found


def test_tension_is_graded_by_what_a_crack_takes_from_the_factor():
    slight, much = (slopefield.fs(section(seed)) for seed in (3, 30))
    assert (tension(slight).grade, tension(much).grade) == ("note", "unsafe")
    depth = float(tension(much).remedy.split("depth = ")[1].split(",")[0])
    loss = 1 - slopefield.fs(slopefield.changed(section(30), {"crack.depth": depth})).fs / much.fs
    assert loss > 0.05 and tension(much).size == f"F about {loss:.0%} high"


def test_slight_tension_is_a_danger_where_the_slope_stands_only_by_it():
    result = slopefield.fs(section(55))
    assert 1 < result.fs < 1.02 and tension(result).grade == "unsafe" and tension(result).size == "F about 2% high"


@pytest.mark.slow
@pytest.mark.parametrize("method", ["spencer", "bishop"])
def test_at_most_one_ordinary_section_in_five_has_more_than_a_note(method):
    results = [slopefield.fs(section(seed), method=method) for seed in range(80)]
    assert sum(any(each.open for each in result.graded_warnings) for result in results) <= 16


def test_the_answer_comes_first_and_an_acknowledged_warning_takes_a_line(cli):
    words = "fs", MODELS / "plain-till.toml", "--method", "bishop", "--set", "search.min_depth=9"
    plain, known = cli(*words), cli(*words, "--set", 'acknowledge=["size-limit"]', "--details")
    assert "arc length" not in plain.stdout and "1 warning that the answer may be unsafe" in plain.stdout
    assert "warning, may be unsafe" in plain.stderr and "[size-limit]" in plain.stderr and "To do:" in plain.stderr
    assert "arc length (m)" in known.stdout and "acknowledged, may be unsafe" in known.stderr


def test_an_acknowledged_warning_stays_in_the_json_and_an_unknown_code_is_refused():
    found = slopefield.fs(plain_slope({"cohesion": 10}, acknowledge=["Does-not-stand"]), method="bishop").to_dict()
    assert all(isinstance(each, str) for each in found["warnings"]) and "does not stand" in found["warnings"][-1]
    assert (found["graded_warnings"][0]["grade"], found["graded_warnings"][0]["acknowledged"]) == ("unsafe", True)
    with pytest.raises(slopefield.InputError, match=r"acknowledge\.1: 'uplift' .* did you mean `ground-uplift`"):
        slopefield.changed(plain_slope(TILL), {"acknowledge": ["uplift"]})
