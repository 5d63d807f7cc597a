"""The result that an imported file stored, beside ours."""

from postprocess.phrases import METHODS
from postprocess.run import Data, Run
from postprocess.summary import NONE, Table, fixed


def stored_beside_ours(run: Run, on_its_surface: Data) -> Table | None:
    """`on_its_surface` has our `fs` and `beta` for the stored slip surface, where they could be found."""
    if not (stored := run.model and run.model.project and run.model.project.imported):
        return None
    r, method = run.result, METHODS.get(stored.method or "", "")
    beta = r.get("system", r).get("beta", r.get("beta_lognormal"))
    own = METHODS.get("fe" if run.command == "rfem" else r.get("method") or run.options.get("method", ""), "")
    rows = [
        [f"stored by {stored.program}", method, fixed(stored.fs), fixed(stored.beta, 2)],
        [
            "this model, on the stored surface",
            method,
            fixed(on_its_surface.get("fs")),
            fixed(on_its_surface.get("beta"), 2),
        ],
        ["this run", own, fixed(r.get("fs", r.get("fs_deterministic"))), fixed(beta, 2)],
    ]
    heading = ["result", "by", "factor of safety", "reliability index"]
    count = 3 + any(row[3] != NONE for row in rows)
    shown = rows if on_its_surface else rows[::2]
    return Table(stored.file or stored.program, heading[:count], [row[:count] for row in shown])
