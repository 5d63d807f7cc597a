"""The folder that the workbench was started in. Nothing outside it is read or written."""

import contextlib
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from slopebase.errors import InputError
from slopemodel.file.model import LABELS
from slopemodel.file.text import plain_name

OWN = ".slopefield"
"""The workbench's own folder within it, for unsaved work and for files on their way in."""
DEEPEST, MOST_FOLDERS = 4, 2000
"""How far down, and through how many folders, models and runs are looked for."""
LONGEST = 500
"""A longer text is no file's name."""
_WORDS = {*LABELS, "cautions"}
Keys = tuple[str | int, ...]


def _texts(value: Any, keys: Keys = ()) -> Iterator[tuple[Keys, str]]:
    if isinstance(value, str):
        yield keys, value
    elif isinstance(value, dict):
        for key, item in value.items():
            if keys or plain_name(key) not in _WORDS:
                yield from _texts(item, (*keys, key))
    elif isinstance(value, list):
        for i, item in enumerate(value, 1):
            yield from _texts(item, (*keys, i))


class Folder:
    def __init__(self, root: Path) -> None:
        self.root = root.resolve()

    def holds(self, path: Path) -> bool:
        """Both as it is written, and with its links followed."""
        try:
            return all(Path(full(path)).is_relative_to(self.root) for full in (os.path.abspath, os.path.realpath))
        except (OSError, ValueError):
            return False

    def path(self, name: str | Path) -> Path:
        if not self.holds(path := Path(os.path.normpath(self.root / name))):
            raise InputError(f"{str(name)!r:.200} is outside {self.root}, the folder that the workbench was started in")
        return path

    def name(self, path: Path) -> str:
        return path.relative_to(self.root).as_posix()

    def named_by(self, data: Any, beside: Path) -> list[str]:
        """The files that a model's data names, or would if they were there. One outside the folder is refused.

        Every text but a title counts as a file's name, so that no key which takes one can be missed.
        """
        found = set()
        for keys, text in _texts(data):
            in_state = any(plain_name(str(key)) == "set" for key in keys)  # some are read from the working folder
            for start in (beside, self.root) if in_state else (beside,):
                own = [path := start / text.strip().replace("\\", "/")]
                if "*" in path.name and self.holds(path):
                    with contextlib.suppress(OSError, ValueError):
                        own += path.parent.glob(path.name)
                if not all(map(self.holds, own)):
                    raise InputError(
                        f"{'.'.join(map(str, keys))} = {text!r:.120} is outside {self.root}, the folder that the "
                        "workbench was started in; move the file there, or start it higher up"
                    )
                found |= {self.name(Path(os.path.abspath(each))) for each in own if len(text) <= LONGEST}
        return sorted(found)

    def stamp(self, names: list[str]) -> str:
        """It changes whenever one of these files does, or a pattern gains one."""
        marks = []
        for path in map(self.path, names):
            with contextlib.suppress(OSError, ValueError):
                for each in sorted(path.parent.glob(path.name)) if "*" in path.name else [path]:
                    if each.is_file():
                        marks.append(f"{(found := each.stat()).st_mtime_ns}:{found.st_size}")
        return " ".join(marks)

    def walk(self) -> Iterator[tuple[Path, list[str]]]:
        """Each folder and its files, the nearest first; but no hidden one, no link, and none within a run."""
        waiting = [self.root]
        for count, place in enumerate(waiting):
            if count == MOST_FOLDERS:
                return
            with contextlib.suppress(OSError), os.scandir(place) as entries:
                shown = [each for each in entries if each.name.isprintable() and not each.name.startswith(".")]
                shown.sort(key=lambda each: each.name)
                yield place, (files := [each.name for each in shown if each.is_file()])
                if len(place.parts) - len(self.root.parts) < DEEPEST and (count == 0 or "run.json" not in files):
                    waiting += [Path(each) for each in shown if each.is_dir(follow_symlinks=False)]

    def own(self, name: str) -> Path:
        """A folder within `OWN`, which is made if need be."""
        path = self.path(f"{OWN}/{name}")
        try:
            if not path.parent.exists():
                path.parent.mkdir(mode=0o700, exist_ok=True)
                (path.parent / ".gitignore").write_text("*\n")
            path.mkdir(exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot write in {self.root}: {error.strerror}") from None
        return path

    @contextlib.contextmanager
    def scratch(self) -> Iterator[Path]:
        """An empty folder, which lasts as long as this, and is left out of any message."""
        with tempfile.TemporaryDirectory(dir=self.own("scratch")) as place:
            try:
                yield Path(place)
            except InputError as error:
                raise InputError(str(error).replace(f"{place}{os.sep}", "")) from None
