"""The words and facts that several summaries share: methods, samplers, surfaces and meshes."""

from typing import Any

from postprocess.run import Data
from postprocess.summary import Table, fixed, number, percent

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
        held["rigid_area"] and f"an area of {number(held['rigid_area'])} is rigid",
        held.get("constrained_area") and f"no slide may begin or end in an area of {number(held['constrained_area'])}",
        held["area"] and f"an area of {number(held['area'])} is strengthened",
        held["skin"] and f"weak ground is held to a depth of {number(held['skin'])}",
    ]
    share = f"{percent(held['share'])} of {held['fs_held']:.3f}, which has been taken off"
    return {
        "search limits": limits,
        "held for them": "; ".join(filter(None, parts)) or "nothing",
        "the hold's share of F": share if held["share"] else None,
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
    return Table(
        "Reinforcement and piles, at mean values", ["element", "force", "applied", "limited by", "x", "z"], rows
    )
