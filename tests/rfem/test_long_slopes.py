"""`rfem --length` against the section, and against direct runs ten times as long."""

import pytest
from support import case

from slopefield import InputError, changed, rfem, vanmarcke

SLOPES = {
    "fields alone": {},
    "fields, a mean and a model factor": {
        "soil.clay.cohesion.mean": 29,
        "soil.clay.cohesion.mean_cov": 0.08,
        "model_factor": {"mean": 1, "sd": 0.04},
    },
    "mostly a mean": {"soil.clay.cohesion": {"mean": 28, "cov": 0.1, "mean_cov": 0.15}},
}


def run(model, **options):
    return rfem(model, **{"sampler": "importance", "cov": 0.2, "workers": 1} | options)


@pytest.mark.parametrize("ends", ["rough", "smooth"])
def test_with_no_field_a_long_slope_has_the_probability_of_its_section(ends):
    section = case("small-clay", {"soil.clay.cohesion": {"mean": 24, "mean_cov": 0.12}})
    short = run(changed(section, {"extrusion": {"length": 20, "ends": ends}}), length=1000)
    low, high = short.pf_length_interval
    assert low < run(section, cov=0.05).pf < high and (ends == "smooth" or short.pf < low / 2)
    assert short.equivalent_length == pytest.approx(1000 * short.pf / short.pf_length)
    answer = short.summary().answer
    assert answer.startswith("For a length of 1000 m the probability") and "of the 20 m that were solved" in answer


def test_vanmarcke_gives_a_long_slope_no_less_than_its_means_do():
    model = case("small-clay", SLOPES["mostly a mean"] | {"extrusion.length": 1000})
    found = vanmarcke(model, variant="vm", method="bishop")
    alone = vanmarcke(changed(model, {"soil.clay.cohesion.cov": 1e-6}), variant="vm", method="bishop", length=1000)
    assert found.pf >= alone.pf > 3 * found.pf_slide and found.governing_length > 5 * found.length


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({}, "extends a 3D slope"),
        ({"extrusion.length": 400}, "must be at least"),
        ({"extrusion.length": 30, "survived": [{"set": {"seismic.horizontal": 0.1}}]}, "survived tells of"),
    ],
)
def test_what_cannot_be_extended_is_refused(changes, words):
    with pytest.raises(InputError, match=words):
        rfem(case("small-clay", changes), length=300)


@pytest.mark.slow
@pytest.mark.parametrize("name", SLOPES)
def test_it_agrees_with_a_direct_run_ten_times_as_long(name):
    short = run(case("small-clay", SLOPES[name] | {"extrusion.length": 30}), cov=0.1, length=300)
    direct = run(case("small-clay", SLOPES[name] | {"extrusion.length": 300}))
    print(
        f"\n| {name} | {short.pf} | {short.pf_length} {short.pf_length_interval} | {direct.pf} {direct.pf_interval} |"
    )
    assert short.pf_length_interval[0] < direct.pf_interval[1] and direct.pf_interval[0] < short.pf_length_interval[1]
    assert 0.5 < short.pf_length / direct.pf < 2
