"""Each reader as a function of bytes, and sound inputs for a fuzzer to start from.

A reader may refuse its input with an `InputError` or an `AnalysisError`, and may raise nothing else.
"""

import contextlib
import io
import json
import tempfile
import warnings
import zipfile
from collections.abc import Callable
from pathlib import Path

import ezdxf
import stix_files

import slopefield
from slopefield import samples
from slopefield.formats.dxf import conversion
from slopemodel.advice import advice
from slopemodel.file.model import Model
from slopemodel.file.reading import validated
from slopemodel.section import geometry_of

SEEDS = Path(__file__).with_name("seeds")
ROOT = Path(__file__).parents[2]


def _soundings(path: Path) -> None:
    slopefield.soundings(path, to=path.with_name("readings.csv"))


def _drawn(model: Model) -> None:
    advice(model, geometry_of(model), "slices", "fields")


def _model(path: Path) -> None:
    _drawn(slopefield.load(path))


def _stix(path: Path) -> None:
    """The input has a line for each part, its name and then its text, since a changed archive fails its checksum."""
    parts = dict(line.partition(b" ")[::2] for line in path.read_bytes().splitlines())
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in parts.items():
            archive.writestr(zipfile.ZipInfo(name.decode("ascii", "replace")), text)
    _model(path)


def _drawing(path: Path) -> None:
    _drawn(validated(conversion.converted(path, None).data))


READERS: dict[str, tuple[str, Callable[[Path], None]]] = {
    "gef": (".gef", _soundings),
    "bro": (".xml", _soundings),
    "ags": (".ags", _soundings),
    "csv": (".csv", _soundings),
    "stix": (".stix", _stix),
    "archive": (".stix", _model),
    "dxf": (".dxf", _drawing),
    "toml": (".toml", _model),
}


def read(kind: str, data: bytes) -> None:
    suffix, reader = READERS[kind]
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        (path := Path(folder, f"input{suffix}")).write_bytes(data)
        reader(path)


def survive(kind: str, data: bytes) -> None:
    with contextlib.suppress(slopefield.InputError, slopefield.AnalysisError):
        read(kind, data)


def _stages() -> list[dict]:
    wet = stix_files.stage(
        waternets=stix_files.table(1), states={"StatePoints": [stix_files.state("floor", Pop=10, StateType="Pop")]}
    )
    return [stix_files.entries(), stix_files.entries(wet, version=1), stix_files.entries(stix_files.stage("dry"), wet)]


def _drawings() -> list[bytes]:
    found = []
    for version in ("R12", "R2000"):
        drawing = ezdxf.new(version)
        block, space = drawing.blocks.new("floor"), drawing.modelspace()
        block.add_polyline2d([(0, 0), (40, 0), (40, -6), (0, -6)], close=True, dxfattribs={"layer": "clay"})
        space.add_blockref("floor", (0, 0))
        space.add_polyline2d([(0, 0), (0, 6), (10, 6), (22, 0)], close=True, dxfattribs={"layer": "fill"})
        space.add_line((0, 2), (40, -1), dxfattribs={"layer": "water"})
        space.add_text("fill").set_placement((5, 3))
        space.add_arc((30, -3), 2, 0, 360, dxfattribs={"layer": "peat"})
        drawing.write(text := io.StringIO())
        found.append(text.getvalue().encode())
    return found


def seeds(kind: str) -> list[bytes]:
    if kind == "stix":
        return ["\n".join(f"{name} {json.dumps(part)}" for name, part in each.items()).encode() for each in _stages()]
    if kind == "archive":
        return [samples.zipped(each) for each in _stages()]
    if kind == "dxf":
        return _drawings()
    folders = [SEEDS] if kind != "toml" else [ROOT / "runs" / "models", ROOT / "tests" / "models"]
    return [path.read_bytes() for folder in folders for path in sorted(folder.glob(f"*{READERS[kind][0]}"))]
