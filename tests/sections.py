"""Generated sections, with berms, vertical faces, layers that pinch out, lenses, water and loads."""

from hypothesis import strategies as st
from support import ROOT, moved

from slopefield import Model, load

DAM = {"ground": [[0, 0], [20, 0], [32, 8], [37, 8], [57, 0], [80, 0]], "base": -4}  # steeper on the left


def dyke(changes=()):
    """The bundled dyke with uplift, under the rules and the limits of an assessment."""
    rules = {f"soil.{name}.dilation_rule": "cosine" for name in ("fill", "sand")}
    search = {"facing": "right", "entry": [24, 30], "min_depth": 1, "tangent": [-6.5, -1]}
    return load(ROOT / "runs" / "models" / "uplift-dyke.toml", rules | {"search": search} | dict(changes))


def number(low, high):
    return st.integers(round(100 * low), round(100 * high)).map(lambda value: value / 100)


@st.composite
def sections(draw):
    height, depth, crest = draw(number(4, 12)), draw(number(1, 8)), draw(number(20, 30))
    ground = [[0, height], [crest, height]]
    for level in sorted(draw(st.sets(number(0.2, 0.8), max_size=2)) | {0.0}, reverse=True):
        x = ground[-1][0] + (ground[-1][1] - level * height) * draw(st.sampled_from([0, 1, 1.5, 2, 3]))
        ground += [[x, level * height], [x + (draw(number(1, 5)) if level else 25), level * height]]
    right = ground[-1][0]

    def line(low, high):
        return [[0, draw(number(low, high))], [right, draw(number(low, high))]]

    names = ["a", "b", "c"][: draw(st.integers(1, 3))]
    soils = {
        name: {
            "unit_weight": 19 + names.index(name) / 10,
            "cohesion": draw(number(20, 50)),
            "friction_angle": draw(number(0, 25)),
        }
        for name in names
    }
    tables = {
        "layer": [{"soil": name, "bottom": line(-depth - 1, height + 1)} for name in names[:-1]] + [{"soil": names[-1]}]
    }
    if draw(st.booleans()):
        x, z = draw(number(5, 30)), draw(number(-depth, height))
        tables["zone"] = [{"soil": "a", "polygon": [[x, z], [x + 9, z - 0.7], [x + 15, z + 0.2], [x + 6, z + 0.8]]}]
    if draw(st.booleans()):
        tables["water"] = {"table": [[0, draw(number(0, 0.7 * height))], [crest, 0.5], [right, 0.5]]}
    if draw(st.booleans()):
        tables["surcharge"] = [{"from": crest - 8, "to": crest - draw(number(0, 3)), "pressure": 15}]
    model = Model(section={"ground": ground, "base": line(-depth - 2, -depth)}, soil=soils, **tables)
    return moved(model, facing=draw(st.sampled_from([1, -1])), shift=(draw(st.sampled_from([0.0, 155_000.0])), 0.0))
