"""One module for each command that has a result, under its name, with its `PRESENTATION`: summary and figures."""

import pkgutil
from collections.abc import Iterable
from dataclasses import replace
from importlib import import_module

from postprocess.presentation import Presentation
from postprocess.run import Data, Run
from postprocess.summary import Summary, sentences
from postprocess.units import OWN, units_of
from postprocess.warning_text import tally
from slopemodel.ground.along import is_along


def presentation(command: str) -> Presentation:
    """Raises KeyError for a name that has no module here, since the name may come from a file."""
    if command not in [module.name for module in pkgutil.iter_modules(__path__)]:
        raise KeyError(command)
    return import_module(f"{__name__}.{command}").PRESENTATION


def _hours(moments: Iterable[float]) -> str:
    return ", ".join(f"{each:.4g}" for each in sorted(moments))


def _when(run: Run) -> str:
    """A command that repeats an analysis has no moment of its own, but keeps to those that were asked for."""
    r, event = run.result, run.model and run.model.event
    if not event:
        return ""
    if (time := r.get("time")) is None:
        storms = run.options.get("rainfall") or r.get("assessment", {}).get("rainfall")
        if "run" not in r or not event.time or storms or "event.time" in r["key"]:
            return ""
    if time is None or len(event.time) == 1:
        return f"It is for {_hours(event.time)} h into the event, as was asked. Another moment may be worse."
    several = f" The slope is taken at its worst of the hours {_hours(r['moments'])}." * (len(r["moments"]) > 1)
    return f"The worst moment{' of those given' * bool(event.time)} is {time:.4g} h into the event.{several}"


def _where(run: Run) -> str:
    asked = run.options.get("at") if run.model and is_along(run.model) else None
    if (y := run.result.get("at") if asked is None else asked) is None:
        return ""
    where = f"The 2D analysis is of the cross-section at y = {y:.6g} {units_of(run.model).length}."
    return where + " That was asked for, and another may be weaker." * (asked is not None)


def summarise(run: Run) -> Summary:
    """The command's own, with what every command says: its moment and section, its warnings, and its units."""
    summary, units = presentation(run.command).summary(run), units_of(run.model)
    facing = run.model.search.facing if run.model else None
    warned = tally(run.warnings) or "It has no warnings." * bool(summary.trust)
    first = "First settle each warning; once it is dealt with, the model may `acknowledge` it." * bool(
        run.model and any(each.open and each.code for each in run.warnings)
    )
    return replace(
        summary,
        answer=sentences(summary.answer, _when(run), _where(run), units.note if run.model and units is OWN else ""),
        tables=list(map(units.table, summary.tables)) if run.model else summary.tables,
        trust=sentences(warned, summary.trust, summary.trust and facing and f"Only slides to the {facing} count."),
        next_step=sentences(first, summary.next_step),
    )


def surfaces_of(run: Run) -> list[Data]:
    return presentation(run.command).surfaces(run.result)
