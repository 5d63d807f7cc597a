"""A model's limit state and `probability`, against the commands and against closed forms."""

import json
import math
import pickle

import numpy as np
import pytest
from scipy.special import ndtr
from support import ROOT, case, plain_slope

import slopefield
from slopefield import InputError, Model, changed, limit_state, probability

THETA = {"vertical": 2, "horizontal": 10}
LAYERED = Model(
    slope={"height": 5, "angle": 35, "foundation": 3},
    layer=[{"soil": "fill", "bottom": 0}, {"soil": "clay"}],
    soil={
        "fill": {"unit_weight": 19, "cohesion": {"mean": 12, "cov": 0.2}, "friction_angle": 25},
        "clay": {"unit_weight": 17, "cohesion": {"mean": 22, "cov": 0.3, "mean_cov": 0.1}, "fluctuation": THETA},
    },
    surcharge=[{"from": 1, "to": 4, "pressure": {"mean": 10, "cov": 0.3}}],
    model_factor={"mean": 1.05, "sd": 0.05},
    mesh={"size": 1.5},
)
SOLID = changed(LAYERED, {"extrusion": {"length": 20}, "mesh": {"size": 2.5, "along": 5}})
STATES = {"fe": (LAYERED, "fe"), "fe in 3D": (SOLID, "fe"), "bishop": (LAYERED, "bishop")}


@pytest.fixture(scope="module", params=STATES)
def state(request):
    model, method = STATES[request.param]
    made = limit_state(model, method=method)
    made.method = method
    return made


def test_it_solves_the_very_realisations_of_its_command(state):
    own = {} if state.method == "fe" else {"method": state.method}
    rows = (slopefield.sample if own else slopefield.rfem)(state.model, n=6, seed=3, workers=1, **own).realisations
    noise = np.array([state.noise(seed=3, realisation=i) for i in range(6)])
    assert state.fs(noise) == pytest.approx([row.fs for row in rows], abs=2e-6)
    assert state(noise) == pytest.approx([row.fs - row.model_factor for row in rows], abs=2e-6)
    assert state(noise[4]) == pytest.approx(state(noise)[4]) and isinstance(state.fs(noise[4]), float)


def test_its_fields_lie_in_their_soils_and_solve_to_the_same_factor(state):
    fields, z = state.fields(noise := state.noise()), state.points[:, -1]
    assert state.points.shape[1] == 2 + bool(state.model.extrusion)
    assert set(fields) == {"fill.cohesion", "clay.cohesion", "surcharge.1.pressure", "model_factor"}
    assert np.array_equal(np.isnan(fields["clay.cohesion"]), z > 0)
    assert np.array_equal(np.isnan(fields["fill.cohesion"]), z < 0)
    assert np.nanstd(fields["fill.cohesion"]) < 1e-4 < 1 < np.nanstd(fields["clay.cohesion"])
    assert state.solve(fields).fs == pytest.approx(state.fs(noise), rel=2e-3)


def test_the_gradient_is_that_of_the_margin(state):
    noise = state.noise(realisation=2).astype(float)
    gradient = state.gradient(noise)
    step = 0.4 * gradient / np.linalg.norm(gradient)
    assert state(noise + step) - state(noise - step) == pytest.approx(2 * gradient @ step, rel=0.15)
    assert gradient[-2] == pytest.approx(-0.05, rel=0.2)  # the model factor


def test_a_field_of_ones_own_is_the_same_as_a_zone_of_that_soil(state):
    """Friction and weight are fixed in the model, so the method must be told that they vary."""
    x, z = state.points[:, 0], state.points[:, -1]
    heavy = {"clay.cohesion": np.where(z < -1.5, 14.0, 22.0), "fill.unit_weight": 24 + 1e-3 * x}
    layers = [{"soil": "fill", "bottom": 0}, {"soil": "clay", "bottom": -1.5}, {"soil": "soft"}]
    keys = {"layer": layers, "soil.soft": {"unit_weight": 17, "cohesion": 14}, "soil.fill.unit_weight": 24}
    slide = state.solve(heavy)
    assert slide.fs == pytest.approx(slopefield.fs(changed(state.model, keys), method=state.method).fs, rel=0.04)
    assert slide.fs < 0.8 * state.solve({}).fs and min(z for _, z in slide.surface.points) < -1.5
    mesh = slide.to_meshio()
    assert np.nanmin(mesh.cell_data["cohesion" if state.method == "fe" else "clay.cohesion"][0]) <= 14


def test_left_out_fields_are_at_their_means(state):
    at_means = slopefield.fs(state.model, method=state.method).fs
    assert state.solve({}).fs == pytest.approx(at_means, rel=5e-3)
    assert state.solve({"clay.cohesion": 22}).fs == pytest.approx(at_means, rel=0.01)


def test_bad_noise_and_fields_are_refused_by_name(state):
    hole = np.full(len(state.points), 20.0)
    hole[state.points[:, -1].argmin()] = np.nan
    for call, words in [
        (lambda: state(np.zeros(state.size + 1)), f"({state.size},)"),
        (lambda: state.fs(np.full(state.size, np.nan)), "finite"),
        (lambda: state.noise(seed=-1), "seed = -1"),
        (lambda: state.fields(np.zeros((2, state.size))), "one row"),
        (lambda: state.solve({"clay.cohesoin": 3}), "clay.cohesion"),
        (lambda: state.solve({"clay.tan_friction": 0.3}), "fill.friction_angle"),
        (lambda: state.solve({"clay.cohesion": [1, 2]}), f"{len(state.points)} points"),
        (lambda: state.solve({"clay.cohesion": hole}), "holds nan"),
        (lambda: state.solve({"clay.cohesion": -1}), "from 0"),
    ]:
        with pytest.raises(InputError) as caught:
            call()
        assert words in str(caught.value)


def test_another_process_can_make_it_again():
    state = limit_state(LAYERED, method="bishop", circle=(12, 9, 11))
    assert pickle.loads(pickle.dumps(state))(state.noise()) == state(state.noise())


@pytest.mark.parametrize("method", ["fe", "bishop"])
def test_a_slopes_probability_is_the_closed_form_where_f_goes_as_one_strength(method):
    model = plain_slope({"cohesion": {"mean": 70, "cov": 0.2}}, mesh={"size": 3})
    state, spread = limit_state(model, method=method), math.sqrt(math.log(1.04))
    exact = ndtr(-math.log(state.fs(np.zeros(1))) / spread)
    found = probability(state, cov=0.1, workers=1)
    assert found.pf == pytest.approx(exact, rel=0.4) and found.solves < 1000
    assert probability(lambda u: state(u), size=1, cov=0.1).pf == pytest.approx(exact, rel=0.4)


FUNCTIONS = {
    "of many rows": lambda u: 3 - u[:, 0],
    "of one row": lambda u: 3 - u[0],
    "of either": lambda u: 3 - u[..., 0],
    "that sums all that it is given": lambda u: 3 - u.sum() / math.sqrt(len(u)),
    "in plain Python": lambda u: math.exp(3) - math.exp(u[1]),
}


@pytest.mark.parametrize("size", [2, 3, 10])
@pytest.mark.parametrize("name", FUNCTIONS)
def test_any_function_is_read_as_it_was_meant(name, size):
    assert probability(FUNCTIONS[name], size=size, cov=0.05).pf == pytest.approx(ndtr(-3), rel=0.25)


@pytest.mark.parametrize(("sampler", "beta"), [("mc", 1.5), ("lhs", 1.5), ("importance", 5), ("subset", 3.5)])
def test_the_intervals_cover_a_system_of_two_modes(sampler, beta):
    def margin(u):
        return np.minimum(beta - u[:, :3].sum(1) / 3**0.5, beta + u[:, 3])

    exact = 1 - ndtr(beta) ** 2
    found = [probability(margin, size=6, sampler=sampler, n=400, seed=seed).pf_interval for seed in range(40)]
    assert sum(low <= exact <= high for low, high in found) >= 33  # a true 95 % misses this once in 1,400
    assert np.median([high / low for low, high in found]) < (12 if sampler == "subset" else 2.2)


def test_importance_sampling_finds_a_mode_that_the_origin_does_not_feel():
    found = probability(lambda u: np.minimum(5 - u[:, 0], 20 * (4 + u[:, 1])), size=6, cov=0.1)
    assert found.pf == pytest.approx(ndtr(-4) + ndtr(-5), rel=0.4)


def test_a_margin_that_is_not_known_is_not_safe():
    found = probability(lambda u: np.where(u[:, 0] > 2, np.nan, 2.5 - u[:, 0]), size=2, sampler="mc")
    assert found.pf_interval[1] > ndtr(-2) * 0.8 and "NaN" in found.warnings[0]


@pytest.mark.parametrize(
    ("function", "options", "words"),
    [
        (sum, {}, "size is missing"),
        (sum, {"size": 2, "sampler": "mc", "cov": 0.1}, "importance only"),
        (sum, {"size": 2, "sampler": "subset", "n": 55}, "multiple of 10"),
        (lambda u: u[0] > 3, {"size": 2}, "one margin"),
        (lambda u: u, {"size": 2}, "one margin"),
        (3, {"size": 2}, "callable"),
    ],
)
def test_what_is_no_limit_state_is_refused(function, options, words):
    with pytest.raises(InputError, match=words):
        probability(function, **options)


@pytest.mark.parametrize("method", ["bishop", "spencer", "uplift-van"])
def test_fs_takes_the_surface_that_it_found(method):
    model = slopefield.load(ROOT / "runs" / "models" / "uplift-dyke.toml")
    found = slopefield.fs(model, method=method)
    key = {"bishop": "circle", "spencer": "polyline", "uplift-van": "two_circles"}[method]
    part = getattr(found.surface, key.replace("polyline", "points"))
    for given in {key: part}, {key: found.surface}, {"surface": found.surface}, {"surface": found.to_dict()["surface"]}:
        assert slopefield.fs(model, method=method, **given).fs == pytest.approx(found.fs, rel=5e-3)


@pytest.mark.parametrize(
    "analysis",
    [
        lambda model, **own: slopefield.fs(model, method="fe", **own),
        lambda model, **own: slopefield.rfem(model, sampler="importance", n=40, workers=1, **own),
        lambda model, **own: slopefield.sample(model, method="bishop", n=40, workers=1, **own),
    ],
)
def test_a_result_is_reported_and_exported_as_its_run_directory_is(analysis, small_clay, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    kept, loose = analysis(small_clay, out="run"), analysis(small_clay)
    assert [slopefield.report(each).files for each in (kept, loose)] == [("run/report.html",), ("report.html",)]
    slopefield.export("run"), slopefield.export(loose)
    for stored in (tmp_path / "run" / "export").iterdir():
        assert stored.read_bytes() == (tmp_path / "export" / stored.name).read_bytes()
    with pytest.raises(InputError, match="no run to show"):
        slopefield.report(slopefield.report(loose))


def test_rank_and_load_take_models(tmp_path):
    firm = changed(case("three-layers"), {"title": "north"})
    slopefield.save(firm, path := tmp_path / "firm.toml")
    options = {"method": "bishop", "search": "genetic", "workers": 1, "out": tmp_path / "run"}
    ranked = slopefield.rank([firm, path, changed(firm, {"title": ""})], consequence={"north": 3}, **options)
    assert [(row.model, row.consequence) for row in ranked.slopes] == [("north", 3), (str(path), 1), ("model 3", 1)]
    assert len({row.pf for row in ranked.slopes}) == 1
    assert "north" in json.loads((tmp_path / "run" / "run.json").read_text())["options"]["models"]
    assert slopefield.load(firm, fields=(1, 20)) == slopefield.load(path, fields=(1, 20))
