"""What is said and drawn of a result of `rank`, and its files. Results of earlier releases have no F and no depth."""

from collections.abc import Iterator
from typing import Any

from postprocess.charts import MOST_BARS, bars
from postprocess.csv_file import csv_text
from postprocess.presentation import Captioned, Presentation
from postprocess.run import Data, Run
from postprocess.style import RED
from postprocess.summary import Summary, Table, fixed, number, probability
from postprocess.workbook import workbook

_RELEASED = "model title pf beta risk modes warnings error consequence pf_form beta_form risk_form"
_FIGURES = "fs fs_shallow stands passes area min_depth risk_modes"
_IN_WORKBOOK = {
    "consequence": ("consequence", "General"),
    "fs": ("F", "0.000"),
    "pf": ("pf", "0.00E+00"),
    "beta": ("beta", "0.00"),
    "risk": ("risk", "0.00E+00"),
    "stands": ("stands", "General"),
    "passes": ("meets the target", "General"),
    "area": ("area of the slide", "0.0"),
    "min_depth": ("least depth", "0.00"),
    "fs_shallow": ("F at any depth", "0.000"),
    "warnings": ("warnings", "General"),
}
SHOWN = 30
"""Of each table's slopes, in the terminal."""


def _own_columns(result: Data) -> list[str]:
    return list(
        dict.fromkeys(name for row in (*result["slopes"], *result["failed"]) for name in row.get("columns", ()))
    )


def _cell(row: Data, key: str) -> Any:
    return "; ".join(row.get(key, ())) if key == "warnings" else row.get(key)


def ranking_csv(result: Data) -> str:
    keys, own = f"{_RELEASED} {_FIGURES}".split(), _own_columns(result)
    rows = [*result["slopes"], *(row | {"error": row["reason"]} for row in result["failed"])]
    cells = ([*(_cell(row, key) for key in keys), *map(row.get("columns", {}).get, own)] for row in rows)
    return csv_text([*keys, *(f"{name} (sheet)" if name in keys else name for name in own)], cells)


def ranking_workbook(result: Data) -> bytes:
    own, keys = _own_columns(result), [key for key in _IN_WORKBOOK if key != "passes" or _target(result)]
    ranking = (
        [i, row["model"], *map(row["columns"].get, own), *(_cell(row, key) for key in keys)]
        for i, row in enumerate(result["slopes"], 1)
    )
    failed = ([row["model"], row["reason"], *map(row["columns"].get, own)] for row in result["failed"])
    sheets = {
        "Ranking": (["rank", "slope", *own, *(_IN_WORKBOOK[key][0] for key in keys)], ranking),
        "Not ranked": (["slope", "reason", *own], failed),
        "Notes": (["note"], [[_basis(result)], *([note] for note in result["warnings"])]),
    }
    return workbook(sheets, dict(_IN_WORKBOOK.values()))


def _weighed(result: Data) -> bool:
    return any(row.get("consequence", 1) != 1 for row in result["slopes"])


def _target(result: Data) -> str:
    wanted = {"F of at least {:g}": result.get("target_fs"), "pf of at most {:.3g}": result.get("target")}
    return " and ".join(words.format(value) for words, value in wanted.items() if value)


def _basis(result: Data) -> str:
    basis = f"Risk is probability times sliding area{' times consequence' * _weighed(result)}"
    if not (depths := sorted({row["min_depth"] for row in result["slopes"] if "min_depth" in row})):
        return f"{basis}."
    least = number(depths[0]) + f" to {number(depths[-1])}" * (len(depths) > 1)
    return f"{basis}, for the slide that makes it greatest. Slides count from a depth of {least}, in the models' unit."


def _table(title: str, result: Data, rows: list[tuple[int, Data]], detail: bool = False) -> Table:
    own = _own_columns(result) if detail else []
    columns = {
        "": lambda i, row: str(i),
        "slope": lambda i, row: row["model"],
        **{name: lambda i, row, name=name: str(row["columns"].get(name, "")) for name in own},
        "F": lambda i, row: fixed(row.get("fs"), 2),
        "pf": lambda i, row: probability(row["pf"]),
        "β": lambda i, row: fixed(row["beta"], 2),
        "consequence": _weighed(result) and (lambda i, row: number(row["consequence"])),
        "risk": lambda i, row: number(row["risk"]) if row["risk"] >= 1e-9 else "< 1e-09",
        "target": _target(result) and (lambda i, row: "met" if row["passes"] else "NOT MET"),
        "F at any depth": detail and (lambda i, row: fixed(row.get("fs_shallow"), 2)),
        "title": any(row["title"] != rows[0][1]["title"] for _, row in rows) and (lambda i, row: row["title"]),
    }
    used: Data = {name: cell for name, cell in columns.items() if cell}
    return Table(title, list(used), [[cell(*each) for cell in used.values()] for each in rows], detail)


def summary(run: Run) -> Summary:
    r = run.result
    slopes, failed = list(enumerate(r["slopes"], 1)), r["failed"]
    falling = [each for each in slopes if not each[1].get("stands", True)]
    standing, answer = slopes[len(falling) :], f"{len(slopes)} of {len(slopes) + len(failed)} slopes are ranked."
    if falling:
        answer += f" {len(falling)} cannot stand at mean values, and go first: check the data, or act now."
    if standing:
        top = standing[0][1]
        answer += (
            f" The highest risk{' of the rest' * bool(falling)} is that of {top['model']}, with a probability of "
            f"failure of {probability(top['pf'])}."
        )
    if target := _target(r):
        answer += f" {sum(not row['passes'] for _, row in slopes)} miss the target, {target}."
    if max(len(falling), len(standing)) > SHOWN:
        answer += f" Only the first {SHOWN} are listed; --xlsx, --csv and the report have all."
    reasons = [[row["model"], " ".join(row["reason"].split())] for row in failed]
    tables = [
        _table("Cannot stand", r, falling[:SHOWN]),
        _table("By risk", r, standing[:SHOWN]),
        Table("Not ranked", ["slope", "reason"], reasons),
        _table("Every slope", r, slopes, detail=True),
    ]
    trust = f"{_basis(r)} Each slope is one cross-section, by slices, under the water and loads that its model states."
    step = "Check the data of the first slopes, and confirm them with `rfem`; `design` then sizes a measure."
    return Summary("Ranking by risk", answer, tables, trust=trust, next_step=step)


def figures(run: Run) -> Iterator[Captioned]:
    if slopes := run.result["slopes"][:MOST_BARS]:
        label = "risk: probability × sliding area" + " × consequence" * _weighed(run.result)
        figure = bars({row["model"]: row["risk"] for row in slopes}, label)
        falling = [bar for bar, row in zip(figure.axes[0].patches, slopes, strict=True) if not row.get("stands", True)]
        for bar in falling:
            bar.set_color(RED)
        yield "The slopes of highest risk." + " Those in red cannot stand at mean values." * bool(falling), figure


PRESENTATION = Presentation(summary=summary, figures=figures)
