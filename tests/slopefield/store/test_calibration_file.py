"""A calibration stays tied to its slope when the model file gains keys."""

import json

import pytest
from pydantic import Field
from stored_runs import KEPT
from support import case

from slopefield import Model, changed
from slopefield.store.calibration import slope_differences, slope_identity
from slopemodel.file.model import Layer, Water
from slopemodel.file.quantity import Part
from slopemodel.file.reading import as_data
from slopemodel.file.soil import Soil


class LaterSoil(Soil):
    ageing: str = "none"


class LaterLayer(Layer):
    dip: float = 0.0


class LaterWater(Water):
    salinity: float = 0.0


class Frost(Part):
    depth: float = 0.0


class LaterModel(Model):
    """With a new key in a named table, in a list of tables and in a plain table, and with a new table."""

    soil: dict[str, LaterSoil]
    layer: tuple[LaterLayer, ...] = ()
    water: LaterWater = LaterWater()
    frost: Frost = Field(default=Frost())


TODAY = case("small-clay", {"extrusion.length": 20, "layer": [{"soil": "clay"}]})


def later(model=TODAY, clay=(), **tables):
    data = as_data(model) | tables
    data["soil"]["clay"].update(clay)
    return LaterModel.model_validate(data)


def test_new_keys_at_their_defaults_leave_it_the_same_slope():
    stored = slope_identity(TODAY)
    assert slope_identity(later()) != stored
    assert not slope_differences(stored, later())
    assert not slope_differences(stored, later(clay={"ageing": "none"}, water={"salinity": 0.0}, frost={"depth": 0.0}))


def test_the_calibration_kept_from_format_1_is_proof_against_them_too():
    stored = json.loads((KEPT / "calibrate" / "calibration.json").read_text())["slope"]
    assert not slope_differences(stored, later(case("small-clay", {"extrusion.length": 20})))


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"clay": {"ageing": "fast"}}, "soil.clay.ageing"),
        ({"layer": [{"soil": "clay", "dip": 3.0}]}, "layer"),
        ({"water": {"salinity": 0.03}}, "water.salinity"),
        ({"frost": {"depth": 1.0}}, "frost"),
        ({"search": {"min_depth": 1.0}}, "search.min_depth"),
        ({"clay": {"unit_weight": 19.0}}, "soil.clay.unit_weight"),
    ],
)
def test_any_key_that_has_moved_makes_it_another_slope(changes, key):
    assert [text.split()[0] for text in slope_differences(slope_identity(TODAY), later(**changes))] == [key]


def test_a_key_that_returns_to_its_default_makes_it_another_slope():
    stored = slope_identity(later(clay={"ageing": "fast"}))
    assert slope_differences(stored, later()) == ["soil.clay.ageing is 'fast' there and 'none' here"]


def test_a_tangent_counts_only_against_a_calibration_that_names_it():
    limited = changed(TODAY, {"search.tangent": [0, 2]})
    released = {key: value for key, value in slope_identity(TODAY).items() if key != "search"}
    assert not slope_differences(released, limited)
    assert slope_differences(slope_identity(TODAY), limited) and slope_differences(slope_identity(limited), TODAY)
