"""One module for each command that has a result, under its name, with its `PRESENTATION`: summary and figures."""

import pkgutil
from dataclasses import replace
from importlib import import_module

from postprocess.presentation import Presentation
from postprocess.run import Data, Run
from postprocess.summary import Summary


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
    summary = presentation(run.command).summary(run)
    if (time := run.result.get("time")) is not None and run.model and run.model.event:
        summary = replace(
            summary, answer=f"{summary.answer} {_when(time, run.result['moments'], run.model.event.time)}"
        )
    if (y := run.result.get("at")) is None:
        return summary
    return replace(summary, answer=f"{summary.answer} The 2D analysis is of the cross-section at y = {y:.6g}.")


def surfaces_of(run: Run) -> list[Data]:
    return presentation(run.command).surfaces(run.result)
