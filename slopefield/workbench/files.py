"""Model files opened and saved."""

import contextlib
import hashlib
import os
import re
import threading
import warnings
from difflib import SequenceMatcher
from pathlib import Path
from typing import Any

from slopebase.errors import InputError
from slopefield.store.run_directory import write_atomically
from slopefield.workbench.folder import Folder
from slopemodel.file.reading import MAX_MODEL_BYTES
from slopemodel.file.text import read_bytes, read_text

DRAWINGS = (".stix", ".dxf")
MOST_LISTED, LONGEST_NAME = 500, 200
_ENCODINGS = ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be", "cp1252")
_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")


class ChangedOnDisk(Exception):
    """The file is not the version that the work began from."""


def as_read(text: str) -> str:
    """As it would be read back from a file."""
    return re.sub(r"\r\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a")).replace("\xa0", " ")


def _in_style_of(old: bytes, before: str, text: str) -> bytes:
    """The text with the encoding and line ends of the file that it came from. Its unchanged lines are as they were."""
    for encoding in _ENCODINGS:
        with contextlib.suppress(UnicodeError):
            if as_read(written := old.decode(encoding)) == before:
                was, end = _LINE.findall(written.lstrip("\ufeff")), [*re.findall(r"\r\n?|\n", written), "\n"][0]
                lines = [line.replace("\n", end) for line in _LINE.findall(text)]
                alike = SequenceMatcher(None, list(map(as_read, was)), _LINE.findall(text))
                for i, j, count in alike.get_matching_blocks():
                    lines[j : j + count] = was[i : i + count]
                return ("\ufeff" * written.startswith("\ufeff") + "".join(lines)).encode(encoding)
    return text.encode()


class Files:
    def __init__(self, folder: Folder) -> None:
        self._folder, self._writing = folder, threading.Lock()

    def path(self, name: str) -> Path:
        """Of a model, which need not exist yet."""
        path = self._folder.path(name)
        if path.suffix.lower() != ".toml" or len(name) > LONGEST_NAME or not name.isprintable():
            raise InputError(f"file = {name!r:.80}: a model's name ends in .toml, and has up to {LONGEST_NAME} letters")
        return path

    def listed(self) -> list[str]:
        """The files that can be opened; but not the copies of a model that stand beside its runs."""
        found = []
        for place, names in self._folder.walk():
            for path in (place / name for name in names):
                of_run = os.path.exists(path.with_suffix("") / "run.json") and place.name == "results"
                if path.suffix.lower() in (".toml", *DRAWINGS) and not of_run and self._folder.holds(path):
                    found.append(self._folder.name(path))
        return found[:MOST_LISTED]

    def version(self, name: str) -> str | None:
        """None if there is no such file."""
        path = self.path(name)
        return hashlib.sha256(read_bytes(path, MAX_MODEL_BYTES)).hexdigest() if os.path.isfile(path) else None

    def _text(self, name: str) -> str:
        with warnings.catch_warnings(action="ignore"):
            return read_text(self.path(name), MAX_MODEL_BYTES)

    def opened(self, name: str) -> dict[str, Any]:
        """The version comes first: if the file changes in between, that is noticed later."""
        version, own = self.version(name), self._folder.name(self.path(name))
        return {"file": own, "version": version, "text": version and self._text(name)}

    def save(self, name: str, text: str, version: str | None) -> str | None:
        """Gives the new version. `version` is the one that may be replaced."""
        path = self.path(name).resolve()
        with self._writing:
            if (found := self.version(name)) != version:
                raise ChangedOnDisk(name)
            if found and not os.access(path, os.W_OK):
                raise InputError(f"{name} is read-only; save it under another name")
            content = _in_style_of(read_bytes(path), self._text(name), as_read(text)) if found else text.encode()
            if len(content) > MAX_MODEL_BYTES:
                raise InputError(f"{name} would be larger than the limit of {MAX_MODEL_BYTES / 1e6:g} MB")
            mode = path.stat().st_mode if found else None
            self.write(path, content)
            if mode is not None:
                with contextlib.suppress(OSError):
                    path.chmod(mode)
            return hashlib.sha256(content).hexdigest()

    def write(self, path: Path, content: str | bytes) -> None:
        """Whole or not at all, and through no link that leads out of the folder."""
        for each in [path, *path.parent.glob("*-partial")]:
            self._folder.path(each)
        write_atomically(path, content)
