"""`example`: the models that ship with the program."""

import json
import tomllib
from pathlib import Path
from typing import overload

from slopebase.errors import InputError
from slopefield.declaration.form import Command, Option

COMMAND = Command(
    purpose="list the bundled models, or print one to start from",
    place=10,
    options=[
        Option("name", nargs="?", metavar="NAME"),
        Option("--files", metavar="DIR", help="write a made-up dyke here, as a .stix file and four GEF soundings"),
    ],
    own_output=True,
)


def _models() -> dict[str, Path]:
    package = Path(__file__).parents[1]
    folder = package / "models" if (package / "models").is_dir() else package.parent / "runs" / "models"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


@overload
def example() -> dict[str, str]: ...
@overload
def example(name: str) -> str: ...
@overload
def example(*, files: Path | str) -> list[str]: ...
def example(name: str | None = None, *, files: Path | str | None = None) -> dict[str, str] | str | list[str]:
    """The text of a bundled model, or of its grid or sheet; or, with no name, each one's title by name.

    With `files`, the paths of a made-up dyke's D-Stability file and soundings, which it writes into that folder.
    """
    if files is not None:
        from slopefield.samples import dyke_files
        from slopefield.store.new_files import write_new

        if name is not None:
            raise InputError(f"give a name, {name!r}, or --files, and not both")
        write_new(contents := {Path(files) / key: data for key, data in dyke_files().items()}, "--files")
        return list(map(str, contents))
    models = _models()
    if name is None:
        return {key: tomllib.loads(example(key))["title"] for key in models}
    grids = {path.name: path for path in next(iter(models.values())).parent.glob("*.[ac]s[cv]")}
    if not (path := (models | grids).get(name.lower().removesuffix(".toml"))):
        raise InputError(f"there is no example {name!r}; the examples are {', '.join(models)}")
    return path.read_text(encoding="utf-8")


def output(as_json: bool, name: str | None = None, files: str | None = None) -> str:
    if files is not None:
        paths = example(name, files=files)  # type: ignore[call-overload]
        return json.dumps({"files": paths}) if as_json else "\n".join(f"wrote {path}" for path in paths)
    if name is not None:
        return json.dumps({"name": name, "text": example(name)}) if as_json else example(name).rstrip()
    if as_json:
        return json.dumps({"examples": example()})
    return "\n".join(f"{key:12} {title}" for key, title in example().items())
