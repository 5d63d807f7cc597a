"""From any file that holds a model, and changes to it, to a checked model."""

import copy
import os
import shlex
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from slopebase.errors import InputError
from slopefield.formats.fields import check_fields, with_fields
from slopefield.formats.measured import take_measurements, with_measurements
from slopefield.formats.spreads import check_spreads, with_spreads
from slopemodel.file.model import Model
from slopemodel.file.reading import as_data, read_toml, validated, with_its_states
from slopemodel.file.settings import Settings, with_settings
from slopemodel.file.text import plain_name


def _from_stix(path: Path, number: int | None, distributions: bool, assuming: bool, flood: bool) -> dict[str, Any]:
    from slopefield.formats.stix.choosing import chosen, least_safe, stored_answer
    from slopefield.formats.stix.contents import Stix
    from slopefield.formats.stix.conversion import Converter

    stix = Stix(path)
    guessed = least_safe(stix) if assuming and number is None else None
    calculation = guessed or chosen(stix, number)
    try:
        data = Converter(stix).converted(calculation, distributions, flood).data
    except InputError as error:
        raise InputError(f"{path}, calculation {calculation.number}: {error}") from None
    if guessed:
        caution = (
            f"assumed: of the {len(stix.calculations)} calculations in {path.name} this is number {guessed.number}, "
            "whose stored result is the least safe. --calculation chooses another, and `convert` lists them "
            "[chosen-calculation]"
        )
        data = data | {"cautions": [caution, *data.get("cautions", ())]}
    if answer := stored_answer(calculation):
        warnings.warn(
            f"{path} stores {answer}, which may be stale; `report` sets ours beside it [stored-result]", stacklevel=3
        )
    if not distributions and any(isinstance(value, dict) for soil in data["soil"].values() for value in soil.values()):
        warnings.warn(
            f"{path} has one value for each soil and no length; --fields adds fields and 3D [import-note]", stacklevel=3
        )
    return copy.deepcopy(data)


def load(
    path: str | Path | Model,
    set: Settings = (),
    *,
    calculation: int | None = None,
    fields: Sequence[float] | None = None,
    mean_share: float | None = None,
    spreads: str | None = None,
) -> Model:
    """Read a model file, or a `calculation` of a D-Stability file, which count from 1; or go on from a `Model`.

    `set` changes keys first, as a mapping or as `KEY=VALUE` texts. `fields` then gives every random soil a vertical and
    a horizontal scale of fluctuation, and with a third number the slope a length; `mean_share` of each variance
    becomes doubt about the mean. Before that, `spreads = "typical"` gives each fixed strength a spread and an
    uncertain mean, and the model a model factor; its cautions list them.
    """
    set = set if isinstance(set, str | Mapping) else list(set)
    return opened(path, set, calculation, fields, mean_share, spreads, flood=names_flood(set))


def written(path: str | Path | Model, set: Settings, calculation: int | None) -> dict[str, Any]:
    """A model's data. That of a model file is not checked, since it may lack keys that are still to be set."""
    if isinstance(path, Model) or Path(path).suffix.lower() in (".stix", ".dxf"):
        return as_data(load(path, set, calculation=calculation))
    return with_settings(read_toml(Path(path)), set)


def names_flood(set: Settings) -> bool:
    return any(plain_name(key.partition(".")[0]) == "flood" for key in ([set] if isinstance(set, str) else set))


def opened(
    path: str | Path | Model,
    set: Settings,
    calculation: int | None,
    fields: Sequence[float] | None,
    mean_share: float | None,
    spreads: str | None,
    flood: bool,
) -> Model:
    """As `load`. With `flood`, the stages of a D-Stability file become the states of one."""
    given, path = (path, Path("a Model")) if isinstance(path, Model) else (None, Path(path))
    kind = path.suffix.lower()
    check_fields(fields, mean_share)
    check_spreads(spreads)
    if kind in (".dxf", ".dwg"):
        drawing, saved = shlex.quote(str(path.with_suffix(".dxf") if kind == ".dwg" else path)), kind == ".dwg"
        raise InputError(
            f"{path} is a drawing, which has no soil properties; first{' save it as DXF, and then' * saved}: "
            f"slopefield convert {drawing} --to DIR"
        )
    if not given and os.path.isfile(path / "run.json"):
        raise InputError(f"{path} is a run directory, not a model; `slopefield report {path}` writes it up")
    if calculation is not None and kind != ".stix":
        raise InputError(f"calculation = {calculation} applies to a .stix file, not to {path}")
    distributions = fields is not None or spreads is not None
    if kind == ".stix":
        data = _from_stix(path, calculation, distributions, spreads is not None, flood)
    else:
        data = as_data(given) if given else read_toml(path)
    data = with_settings(data, set)
    files = take_measurements(data)
    model = with_its_states(validated(data, path.parent))
    if spreads:
        model = with_its_states(validated(with_spreads(as_data(model), model)))
    if fields is not None:
        model = with_its_states(validated(with_fields(as_data(model), model, fields, mean_share)))
    return with_its_states(with_measurements(model, files, path.parent)) if files else model
