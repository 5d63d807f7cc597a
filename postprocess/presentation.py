"""What a module of `postprocess.results` provides."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from postprocess.run import Data, Run
from postprocess.summary import Summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Captioned = tuple[str, "Figure"]


@dataclass(frozen=True, kw_only=True)
class Presentation:
    """How a command's result is shown. The terminal, the notebook and the report all give the same `summary`."""

    summary: Callable[[Run], Summary]
    figures: Callable[[Run], Iterable[Captioned]] = lambda run: ()
    surfaces: Callable[[Data], list[Data]] = lambda result: [result["surface"]] if result.get("surface") else []
    """The slip surfaces, to draw on the section and to export."""
    betas: Callable[[Data], list[float]] | None = None
    """The reliability index of each, to number and colour it by."""
    csv_files: Callable[[Data], dict[str, str]] = lambda result: {}
    """Exported files by name, beside those that every result gets or in their place."""
    settings: Callable[[Data], Data] = lambda result: {}
    """The keys that the answer sets, for a report to show the model with."""
    not_exported: tuple[str, ...] = ()
    """Keys that `summary.csv` leaves out."""
