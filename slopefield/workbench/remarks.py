"""Warnings as the page shows them."""

import contextlib
import os
import warnings
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import Any

from postprocess.warning_text import GRADES
from slopebase.grading import graded
from slopefield.result import plain


def shown(texts: Iterable[str], acknowledged: Collection[str] = ()) -> list[dict[str, Any]]:
    """The gravest first. Those that are not `open` are notes, or have been acknowledged."""
    return [plain(each) | {"grade": GRADES[each.grade], "open": each.open} for each in graded(texts, acknowledged)]


@contextlib.contextmanager
def caught(within: Path) -> Iterator[list[str]]:
    """What the readers of files warn of, in a list that is filled at the end. Files are named from `within`."""
    texts: list[str] = []
    with warnings.catch_warnings(record=True, action="always") as found:
        yield texts
    own = (str(each.message) for each in found if issubclass(each.category, UserWarning | UnicodeWarning))
    texts += dict.fromkeys(text.replace(f"{within}{os.sep}", "") for text in own)
