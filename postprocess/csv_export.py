"""Every table of a run, as CSV."""

from postprocess.csv_file import csv_text
from postprocess.results import presentation
from postprocess.run import Run
from postprocess.tabulating import flat, records_csv


def csv_files(run: Run) -> dict[str, str]:
    """The text of each, by file name."""
    result, shown = run.result, presentation(run.command)
    figures = {key: value for key, value in result.items() if key not in shown.not_exported}
    files = {"summary.csv": csv_text(["key", "value"], flat(figures))}
    for key, value in (result | {"realisations": run.rows}).items():
        if isinstance(value, list) and value and isinstance(value[0], dict):
            files[f"{key}.csv"] = records_csv(value)
    if points := [(i, *point) for i, surface in enumerate(shown.surfaces(result), 1) for point in surface["points"]]:
        files["surfaces.csv"] = csv_text(["surface", "x", "z"], points)
    return files | shown.csv_files(result)
