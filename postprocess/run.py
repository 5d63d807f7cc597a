"""What the pictures and pages are made from."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from slopemodel.file.model import Model

if TYPE_CHECKING:
    from postprocess.scene import Scene

Data = dict[str, Any]


@dataclass(frozen=True)
class Run:
    """`result` is the command's JSON, and `rows` its realisations."""

    command: str
    result: Data
    model: Model | None
    options: Data = field(default_factory=dict)
    version: str = ""
    rows: list[Data] = field(default_factory=list)
    scene: "Scene | None" = None
