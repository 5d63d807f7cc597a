"""The texts that work begins from: an example, a blank slope, or another program's file."""

import os
from pathlib import Path
from typing import Any

from slopebase.errors import InputError
from slopefield.declaration import catalogue
from slopefield.store.new_files import write_new
from slopefield.workbench import remarks
from slopefield.workbench.files import DRAWINGS, as_read
from slopefield.workbench.folder import Folder
from slopefield.workbench.reading import data_of
from slopemodel.file.reading import MAX_MODEL_BYTES
from slopemodel.file.text import read_bytes, read_text

BLANK = """\
title = "A new slope"

[section]
ground = [[0, 5], [10, 5], [20, 0], [35, 0]]
base = -5

[[layer]]
soil = "soil"

[soil.soil]
unit_weight = 18
cohesion = 5
friction_angle = 28
"""


def from_example(folder: Folder, name: str | None) -> str:
    """Or with no name, a blank slope. A grid that the example names is written into the folder."""
    if name is None:
        return BLANK
    example = catalogue.function("example")
    named = folder.named_by(data_of(text := str(example(name))), folder.root)
    for grid in (each for each in named if Path(each).suffix):
        path, content = folder.path(grid), example(grid)
        if not os.path.lexists(path):
            write_new({path: content.encode()}, "edit")
        elif as_read(read_bytes(path).decode(errors="replace")) != content:
            raise InputError(f"this example needs {grid}, and the folder has another file of that name; move it")
    return text


def from_file(folder: Folder, name: str, content: bytes) -> dict[str, Any]:
    """The `models` in a file, each with its text and with what `convert` says of it."""
    name = name.replace("\\", "/").rpartition("/")[2]
    stem, kind = Path(name).stem[:80], Path(name).suffix.lower()
    if kind not in (".toml", *DRAWINGS) or not name.isprintable():
        raise InputError(f"{name!r:.80} is no model: it must be a .toml, a D-Stability .stix or a .dxf file")
    with folder.scratch() as scratch, remarks.caught(scratch) as said:
        write_new({(source := scratch / f"{stem}{kind}"): content}, "edit")
        found: dict[str, Any] = {"models": [{"file": source, "name": stem, "left_out": []}], "warnings": []}
        if kind != ".toml":
            found = catalogue.function("convert")(source, to=scratch / "models").to_dict()
        models = [
            each | {"file": Path(each["file"]).stem, "text": read_text(Path(each["file"]), MAX_MODEL_BYTES)}
            for each in found["models"]
        ]
    notes = [*found["warnings"], *(f"not converted: {each}" for each in found.get("failed", ())), *said]
    return {"models": models, "warnings": remarks.shown(note.replace(f"{scratch}{os.sep}", "") for note in notes)}
