"""What comes of another program's file."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Converted:
    """`data` are a model's keys, and `comments` are for its file. `left_out` names what else bears on the answer."""

    data: dict[str, Any]
    left_out: list[str]
    comments: dict[tuple[str, ...], str]
