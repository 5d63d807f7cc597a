"""What a finite element run is solved on, kept in `mesh.json` so that it reopens whatever a later mesher does."""

import json
import zlib
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from rfem.collapse.numerics import NUMERICS
from rfem.mesh.along import laid
from rfem.mesh.quad_mesh import Focus, Mesh
from rfem.released.strengthening import Strengthening
from slopebase.errors import InputError
from slopefield.store.findings import Checks, Findings
from slopefield.store.run_directory import read_json
from slopemodel.file.model import Model
from slopemodel.slope import Slope

FILE = "mesh.json"
_PLAIN = ("size", "mapped", "slices", "length", "ends")


@dataclass(frozen=True, eq=False)
class Setup:
    """`strengthening` is by facing, and only in runs of earlier releases. `findings` are None unless asked for."""

    mesh: Mesh
    numerics: int = NUMERICS
    strengthening: dict[int, Strengthening] = field(default_factory=dict)
    findings: Findings | None = None
    correction: float = 1.0
    """What each factor is multiplied by."""

    @cached_property
    def key(self) -> tuple[float, ...]:
        """Equal for setups that give the same solver."""
        floors = [added.floor for added in self.strengthening.values()]
        sums = (
            zlib.crc32(part.tobytes())
            for part in (self.mesh.points, *self.mesh.paths, *self.mesh.deeper_paths, *floors)
        )
        return self.numerics, self.mesh.slices, self.correction, *sums


def _strengthening_data(facing: int, added: Strengthening) -> dict[str, Any]:
    floor = [None if np.isinf(value) else value for value in added.floor.tolist()]
    paths = [path.tolist() for path in added.paths]
    return {"facing": facing, "skin": added.depth.tolist(), "floor": floor, "paths": paths}


def _lines(data: list[Any]) -> tuple[np.ndarray, ...]:
    return tuple(np.array(line, float).reshape(len(line), 2) for line in data)


def as_text(setup: Setup) -> str:
    mesh, focus = setup.mesh, setup.mesh.focus
    data = {
        "numerics": setup.numerics,
        **{key: getattr(mesh, key) for key in _PLAIN},
        **{key: getattr(mesh, key).tolist() for key in ("points", "quads", "soil")},
        "focus": focus and vars(focus) | {"stiffness": focus.stiffness.tolist()},
        **({} if mesh.at is None else {"at": mesh.at}),
        **({"box": mesh.box} if mesh.box else {}),
        **({} if mesh.barred is None else {"barred": mesh.barred.tolist()}),
        **{key: [line.tolist() for line in own] for key in ("paths", "deeper_paths") if (own := getattr(mesh, key))},
        **({} if setup.correction == 1 else {"correction": setup.correction}),
        "holds": [_strengthening_data(*each) for each in setup.strengthening.items()],
        "findings": setup.findings and asdict(setup.findings),
    }
    return json.dumps(data, separators=(",", ":")) + "\n"


def from_data(data: dict[str, Any], model: Model) -> Setup:
    points, quads, soil = np.array(data["points"], float), np.array(data["quads"], int), np.array(data["soil"], int)
    focus, found = data["focus"], data["findings"]
    if focus:
        stiffness = np.array(focus["stiffness"], float).reshape(len(quads))
        focus = Focus(focus["height"], stiffness, tuple(focus["cell"]), tuple(focus["window"]))
    if points[quads].shape != (len(soil), 4, 2) or not 0 <= soil.min() <= soil.max() < len(model.soil):
        raise ValueError
    added = {
        each["facing"]: Strengthening(
            np.nan_to_num(np.array(each["floor"], float).reshape(quads.size), nan=np.inf),
            np.array(each["skin"], float).reshape(quads.size),
            paths=_lines(each["paths"]),
        )
        for each in data["holds"]
    }
    left, bottom, right, top = map(float, data.get("box", [0] * 4))
    slope = Slope.of(model, data.get("at"))
    mesh = Mesh(
        slope.geometry,
        points,
        quads,
        soil,
        **{key: data[key] for key in _PLAIN},
        focus=focus,
        box=(left, bottom, right, top) if "box" in data else None,
        barred=np.array(data["barred"], float).reshape(-1, 2) if "barred" in data else None,
        paths=_lines(data.get("paths", [])),
        deeper_paths=_lines(data.get("deeper_paths", [])),
    )
    findings = Findings(**found | {"checks": Checks(**found["checks"]), "warnings": tuple(found["warnings"])})
    return Setup(laid(slope, mesh, data.get("at")), data["numerics"], added, findings, float(data.get("correction", 1)))


def read_setup(folder: Path, model: Model) -> Setup | None:
    if not (path := folder / FILE).exists():
        return None
    try:
        setup = from_data(read_json(path), model)
    except InputError:
        raise
    except (LookupError, TypeError, ValueError):
        raise InputError(f"{path} is damaged; restore it, or run the analysis again with another --out") from None
    if setup.numerics > NUMERICS:
        raise InputError(f"{folder} was solved by a later slopefield, whose numerics this one lacks; upgrade it")
    return setup
