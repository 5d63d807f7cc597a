"""A bar that is typed from its tip, and a sliver between the bars of a wall."""

import pytest

from slopefield import Model, changed, fs


def wall(cohesion, spacing=0.6, swapped=False, **keys):
    ends = [([11.5 - z / 4, z], [5, z]) for z in (spacing * (i + 0.5) for i in range(round(6 / spacing)))]
    bars = [dict(zip(("to", "from") if swapped else ("from", "to"), each, strict=True)) for each in ends]
    return Model(
        section={"ground": [[0, 6], [10, 6], [11.5, 0], [20, 0]], "base": -3},
        layer=[{"soil": "fill", "bottom": 0}, {"soil": "till"}],
        soil={
            "fill": {"unit_weight": 19, "cohesion": cohesion, "friction_angle": 34},
            "till": {"unit_weight": 19, "cohesion": 20, "friction_angle": 30},
        },
        reinforcement=[bar | {"capacity": 40} | (keys or {"bond_friction_angle": 25}) for bar in bars],
    )


def says(result, words):
    return any(words in note for note in result.warnings)


@pytest.mark.parametrize(
    ("keys", "matters"), [({"bond": 15}, True), ({"bond": 15, "head_capacity": 0}, False), ({"capacity": 30}, False)]
)
def test_bars_from_tip_to_face_are_named_just_where_that_changes_the_factor(keys, matters):
    circle = {"method": "bishop", "circle": (14, 9, 9.2)}
    right, swapped = (fs(wall(5, swapped=each, **keys), **circle) for each in (False, True))
    assert (swapped.fs != pytest.approx(right.fs, rel=1e-3)) == matters == says(swapped, "from tip to face")
    assert not says(right, "from tip to face")


@pytest.mark.parametrize("spacing", [0.6, 1.5])
def test_a_sliver_is_named_and_the_remedy_finds_the_wall(spacing):
    sliver = fs(model := wall(0.3, spacing), method="bishop")
    (note,) = (note for note in sliver.warnings if "sliver of the reinforced face" in note)
    deeper = fs(changed(model, [note.partition("set ")[2].partition(" to see")[0].replace(" ", "")]), method="bishop")
    assert sliver.surface.area < spacing**2 and not says(deeper, "sliver")
    assert deeper.fs > 1.3 * sliver.fs and any(each.force for each in deeper.supports)
