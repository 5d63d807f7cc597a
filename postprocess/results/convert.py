"""What is said of a result of `convert`."""

import textwrap

from postprocess.presentation import Presentation
from postprocess.run import Data, Run
from postprocess.summary import Summary, Table, fixed


def _cells(row: Data) -> list[str]:
    key, label, decimals = ("fs", "F", 3) if row["stored_beta"] is None else ("beta", "beta", 2)
    answers = (
        f"{label} {fixed(row[name], decimals)}" if row[name] is not None else "-" for name in (f"stored_{key}", key)
    )
    return [row["file"], row["name"][:50], row["method"] or "", *answers, "DIFFERS" * row["differs"]]


def summary(run: Run) -> Summary:
    rows = run.result["models"]
    answer = f"Wrote {len(rows)} model file{'s' * (len(rows) > 1)}."
    if any(row["method"] for row in rows):
        answer += " Ours is on the stored surface; a search may find a weaker one."
        table = Table("Models", ["file", "calculation", "method", "stored", "ours", ""], list(map(_cells, rows)))
    else:
        table = Table("Models", (), [[row["file"]] for row in rows])
    left: dict[str, list[str]] = {}
    for row in rows:
        for note in row["left_out"]:
            left.setdefault(note, []).extend([str(row["calculation"])] * (len(rows) > 1))
    lines = [note + f" (in {', '.join(numbers)})" * bool(numbers) for note, numbers in left.items()]
    lines = [textwrap.fill(line, 100, initial_indent="  - ", subsequent_indent="    ") for line in lines]
    heading = "Not carried over:" if any(row["method"] for row in rows) else "To check:"
    step = f"Read the model, then run `fs {rows[0]['file']}`."
    return Summary("Converted", answer, [table], "\n".join([heading, *lines]) if lines else "", next_step=step)


PRESENTATION = Presentation(summary=summary)
