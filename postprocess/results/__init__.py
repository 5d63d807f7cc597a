"""One module for each command that has a result, under its name, with its `PRESENTATION`: summary and figures."""

import pkgutil
from dataclasses import replace
from importlib import import_module

from postprocess.presentation import Presentation
from postprocess.run import Data, Run
from postprocess.summary import Summary, sentences
from postprocess.units import OWN, units_of
from postprocess.warning_text import tally


def presentation(command: str) -> Presentation:
    """Raises KeyError for a name that has no module here, since the name may come from a file."""
    if command not in [module.name for module in pkgutil.iter_modules(__path__)]:
        raise KeyError(command)
    return import_module(f"{__name__}.{command}").PRESENTATION


def _when(time: float, moments: list[float], given: tuple[float, ...]) -> str:
    if len(given) == 1:
        return f"It is for {time:.4g} h into the event, as was asked."
    hours = ", ".join(f"{each:.4g}" for each in sorted(moments))
    several = f" The slope is taken at its worst of the hours {hours}." * (len(moments) > 1)
    return f"The worst moment{' of those given' * bool(given)} is {time:.4g} h into the event.{several}"


def summarise(run: Run) -> Summary:
    """The command's own, with what every command says: its moment and section, its warnings, and its units."""
    summary, units, when, where = presentation(run.command).summary(run), units_of(run.model), "", ""
    if (time := run.result.get("time")) is not None and run.model and run.model.event:
        when = _when(time, run.result["moments"], run.model.event.time)
    if (y := run.result.get("at")) is not None:
        where = f"The 2D analysis is of the cross-section at y = {y:.6g} {units.length}."
    facing = run.model.search.facing if run.model else None
    warned = tally(run.warnings) or "It has no warnings." * bool(summary.trust)
    first = "First settle each warning; once it is dealt with, the model may `acknowledge` it." * bool(
        run.model and any(each.open and each.code for each in run.warnings)
    )
    return replace(
        summary,
        answer=sentences(summary.answer, when, where, units.note if run.model and units is OWN else ""),
        tables=list(map(units.table, summary.tables)) if run.model else summary.tables,
        trust=sentences(warned, summary.trust, summary.trust and facing and f"Only slides to the {facing} count."),
        next_step=sentences(first, summary.next_step),
    )


def surfaces_of(run: Run) -> list[Data]:
    return presentation(run.command).surfaces(run.result)
