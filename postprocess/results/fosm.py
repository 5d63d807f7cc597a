"""What is said and drawn of a result of `fosm`."""

from collections.abc import Iterator

from postprocess.charts import bars
from postprocess.phrases import surface_facts
from postprocess.presentation import Captioned, Presentation
from postprocess.run import Run
from postprocess.summary import Summary, Table, fixed, pairs, percent, probability


def summary(run: Run) -> Summary:
    r = run.result
    first, share = next(iter(r["contributions"].items()))
    least = r.get("fs_least") or r["fs"]
    start = f"The least factor of safety is {least:.3f}. On the surface likeliest to fail it" * (least < r["fs"])
    answer = (
        f"{start or 'The factor of safety'} is {r['fs']:.3f} with an sd of {r['fs_sd']:.3f}. To first order, the "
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
        **surface_facts(r["surface"]),
    }
    tables = [
        pairs("Result", facts),
        Table("By variable", ["variable", "F at -1 sd", "F at +1 sd", "averaging", "share"], rows),
    ]
    by_soil = Table("By soil", ["soil", "share"], [[name, percent(share)] for name, share in r["soils"].items()])
    return Summary("Taylor-series reliability", answer, tables + [by_soil] * (len(r["soils"]) > 1))


def figures(run: Run) -> Iterator[Captioned]:
    shares = {name: 100 * share for name, share in run.result["contributions"].items()}
    caption = "Where the uncertainty comes from, and so where more data would pay."
    yield caption, bars(shares, "share of the variance (%)")


PRESENTATION = Presentation(summary=summary, figures=figures)
