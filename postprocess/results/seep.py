"""What is said and drawn of a result of `seep`. The flow net is among the pictures of every model with seepage."""

from collections.abc import Iterator

import numpy as np

from postprocess import event
from postprocess.presentation import Captioned, Presentation
from postprocess.run import Run
from postprocess.summary import Summary, Table, fixed, number, pairs, sentences
from postprocess.units import units_of


def _place(point: list[float] | None) -> str | None:
    return f"({fixed(point[0], 2)}, {fixed(point[1], 2)})" if point else None


def _place_words(point: list[float], unit: str) -> str:
    return f"{fixed(point[0], 1)} {unit}, z = {fixed(point[1], 1)} {unit}"


def summary(run: Run) -> Summary:
    r = run.result
    facts = {
        "discharge": f"{r['discharge']:.4g}",
        "exit point": _place(r["exit_point"]),
        "exit gradient": r["exit_gradient"] and f"{r['exit_gradient']:.2f} at {_place(r['exit_gradient_at'])}",
        "mesh": f"{r['triangles']:,} triangles, {r['iterations']} iterations",
    }
    flows = [[name, f"{flow:+.4g}"] for name, flow in r["inflows"].items() if flow or name.startswith("seepage")]
    unit = units_of(run.model).length
    answer = sentences(
        f"At mean values {r['discharge']:.3g} {unit}³ flows through each {unit} along the crest, in the permeability's "
        "unit of time.",
        r["exit_point"] and f"The phreatic line leaves the ground at x = {_place_words(r['exit_point'], unit)}.",
        r["exit_gradient"]
        and f"The exit gradient reaches {r['exit_gradient']:.2f} at x = {_place_words(r['exit_gradient_at'], unit)}.",
    )
    advice = {
        "trust": "It is the flow in one cross-section, and is only as good as the permeabilities.",
        "next_step": "`fs` takes these pore pressures. Judge piping and heave separately, from the exit gradient.",
    }
    line = [[fixed(x, 2), fixed(z, 2)] for x, z in r["table"]]
    tables = [pairs("The solution", facts, True), Table("Boundaries", ["boundary", "inflow"], flows, True)]
    probes, times = r.get("probes", []), r.get("times") or [None]
    heads = [
        ["steady" if time is None else number(time, 4), *(fixed(each["head"][i]) for each in probes)]
        for i, time in enumerate(times if probes else ())
    ]
    heading = ["time (h)", *(f"head at {each['x']:g},{each['z']:g}" for each in probes)]
    tables = [Table("Pressure heads", heading, heads), *tables, Table("Phreatic line", ["x", "z"], line, True)]
    if r.get("balance") is None:
        return Summary("Steady seepage", answer, tables, **advice)
    rain = "" if r["run_off"] is None else f"Of the rain, {r['run_off']:.0%} runs off. "
    solved = f"The event took {r['steps']} steps, and its water balances to {abs(r['balance']):.3%}."
    return Summary("Seepage in time", f"{rain}{solved} Before it, {answer[0].lower()}{answer[1:]}", tables, **advice)


def figures(run: Run) -> Iterator[Captioned]:
    r, model = run.result, run.solved
    if not (model and r.get("times")):
        return
    from slopemodel.water.flows import history_of, seepage_of

    if r["probes"]:
        (figure, axes), history = event.in_time(model), history_of(model)
        for each in r["probes"][: event.MOST_PANELS]:
            heads = seepage_of(model).triangles.sampling(np.array([each["x"]]), np.array([each["z"]])) @ history.heads.T
            (line,) = axes.plot(history.times, heads[0], label=f"at {each['x']:g}, {each['z']:g}")
            axes.plot(r["times"], each["head"], "o", color=line.get_color(), markersize=3, clip_on=False)
        axes.set_ylabel("pressure head (m)")
        axes.legend(frameon=False)
        yield "The pressure head at the probes.", figure
    times = r["times"][:: -(-len(r["times"]) // event.MOST_PANELS)]
    yield "The pressure head at the chosen times. Brown is suction.", event.pressures(model, times)


PRESENTATION = Presentation(summary=summary, figures=figures)
