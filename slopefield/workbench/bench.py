"""What the page can ask for. Each public method of `Bench` is a request, whose JSON holds its arguments."""

import os
import threading
from typing import Annotated, Any, Literal, get_args

from pydantic import Field

from slopebase.errors import AnalysisError, InputError
from slopebase.grading import one_for_each_code
from slopefield.declaration import catalogue
from slopefield.declaration.choices import SliceMethod, SurfaceKind
from slopefield.workbench import answers, fields, forms, options, pasting, remarks, runs, starting
from slopefield.workbench.drafts import Drafts
from slopefield.workbench.editing import Edit
from slopefield.workbench.files import Files, as_read
from slopefield.workbench.folder import Folder
from slopefield.workbench.jobs import Jobs
from slopefield.workbench.reading import data_of, faults_in, model_of
from slopefield.workbench.references import edited_throughout
from slopefield.workbench.viewing import view_of
from slopefield.workbench.worker import Worker
from slopemodel.file.archive import MAX_PACKED
from slopemodel.file.text import read_bytes

Data = dict[str, Any]
Word = Annotated[str, Field(max_length=1000)]
Options = dict[Literal["method", "surface", "at", "time", "line"], Any]
Stage = Literal["factor", "checked", "index", "modes"]
_STAGES = {
    "factor": (answers.factor, "factor"),
    "checked": (answers.checked, "index"),
    "index": (answers.index, "index"),
    "modes": (answers.index, "modes"),
}
"""Each one's function, and the worker that runs it."""
MOST_EDITS = 1000
PATIENCE = 3.0
"""Seconds: about what a new worker takes to give its first answer."""


class Bench:
    def __init__(self, folder: Folder, first: str | None) -> None:
        self._folder, self._first, self._files, self._jobs = folder, first, Files(folder), Jobs(folder)
        self._drafts = Drafts(folder, self._files)
        self._reading = threading.Lock()
        """Warnings are caught for the whole process."""
        self._workers = {
            "factor": Worker(PATIENCE),
            "index": Worker(PATIENCE, background=True),
            "modes": Worker(0.0, background=True),
            "files": Worker(PATIENCE),
        }

    def __enter__(self) -> "Bench":
        self._workers["factor"].start()
        return self

    def __exit__(self, *_: object) -> None:
        for worker in self._workers.values():
            worker.close()
        self._jobs.close()

    def about(self) -> Data:
        return forms.described() | {
            "folder": str(self._folder.root),
            "first": self._first,
            "blank": starting.BLANK,
            "examples": catalogue.function("example")(),
            "methods": get_args(SliceMethod),
            "surfaces": get_args(SurfaceKind),
            "commands": options.forms(),
        }

    def files(self) -> Data:
        return {"files": self._files.listed(), "drafts": self._drafts.listed()}

    def example(self, name: Word | None = None) -> Data:
        return self.begin(name or "slope", starting.from_example(self._folder, name))

    def begin(self, stem: Word, text: str) -> Data:
        """New work, which is unsaved and has a name that is free."""
        self._drafts.keep(file := self._drafts.new_name(stem), "", text, None)
        return {"file": file}

    def convert(self, file: Word) -> Data:
        return self.dropped(file, read_bytes(self._folder.path(file), MAX_PACKED))

    def dropped(self, name: Word, content: bytes) -> Data:
        return dict(self._workers["files"].ask(name, starting.from_file, self._folder, name, content))

    def open(self, file: Word, page: Word | None = None) -> Data:
        """A `page` also gets any unsaved work on it."""
        with self._reading:
            return self._files.opened(file) | {"draft": page and self._drafts.taken(file, page)}

    def _require_same_files(self, text: str, source: str, file: str) -> None:
        """In another folder a file's name would be that of another file, or of none."""
        before, after = (self._files.path(each).parent for each in (source, file))
        try:
            data = data_of(text)
        except InputError:
            return
        moved = set(self._folder.named_by(data, before)) - set(self._folder.named_by(data, after))
        if read := sorted(name for name in moved if os.path.isfile(self._folder.path(name))):
            raise InputError(f"this model reads {read[0]} from its own folder, so it must be saved in that folder")

    def save(self, file: Word, text: str, version: Word | None, source: Word | None = None) -> Data:
        """`source` is the file that the text is of so far."""
        with self._reading:
            if source not in (None, file):
                self._require_same_files(text, str(source), file)
            return {"version": self._files.save(file, text, version)}

    def keep(self, page: Word, file: Word, text: str | None, version: Word | None = None) -> Data:
        self._drafts.keep(file, page, text, version)
        return {}

    def discard(self, file: Word) -> Data:
        """The unsaved work of every page."""
        self._drafts.discard(file)
        return {}

    def watch(self, page: Word, file: Word, files: Annotated[list[Word], Field(max_length=10_000)]) -> Data:
        """What is on disk now: the model's version, a stamp of the files that it names, and this page's work."""
        compiling = [name for name, worker in self._workers.items() if worker.compiling]
        found = {"version": self._files.version(file), "stamp": self._folder.stamp(files), "compiling": compiling}
        return found | {"kept": self._drafts.holds(file, page)}

    def read(
        self,
        file: Word,
        text: str,
        edits: Annotated[tuple[Edit, ...], Field(max_length=MOST_EDITS)] = (),
        at: float | None = None,
    ) -> Data:
        """The text after these edits, and what it holds."""
        if edits:
            data_of(text := as_read(text))
        for edit in edits:
            text = edited_throughout(text, edit)
        with self._reading:
            return view_of(text, self._files.path(file), self._folder, at)

    def paste(self, text: str, columns: Annotated[list[Word], Field(min_length=1, max_length=10)]) -> Data:
        with self._reading:
            return pasting.rows_in(text, columns, self._folder)

    def analyse(self, page: Word, file: Word, text: str, what: Stage, options: Options) -> Data:
        """F; F with its warnings; beta on one surface; or beta over all. With no answer, the `faults` say why."""
        (function, worker), path = _STAGES[what], self._files.path(file)
        for name in ("index", "modes") if what == "factor" else ():
            self._workers[name].supersede(page)
        try:
            return dict(self._workers[worker].ask(page, function, self._folder, path, text, options))
        except (InputError, AnalysisError) as error:
            return {"faults": faults_in(text, error)}

    def drop(self, page: Word) -> Data:
        """The search over all surfaces is no longer wanted."""
        self._workers["modes"].supersede(page)
        return {}

    def line(self, command: Word, given: dict[Word, Word | bool]) -> Data:
        """The words of a run's command line that follow its model."""
        return {"words": options.quoted(options.read(command, given, self._folder)[1])}

    def start(self, file: Word, text: str, command: Word, given: dict[Word, Word | bool]) -> Data:
        """The run's copy holds the data of the model's files, so what their readers warn of joins its cautions."""
        with self._reading, remarks.caught(self._folder.root) as notes:
            model = model_of(text, path := self._files.path(file), self._folder)
        model = model.model_copy(update={"cautions": (*model.cautions, *one_for_each_code(notes))})
        return self._jobs.start(model, path.stem, command, given).facts

    def cancel(self, name: Word) -> Data:
        self._jobs.job(name).cancel()
        return {}

    def resume(self, name: Word) -> Data:
        self._jobs.resume(name)
        return {}

    def runs(self) -> Data:
        jobs = [job.facts for job in list(self._jobs.by_name.values())]  # first, so that a finished one is listed
        parts = [runs.parts_of(self._folder, job["name"]) if job["state"] == "running" else [] for job in jobs]
        jobs = [job | {"parts": own} for job, own in zip(jobs, parts, strict=True)]
        return {"jobs": jobs, "runs": runs.listed(self._folder)}

    def compare(self, first: Word, second: Word) -> Data:
        return runs.differences(self._folder, first, second)

    def realisation(self, page: Word, name: Word, number: int | None = None) -> Data:
        return dict(self._workers["files"].ask(page, fields.realisation, self._folder, name, number))

    def report(self, name: Word) -> bytes:
        return read_bytes(self._workers["files"].ask(name, runs.report, self._folder, name), MAX_PACKED)
