"""What is said and drawn of a result of `rank`."""

from collections.abc import Iterator

from postprocess.charts import bars
from postprocess.presentation import Captioned, Presentation
from postprocess.run import Run
from postprocess.summary import Summary, Table, fixed, number, probability


def summary(run: Run) -> Summary:
    r = run.result
    slopes, failed = r["slopes"], r["failed"]
    answer = (
        f"{len(slopes)} of {len(slopes) + len(failed)} slopes are ranked by risk, which is probability times "
        "sliding area."
    )
    if slopes:
        answer += (
            f" The highest is {slopes[0]['model']}, with a probability of failure of {probability(slopes[0]['pf'])}."
        )
    rows = [
        [
            str(i),
            row["model"],
            number(row["risk"]),
            probability(row["pf"]),
            fixed(row["beta"], 2),
            str(row["modes"]),
            row["title"],
        ]
        for i, row in enumerate(slopes, 1)
    ]
    reasons = Table(
        "Not ranked", ["not ranked", "reason"], [[row["model"], " ".join(row["reason"].split())] for row in failed]
    )
    return Summary(
        "Ranking by risk",
        answer,
        [Table("Ranking", ["", "model", "risk", "pf", "beta", "modes", "title"], rows), reasons],
    )


def figures(run: Run) -> Iterator[Captioned]:
    if risks := {row["model"]: row["risk"] for row in run.result["slopes"]}:
        yield "The slopes of highest risk.", bars(risks, "risk: probability × sliding area")


PRESENTATION = Presentation(summary=summary, figures=figures)
