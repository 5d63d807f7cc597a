"""Results as flat tables, for CSV."""

from collections.abc import Iterator
from typing import Any

from postprocess.csv_file import csv_text
from postprocess.run import Data, Run


def _flat(data: Data, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Numbers and texts by dotted key. Lists of tables or points are left out; they get files of their own."""
    for key, value in data.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        elif key.endswith("_interval"):
            yield from zip((f"{prefix}{key}.low", f"{prefix}{key}.high"), value or (None, None), strict=True)
        elif key == "warnings":
            yield prefix + key, "; ".join(value)
        elif not isinstance(value, list) or (value and not isinstance(value[0], dict | list)):
            yield prefix + key, value


def records_csv(records: list[Data]) -> str:
    rows = [dict(_flat(record)) for record in records]
    heading = list(dict.fromkeys(key for row in rows for key in row))
    return csv_text(heading, ([row.get(key) for key in heading] for row in rows))


def sweep_figures(row: Data) -> Data:
    """The headline figures of any analysis, under common names."""
    system = row.get("system", {})
    return {
        "value": row["value"],
        "fs": row.get("fs_mean", row.get("fs")),
        "fs_sd": row.get("fs_sd"),
        "pf": system.get("pf", row.get("pf", row.get("pf_lognormal"))),
        "pf_interval": [system["lower"], system["upper"]] if system else row.get("pf_interval"),
        "length": row.get("length_mean", row.get("length")),
        "error": row.get("error"),
    }


def sweep_csv(result: Data) -> str:
    return records_csv(
        [
            {**row, "value": row["value"] if isinstance(row["value"], int | float) else str(row["value"])}
            for row in result["rows"]
        ]
    )


def surfaces_of(result: Data) -> list[Data]:
    return [holder["surface"] for holder in result.get("modes", [result]) if holder.get("surface")]


def csv_files(run: Run) -> dict[str, str]:
    """Every table of a run, by file name."""
    result = run.result
    files = {
        "summary.csv": csv_text(
            ["key", "value"], _flat({key: value for key, value in result.items() if key != "slope"})
        )
    }
    for key, value in (result | {"realisations": run.rows}).items():
        if isinstance(value, list) and value and isinstance(value[0], dict):
            files[f"{key}.csv"] = sweep_csv(result) if run.command == "sweep" else records_csv(value)
    if points := [(i, *point) for i, surface in enumerate(surfaces_of(result), 1) for point in surface["points"]]:
        files["surfaces.csv"] = csv_text(["surface", "x", "z"], points)
    if matrix := result.get("correlation"):
        files["correlation.csv"] = csv_text([f"mode {i + 1}" for i in range(len(matrix))], matrix)
    return files
