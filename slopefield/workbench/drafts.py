"""Unsaved work, kept in the folder. Each page has its own, so that two on one file lose nothing to each other."""

import contextlib
import hashlib
import json
import os
import re
import threading
import time
from pathlib import Path
from typing import Any

from slopebase.errors import InputError
from slopefield.store.run_directory import move, read_json
from slopefield.workbench.files import Files
from slopefield.workbench.folder import OWN, Folder

Data = dict[str, Any]


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:24]


class Drafts:
    def __init__(self, folder: Folder, files: Files) -> None:
        self._folder, self._files, self._writing = folder, files, threading.Lock()

    def _path(self, name: str, page: str) -> Path:
        return self._folder.path(f"{OWN}/unsaved/{self._stem(name)}-{_digest(page)}.json")

    def _stem(self, name: str) -> str:
        return _digest(self._folder.name(self._files.path(name)))

    def _stored(self, stem: str = "") -> list[tuple[Path, Data]]:
        """The newest last."""
        found = []
        for path in self._folder.path(f"{OWN}/unsaved").glob(f"{stem}*.json"):
            with contextlib.suppress(InputError):
                if {"file", "time"} <= (draft := read_json(self._folder.path(path))).keys():
                    found.append((path, draft))
        return sorted(found, key=lambda each: each[1]["time"])

    def holds(self, name: str, page: str) -> bool:
        return self._path(name, page).exists()

    def taken(self, name: str, page: str) -> Data | None:
        """This page's own; or else the newest, which becomes its own. A page that is still open keeps that again."""
        with self._writing:
            if not (stored := dict(self._stored(self._stem(name)))):
                return None
            if (own := self._path(name, page)) not in stored:
                move(newest := list(stored)[-1], own)
                return stored[newest]
            return stored[own]

    def keep(self, name: str, page: str, text: str | None, version: str | None) -> None:
        """With the version that it began from. With no text, this page has none any more."""
        with self._writing:
            if text is None:
                self._path(name, page).unlink(missing_ok=True)
                return
            self._folder.own("unsaved")
            draft = {"file": name, "text": text, "version": version, "time": time.time()}
            self._files.write(self._path(name, page), json.dumps(draft))

    def discard(self, name: str) -> None:
        with self._writing:
            for path, _ in self._stored(self._stem(name)):
                path.unlink()

    def listed(self) -> list[Data]:
        """Each file once, with the time of its newest; the newest first."""
        times = {draft["file"]: draft["time"] for _, draft in self._stored()}
        return [{"file": file, "time": times[file]} for file in sorted(times, key=times.__getitem__, reverse=True)]

    def new_name(self, stem: str) -> str:
        """One that neither a file nor any unsaved work has."""
        stem, number = re.sub(r"[^\w. -]", "_", stem)[:80].strip(". ") or "slope", 1
        name = f"{stem}.toml"
        while os.path.lexists(self._folder.root / name) or self._stored(self._stem(name)):
            name = f"{stem}-{(number := number + 1)}.toml"
        return name
