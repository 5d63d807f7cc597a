"""The runs that this server has started. Each is of a copy of the model, so that its command line goes on holding."""

import contextlib
import json
import os
import pickle
import re
import subprocess
import threading
import time
from itertools import count
from pathlib import Path
from typing import Any

from slopebase.errors import InputError
from slopefield.parallel import local
from slopefield.parallel.stopping import GRACE
from slopefield.store.new_files import write_new
from slopefield.workbench import options
from slopefield.workbench.folder import Folder
from slopefield.workbench.reading import digest_of
from slopemodel.file.model import Model
from slopemodel.file.reading import as_data, read_toml
from slopemodel.file.writing import as_toml

RESULTS, MOST_AT_ONCE = "results", 4
MADE_BY = "# The model of this run, which the workbench started:\n#   "
"""What a copy begins with. Its command line follows."""


class Job:
    def __init__(
        self, command: str, copy: Path, folder: Folder, keywords: dict[str, Any], facts: dict[str, str]
    ) -> None:
        self._copy, self.name = copy, folder.name(copy.with_suffix(""))
        self._request = command, folder.name(copy), keywords, self.name
        self._known: dict[str, Any] = {"name": self.name, "command": command, **facts}
        self._root = folder.root
        self.start()

    def start(self) -> None:
        """Or go on from what is stored."""
        self._known |= {"state": "running", "error": None, "progress": None, "compiling": False, "estimates": []}
        self._started, self._cancelled = time.monotonic(), False
        self._ended: float | None = None
        code = "from slopefield.workbench.runner import main; main()"
        self._process = local.interpreter(code, stdin=subprocess.PIPE, stdout=subprocess.PIPE, cwd=self._root)
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    def _listen(self) -> None:
        end = {"state": "failed", "error": "the run ended without an answer, perhaps for lack of memory"}
        with contextlib.suppress(OSError, ValueError), self._process as process:
            assert process.stdin and process.stdout
            pickle.dump(self._request, process.stdin)
            process.stdin.close()
            for news in map(json.loads, process.stdout):
                if "state" in news:
                    end = news
                elif "estimate" in news:
                    self._known["estimates"] = [*self._known["estimates"], news["estimate"]]
                else:
                    self._known |= news
        if self._cancelled and end["state"] != "finished":
            end = {"state": "cancelled"}
        if end["state"] == "failed" and not (self._copy.with_suffix("") / "run.json").exists():
            self._copy.unlink(missing_ok=True)
        self._ended = time.monotonic()
        self._known |= end

    @property
    def running(self) -> bool:
        return bool(self._known["state"] == "running")

    @property
    def facts(self) -> dict[str, Any]:
        seconds = (self._ended or time.monotonic()) - self._started
        return self._known | {"seconds": seconds, "cancelling": self._cancelled, "resumable": self._copy.exists()}

    def cancel(self) -> None:
        """It saves its work first, as at Ctrl-C."""
        self._cancelled = True
        self._process.terminate()
        timer = threading.Timer(GRACE + 2, self._process.kill)
        timer.daemon = True
        timer.start()

    def wait(self) -> None:
        self._listener.join()


class Jobs:
    def __init__(self, folder: Folder) -> None:
        self._folder, self._starting = folder, threading.Lock()
        self.by_name: dict[str, Job] = {}

    def _require_room(self) -> None:
        if sum(job.running for job in self.by_name.values()) >= MOST_AT_ONCE:
            raise InputError(f"{MOST_AT_ONCE} runs are going, which is the limit; wait for one, or cancel it")

    def start(self, model: Model, stem: str, command: str, given: options.Given) -> Job:
        keywords, words = options.read(command, given, self._folder)
        stem = re.sub(r"[^\w-]", "_", stem)[:80]
        with self._starting:
            self._require_room()
            for name in (f"{RESULTS}/{stem}-{command}-{i}" for i in count(1)):
                out, copy = self._folder.root / name, self._folder.root / f"{name}.toml"
                if not (os.path.lexists(out) or os.path.lexists(copy) or name in self.by_name):
                    break
            line = options.quoted(["slopefield", command, f"{name}.toml", *words, "--out", name])
            write_new({self._folder.path(copy): f"{MADE_BY}{line}\n\n{as_toml(as_data(model))}".encode()}, "edit")
            self.by_name[name] = job = Job(
                command, copy, self._folder, keywords, {"line": line, "digest": digest_of(model)}
            )
        return job

    def job(self, name: str) -> Job:
        if name not in self.by_name:
            raise InputError(f"{name!r:.80} is no run that this workbench started")
        return self.by_name[name]

    def resume(self, name: str) -> None:
        with self._starting:
            if not (job := self.job(name)).running:
                self._require_room()
                self._folder.named_by(read_toml(copy := self._folder.path(f"{name}.toml")), copy.parent)
                job.start()

    def close(self) -> None:
        for job in (running := [job for job in self.by_name.values() if job.running]):
            job.cancel()
        for job in running:
            job.wait()
