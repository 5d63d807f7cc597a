"""What is said and drawn of a result of `fosm`."""

from collections.abc import Iterator

from postprocess.charts import bars
from postprocess.phrases import leading, scope_words, slide_words, surface_facts
from postprocess.presentation import Captioned, Presentation
from postprocess.run import Run
from postprocess.simulation import chance_words
from postprocess.summary import Summary, Table, fixed, pairs, percent, probability, sentences


def summary(run: Run) -> Summary:
    r = run.result
    least = r.get("fs_least") or r["fs"]
    start = f"The least factor of safety is {least:.3f}. On the surface likeliest to fail it" * (least < r["fs"])
    answer = sentences(
        f"The probability of failure is about {chance_words(r['pf_lognormal'], r['beta_lognormal'])}.",
        f"{start or 'The factor of safety'} is {r['fs']:.3f}, with a standard deviation of {r['fs_sd']:.3f}.",
        f"Failure is a factor below {r['critical_fs']:g}." * (r["critical_fs"] != 1),
        slide_words(run, r["surface"]),
        leading(r["contributions"]),
    )
    changes = {f"{change['soil']}.{change['property']}": change for change in r["changes"]}
    rows = [
        [name, *(fixed(changes.get(name, {}).get(key)) for key in ("fs_minus", "fs_plus", "averaging")), percent(share)]
        for name, share in r["contributions"].items()
    ]
    facts = {
        "reliability index, if F is normal": fixed(r["beta_normal"]),
        "reliability index, if F is lognormal": fixed(r["beta_lognormal"]),
        **surface_facts(r["surface"]),
    }
    heading = ["variable", "F at -1 sd", "F at +1 sd", "sd left after averaging", "share"]
    by_soil = [[name, percent(share)] for name, share in r["soils"].items()] * (len(r["soils"]) > 1)
    return Summary(
        "Taylor-series reliability",
        answer,
        [
            pairs("The solution", facts, True),
            Table("Shares of the variance, by variable", heading, rows, True),
            Table("Shares of the variance, by soil", ["soil", "share"], by_soil, True),
        ],
        trust=sentences(
            "It is a first estimate, on one slip surface, and takes the factor as lognormal; if that is normal, the "
            f"probability is {probability(r['pf_normal'])}.",
            scope_words(run) if run.model and not run.options.get("model_error") else "",
        ),
        next_step=sentences(
            f"Better knowledge of {next(iter(r['contributions']))} would change it most.",
            "Before you rely on the probability, run `modes`, which counts every slip surface." * bool(run.model),
        ),
    )


def figures(run: Run) -> Iterator[Captioned]:
    shares = {name: 100 * share for name, share in run.result["contributions"].items()}
    caption = "Where the uncertainty comes from, and so where more data would pay."
    yield caption, bars(shares, "share of the variance (%)")


PRESENTATION = Presentation(summary=summary, figures=figures)
