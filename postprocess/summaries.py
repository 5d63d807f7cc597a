"""Each command's result in plain words. The terminal, the notebook and the report all say the same."""

from collections.abc import Callable

from postprocess.run import Data
from postprocess.summary import NONE, Summary, Table, estimated, fixed, interval, number, pairs, percent, probability
from postprocess.tabulating import sweep_figures

_METHODS = {
    "fe": "finite element strength reduction",
    "ordinary": "the ordinary method of slices",
    "bishop": "Bishop's simplified method",
    "janbu": "Janbu's simplified method",
    "janbu-corrected": "Janbu's corrected method",
    "spencer": "Spencer's method",
    "morgenstern-price": "the Morgenstern-Price method",
}
_SAMPLERS = {
    "mc": "Monte Carlo",
    "lhs": "Latin hypercube",
    "importance": "importance sampling",
    "subset": "subset simulation",
}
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


def _surface(surface: Data | None) -> dict[str, str | None]:
    if not surface:
        return {}
    circle, ends = (
        surface["circle"],
        [f"({fixed(x, 2)}, {fixed(z, 2)})" for x, z in (surface["points"][0], surface["points"][-1])],
    )
    return {
        "surface": " to ".join(ends),
        "circle": circle
        and f"centre ({fixed(circle['x'], 2)}, {fixed(circle['z'], 2)}), radius {fixed(circle['radius'], 2)}",
        "sliding area": number(surface["area"]),
        "arc length": number(surface["arc_length"]),
    }


def _mesh(mesh: Data | None) -> str | None:
    if not mesh:
        return None
    if not mesh["slices"]:
        return f"{mesh['elements']:,} quadrilaterals, plane strain"
    return f"{mesh['elements']:,} hexahedra ({mesh['section_elements']} in section x {mesh['slices']} along)"


def _held(held: Data | None) -> dict[str, str | None]:
    if not held:
        return {}
    limits = ", ".join(
        f"{key} {f'{value[0]:g} to {value[1]:g}' if isinstance(value, list) else value}"
        for key, value in held["limits"].items()
    )
    parts = [
        held["rigid_area"] and f"an area of {number(held['rigid_area'])} is rigid",
        held["area"] and f"an area of {number(held['area'])} is strengthened",
        held["skin"] and f"weak ground is held to a depth of {number(held['skin'])}",
    ]
    share = f"{percent(held['share'])} of {held['fs_held']:.3f}, which has been taken off"
    return {
        "search limits": limits,
        "held for them": "; ".join(filter(None, parts)) or "nothing",
        "the hold's share of F": share if held["area"] else None,
    }


def _elements(r: Data) -> dict[str, str | None]:
    """The mesh, and what its factor at mean values was checked against. Results of format 1 have only the first."""
    facts, checks = {"mesh": _mesh(r["mesh"])}, r.get("checks")
    if not checks:
        return facts
    names = {"fs_section": "by elements", "fs_associated": "with associated flow", "fs_slices": "by Spencer"}
    section = ", ".join(f"{checks[key]:.3f} {name}" for key, name in names.items() if checks[key])
    facts |= {"mesh error, estimated": percent(r["mesh"]["error"], "+"), "F of the section": section}
    return facts | _held(r["held"]) | {"F of the section, no limits": fixed(checks["fs_free"], 2)}


def _fs(r: Data) -> Summary:
    facts = {"factor of safety": fixed(r["fs"]), **_surface(r["surface"]), **_elements(r)}
    facts |= {"interslice angle": fixed(r["interslice_angle"], 1), "lambda": fixed(r["interslice_lambda"])}
    cells = [[row[key] if key == "soil" else fixed(row[key], 2) for key in _SLICE_COLUMNS] for row in r["slices"]]
    answer = f"At mean values the factor of safety is {r['fs']:.3f}, by {_METHODS[r['method']]}."
    answer += " It takes no account of the spread of the soil's properties."
    return Summary(
        "Factor of safety",
        answer,
        [pairs("Result", facts), Table("Slices", list(_SLICE_COLUMNS.values()), cells, True)],
    )


def _simulated(r: Data) -> str:
    if not r["pf"]:
        return (
            f"No failure was seen in {r['solves']:,} realisations: the probability of failure is below "
            f"{probability(r['pf_interval'][1])}, with 95 % confidence."
        )
    basis = f"{r['failures']:,} of {r['n']:,} realisations failed"
    if r["sampler"] in ("importance", "subset"):
        basis = f"by {_SAMPLERS[r['sampler']]}, from {r['solves']:,} realisations"
    return (
        f"The probability of failure is {probability(r['pf'])}, with a 95 % interval of "
        f"{interval(r['pf_interval'])} ({basis})."
    )


def _levels(r: Data) -> Table:
    rows = [
        [str(i), fixed(level["threshold"]), probability(level["probability"])]
        for i, level in enumerate(r["levels"], 1)
        if level["probability"]
    ]
    return Table("Levels of the subset simulation", ["level", "factor below", "probability"], rows)


def _rfem(r: Data) -> Summary:
    size = "volume" if r["mesh"]["slices"] else "area"
    fitted = (
        r["fitted_distribution"]
        and f"{probability(r['pf_fitted'])} (an extrapolation, from a {r['fitted_distribution']} fit)"
    )
    facts = {
        "factor of safety at mean values": fixed(r["fs_deterministic"]),
        "factor of safety, mean": fixed(r["fs_mean"]),
        "factor of safety, sd": fixed(r["fs_sd"]),
        "factor of safety, least": f"{r['fs_min']:.3f} (realisation {r['weakest']})",
        "probability of failure": estimated(r["pf"], r["pf_interval"]),
        "fitted probability": fitted,
        "slide length, mean": number(r["length_mean"]),
        "integrated length, mean": number(r["length_integrated_mean"]),
        f"sliding {size}, mean": r["volume_mean"]
        and f"{number(r['volume_mean'])} (by K-means {number(r['volume_kmeans_mean'])})",
        "slide length where F < 1": number(r["failed_length_mean"]),
        f"sliding {size} where F < 1": number(r["failed_volume_mean"]),
        "unconverged": f"{r['unconverged']} of {r['solves']:,}",
        **_elements(r),
        "the hold's share, mean": percent(r["hold_share_mean"]) if r.get("held") else None,
    }
    return Summary("Random finite element analysis", _simulated(r), [pairs("Result", facts), _levels(r)])


def _sample(r: Data) -> Summary:
    facts = {
        "probability of failure": estimated(r["pf"], r["pf_interval"]),
        "factor of safety, mean": fixed(r["fs_mean"]),
        "factor of safety, sd": fixed(r["fs_sd"]),
        "method": f"{_METHODS[r['method']]}, in 2D; {_SAMPLERS[r['sampler']]}",
    }
    return Summary("Limit equilibrium simulation", _simulated(r), [pairs("Result", facts), _levels(r)])


def _fosm(r: Data) -> Summary:
    first, share = next(iter(r["contributions"].items()))
    answer = (
        f"The factor of safety is {r['fs']:.3f} with an sd of {r['fs_sd']:.3f}. To first order, the "
        "probability that it is "
        f"below {r['critical_fs']:g} is {probability(r['pf_lognormal'])} if it is lognormal, and "
        f"{probability(r['pf_normal'])} "
        f"if normal. The largest share of the variance, {percent(share)}, comes from {first}."
    )
    changes = {f"{change['soil']}.{change['property']}": change for change in r["changes"]}
    rows = [
        [name, *(fixed(changes.get(name, {}).get(key)) for key in ("fs_minus", "fs_plus", "averaging")), percent(share)]
        for name, share in r["contributions"].items()
    ]
    facts = {
        "beta, normal": fixed(r["beta_normal"]),
        "beta, lognormal": fixed(r["beta_lognormal"]),
        **_surface(r["surface"]),
    }
    tables = [
        pairs("Result", facts),
        Table("By variable", ["variable", "F at -1 sd", "F at +1 sd", "averaging", "share"], rows),
    ]
    by_soil = Table("By soil", ["soil", "share"], [[name, percent(share)] for name, share in r["soils"].items()])
    return Summary("Taylor-series reliability", answer, tables + [by_soil] * (len(r["soils"]) > 1))


def _modes(r: Data) -> Summary:
    system, modes = r["system"], r["modes"]
    answer = (
        f"The probability of failure is {probability(system['pf'])} (beta {system['beta']:.2f}), within bounds of "
        f"{interval([system['lower'], system['upper']])}, from {len(modes)} distinct failure "
        f"mode{'s' * (len(modes) > 1)}"
        + (
            f" and {system['supporting']} supporting surface{'s' * (system['supporting'] > 1)}"
            if system["supporting"]
            else ""
        )
        + f". With second-order corrections it is {probability(system['pf_sorm'])}"
        + f". The risk, which is probability times sliding area, is {number(r['risk'])}."
    )
    numbers = [str(i) for i in range(1, len(modes) + 1)]
    rows = [
        [
            label if mode["converged"] else f"{label} (did not converge)",
            *(fixed(mode["beta"]), probability(mode["pf"]), probability(mode["pf_sorm"]), fixed(mode["fs"])),
            *(
                number(mode["area"]),
                number(mode["risk"]),
                max(mode["alpha"], key=lambda name: abs(mode["alpha"][name])),
            ),
        ]
        for label, mode in zip(numbers, modes, strict=True)
    ]
    points = [[name, *(number(mode["design_point"][name]) for mode in modes)] for name in modes[0]["design_point"]]
    tables = [
        Table("Modes", ["mode", "beta", "pf", "pf by SORM", "F at means", "area", "risk", "mainly"], rows),
        Table("Design points", ["variable", *(f"mode {label}" for label in numbers)], points, True),
    ]
    return Summary("Failure modes", answer, tables)


def _rank(r: Data) -> Summary:
    slopes, failed = r["slopes"], r["failed"]
    answer = (
        f"{len(slopes)} of {len(slopes) + len(failed)} slopes are ranked by risk, which is probability times "
        "sliding area."
    )
    if slopes:
        answer += (
            f" The highest is {slopes[0]['model']}, with a probability of failure of {probability(slopes[0]['pf'])}."
        )
    rows = [
        [
            str(i),
            row["model"],
            number(row["risk"]),
            probability(row["pf"]),
            fixed(row["beta"], 2),
            str(row["modes"]),
            row["title"],
        ]
        for i, row in enumerate(slopes, 1)
    ]
    reasons = Table(
        "Not ranked", ["not ranked", "reason"], [[row["model"], " ".join(row["reason"].split())] for row in failed]
    )
    return Summary(
        "Ranking by risk",
        answer,
        [Table("Ranking", ["", "model", "risk", "pf", "beta", "modes", "title"], rows), reasons],
    )


def _vanmarcke(r: Data) -> Summary:
    answer = (
        f"By {r['variant'].upper()}, the 3D factor of safety has a mean of {r['fs_mean']:.3f} and an sd of "
        f"{r['fs_sd']:.3f}, for a "
        f"slide {number(r['length'])} long. If it is normal, the probability of failure is {probability(r['pf'])}."
    )
    facts = {
        "plane-strain factor": fixed(r["fs_2d"]),
        "sliding area": number(r["area"]),
        "arc length": number(r["arc_length"]),
        "failure length": number(r["length"]),
        "alpha": fixed(r["alpha"]),
        "end factor": fixed(r["end_factor"]),
        "cov of point strength": fixed(r["strength_cov"]),
        "scale along the arc": number(r["theta_arc"]),
        "reduction, arc and length": f"{r['gamma_arc']:.3f}, {r['gamma_length']:.3f}",
    }
    return Summary("Vanmarcke's method", answer, [pairs("Result", facts)])


def _calibrate(r: Data) -> Summary:
    def with_error(row: Data, key: str, decimals: int) -> str:
        return f"{row[key]:.{decimals}f} +- {row[key + '_error']:.{decimals}f}"

    rows = [
        [
            *(
                number(row["theta_h"]),
                with_error(row, "length", 1),
                with_error(row, "alpha", 3),
                with_error(row, "end_factor", 3),
            ),
            *(fixed(row[key]) for key in ("fs_mean", "fs_sd", "fs_mvm")),
        ]
        for row in r["rows"]
    ]
    worst = max(abs(row["fs_mvm"] / row["fs_mean"] - 1) for row in r["rows"])
    answer = (
        f"With these factors, from {r['n']:,} realisations a row, the modified Vanmarcke method is within "
        f"{percent(worst)} "
        "of the random finite element mean. Each figure is given with its standard error."
    )
    heading = ["theta h", "length", "alpha", "end factor", "RFEM mean", "RFEM sd", "MVM-1 mean"]
    return Summary("Calibration", answer, [Table("Correction factors", heading, rows)])


def _compare(r: Data) -> Summary:
    rows = [
        [
            *(
                row["name"],
                f"{row['dimensions']}D",
                row["spatial_variability"],
                fixed(row["fs_mean"]),
                fixed(row["fs_sd"]),
            ),
            *(
                estimated(row["pf"], row["pf_interval"]),
                interval(row["pf_interval"]),
                percent(row["difference"], "+"),
                fixed(row["seconds"], 1),
            ),
        ]
        for row in r["methods"]
    ]
    answer = f"{len(rows)} methods apply to this slope."
    for row in r["methods"]:
        if row["name"] == r["reference"]:
            answer += (
                f" The fullest, {row['name']}, gives a mean factor of safety of {row['fs_mean']:.3f} and a "
                "probability of failure of "
                f"{estimated(row['pf'], row['pf_interval'])} (95 % interval "
                f"{interval(row['pf_interval'])}); differences are from its mean."
            )
    heading = ["method", "", "spatial variability", "mean F", "sd", "pf", "interval", "difference", "seconds"]
    left_out = Table("Left out", ["left out", "reason"], [[row["name"], row["reason"]] for row in r["left_out"]])
    return Summary("Comparison of methods", answer, [Table("Methods", heading, rows), left_out])


def _sweep(r: Data) -> Summary:
    figures = [sweep_figures(row) for row in r["rows"]]
    formats: dict[str, Callable[[Data], str]] = {
        "fs": lambda row: fixed(row.get("fs")),
        "fs_sd": lambda row: fixed(row.get("fs_sd")),
        "pf": lambda row: estimated(row.get("pf"), row.get("pf_interval")),
        "pf_interval": lambda row: interval(row.get("pf_interval")),
        "length": lambda row: number(row.get("length")),
        "error": lambda row: row.get("error") or NONE,
    }
    shown = [key for key in formats if any(row.get(key) is not None for row in figures)]
    rows = [[str(row["value"]), *(formats[key](row) for key in shown)] for row in figures]
    key, name = ("pf", "probability of failure") if "pf" in shown else ("fs", "factor of safety")
    first, *_, last = [row for row in figures if row.get(key) is not None] * 2
    answer = (
        f"As {r['key']} goes from {first['value']} to {last['value']}, the {name} by `{r['run']}` goes from "
        f"{formats[key](first)} to {formats[key](last)}."
    )
    return Summary("Sweep", answer, [Table("Rows", [r["key"], *shown], rows)])


def _site(r: Data) -> Summary:
    names = {
        "mean": "mean",
        "sd": "sd",
        "trend": "rise with depth",
        "theta_vertical": "theta vertical",
        "theta_horizontal": "theta horizontal",
    }
    rows = []
    for key, name in names.items():
        low, high = r[f"{key}_interval"]
        resolved = not key.startswith("theta") or (low and high)
        rows.append(
            [
                name,
                number(r[key]) if resolved else "not resolved",
                f"{number(low)} to {number(high) if high is not None else 'any'}",
            ]
        )
    answer = (
        f"From {r['readings']:,} readings in {r['soundings']} sounding{'s' * (r['soundings'] > 1)}, taken "
        f"as {r['distribution']}, "
        f"{r['property']} has a mean of {number(r['mean'])} and an sd of {number(r['sd'])} at z = "
        f"{fixed(r['z_mean'], 2)}. "
        f"Measurement error, which is not in that sd, is about {fixed(r['measurement_error'], 2)}."
    )
    return Summary("Site statistics", answer, [Table("Estimates", ["", "estimate", "95 % interval"], rows)], r["lines"])


_SUMMARIES = {
    "fs": _fs,
    "rfem": _rfem,
    "sample": _sample,
    "fosm": _fosm,
    "modes": _modes,
    "rank": _rank,
    "vanmarcke": _vanmarcke,
    "calibrate": _calibrate,
    "compare": _compare,
    "sweep": _sweep,
    "site": _site,
}


def summarise(command: str, result: Data) -> Summary:
    if "files" in result:
        return Summary("Files", "", [Table("Files", (), [["wrote", name] for name in result["files"]])])
    return _SUMMARIES[command](result)
