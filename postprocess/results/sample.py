"""What is said and drawn of a result of `sample`."""

from postprocess.phrases import METHODS, SAMPLERS, scope_words, surface_facts, target_step
from postprocess.presentation import Presentation
from postprocess.run import Run
from postprocess.simulation import chance_facts, factor_figures, factor_words, levels, more_samples, simulated
from postprocess.summary import Summary, fixed, pairs, sentences


def summary(run: Run) -> Summary:
    r = run.result
    facts = {
        **chance_facts(r),
        "factor of safety, mean": fixed(r["fs_mean"]),
        "factor of safety, sd": fixed(r["fs_sd"]),
        "method": f"{METHODS[r['method']]}, in 2D; {SAMPLERS[r['sampler']]}",
        **surface_facts(r.get("surface")),
    }
    return Summary(
        "Limit equilibrium simulation",
        sentences(simulated(r), factor_words(r)),
        [pairs("The simulation", facts, True), levels(r)],
        trust=sentences(
            "The interval is of sampling alone.",
            scope_words(run),
        ),
        next_step=sentences(more_samples(r), "`modes` shows where it slides, and why.", target_step(run)),
    )


PRESENTATION = Presentation(summary=summary, figures=factor_figures)
