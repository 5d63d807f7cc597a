"""From a model's text to its data and its `Model`; or to its faults, each with its place."""

import datetime
import hashlib
import math
import re
from pathlib import Path
from typing import Any

from slopebase.errors import InputError
from slopefield.formats.measured import take_measurements, with_measurements
from slopefield.workbench.editing import as_spelt
from slopefield.workbench.files import as_read
from slopefield.workbench.folder import Folder
from slopefield.workbench.statements import Keys, line_of, statements_of
from slopemodel.file.model import LABELS, Model
from slopemodel.file.quantity import unquoted
from slopemodel.file.reading import parsed_toml, validated, with_its_states
from slopemodel.file.text import plain_name

_NAMES = {"soil", "name", "water_line", "above", "below", "cautions", *LABELS}
"""Keys whose texts stay texts, though they look like numbers."""
_NUMBER = r"(-?\d+\.?\d*(?:e[-+]?\d+)?)"


def data_of(text: str) -> dict[str, Any]:
    return parsed_toml(as_read(text), "this")


def model_of(text: str, file: Path, folder: Folder) -> Model:
    """What `load` would give, if this text were saved as that file."""
    folder.named_by(data := data_of(text), file.parent)
    measured = take_measurements(data)
    model = with_its_states(validated(data, file.parent))
    return with_its_states(with_measurements(model, measured, file.parent)) if measured else model


def digest_of(model: Model) -> str:
    """Equal for models that give the same answers."""
    return hashlib.sha256(model.model_dump_json(exclude={*LABELS, "cautions"}).encode()).hexdigest()[:16]


def tidied(value: Any, keys: Keys = ()) -> Any:
    """As JSON, with keys as the schema spells them, and with numbers out of their quotes."""
    if isinstance(value, dict):
        by_name = keys == ("soil",) or "set" in keys or keys[-1:] == ("consolidation",)
        names = {key: key if by_name else plain_name(key) for key in value}
        return {names[key]: tidied(item, (*keys, names[key])) for key, item in value.items()}
    if isinstance(value, list):
        return [tidied(item, keys) for item in value]
    if isinstance(value, str) and keys[-1] not in _NAMES and keys[0] not in _NAMES - {"soil"}:
        value = unquoted(value)
    endless = isinstance(value, float) and not math.isfinite(value)
    return str(value) if endless or isinstance(value, datetime.date | datetime.time) else value


def _keys_at(data: Any, words: str) -> Keys:
    """Those that the words begin with. The last may be one that the data lacks."""
    items = enumerate(data) if isinstance(data, list) else data.items() if isinstance(data, dict) else ()
    named = {str(key + 1) if isinstance(key, int) else key.strip(): (key, item) for key, item in items}
    for name in sorted(named, key=len, reverse=True):
        if found := re.match(re.escape(name) + r"(?!\w)(\.|: (?:unknown key `)?)?", words):
            key, item = named[name]
            inner = _keys_at(item, words[found.end() :]) if found[1] else ()
            given = found[1] == "." or (inner and isinstance(item, dict) and inner[0] in item)
            return (key, *(inner if given else ()))
    return (word[0],) if isinstance(data, dict) and (word := re.match(r"[a-z_]+", words)) else ()


def _place(message: str, data: dict[str, Any]) -> dict[str, Any]:
    """The first key that a message names, and any place in the section."""
    tables = "|".join(map(re.escape, data)) or "$^"
    forms = r"^({0})(?=[.:]| =)", r"(?<![\w.])({0})(?=\.\w)", r"(?<=\[)({0})(?=\])", r"(?<=^unknown key `)({0})(?=`)"
    key = re.search("|".join(forms).format(tables), message)
    point = re.search(rf"doubles back from \[{_NUMBER}, |\bx = {_NUMBER}", message)
    return {
        "path": _keys_at(data, message[key.start() :]) if key else (),
        "x": float(point[1] or point[2]) if point else None,
    }


def faults_in(text: str, error: Exception) -> list[dict[str, Any]]:
    """Each with its `message`, the `path` of its key, its `line` in the text, and perhaps an `x`."""
    try:
        data = data_of(text)
    except InputError:
        line = re.search(r"line (\d+)", str(error))
        return [{"message": str(error), "path": (), "x": None, "line": int(line[1]) if line else text.count("\n") + 1}]
    statements, tidy = statements_of(as_read(text)), tidied(data)
    faults = [{"message": line, **_place(line, tidy)} for line in str(error).splitlines()]
    return [fault | {"line": line_of(statements, as_spelt(data, fault["path"]))} for fault in faults]
