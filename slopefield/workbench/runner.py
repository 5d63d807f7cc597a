"""The process of one run. It does what the command line would, and tells the server how far it has come."""

import json
import math
import pickle
import sys
import time
from collections.abc import Callable, Iterator
from itertools import count, takewhile
from pathlib import Path
from typing import Any

from slopebase.errors import AnalysisError, InputError
from slopefield import progress
from slopefield.commands.rfem import MOST_FOR_COV, USUAL_N
from slopefield.declaration import catalogue
from slopefield.formats.opening import load
from slopefield.parallel.session import directed
from slopefield.solving.chances import of_counted
from slopefield.store.rows import Realisation, read_rows
from slopefield.workbench.worker import as_child, on_compiling, unforeseen
from slopemodel.file.model import Model
from slopestats.sampling.adaptive import FIRST_ROUND, GROWTH

TELL_SECONDS, COUNT_SECONDS, COUNT_RATIO = 0.1, 0.3, 50
"""Between words of progress; and between readings of the rows, or this many times what one takes."""
Tell = Callable[..., None]


class _Counting:
    """Monte Carlo's probability, from the rows that are stored.

    Only an unbroken run of them from the first counts, since failures may take longer to solve than the rest.
    """

    def __init__(self, model: Model, out: Path, tell: Tell) -> None:
        self._model, self._out, self._tell, self._told, self._due = model, out, tell, 0, 0.0

    def __call__(self) -> None:
        if (started := time.monotonic()) < self._due:
            return
        stored = read_rows(self._out, Realisation)
        rows = [stored[i] for i in takewhile(stored.__contains__, count())]
        if len(rows) > self._told and any(row.stood for row in rows):
            chance, self._told = of_counted(self._model, rows).keys, len(rows)
            self._tell(estimate={"n": len(rows), "pf": chance["pf"], "interval": chance["pf_interval"]})
        self._due = started + max(COUNT_SECONDS, COUNT_RATIO * (time.monotonic() - started))


def _rounds(n: int) -> Iterator[int]:
    """Where importance sampling ends a round anyhow. A run that is extended from there is the same as a whole one."""
    return takewhile(lambda end: end < n, (FIRST_ROUND * GROWTH**i for i in count(1)))


def _run(command: str, file: str, keywords: dict[str, Any], out: str, tell: Tell) -> None:
    model, function = load(file), catalogue.function(command)
    sampler = keywords.get("sampler", "mc") if command == "rfem" else None
    counting, told = _Counting(model, Path(out), tell) if sampler == "mc" else None, -math.inf

    def watch(label: str, done: int, total: int) -> None:
        nonlocal told
        if time.monotonic() - told > TELL_SECONDS or done == total:
            told = time.monotonic()
            tell(progress={"label": label, "done": done, "total": total})
            if counting:
                counting()

    with progress.watched(watch):
        source = file if catalogue.declaration(command).options[0].parameter == "file" else model
        function.check(source, **keywords)
        most = keywords.get("n") or (MOST_FOR_COV if keywords.get("cov") else USUAL_N)
        for n in _rounds(most) if sampler == "importance" else ():
            found = function(model, **keywords | {"n": n}, out=out)
            estimate = {"n": found.n, "pf": found.pf, "interval": found.pf_interval}
            tell(estimate=estimate | {"trusted": found.importance.trusted})
            if found.n < n:
                break
        function(source, **keywords, out=out)


def main() -> None:
    replies, (command, file, keywords, out) = as_child(background=True), pickle.load(sys.stdin.buffer)

    def tell(**news: Any) -> None:
        replies.write(json.dumps(news).encode() + b"\n")
        replies.flush()

    on_compiling(lambda now: tell(compiling=now))
    try:
        directed(lambda: _run(command, file, keywords, out, tell))
        tell(state="finished")
    except (InputError, AnalysisError) as error:
        tell(state="failed", error=str(error))
    except Exception as error:
        tell(state="failed", error=str(unforeseen(error)))
