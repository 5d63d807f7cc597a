"""What is said and drawn of a result of `design`."""

from collections.abc import Iterator

from postprocess.charts import figure_with
from postprocess.phrases import extent
from postprocess.presentation import Captioned, Presentation
from postprocess.run import Data, Run
from postprocess.style import BLUE, RED, literal
from postprocess.summary import Summary, Table, estimated, fixed, interval, number, probability, sentences
from postprocess.units import units_of
from slopemodel.file.reading import changed
from slopemodel.ground.along import is_along, section_at
from slopestats.fragility import beta_of

_WHAT = {"fill": "fill", "cut": "cut", "nail": "length of nail", "facing": "facing"}


def _target(r: Data) -> str:
    if r["target_fs"]:
        return f"a factor of safety of {r['target_fs']:g}"
    chance = f"a probability of failure of {probability(r['target'])}{' a year' * r['annual']}"
    return f"{chance} (β = {r['target_beta']:.3g})"


def _reached(r: Data, row: Data) -> str:
    return (
        f"F = {fixed(row['fs'])}"
        if r["target_fs"]
        else f"pf {'= ' * bool(row['pf'])}{estimated(row['pf'], row['pf_interval'])}"
    )


def _unit(run: Run) -> str:
    name = run.result["key"].rpartition(".")[2]
    lengths = "width", "length", "level", "height", "depth", "lowest", "highest", "thickness", "vertical", "along"
    return "°" if name.endswith(("angle", "inclination")) else f" {units_of(run.model).length}" * (name in lengths)


def _answer(r: Data, unit: str) -> str:
    key, rows = r["key"], [row for row in r["rows"] if not row["error"]]
    span, level = f"{key} from {r['low']:g} to {r['high']:g}", "fs" if r["target_fs"] else "beta"
    if r["outcome"] == "unconverged":
        return f"The search over {span} for {_target(r)} did not converge."
    if r["value"] is None:
        row = (min if r["outcome"] == "all" else max)(rows, key=lambda row: row[level])
        said = "Every" if r["outcome"] == "all" else "No"
        return (
            f"{said} value of {span} that was tried meets {_target(r)}. The {'worst' if said == 'Every' else 'best'} "
            f"is {row['value']:g}, with {_reached(r, row)}."
        )
    side = "more" if r["side"] == "above" else "less"
    answer = f"{key} = {r['value']:g}{unit} just meets {_target(r)}; take that or {side}"
    answer += "." if r["monotone"] else ", but see the curve, which turns."
    if r["outcome"] == "interpolated":
        answer += " It lies between two values that were tried, and was not itself."
    if r["value_interval"]:
        answer += " Sampling leaves it between {} and {} (95 %).".format(*map(number, r["value_interval"]))
    if r["before"]["fs"] and r["after"]["fs"]:
        answer += (
            f" By slices at mean values, F is {fixed(r['before']['fs'], 2)} "
            f"{'without the measure' if r['before']['settings'] else 'as the model stands'}, and then "
            f"{fixed(r['after']['fs'], 2)}."
        )
    return answer


def _scope(run: Run) -> str:
    """What its probabilities are of."""
    r = run.result
    if r["target_fs"]:
        return ""
    if r["length"]:
        of = f"a length of {r['length']:g} {units_of(run.model).length}"
    else:
        of = extent(run) if r["run"] in ("rfem", "vanmarcke") else "one cross-section"
    period = ", in a year" if r["annual"] else " under the loads and water given, and is not one a year"
    return f"The probability is for {of}{period}."


def _quantities(run: Run) -> Table:
    unit, rows = units_of(run.model).length, []
    for each in run.result["quantities"]:
        own = unit + "³" * (each["what"] != "nail")
        total = [f"{number(each['total'])} {own} in all"] if each["total"] else []
        rows.append(
            [f"{_WHAT[each['what']]}, {each['key']}", ", ".join([f"{number(each['per_length'])} {own}/{unit}", *total])]
        )
    return Table("Quantities", (), rows)


def summary(run: Run) -> Summary:
    r = run.result
    heading = [r["key"], *(["F"] if r["target_fs"] else ["pf", "interval", "beta"]), "target"]
    rows = [
        [
            f"{row['value']:g}",
            *(
                [fixed(row["fs"])]
                if r["target_fs"]
                else [estimated(row["pf"], row["pf_interval"]), interval(row["pf_interval"]), fixed(row["beta"], 2)]
            ),
            "no answer" if row["error"] else "met" if row["passes"] else "not met",
        ]
        for row in r["rows"]
    ]
    tried = Table("Values that were tried", heading, rows, r["value"] is not None)
    by = f"`{r['run']}`" + " through `assess`" * r["annual"]
    trust = f"It is by {by}, on {len(rows)} values, and leaves no margin over the target."
    step = "Round it to the safe side, and check that model by another method; with --out it is in designed.toml."
    others = {"all": "Less may do; widen the range.", "none": "Widen the range, or try another key."}
    return Summary(
        "Design",
        _answer(r, _unit(run)),
        [_quantities(run), tried],
        trust=sentences(trust, _scope(run)),
        next_step=others.get(r["outcome"], "") if r["value"] is None else step,
    )


def _curve(r: Data) -> Captioned:
    figure, (axes,) = figure_with(1, 3.0)
    level, rows = "fs" if r["target_fs"] else "beta", [row for row in r["rows"] if not row["error"]]
    if r["guide"]:
        quick = "by slices" if r["target_fs"] else "by the Taylor series, in 2D"
        axes.plot(*zip(*r["guide"], strict=True), ":", color="0.5", label=f"{quick}, as a guide")
    axes.plot([row["value"] for row in rows], [row[level] for row in rows], "o-", color=BLUE, label=f"by {r['run']}")
    for row in (row for row in rows if row["pf_interval"] and level == "beta"):
        axes.plot([row["value"]] * 2, list(map(beta_of, row["pf_interval"])), color=BLUE, linewidth=1)
    axes.axhline(r["target_fs"] or r["target_beta"], color=RED, linestyle="--", label="target")
    if r["value"] is not None:
        axes.axvline(r["value"], color="k", linewidth=0.8, label=f"{r['value']:g}")
    label = "factor of safety" if r["target_fs"] else "reliability index β" + ", for a year" * r["annual"]
    axes.set(xlabel=literal(r["key"]), ylabel=label)
    axes.grid(alpha=0.3)
    axes.legend(frameon=False)
    return "Each value that was tried, against the target.", figure


def figures(run: Run) -> Iterator[Captioned]:
    from postprocess.drawing import section

    yield _curve(run.result)
    for name in ("before", "after") if run.model and not run.model.terrain else ():
        if (own := run.result[name]) and (given := run.given or run.model):
            model = changed(given, own["settings"])
            model = section_at(model, own["at"] or 0.0) if is_along(model) else model
            caption = name.capitalize() + f", with the slide at mean values: F = {fixed(own['fs'], 2)}" * bool(
                own["fs"]
            )
            yield f"{caption}.", section(model, [own["surface"]] if own["surface"] else [])


PRESENTATION = Presentation(
    summary=summary, figures=figures, settings=lambda result: (result["after"] or {}).get("settings", {})
)
