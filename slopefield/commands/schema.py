"""`schema`: the model file's JSON schema."""

import json
from typing import Any

from slopefield.declaration.form import Command
from slopemodel.file.model import Model

COMMAND = Command(
    purpose="print the model file's JSON schema",
    place=160,
    own_output=True,
)


def schema() -> dict[str, Any]:
    """The JSON schema of the model file, for editors."""
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **Model.model_json_schema()}


def output(as_json: bool) -> str:
    return json.dumps(schema(), indent=1)
