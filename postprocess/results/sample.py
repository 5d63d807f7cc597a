"""What is said and drawn of a result of `sample`."""

from postprocess.phrases import METHODS, SAMPLERS, surface_facts
from postprocess.presentation import Presentation
from postprocess.run import Run
from postprocess.simulation import chance_facts, factor_figures, levels, simulated
from postprocess.summary import Summary, fixed, pairs


def summary(run: Run) -> Summary:
    r = run.result
    facts = {
        **chance_facts(r),
        "factor of safety, mean": fixed(r["fs_mean"]),
        "factor of safety, sd": fixed(r["fs_sd"]),
        "method": f"{METHODS[r['method']]}, in 2D; {SAMPLERS[r['sampler']]}",
        **surface_facts(r.get("surface")),
    }
    return Summary("Limit equilibrium simulation", simulated(r), [pairs("Result", facts), levels(r)])


PRESENTATION = Presentation(summary=summary, figures=factor_figures)
