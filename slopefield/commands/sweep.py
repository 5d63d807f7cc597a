"""`sweep`: one analysis at each value of one key."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import Field

from postprocess.charts import png
from postprocess.results.sweep import curves, rows_csv
from slopebase.errors import AnalysisError, Halted, InputError
from slopefield.command import Count, Folder, Seed, Workers, command, options_for
from slopefield.declaration import catalogue, shared
from slopefield.declaration.choices import Criterion, FactorMethod, SurfaceKind
from slopefield.declaration.form import Command, Option
from slopefield.result import Record, Result, by_source, plain
from slopefield.solving.annual import a_year, check_periods, unmoved
from slopefield.solving.survival import unstated_action
from slopefield.store.run_directory import read_request, run_directory
from slopefield.store.swept_rows import SUPERSEDED, SweptRows, folder_name
from slopemodel.file.model import Model
from slopemodel.file.reading import changed
from slopemodel.file.settings import keys_in
from slopemodel.section import geometry_of

COMMAND = Command(
    purpose="one analysis at each value of one key",
    place=110,
    options=[
        *shared.MODEL,
        Option("key", metavar="KEY", help="such as water.table; keys joined by commas all take each value"),
        Option("values", in_toml=True, nargs="+", metavar="VALUE", help="each in TOML, or a bare word"),
        Option("--run", choices=catalogue.sweepable, help="default fs"),
        Option(
            "--return-periods", type=float, nargs="+", metavar="T", help="in years, one for each value; gives pf_annual"
        ),
        shared.count("realisations"),
        shared.method(FactorMethod, "the analysis's own"),
        shared.SURFACE,
        shared.AT,
        shared.SAMPLER,
        shared.COV,
        shared.CRITERION,
        shared.SEARCH,
        shared.VARIANT,
        shared.CALIBRATION,
        shared.CRITICAL_FS,
        shared.SEED,
        shared.WORKERS,
    ],
    exit_status=lambda result: int(any("error" in row for row in result.rows)),
    repeats=lambda result: result["run"],
)


if TYPE_CHECKING:
    Analysis = str
else:
    Analysis = Literal[tuple(catalogue.sweepable())]


@dataclass(frozen=True, kw_only=True)
class SweepResult(Result):
    """Each row has `value` and the analysis's own keys; or, where it found no answer, `value` and `error`.

    `return_periods` pairs each value with its own, and the keys in `_annual` follow from them.
    """

    command = "sweep"
    key: str
    run: str
    rows: tuple[Record, ...]
    return_periods: tuple[tuple[Any, float], ...] = ()
    pf_annual: float | None = None
    pf_annual_interval: tuple[float, float] | None = None
    beta_annual: float | None = None


def _with_earlier(values: list[Any], earlier: list[Any]) -> tuple[list[Any], list[Any]]:
    """The values of all rows, and those of them that were not asked for this time."""
    asked = set(map(folder_name, values))
    others = [value for value in earlier if folder_name(value) not in asked]
    every = [*others, *values]
    return sorted(every) if others and all(isinstance(value, int | float) for value in every) else every, others


def _as_recorded(fixed: dict[str, Any], given: dict[str, Any], out: Folder) -> dict[str, Any]:
    """The options, less any left at its default that is newer than the sweep in `out`."""
    if out is None or not (Path(out) / "run.json").is_file():
        return fixed
    recorded = read_request(Path(out)).options
    return {name: value for name, value in fixed.items() if name in recorded or name in given}


@command
def sweep(
    model: Model,
    key: str,
    values: Annotated[list[Any], Field(min_length=1, max_length=1000)],
    *,
    run: Analysis = "fs",
    return_periods: list[Annotated[float, Field(ge=1, le=1e12)]] | None = None,
    n: Count | None = None,
    seed: Seed | None = None,
    method: FactorMethod | None = None,
    surface: SurfaceKind | None = None,
    sampler: str | None = None,
    cov: float | None = None,
    criterion: Criterion | None = None,
    search: str | None = None,
    variant: str | None = None,
    calibration: str | None = None,
    critical_fs: float | None = None,
    at: float | None = None,
    workers: Workers = None,
    out: Folder = None,
) -> SweepResult:
    """Run an analysis at each value of a model key. Options that are given go to the analysis.

    Every value has the same seed, and so the same random numbers. Each has a run directory within `out`, and the
    same call again does only what is missing or out of date. Rows that `out` holds for other values are kept.
    With `return_periods`, the values are those that the year's worst passes once in so many years.
    """
    given: dict[str, Any] = {
        "n": n,
        "seed": seed,
        "method": method,
        "surface": surface,
        "sampler": sampler,
        "cov": cov,
        "criterion": criterion,
        "search": search,
        "variant": variant,
        "calibration": calibration,
        "critical_fs": critical_fs,
        "at": at,
        "workers": workers,
    }
    given = {name: value for name, value in given.items() if value is not None}
    options, notes = options_for(run, model, given, without=("critical_seismic", "values", "place"))
    values = plain(values)
    keys = keys_in(key)
    if return_periods is not None:
        check_periods(values, return_periods, run)
    models = {folder_name(value): changed(model, dict.fromkeys(keys, value)) for value in values}
    for each in (each for each in models.values() if not each.terrain):
        geometry_of(each)
    sweeping = catalogue.declaration(run).sweeping
    assert sweeping
    if sweeping.draws_fields and any(
        re.search(r"fluctuation|^(extrusion\.length|mesh|slope|section|layer|zone|station)", each) for each in keys
    ):
        notes.append(
            f"{key} can change the random fields' grid or terms; where it does, the rows share their random numbers "
            "but not their fields, and differ by sampling noise too [sampling-noise]"
        )
    if fault := unstated_action(keys, list(models.values()), run):
        notes.append(f"{fault}{'; so there is no pf_annual' * bool(return_periods)} [proven-strength]")
    options |= sweeping.defaults(options)
    extends = sweeping.extends(options)
    free = {"workers", "n", "cov"} if extends else {"workers"}
    fixed = {name: value for name, value in options.items() if name not in free}

    def row_at(value: Any, held: SweptRows) -> dict[str, Any]:
        each = models.get(folder_name(value)) or changed(model, dict.fromkeys(keys, value))
        return held.row(
            value,
            each,
            {name: options[name] for name in ("n", "cov") if name in options} if extends else {},
            lambda folder: dict(catalogue.function(run)(each, **options, out=folder).to_dict()),
        )

    with run_directory(out, "sweep", model, key=key, run=run, **_as_recorded(fixed, given, out)) as directory:
        held = SweptRows(directory, run, options)
        periods = tuple(zip(values, return_periods or (), strict=False))
        values, others = _with_earlier(values, held.values())
        rows, errors = [], []
        for value in values:
            try:
                row = row_at(value, held)
            except Halted:
                raise
            except (AnalysisError, InputError) as error:
                errors.append(error)
                row = {"error": str(error), "warnings": [f"no answer: {error} [no-answer]"]}
            rows.append(Record({"value": value, **row}))
        if len(errors) == len(rows):
            raise errors[0]
        if others:
            notes.append(
                f"the rows at {', '.join(map(str, others))} are kept from an earlier sweep into {out} [kept-rows]"
            )
        if held.superseded:
            notes.append(
                f"the rows at {', '.join(map(str, held.superseded))} were worked out again, since the program or a "
                f"file that they read has changed; the old ones are in {directory.within(SUPERSEDED)} [kept-rows]"
            )
        sources = by_source((str(value), row["warnings"]) for value, row in zip(values, rows, strict=True))
        notes += [note if len(at) == len(rows) else f"at {', '.join(at)}: {note}" for note, at in sources.items()]
        by_value = {folder_name(row["value"]): row for row in rows}
        yearly = [] if fault else [(by_value[folder_name(value)], period) for value, period in periods]
        annual, remarks = a_year(yearly, run)
        notes = [*unmoved(key, rows, periods, run), *notes, *remarks]
        if periods and run == "fosm":
            notes.append(
                "each pf is fosm's for a lognormal F, on one surface. So far into the tail it can be many times too "
                "low, which no interval here allows for. To do: use --run modes [one-surface]"
            )
        result = SweepResult(
            key=key, run=run, rows=tuple(rows), return_periods=periods, **annual, warnings=tuple(notes), model=model
        )
        if directory.path:
            directory.write("sweep.csv", rows_csv(result.to_dict()))
            directory.write("sweep.png", png(curves(result.as_run())))
        return directory.finish(result)
