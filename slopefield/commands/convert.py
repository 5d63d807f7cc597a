"""`convert`: model files from a D-Stability file or a drawing."""

import shlex
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any

from slopebase.errors import AnalysisError, InputError
from slopefield.command import command
from slopefield.commands.fs import fs
from slopefield.declaration import shared
from slopefield.declaration.choices import Spreads, Unit
from slopefield.declaration.form import Command, Option
from slopefield.formats.converted import Converted
from slopefield.formats.dxf import conversion as drawings
from slopefield.formats.fields import check_fields, with_fields
from slopefield.formats.opening import load
from slopefield.formats.spreads import with_spreads
from slopefield.formats.stix.choosing import chosen, stored_answer
from slopefield.formats.stix.contents import Calculation, Stix
from slopefield.formats.stix.conversion import Converter
from slopefield.formats.stix.limits import method_of, surface_of
from slopefield.result import Result
from slopefield.store.new_files import require_new, write_new
from slopemodel.file.model import Model
from slopemodel.file.reading import read_toml, validated, with_its_states
from slopemodel.file.settings import value_of
from slopemodel.file.writing import as_toml
from slopemodel.section import geometry_of

COMMAND = Command(
    purpose="model files from a D-Stability .stix file or a DXF drawing",
    place=12,
    options=[
        Option("file", metavar="FILE", help="a .stix or .dxf file"),
        Option("--to", metavar="DIR", required=True, help="the folder for the model files; none is overwritten"),
        Option("--calculation", type=int, metavar="N", help="only this one of a .stix file"),
        *shared.FIELDS,
        Option("--soils", metavar="MODEL", help="for a drawing: take the soils of the same names from this model"),
        Option("--unit", choices=Unit, help="for a drawing: its unit of length, whatever its header says"),
    ],
    closing_lines=lambda result: [f"warning: not converted: {reason}" for reason in result.failed],
)


SAME_FS, SAME_BETA = 0.015, 0.1
"""Further from the stored answer is flagged. Slicing alone moves F by up to 0.9 %."""


@dataclass(frozen=True, kw_only=True)
class ConvertedModel:
    """`fs` and `beta` are ours on the stored or given `surface`, an option of `fs`; both before any `--fields`.

    `beta` is FORM's, as the stored one is.
    """

    file: str
    name: str
    calculation: int | None = None
    method: str | None = None
    stored_fs: float | None = None
    stored_beta: float | None = None
    fs: float | None = None
    beta: float | None = None
    differs: bool = False
    surface: str | None = None
    left_out: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class ConvertResult(Result):
    """`failed` says why each calculation that has no model has none."""

    command = "convert"
    models: tuple[ConvertedModel, ...]
    failed: tuple[str, ...] = ()

    def _repr_html_(self) -> str:
        return f"<pre>{escape(str(self))}</pre>"


def _checked(data: dict[str, Any]) -> Model:
    geometry_of(model := with_its_states(validated(data)))
    return model


def _soils_in(path: Path) -> Model:
    """A file that holds only soils gets a slope to stand in."""
    data = {} if path.suffix.lower() == ".stix" else read_toml(path)
    if value_of(data, "slope") or value_of(data, "section") or not isinstance(own := value_of(data, "soil"), dict):
        return load(path)
    return validated(
        {"slope": {"height": 1, "angle": 45}, "soil": own, "layer": [{"soil": next(iter(own), "")}]}, path.parent
    )


def _as_option(surface: dict[str, Any]) -> str | None:
    for key, values in surface.items():
        words = (",".join(f"{n:.10g}" for n in (each if isinstance(each, tuple) else [each])) for each in values)
        return f"--{key.replace('_', '-')} {' '.join(words)}"
    return None


def _beside_stored(model: Model, calculation: Calculation, notes: list[str]) -> dict[str, Any]:
    from slopefield.commands.modes import modes

    stored, surface = calculation.stored, surface_of(calculation)
    method: Any = method_of(calculation)
    found: dict[str, Any] = {"stored_fs": stored.factor_of_safety, "stored_beta": stored.reliability_index}
    found |= {"method": method, "surface": _as_option(surface)}
    label, factor, beta = f"calculation {calculation.number}", None, None
    try:
        factor = fs(model, method=method, **surface).fs if surface else None
        if surface and stored.reliability_index is not None:
            beta = modes(model, method=method, **surface).modes[0].beta_form
    except (InputError, AnalysisError) as error:
        notes.append(f"{label} has no answer here on its own surface: {error} [stored-differs]")
        return found | {"fs": factor, "differs": bool(stored_answer(calculation))}
    ours = None
    if factor is not None and stored.factor_of_safety and abs(factor / stored.factor_of_safety - 1) > SAME_FS:
        ours = f"F = {factor:.3f}"
    if beta is not None and stored.reliability_index is not None and abs(beta - stored.reliability_index) > SAME_BETA:
        ours = f"beta = {beta:.2f}"
    if ours:
        notes.append(
            f"{label} stores {stored_answer(calculation)}, but on that surface we find {ours}. To do: look at what is "
            "left out; or the result is stale or from a search that had not settled, so run it again in D-Stability "
            "[stored-differs]"
        )
    if not stored.converged:
        notes.append(f"{label}: D-Stability marked its stored beta as not converged [stored-differs]")
    return found | {"fs": factor, "beta": beta, "differs": bool(ours)}


def _text(converted: Converted, data: dict[str, Any], source: Path, row: ConvertedModel, answer: str) -> bytes:
    head = [f"Converted from {source.name}" + (f", calculation {row.calculation}." if row.calculation else ".")]
    head += [f"D-Stability stored {answer}."] * bool(answer)
    if row.surface:
        name = "modes" if row.stored_beta is not None else "fs"
        head.append(f"  slopefield {name} {shlex.quote(Path(row.file).name)} --method {row.method} {row.surface}")
    head += [] if row.calculation else [f"Note: {note}." for note in row.left_out]
    return as_toml(data, converted.comments | {(): "\n".join(head)}).encode()


@command
def convert(
    file: Path | str,
    *,
    to: Path | str,
    calculation: int | None = None,
    fields: tuple[float, ...] | None = None,
    mean_share: float | None = None,
    spreads: Spreads | None = None,
    soils: Model | Path | str | None = None,
    unit: Unit | None = None,
) -> ConvertResult:
    """Write a model file for each calculation of a `.stix` file, or one for a `.dxf` drawing, into the folder `to`.

    `fields`, `mean_share` and `spreads` are those of `load`. `soils` and `unit` are for a drawing.
    """
    source, folder, kind = Path(file), Path(to), Path(file).suffix.lower()
    if kind not in (".stix", ".dxf"):
        raise InputError(f"file = {source}: it must be a D-Stability .stix file or a .dxf drawing")
    others: dict[str, Any] = {"soils": soils, "unit": unit} if kind == ".stix" else {"calculation": calculation}
    for key, wrong in others.items():
        if wrong is not None:
            raise InputError(f"{key} = {wrong!s:.80} does not apply to {source}")
    check_fields(fields, mean_share)

    def finished(converted: Converted) -> dict[str, Any]:
        data = with_spreads(converted.data, _checked(converted.data)) if spreads else converted.data
        _checked(data := with_fields(data, _checked(data), fields, mean_share) if fields else data)
        return data

    if kind == ".dxf":
        require_new([path := folder / f"{source.stem}.toml"], "--to")
        drawn = drawings.converted(source, _soils_in(Path(soils)) if isinstance(soils, Path | str) else soils, unit)
        row = ConvertedModel(file=str(path), name=drawn.data.get("title", ""), left_out=tuple(drawn.left_out))
        write_new({path: _text(drawn, finished(drawn), source, row, "")}, "--to")
        return ConvertResult(models=(row,))
    converter = Converter(stix := Stix(source))
    calculations = stix.calculations if calculation is None else [chosen(stix, calculation)]
    require_new(paths := [folder / f"{source.stem}-{each.number}.toml" for each in calculations], "--to")
    rows, texts, notes, failed = [], {}, list[str](), []
    for each, path in zip(calculations, paths, strict=True):
        try:
            own = converter.converted(each)
            data = finished(written := converter.converted(each, bool(fields or spreads), flood=True))
            facts = _beside_stored(_checked(own.data), each, notes)
        except InputError as error:
            failed.append(f"{source}, calculation {each.number}: {error}")
            continue
        left_out = tuple(written.left_out)
        rows.append(ConvertedModel(file=str(path), name=each.name, calculation=each.number, left_out=left_out, **facts))
        texts[path] = _text(written, data, source, rows[-1], stored_answer(each))
    if not rows:
        raise InputError("\n".join(failed))
    write_new(texts, "--to")
    return ConvertResult(models=tuple(rows), failed=tuple(failed), warnings=tuple(notes))
