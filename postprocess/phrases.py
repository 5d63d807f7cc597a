"""The words and facts that several summaries share: methods, surfaces, meshes, and what a probability is of."""

from typing import Any

import numpy as np

from postprocess.run import Data, Run
from postprocess.summary import Table, fixed, listed, number, percent, sentences
from postprocess.units import units_of
from slopemodel.file.model import Model
from slopemodel.file.quantity import is_random
from slopemodel.ground.along import is_along
from slopemodel.ground.drawn import as_drawn
from slopemodel.ground.geometry import elevation

METHODS = {
    "fe": "finite element strength reduction",
    "infinite": "the infinite slope",
    "ordinary": "the ordinary method of slices",
    "bishop": "Bishop's simplified method",
    "uplift-van": "the Uplift-Van method",
    "janbu": "Janbu's simplified method",
    "janbu-corrected": "Janbu's corrected method",
    "spencer": "Spencer's method",
    "morgenstern-price": "the Morgenstern-Price method",
}


SAMPLERS = {
    "mc": "Monte Carlo",
    "lhs": "Latin hypercube",
    "importance": "importance sampling",
    "subset": "subset simulation",
}
VARIANTS = {
    "vm": "Vanmarcke's formula",
    "mvm-1": "Vanmarcke's formula, corrected, with the slide's length from finite elements",
    "mvm-2": "Vanmarcke's formula, corrected, with a slide of twice the height plus half the scale of fluctuation",
    "mvm-3": "Vanmarcke's formula, corrected, with a slide of twice the height plus the scale of fluctuation",
}
NOTABLE = 0.05
"""The least share of the variance that is named."""
OTHER_FAILURES = "Assess piping, erosion and settlement separately."


def _circle(circle: Data | None) -> str | None:
    if not circle:
        return None
    return f"centre ({fixed(circle['x'], 2)}, {fixed(circle['z'], 2)}), radius {fixed(circle['radius'], 2)}"


def surface_facts(surface: Data | None) -> dict[str, str | None]:
    if not surface:
        return {}
    ends = [f"({fixed(x, 2)}, {fixed(z, 2)})" for x, z in (surface["points"][0], surface["points"][-1])]
    active, passive = surface.get("two_circles") or (None, None)
    return {
        "surface": " to ".join(ends),
        "circle": _circle(surface["circle"]),
        "active circle": _circle(active),
        "passive circle": _circle(passive),
        "level of the bar": active and fixed(active["z"] - active["radius"], 2),
        "sliding area": number(surface["area"]),
        "arc length": number(surface["arc_length"]),
    }


def _mesh(mesh: Data | None) -> str | None:
    if not mesh:
        return None
    if not mesh["slices"]:
        return f"{mesh['elements']:,} quadrilaterals, plane strain"
    if mesh["elements"] != mesh["section_elements"] * mesh["slices"]:
        return f"{mesh['elements']:,} hexahedra"
    return f"{mesh['elements']:,} hexahedra ({mesh['section_elements']} in section x {mesh['slices']} along)"


def _limit(key: str, value: Any) -> str:
    if noun := {"centres": "area", "forbidden": "line"}.get(key):
        return f"{key}: {len(value)} {noun}{'s' * (len(value) > 1)}"
    return f"{key} {f'{value[0]:g} to {value[1]:g}' if isinstance(value, list) else value}"


def _held(held: Data | None) -> dict[str, str | None]:
    if not held:
        return {}
    limits = ", ".join(_limit(key, value) for key, value in held["limits"].items())
    parts = [
        held["rigid_area"] and f"an area of {number(held['rigid_area'])} cannot yield",
        held.get("constrained_area") and f"no slide may begin or end in an area of {number(held['constrained_area'])}",
        held["area"] and f"an area of {number(held['area'])} is strengthened",
        held["skin"] and f"no slide is shallower than {number(held['skin'])}",
    ]
    share = f"{percent(held['share'])} of {held['fs_held']:.3f}, which has been taken off"
    return {
        "search limits": limits,
        "to keep slides within them": "; ".join(filter(None, parts)) or "nothing was needed",
        "what that strengthening added to F": share if held["share"] else None,
    }


def element_facts(r: Data) -> dict[str, str | None]:
    """The mesh, and what its factor at mean values was checked against. Results of format 1 have only the first."""
    facts, checks = {"mesh": _mesh(r["mesh"])}, r.get("checks")
    if not checks:
        return facts | {"mesh error, at most about": percent(r["mesh"]["error"], "+") if r.get("slide") else None}
    names = {"fs_section": "by elements", "fs_associated": "with associated flow", "fs_slices": "by Spencer"}
    section = ", ".join(f"{checks[key]:.3f} {name}" for key, name in names.items() if checks[key])
    facts |= {"mesh error, at most about": percent(r["mesh"]["error"], "+"), "F of the section": section}
    correction = r["mesh"].get("correction", 1)
    facts["every F corrected, for the mesh's error"] = percent(correction - 1, "+") if correction != 1 else None
    facts["the weakest section, of these checks"] = None if (y := r["mesh"].get("at")) is None else f"y = {y:.6g}"
    return facts | _held(r["held"]) | {"F of the section, no limits": fixed(checks["fs_free"], 2)}


def unstable(r: Data) -> str | None:
    """The section's factor by elements, if no single figure will do."""
    if (checks := r.get("checks") or {}).get("stable", True):
        return None
    return (
        f"about {checks['fs_section']:.2f} on this mesh with the soils' own dilation, and "
        f"{checks['fs_associated']:.2f} with associated flow"
    )


def support_table(r: Data) -> Table:
    rows = [
        [
            each["name"],
            number(each["force"], 4),
            number(each["applied"], 4),
            each["limit"],
            fixed(each["x"], 2),
            fixed(each["z"], 2),
        ]
        for each in r.get("supports", ())
    ]
    heading = ["element", "force", "applied", "limited by", "x", "z"]
    return Table("Reinforcement and piles, at mean values", heading, rows, True)


def slide_words(run: Run, surface: Data | None, subject: str = "The slide") -> str:
    """Where a slip surface lies, and how much soil is above it."""
    if not surface:
        return ""
    (x, z), unit, model = np.array(surface["points"]).T, units_of(run.model).length, run.solved
    parts = [f"runs from x = {fixed(x[0], 1)} to {fixed(x[-1], 1)} {unit}"]
    if model and not (model.terrain or is_along(model)):
        ground = as_drawn(model).ground
        places = np.union1d(x, ground[:, 0].clip(x[0], x[-1]))
        parts.append(f"is {number((elevation(ground, places) - np.interp(places, x, z)).max(), 2)} {unit} deep")
    parts.append(f"has {number(surface['area'])} {unit}² of soil in section")
    return f"{subject} {listed(parts)}."


def mesh_words(r: Data) -> str:
    """How far a finite element factor has been checked."""
    error, slices = (r.get("mesh") or {}).get("error"), (r.get("checks") or {}).get("fs_slices")
    at = " at mean values" * ("pf_interval" in r)
    return sentences(
        None
        if error is None
        else f"The mesh may put F up to {percent(abs(error))} too {'low' if error < 0 else 'high'}.",
        slices and f"As a check, Spencer's method gives {slices:.2f} in the section{at}.",
    )


def extent(run: Run) -> str:
    """How much of the slope a probability is of."""
    r, model, unit = run.result, run.model, units_of(run.model).length
    if r.get("pf_length") is not None and r["length"]:
        return f"a length of {r['length']:g} {unit}"
    if model and model.terrain:
        return "all of the terrain"
    if model and model.extrusion and any((row.get("mesh") or {}).get("slices") for row in r.get("rows", [r])):
        return f"a length of {model.extrusion.length:g} {unit}"
    return "one slide in one place" if r.get("run", run.command) == "vanmarcke" else "one cross-section"


def has_spreads(model: Model | None) -> bool:
    return bool(model and any(soil.random or soil.doubted for soil in model.soil.values()))


def doubt_words(model: Model | None) -> str:
    """Which of the doubts that do not average out a probability counts."""
    if not model:
        return ""
    doubts = {
        "doubt about the soils' means": any(soil.doubted for soil in model.soil.values()),
        "the method's error, as a model_factor": is_random(model.model_factor),
    }
    counted, left = ([name for name, given in doubts.items() if given == wanted] for wanted in (True, False))
    return sentences(f"It counts {listed(counted)}." * bool(counted), f"It leaves out {listed(left)}." * bool(left))


def scope_words(run: Run) -> str:
    """What a probability under given loads is of."""
    return sentences(
        f"It is for {extent(run)} under the loads and water given, and is not a probability a year.",
        "Only the given surface may slide, and another may be likelier to." * run.on_given_surface,
        doubt_words(run.model),
    )


def leading(shares: dict[str, float]) -> str:
    """The variables with the most of the variance."""
    most = sorted(shares.items(), key=lambda item: -item[1])[:3]
    named = [f"{name} ({share:.0%})" for name, share in most if share >= NOTABLE or name == most[0][0]]
    then = f", then from {listed(named[1:])}" * (len(named) > 1)
    return f"The largest part of the uncertainty comes from {named[0]}{then}." if named else ""


def strengthen(run: Run) -> str:
    sized = ": `design` sizes a berm, a flatter face or nails" * (not (run.model and run.model.terrain))
    return f"strengthen the slope{sized}."


def target_step(run: Run) -> str:
    """What to do with a probability: judge it, or act on the verdict."""
    if run.outcome:
        steps = {"met": OTHER_FAILURES, "missed": f"To meet the target, narrow the doubts or {strengthen(run)}"}
        return steps.get(run.outcome, "")
    yearly = ", and `assess` gives a probability a year" * (not (run.model and run.model.terrain))
    return f"`report --target-beta` judges it against a target{yearly}."
