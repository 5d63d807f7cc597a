"""What an analysis takes for granted, in the words of a report."""

from collections.abc import Iterator

from postprocess.run import Run
from postprocess.summary import listed
from slopemodel.file.model import Model
from slopemodel.file.quantity import is_random, mean_of
from slopemodel.strength.properties import is_strength

_LAWS = {
    "mohr-coulomb": "Mohr-Coulomb's, in effective stress",
    "shansep": "SHANSEP's, undrained and following the stress history",
    "hoek-brown": "Hoek-Brown's, for a rock mass with no governing joint",
    "infinite": "without limit",
}
_ENDS = {"rough": "are rough", "smooth": "are smooth, as planes of symmetry", "fixed": "are fixed"}
_CURVED = (
    "A curved envelope is followed by its tangent. The equivalent cohesion and friction angle in a picture are those "
    "of the tangent at the vertical effective stress."
)


def _methods(run: Run) -> set[str]:
    """Of "slices", "elements", "infinite" and "bounds"."""
    command, method = run.result.get("run") or run.command, run.options.get("method")
    if command == "compare":
        return {"slices", "elements"}
    if command in ("rfem", "calibrate") or method == "fe":
        return {"elements"}
    return {"bounds" if command == "bounds" else "infinite" if method == "infinite" else "slices"}


def _method(run: Run, model: Model) -> Iterator[str]:
    methods = _methods(run)
    yield "The factor of safety is that by which all strength must be divided for the slope to fail."
    if "slices" in methods:
        kind = "the one that was given" if run.on_given_surface else "found by a search"
        yield f"Slices: the soil slides as rigid slices in plane strain, on a surface that is {kind}."
        yield "There is no tension crack." * (not (model.crack and model.crack.depth))
    if "elements" in methods:
        yield (
            "Finite elements: the soil is elastic and perfectly plastic, with its own dilation angle, which is 0 "
            "unless given. The slide forms where the soil is weakest. Its movements are no forecast."
        )
        if model.extrusion and run.result.get("at") is None:
            yield f"In 3D the slope's two ends {_ENDS[model.extrusion.ends]}."
    if "infinite" in methods:
        yield "The slide is a plane along the ground, so long that its ends do not count."
    if "bounds" in methods:
        yield "Limit analysis: the soil is rigid and perfectly plastic, in plane strain, with associated flow."
    yield "Slides outside the limits of the search are not counted." * bool(model.search.limits)


def _strength(run: Run, model: Model) -> Iterator[str]:
    soils: dict[str, list[str]] = {}
    for name, soil in model.placed.items():
        for law in soil.laws:
            undrained = law.name == "mohr-coulomb" and soil.undrained and len(soil.laws) == 1
            words = "undrained, with no friction" if undrained else _LAWS.get(law.name, f"by the {law.name} law")
            side = f" {'above' if law is soil.laws[0] else 'below'} the water table" * (len(soil.laws) > 1)
            soils.setdefault(words, []).append(name + side)
    yield from (f"The strength of {listed(names)} is {words}." for words, names in soils.items())
    yield _CURVED * ("elements" in _methods(run) and any(soil.curved for soil in model.placed.values()))
    yield "No strength is lost as the soil strains."


def _water(model: Model) -> Iterator[str]:
    water, soils = model.water, model.placed
    tables = water.table is not None or water.depth is not None or any(s.table is not None for s in model.station)
    sources = {
        "flow in time through the event": model.event,
        "steady seepage": model.seepage and not model.event,
        "a hydrostatic water table": tables or (model.terrain and "table" in model.terrain.surfaces),
        "lines of head": water.line,
        "given points": water.points,
        "the ratio ru": any(soil.ru is not None for soil in soils.values()),
    }
    if not (given := [name for name, used in sources.items() if used]):
        yield "The slope is dry: there is no pore pressure."
        return
    yield f"The pore pressure is from {listed(given)}."
    yield "The water is drawn down too fast for soil with a `drawdown` strength to drain." * bool(model.drawdown)
    sucking = [name for name, soil in soils.items() if soil.suction_rule]
    yield f"Suction adds to the strength of {listed(sucking)}." if sucking else "Suction adds no strength."


def _loads(model: Model) -> Iterator[str]:
    shaken = any(mean_of(coefficient) for _, coefficient in model.seismic)
    yield "The earthquake is a steady force (pseudo-static)." if shaken else "There is no earthquake."
    yield "No load stands on the ground." * all(load.omit for load in model.ground_loads.values())


def _spreads(run: Run, model: Model) -> Iterator[str]:
    if (run.result.get("run") or run.command) in ("fs", "bounds") and not run.result.get("n"):
        values = run.options.get("values") or "mean"
        yield f"Every property has its {values} value" + (
            ", as in the table of soils."
            if values == "mean"
            else ", as in the table of values."
            if run.result.get("fs_by_values")
            else ", from the table of soils."
        )
        return
    kinds: dict[str, list[str]] = {}
    for name, soil in model.placed.items():
        random = any(map(is_strength, [*soil.random, *soil.doubted]))
        kind = (
            "varies from place to place"
            if soil.fluctuation and soil.random
            else "is uncertain, but the same throughout"
        )
        kinds.setdefault(kind if random else "is taken as exactly known", []).append(name)
    yield from (f"The strength of {listed(names)} {kind}." for kind, names in kinds.items())
    yield "The method is taken as exact." * (not is_random(model.model_factor) and not run.options.get("model_error"))
    yield "The slope is known to have stood in the survived states, with the same soil." * bool(model.survived)


def assumptions(run: Run) -> list[str]:
    if not (model := run.model) or run.command == "soundings":
        return []
    if run.command == "seep":
        return ["The flow is in the plane of the section, by Darcy's law, in soil that does not deform."]
    found = *_method(run, model), *_strength(run, model), *_water(model), *_loads(model), *_spreads(run, model)
    varied = f"{run.result.get('key')} is varied. All that follows is of the model before that." * (
        "key" in run.result and not run.given
    )
    return [
        *filter(None, (varied, *found)),
        "Only sliding is analysed: not piping, heave, erosion, overtopping or settlement.",
    ]
