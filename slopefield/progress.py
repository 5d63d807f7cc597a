"""A progress bar on standard error."""

import contextlib
import time
from collections.abc import Callable, Iterator

from rich import progress
from rich.console import Console

LOG_SECONDS = 30
"""Between lines in a log file; by judgement."""
SPEED_SECONDS = 600
"""The time left follows the speed over this long, since results come in bursts; by judgement."""


@contextlib.contextmanager
def bar(label: str, total: int, done: int = 0) -> Iterator[Callable[[int], None]]:
    """Gives a function that counts finished work. Into a log file it writes a line now and then."""
    console = Console(stderr=True)
    columns = [progress.TextColumn("{task.description}"), progress.BarColumn(), progress.MofNCompleteColumn()]
    columns += [progress.TimeElapsedColumn(), progress.TimeRemainingColumn(), progress.TextColumn("left")]
    live = console.is_terminal and done < total
    shown = progress.Progress(
        *columns, console=console, transient=True, speed_estimate_period=SPEED_SECONDS, redirect_stdout=False
    )
    task, logged = shown.add_task(label, total=total, completed=done), time.monotonic()

    def advance(count: int) -> None:
        nonlocal logged
        shown.advance(task, count)
        if not live and time.monotonic() - logged > LOG_SECONDS:
            state, logged = shown.tasks[0], time.monotonic()
            left = "" if state.time_remaining is None else f", about {state.time_remaining:.0f} s left"
            console.print(f"{label}: {state.completed:.0f} of {total}{left}", highlight=False, markup=False)

    with shown if live else contextlib.nullcontext():
        yield advance
