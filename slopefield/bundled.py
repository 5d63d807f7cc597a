"""What ships with the program: example models, and the model file's schema."""

import tomllib
from pathlib import Path
from typing import Any, overload

from slopemodel.errors import InputError


def _models() -> dict[str, Path]:
    package = Path(__file__).parent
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


def schema() -> dict[str, Any]:
    """The JSON schema of the model file, for editors."""
    from slopemodel.file.model import Model

    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **Model.model_json_schema()}
