"""The run directories under the folder: listed, compared, and reported."""

import contextlib
import functools
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from postprocess.results import summarise
from slopebase.errors import InputError
from slopefield.declaration import catalogue
from slopefield.result import probability_in, run_of
from slopefield.store.run_directory import (
    FORMAT,
    ON_READING,
    STATED,
    Request,
    read_json,
    read_request,
    reading_warnings,
    stated_in,
)
from slopefield.workbench import remarks
from slopefield.workbench.folder import Folder
from slopefield.workbench.jobs import MADE_BY
from slopefield.workbench.reading import digest_of, model_of
from slopemodel.file.reading import MAX_MODEL_BYTES
from slopemodel.file.settings import path_of
from slopemodel.file.text import read_text
from slopemodel.file.writing import inline

MOST_RUNS, MOST_DIFFERENCES = 200, 200
_ASKED = "assessment", "low", "high", "target", "target_fs", "length", "n"
"""What was asked for, but is kept in the result alone, since a run may go on with another."""
_DESCRIBING = "run.json", "result.json", ON_READING
Data = dict[str, Any]


def checked(folder: Folder, name: str) -> Path:
    """A run directory that leads nowhere outside the folder, by a link or by its model."""
    path = folder.path(name)
    request = read_json(folder.path(path / "run.json"))
    if request.get("format") != FORMAT:
        raise InputError(f"{name} is not a slopefield run directory")
    for each in path.rglob("*"):
        folder.path(each)
    for model in (request.get("model"), (path / STATED).exists() and read_json(path / STATED)):
        folder.named_by(_without_sources(model), folder.root)
    return path


def _without_sources(data: Any) -> Any:
    """Stored readings say which file they came from, and do not read it again."""
    if not isinstance(data, dict):
        return data
    return {key: _without_sources(own) for key, own in data.items() if not (key == "source" and "values" in data)}


def _figures(result: Data) -> Data:
    """Its numbers, words and intervals, without its tables."""

    def plain(value: Any) -> bool:
        return not isinstance(value, dict | list)

    figures = {key: own for key, own in result.items() if plain(own) or (key.endswith("_interval") and own)}
    figures |= {key: result["system"][key] for key in ("pf", "beta")} if "system" in result else {}
    return figures | ({"trusted": result["importance"]["trusted"]} if result.get("importance") else {})


def _in_words(request: Request, result: Data) -> Data:
    """As the command line says it, with all that the figures are of."""
    summary = summarise(replace(run_of(request.command, result, request.model), options=request.options))
    return {"answer": summary.answer, "trust": summary.trust, "next": summary.next_step}


def _designed(result: Data) -> list[Data]:
    """The edits that give a model the value which `design` found."""
    settings = (result.get("after") or {}).get("settings", {})
    paths = [[int(part) - 1 if part.isdecimal() else part for part in path_of(key)] for key in settings]
    return [{"op": "set", "path": path, "value": value} for path, value in zip(paths, settings.values(), strict=True)]


def _how(request: Request) -> str:
    """What its figures are of, beside its model."""
    options = request.options
    given = any(options.get(key) for key in ("circle", "polyline", "two_circles"))
    words = [
        request.command,
        *(f"by {options[key]}" for key in ("run", "method") if options.get(key)),
        "on one given surface, and another may be weaker" * given,
        f"at {options['values']} values" if options.get("values", "mean") != "mean" else "",
    ]
    return ", ".join(filter(None, words))


@functools.lru_cache(maxsize=2 * MOST_RUNS)
def _described(folder: Folder, name: str, _stamp: str) -> Data:
    path = checked(folder, name)
    request, line = read_request(path), None
    model = stated_in(path) or request.model
    with contextlib.suppress(InputError):
        if (text := read_text(copy := folder.path(f"{name}.toml"), MAX_MODEL_BYTES)).startswith(MADE_BY):
            line, model = text.removeprefix(MADE_BY).partition("\n")[0], model or model_of(text, copy, folder)
    result = read_json(path / "result.json") if (path / "result.json").exists() else None
    warned = [*result["warnings"], *reading_warnings(path)] if result else []
    reopening = catalogue.declaration(request.command).reopening
    return {
        "name": name,
        "command": request.command,
        "how": _how(request),
        "title": model.title if model else "",
        "digest": model and digest_of(model),
        "line": line,
        "time": (path / "run.json").stat().st_mtime,
        "figures": result and _figures(result),
        "words": result and _in_words(request, result | {"warnings": warned}),
        "warnings": remarks.shown(warned, model.acknowledge if model else ()),
        "designed": _designed(result or {}),
        "has_fields": bool(result and reopening.any_realisation),
    }


def listed(folder: Folder) -> list[Data]:
    """The newest first. One with no `figures` has not finished."""
    found: list[Data] = []
    for place, files in folder.walk():
        if "run.json" in files and len(found) < MOST_RUNS:
            with contextlib.suppress(ValueError, LookupError, TypeError, OSError):
                name = folder.name(place)
                found.append(_described(folder, name, folder.stamp([f"{name}/{file}" for file in _DESCRIBING])))
    return sorted(found, key=lambda run: -run["time"])


def _part_name(steps: tuple[str, ...]) -> str:
    """From the folders that lead to it: a design's value, and an assessment's level."""
    words = [
        f"{'level' if i else 'value'} {step.removeprefix('value-')}" if step.startswith("value-") else "in 3D"
        for i, step in enumerate(steps)
        if step.startswith("value-") or step == "length"
    ]
    return ", ".join(words)


def parts_of(folder: Folder, name: str) -> list[Data]:
    """The analyses that a run of many has finished so far, such as an assessment's levels."""
    found: list[tuple[float, Data]] = []
    for path in folder.path(name).glob("*/**/result.json"):
        with contextlib.suppress(InputError, LookupError, OSError):
            command = read_json(folder.path(path.with_name("run.json")))["command"]
            result, steps = read_json(folder.path(path)), path.parent.relative_to(folder.path(name)).parts
            pf, ends = probability_in(command, result)
            part = {"name": _part_name(steps), "pf": pf, "interval": ends, "annual": command == "assess"}
            factor = result["lower"] if command == "bounds" else result.get("fs")
            found.append((path.stat().st_mtime, part | {"fs": factor}))
    return [part for _, part in sorted(found, key=lambda pair: pair[0])]


def _flat(value: Any, key: str) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict):
        for name, item in value.items():
            yield from _flat(item, f"{key}.{name}".lstrip("."))
    elif isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        yield from _flat(dict(enumerate(value, 1)), key)
    elif value is not None:
        yield key, value


def _inputs(folder: Folder, name: str) -> Data:
    request = read_json((path := checked(folder, name)) / "run.json")
    result = read_json(path / "result.json") if (path / "result.json").exists() else {}
    options = {key: value for key, value in request["options"].items() if key != "numerics"}
    options |= {key: result[key] for key in _ASKED if result.get(key) is not None}
    return dict(_flat({"command": request["command"], **(request["model"] or {}), "option": options}, ""))


def differences(folder: Folder, first: str, second: str) -> Data:
    """The keys of the model and the options in which two runs differ, each with both values as TOML."""
    both = _inputs(folder, first), _inputs(folder, second)
    keys = [key for key in both[0] | both[1] if both[0].get(key) != both[1].get(key)]
    rows = [[key, *(inline(own[key])[:400] if key in own else None for own in both)] for key in keys]
    return {"rows": rows[:MOST_DIFFERENCES], "more": len(rows[MOST_DIFFERENCES:])}


def report(folder: Folder, name: str) -> Path:
    """One that is there already is kept, unless the run has gone on since."""
    page, result = (path := checked(folder, name)) / "report.html", path / "result.json"
    if not (page.exists() and result.exists() and page.stat().st_mtime >= result.stat().st_mtime):
        catalogue.function("report")(path)
    return page
