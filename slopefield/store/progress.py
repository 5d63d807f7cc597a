"""What an unfinished command has done so far. It holds only for the program that did it, and goes at the finish."""

import contextlib
import functools
import hashlib
import json
import shutil
from collections.abc import Callable, Mapping
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from slopebase.errors import InputError
from slopefield.shadowing import PACKAGES
from slopefield.store.run_directory import R, RunDirectory, read_json

FOLDER = "unfinished"
_ANSWERING = (*(name for name in PACKAGES if name != "postprocess"), "slopefield")
"""The packages on whose code an answer depends."""


def digest_of(*paths: Path) -> str:
    digest = hashlib.sha256()
    for path in paths:
        try:
            digest.update(hashlib.sha256(path.read_bytes() if path.is_file() else b"").digest())
        except (OSError, ValueError):
            digest.update(b"unreadable")
    return digest.hexdigest()


@functools.cache
def program_digest() -> str:
    """Of the source, since answers change more often than the version does."""
    folders = [Path(spec.origin).parent for spec in map(find_spec, _ANSWERING) if spec and spec.origin]
    return digest_of(*(path for folder in folders for path in sorted(folder.rglob("*.py"))))


def progress_in(directory: RunDirectory) -> RunDirectory:
    """It is made by the first file that is written to it."""
    return RunDirectory(directory.path and directory.path / FOLDER / program_digest()[:12])


def step_in(progress: RunDirectory, name: str, work: Callable[[], Any]) -> Any:
    """The plain data that `work` gives, which is done only if it is not there yet."""
    if not (path := progress.within(f"{name}.json")):
        return work()
    with contextlib.suppress(InputError, KeyError):
        return read_json(path)["done"]
    progress.write(path.name, json.dumps({"done": (done := work())}))
    return done


def discard_progress(directory: RunDirectory) -> None:
    if directory.path:
        shutil.rmtree(directory.path / FOLDER, ignore_errors=True)


def finished(directory: RunDirectory, result: R, files: Mapping[str, str] | None = None) -> R:
    """The progress goes only once the result is stored."""
    result = directory.finish(result, files)
    discard_progress(directory)
    return result
