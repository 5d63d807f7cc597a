"""What is said and drawn of a result of `fs`."""

from collections.abc import Iterator

from postprocess import event, plan
from postprocess.phrases import (
    METHODS,
    OTHER_FAILURES,
    element_facts,
    extent,
    has_spreads,
    mesh_words,
    slide_words,
    strengthen,
    support_table,
    surface_facts,
    unstable,
)
from postprocess.presentation import Captioned, Presentation
from postprocess.run import Data, Run
from postprocess.summary import Summary, Table, fixed, number, pairs, probability, sentences
from postprocess.units import units_of

_SLICE_COLUMNS = {
    "x_left": "x from",
    "x_right": "x to",
    "alpha": "α (°)",
    "base_length": "base",
    "soil": "soil",
    "cohesion": "c",
    "friction_angle": "φ (°)",
    "pore_pressure": "u",
    "weight": "weight",
    "vertical_load": "load down",
    "horizontal_load": "load out",
    "normal_effective": "N′",
    "shear": "S",
    "interslice_normal": "E",
    "interslice_shear": "X",
}


CODES = {
    "ec7-da1-1": "Eurocode 7, design approach 1, combination 1",
    "ec7-da1-2": "Eurocode 7, design approach 1, combination 2",
    "ec7-da3": "Eurocode 7, design approach 3",
    "wbi": "WBI 2017",
}


def _side_by_side(r: Data) -> list[Table]:
    if not (factors := r.get("fs_by_values")):
        return []
    rows = [
        [each["name"], *(number(each[key], 4) for key in factors), fixed(each["averaging"], 2)]
        for each in r["parameters"]
    ]
    rows.append(["factor of safety", *map(fixed, factors.values()), ""])
    partial = {
        f"partial factor, {name}": f"{value:g}" for name, value in (r["partial_factors"] or {}).items() if value != 1
    }
    return [Table("Values", ["", *factors, "sd left after averaging"], rows), pairs("Partial factors", partial)]


def _answer(run: Run) -> str:
    r, unit = run.result, units_of(run.model).length
    at, verdict = (
        f"At {r.get('values', 'mean')} values",
        "The slope does not stand." * (r["fs"] < 1 and r.get("values", "mean") == "mean"),
    )
    factor = f"{at} the factor of safety is {r['fs']:.3f}, by {METHODS[r['method']]}."
    if both := unstable(r):
        factor = f"{at} finite elements give no single factor of safety: the section's is {both}."
    if r.get("required"):
        code = f" by {CODES[r['code']]}" if r["code"] else ""
        verdict = f"The slope {'passes' if r['passes'] else 'FAILS'}{code}: it needs {r['required']:.3f}."
    slide = slide_words(run, r["surface"]) or plan.slide_words(run)
    if r["method"] == "infinite":
        slide = f"The slip plane lies {number(r['depth'])} {unit} deep, at x = {fixed(r['place'], 1)} {unit}."
    before = [each["fs"] for each in r.get("history", ()) if not each["time"] and each["fs"] and r["method"] != "fe"]
    critical, pf = r.get("critical_seismic"), r.get("pf")
    return sentences(
        verdict,
        factor,
        f"Before the event it is {before[0]:.3f}." if before else None,
        None if critical is None else f"It falls to 1 at a horizontal seismic coefficient of {critical:.3f}.",
        slide,
        None if pf is None else f"With its spreads, the section's probability of failure is about {probability(pf)}.",
    )


def _trust(run: Run) -> str:
    r = run.result
    solid = r.get("slide") or (r.get("mesh") or {}).get("slices")
    return sentences(
        "It is of the given surface alone, and another may be weaker." * run.on_given_surface,
        f"It is for {extent(run)}" + ("." if solid else ", with no help from the ends of the slide."),
        "It takes no account of the spread of the soil's properties." * (not r.get("fs_by_values")),
        "The probability is to first order, on one surface." * (r.get("pf") is not None),
        mesh_words(r),
    )


def _next_step(run: Run) -> str:
    r = run.result
    if r["fs"] < (r.get("required") or 1):
        return f"Check the strengths and the water. If they are right, {strengthen(run)}"
    by = "`rfem`" if r["method"] == "fe" else "`modes` or `rfem`"
    chance = f"{by} gives the probability of failure" + ", with --spreads typical or your own" * (
        not (has_spreads(run.model) or r.get("pf") is not None)
    )
    if r.get("required"):
        return f"{OTHER_FAILURES} {chance}."
    by_code = ", or give [design] and --values design" * (not (run.model and run.model.terrain))
    return f"Compare it with the factor that your code requires{by_code}. {chance}."


def summary(run: Run) -> Summary:
    r = run.result
    facts = {
        "factor of safety": fixed(r["fs"]),
        **surface_facts(r["surface"]),
        **plan.slide_facts(r),
        **element_facts(r),
    }
    if r["method"] == "infinite":
        facts = {"factor of safety": fixed(r["fs"]), "x": fixed(r["place"], 2), "depth": number(r["depth"])}
        facts["the ground's angle (°)"] = fixed(r["angle"], 1)
    if history := [each for each in r.get("history", ()) if not each["time"]] * (r["method"] != "fe"):
        facts["before the event"] = fixed(history[0]["fs"])
    facts |= {
        "interslice angle": fixed(r["interslice_angle"], 1),
        "interslice shear over normal force, λ": fixed(r["interslice_lambda"]),
    }
    if r["surface"] and r["surface"].get("composite"):
        facts["circle"] = f"{facts['circle']}; composite, running along the base"
    columns = _SLICE_COLUMNS | (
        {"spread_stress": "Δσ spread"} if any(row.get("spread_stress") for row in r["slices"]) else {}
    )
    cells = [[row[key] if key == "soil" else fixed(row[key], 2) for key in columns] for row in r["slices"]]
    return Summary(
        "Factor of safety",
        _answer(run),
        [
            *_side_by_side(r),
            pairs("The solution", facts | ({"factor of safety": f"about {r['fs']:.2f}"} if unstable(r) else {}), True),
            support_table(r),
            Table(
                "Through the event" + ", by Spencer's method" * (r["method"] == "fe"),
                ["time (h)", "factor of safety"],
                [[number(each["time"], 4), fixed(each["fs"])] for each in r.get("history", ())],
                True,
            ),
            Table("Slices", list(columns.values()), cells, True),
        ],
        trust=_trust(run),
        next_step=_next_step(run),
    )


def surfaces(r: Data) -> list[Data]:
    shaken = r.get("critical_surface") and r["critical_surface"] | {"label": "at the critical seismic coefficient"}
    return [each for each in (r["surface"], shaken) if each]


def figures(run: Run) -> Iterator[Captioned]:
    if run.model and len(run.result.get("history", ())) > 1:
        yield "The factor of safety through the event, at its weakest slide.", event.history(run.model, run.result)


PRESENTATION = Presentation(summary=summary, figures=figures, surfaces=surfaces, not_exported=("map",))
