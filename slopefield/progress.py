"""A progress bar on standard error, or word of the same to whoever watches."""

import contextlib
import time
from collections.abc import Callable, Iterator

from rich import progress
from rich.console import Console

LOG_SECONDS = 30
"""Between lines in a log file; by judgement."""
SPEED_SECONDS = 600
"""The time left follows the speed over this long, since results come in bursts; by judgement."""
_watchers: list[Callable[[str, int, int], None]] = []


@contextlib.contextmanager
def watched(watcher: Callable[[str, int, int], None]) -> Iterator[None]:
    """Within this, no bar is drawn: `watcher` is given its label, how much is done, and its total."""
    _watchers.append(watcher)
    try:
        yield
    finally:
        _watchers.pop()


def _told(label: str, total: int, done: int) -> Callable[[int], None]:
    def advance(count: int) -> None:
        nonlocal done
        done += count
        _watchers[-1](label, done, total)

    advance(0)
    return advance


@contextlib.contextmanager
def bar(label: str, total: int, done: int = 0) -> Iterator[Callable[[int], None]]:
    """Gives a function that counts finished work. Into a log file it writes a line now and then."""
    if _watchers:
        yield _told(label, total, done)
        return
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
