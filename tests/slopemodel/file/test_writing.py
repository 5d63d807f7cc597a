"""`load` reads back what `save` writes."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import MODELS, ROOT

import slopefield


def again(model, folder):
    slopefield.save(model, folder / "saved.toml")
    return slopefield.load(folder / "saved.toml")


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_every_model_of_the_project_comes_back_equal(tmp_path):
    paths = [
        *(path for path in MODELS.glob("*.toml") if "[[check]]" not in path.read_text("utf-8")),
        *(ROOT / "runs" / "models").glob("*.toml"),
    ]
    assert len(paths) > 30
    for path in paths:
        model = slopefield.load(path)
        saved = again(model, tmp_path)
        assert (saved, list(saved.soil)) == (model, list(model.soil)), path


@settings(max_examples=40)
@given(st.text(), st.text(min_size=1).filter(lambda name: name == name.strip()), st.floats(1e-9, 1e12))
def test_any_name_and_number_come_back(tmp_path, title, name, number):
    readings = {"x": [1, 2], "z": [1, 1], "values": {"cohesion": [number, None]}}
    soil = {"unit_weight": number, "cohesion": {"mean": number, "cov": 0.1}, "ru": None, "measurements": readings}
    soil["fluctuation"] = {"vertical": 1, "horizontal": number}
    state = {"set": {"water": {"table": ((0, number), (9, 0))}}}
    model = slopefield.Model(title=title, slope={"height": 3, "angle": 20}, soil={name: soil}, survived=[state])
    assert again(model, tmp_path).model_dump() == model.model_dump()
