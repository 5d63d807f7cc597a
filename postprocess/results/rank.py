"""What is said and drawn of a result of `rank`."""

from collections.abc import Iterator

from postprocess.charts import bars
from postprocess.presentation import Captioned, Presentation
from postprocess.run import Run
from postprocess.summary import Summary, Table, fixed, number, probability


def _weighed(run: Run) -> bool:
    return any(row.get("consequence", 1) != 1 for row in run.result["slopes"])


def summary(run: Run) -> Summary:
    r = run.result
    slopes, failed = r["slopes"], r["failed"]
    weighed = _weighed(run)
    answer = (
        f"{len(slopes)} of {len(slopes) + len(failed)} slopes are ranked by risk, which is probability times "
        f"sliding area{' times consequence' * weighed}."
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
            *([number(row["consequence"])] if weighed else []),
            probability(row["pf"]),
            fixed(row["beta"], 2),
            probability(row.get("pf_form", row["pf"])),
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
        [
            Table(
                "Ranking",
                ["", "model", "risk", *["consequence"] * weighed, "pf", "beta", "pf by FORM", "modes", "title"],
                rows,
            ),
            reasons,
        ],
    )


def figures(run: Run) -> Iterator[Captioned]:
    if risks := {row["model"]: row["risk"] for row in run.result["slopes"]}:
        yield (
            "The slopes of highest risk.",
            bars(risks, "risk: probability × sliding area" + " × consequence" * _weighed(run)),
        )


PRESENTATION = Presentation(summary=summary, figures=figures)
