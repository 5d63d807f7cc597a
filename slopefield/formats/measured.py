"""The files of a model's `measurements`. Cone soundings become readings only once the rest of the model is known."""

from pathlib import Path
from typing import Any

from slopebase.errors import InputError
from slopemodel.file.measurements import read_measurements
from slopemodel.file.model import Model
from slopemodel.file.reading import as_data, validated
from slopemodel.file.settings import value_of
from slopemodel.file.tables import Table, read_table
from slopemodel.file.text import plain_name
from slopemodel.strength.properties import PROPERTIES

Taken = dict[str, dict[str, Any]]


def take_measurements(data: dict[str, Any]) -> Taken:
    """Remove, and give by soil, the keys of the measurements that are files."""
    soils, taken = value_of(data, "soil"), {}
    for name, soil in soils.items() if isinstance(soils, dict) else ():
        if isinstance(value_of(soil, "measurements"), str | Path | list | tuple):
            keys = [key for key in soil if plain_name(str(key)) in ("measurements", "measurement_error")]
            taken[name.strip()] = {plain_name(key): soil.pop(key) for key in keys}
    return taken


def _table(names: tuple[str, ...], model: Model, folder: Path) -> Table:
    from slopefield.formats.cone.reading import is_cone_file
    from slopefield.formats.cone.survey import surveyed

    paths = [folder / name.strip().replace("\\", "/") for name in names]
    if len(paths) == 1 and not is_cone_file(paths[0]):
        return read_table(paths[0], ["x", "z"])
    return surveyed(paths, model, model.soundings).table


def with_measurements(model: Model, taken: Taken, folder: Path) -> Model:
    data, tables = as_data(model), dict[tuple[str, ...], Table]()
    for name, keys in taken.items():
        files = keys["measurements"] if isinstance(keys["measurements"], list | tuple) else [keys["measurements"]]
        try:
            if not files or not all(isinstance(file, str | Path) for file in files):
                raise InputError(f"{files!r:.80} should be a file's name, or a list of files of soundings")
            if (names := tuple(map(str, files))) not in tables:
                tables[names] = _table(names, model, folder)
            data["soil"][name] |= keys | {"measurements": read_measurements(tables[names], tuple(PROPERTIES), name)}
        except InputError as error:
            raise InputError(f"soil.{name}.measurements: {error}") from None
    return validated(data)
