"""The base of every result."""

import dataclasses
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar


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


@dataclass(frozen=True, kw_only=True)
class Result:
    """Attributes are the JSON keys. `print` gives the command's table, and a notebook shows tables and figures."""

    command: ClassVar[str]
    warnings: tuple[str, ...] = ()
    model: Any = aside()

    def to_dict(self) -> dict[str, Any]:
        return dict(plain(self))

    def __str__(self) -> str:
        from postprocess.summaries import summarise

        return summarise(self.command, self.to_dict()).as_text()

    def _repr_html_(self) -> str:
        from postprocess.page import fragment
        from postprocess.run import Run

        rows = plain(getattr(self, "realisations", ()))
        return fragment(Run(self.command, self.to_dict(), self.model, rows=rows))
