"""The base of every result."""

import dataclasses
import json
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from enum import Enum
from html import escape
from typing import Any, ClassVar

from postprocess import warning_text
from postprocess.results import summarise
from postprocess.run import Run
from postprocess.summary import Summary
from slopebase.grading import GradedWarning, graded
from slopefield.declaration.catalogue import declaration
from slopemodel.file.model import Model


class Record(Mapping[str, Any]):
    """Frozen JSON data whose keys are also attributes."""

    def __init__(self, data: Mapping[str, Any]) -> None:
        self.__dict__.update((key, Record(item) if isinstance(item, dict) else item) for key, item in data.items())

    def __getitem__(self, key: str) -> Any:
        return self.__dict__[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self.__dict__)

    def __len__(self) -> int:
        return len(self.__dict__)

    def __setattr__(self, name: str, value: Any) -> None:
        raise dataclasses.FrozenInstanceError(name)

    def __repr__(self) -> str:
        return f"Record({self.__dict__})"


def plain(value: Any) -> Any:
    """A value as JSON data. A number that is not finite becomes null."""
    if dataclasses.is_dataclass(value):
        public = (field.name for field in dataclasses.fields(value) if field.metadata.get("json", True))
        return {name: plain(getattr(value, name)) for name in public}
    if isinstance(value, Enum):
        return value.value
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def aside(default: Any = None) -> Any:
    """A field that is for Python only, and no JSON key."""
    return dataclasses.field(default=default, repr=False, compare=False, metadata={"json": False})


def run_of(command: str, result: dict[str, Any], model: Model | None) -> Run:
    """A result's JSON, ready for `postprocess`."""
    repeats = declaration(command).repeats
    headline = declaration(repeats(result)).headline if repeats else None
    return Run(command=command, result=result, model=model, headline=headline)


def probability_in(command: str, result: dict[str, Any]) -> tuple[Any, Any]:
    """From a result's JSON, the pf to set against a target, and its interval: of the whole length, or of a year, where
    it has those. Either may be None."""
    for key in ("pf_length", "pf_annual"):
        if result.get(key) is not None:
            return result[key], result.get(f"{key}_interval")
    figures = declaration(command).headline(result)
    return figures.get("pf"), figures.get("pf_interval")


def by_source(warnings: Iterable[tuple[str, Iterable[str]]]) -> dict[str, list[str]]:
    """From the warnings of each named part of an analysis, the parts that gave each warning."""
    sources: dict[str, list[str]] = {}
    for name, notes in warnings:
        for note in notes:
            sources.setdefault(note, []).append(name)
    return sources


@dataclass(frozen=True, kw_only=True)
class Result:
    """Attributes are the JSON keys. `print` gives the answer and its warnings, and a notebook adds figures."""

    command: ClassVar[str]
    warnings: tuple[str, ...] = ()
    model: Any = aside()
    origin: Any = aside()
    """All else that its run directory holds, or would hold."""

    @property
    def graded_warnings(self) -> tuple[GradedWarning, ...]:
        """The `warnings`, one of each kind and the gravest first, with their codes, grades, sizes and remedies."""
        return graded(self.warnings, self.model.acknowledge if self.model else ())

    def to_dict(self) -> dict[str, Any]:
        return dict(plain(self), graded_warnings=plain(self.graded_warnings))

    def as_run(self) -> Run:
        run = run_of(self.command, self.to_dict(), self.model)
        return dataclasses.replace(run, options=self.origin.request.options) if self.origin else run

    def summary(self) -> Summary:
        return summarise(self.as_run())

    def as_text(self, details: bool = False) -> str:
        """The answer and then its warnings; with `details`, as `--details` prints them."""
        parts = self.summary().as_text(details), warning_text.as_text(self.graded_warnings, details)
        return "\n\n".join(filter(None, parts))

    def __str__(self) -> str:
        return self.as_text()

    def _repr_html_(self) -> str:
        from postprocess.page import fragment

        name = declaration(self.command).reopening.drawn
        drawn = json.loads(self.origin.files[name]) if name and self.origin else {}
        return fragment(dataclasses.replace(self.as_run(), rows=plain(getattr(self, "realisations", ())), drawn=drawn))


@dataclass(frozen=True, kw_only=True)
class InEvent(Result):
    """In an event, `moments` are the hours that were analysed, and `time` is the worst at mean values."""

    time: float | None = None
    moments: tuple[float, ...] = ()


@dataclass(frozen=True, kw_only=True)
class InSection(InEvent):
    """`at` is the y of the cross-section that was analysed, if it was one of several."""

    at: float | None = None


@dataclass(frozen=True, kw_only=True)
class Files(Result):
    """The result of a command that only writes files."""

    command = "files"
    files: tuple[str, ...]

    def summary(self) -> Summary:
        return Summary("Files", "", code="\n".join(f"  wrote   {name}" for name in self.files))

    def _repr_html_(self) -> str:
        return f"<pre>{escape(str(self))}</pre>"
