"""What is said and drawn of a result of `seep`. The flow net is among the pictures of every model with seepage."""

from postprocess.presentation import Presentation
from postprocess.run import Run
from postprocess.summary import Summary, Table, fixed, pairs


def _place(point: list[float] | None) -> str | None:
    return f"({fixed(point[0], 2)}, {fixed(point[1], 2)})" if point else None


def summary(run: Run) -> Summary:
    r = run.result
    facts = {
        "discharge": f"{r['discharge']:.4g}",
        "exit point": _place(r["exit_point"]),
        "exit gradient": r["exit_gradient"] and f"{r['exit_gradient']:.2f} at {_place(r['exit_gradient_at'])}",
        "mesh": f"{r['triangles']:,} triangles, {r['iterations']} iterations",
    }
    flows = [[name, f"{flow:+.4g}"] for name, flow in r["inflows"].items() if flow or name.startswith("seepage")]
    answer = (
        f"At mean values {r['discharge']:.3g} flows through each unit of length along the crest, in the unit of "
        "permeability times that of length."
    )
    line = [[fixed(x, 2), fixed(z, 2)] for x, z in r["table"]]
    tables = [pairs("Result", facts), Table("Boundaries", ["boundary", "inflow"], flows)]
    return Summary("Steady seepage", answer, [*tables, Table("Phreatic line", ["x", "z"], line, True)])


PRESENTATION = Presentation(summary=summary)
