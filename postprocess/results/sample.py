"""What is said and drawn of a result of `sample`."""

from postprocess.phrases import METHODS, SAMPLERS
from postprocess.presentation import Presentation
from postprocess.run import Run
from postprocess.simulation import factor_figures, levels, simulated
from postprocess.summary import Summary, estimated, fixed, pairs


def summary(run: Run) -> Summary:
    r = run.result
    facts = {
        "probability of failure": estimated(r["pf"], r["pf_interval"]),
        "factor of safety, mean": fixed(r["fs_mean"]),
        "factor of safety, sd": fixed(r["fs_sd"]),
        "method": f"{METHODS[r['method']]}, in 2D; {SAMPLERS[r['sampler']]}",
    }
    return Summary("Limit equilibrium simulation", simulated(r), [pairs("Result", facts), levels(r)])


PRESENTATION = Presentation(summary=summary, figures=factor_figures)
