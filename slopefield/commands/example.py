"""`example`: the models that ship with the program."""

import json
import tomllib
from pathlib import Path
from typing import overload

from slopefield.declaration.form import Command, Option
from slopemodel.errors import InputError

COMMAND = Command(
    purpose="list the bundled models, or print one to start from",
    place=10,
    options=[Option("name", nargs="?", metavar="NAME")],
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
def example(name: str | None = None) -> dict[str, str] | str:
    """The text of a bundled model; or, with no name, each one's title by name."""
    models = _models()
    if name is None:
        return {key: tomllib.loads(example(key))["title"] for key in models}
    if not (path := models.get(name.lower().removesuffix(".toml"))):
        raise InputError(f"there is no example {name!r}; the examples are {', '.join(models)}")
    return path.read_text(encoding="utf-8")


def output(as_json: bool, name: str | None = None) -> str:
    if name is not None:
        return json.dumps({"name": name, "text": example(name)}) if as_json else example(name).rstrip()
    if as_json:
        return json.dumps({"examples": example()})
    return "\n".join(f"{key:12} {title}" for key, title in example().items())
