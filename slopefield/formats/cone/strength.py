"""Undrained strength from a sounding that stands in a section.

su = (qt - sigma_v) / Nkt. In a SHANSEP soil that is turned into S, or into POP, with the other at its mean. The
stresses are those of the state that fixed the yield stress, if the model has one, and else its own with no surcharge:
nobody sounds during the design flood. States since that one count as past, unless the sounding starts below the
model's ground.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from slopebase.errors import InputError
from slopefield.formats.cone.sounding import Sounding
from slopemodel.file.model import Cone, Model
from slopemodel.file.quantity import Random, mean_of
from slopemodel.file.reading import earlier_state
from slopemodel.ground.along import is_along, plain_sections, section_at
from slopemodel.ground.geometry import elevation
from slopemodel.section import geometry_of
from slopemodel.strength import shansep
from slopemodel.strength.law import Point
from slopemodel.stress import vertical_stress

NKT = Random(mean=15, cov=0.2)
"""The middle of the usual range, 10 to 20, and a spread that spans most of it; by judgement."""
KPA = 1000
OTHER_LEVEL = 0.5
"""In metres. A sounding whose ground is further from the model's was made on other ground; by judgement."""
MARGIN = 0.2
"""In metres. A cone feels another soil from some diameters away; by judgement."""
CLAY_LIKE = 2.6
"""Robertson's index of soil behaviour, below which a cone drains, and gives no su."""
USUAL_FRICTION = 2.0
"""In per cent: the friction ratio that is taken where no friction was read."""
LEAST_STRESS = 2.0
"""In kPa. Under a smaller effective stress a strength ratio is all error; by judgement."""
LEAST_POP = 0.01
"""Of the effective stress. A lognormal POP cannot be 0."""


def cov_of(nkt: float | Random) -> float:
    return float(np.hypot(nkt.deviation, nkt.doubt.sd if nkt.doubt else 0) / nkt.mean) if isinstance(nkt, Random) else 0


def behaviour_index(net: np.ndarray, friction: np.ndarray, effective: np.ndarray) -> np.ndarray:
    ratio = np.where(np.isnan(friction), USUAL_FRICTION, np.maximum(100 * friction / net, 0.1))
    return np.asarray(np.hypot(3.47 - np.log10(net / effective), np.log10(ratio) + 1.22))


@dataclass(frozen=True)
class Derived:
    """By reading: its soil's name or "", and `columns` with NaN where nothing follows. `dropped` counts, by reason, the
    readings in undrained soil that give no strength."""

    soil: np.ndarray
    columns: dict[str, np.ndarray]
    dropped: dict[str, int]


class Ground:
    """A model's section, as a cone meets it."""

    def __init__(self, model: Model, cone: Cone) -> None:
        if not 9 < model.water.unit_weight < 11:
            raise InputError(
                f"water.unit_weight = {model.water.unit_weight:g}: soundings need a model in metres and kPa"
            )
        self._whole, self._cone, self.length = model, cone, model.extrusion.length if model.extrusion else 0.0
        model = plain_sections(model)[0]
        self.model, self.geometry = model, geometry_of(model)
        self.nkt, self._gives = cone.nkt or NKT, cone.gives
        self._then = earlier_state(model) or model.model_copy(update={"surcharge": (), "line_load": ()})
        self._section = geometry_of(self._then)

    def at(self, y: float) -> "Ground":
        """The section at this place along the crest, or at the nearer end."""
        if not is_along(self._whole):
            return self
        return Ground(section_at(self._whole, min(max(y, 0.0), self.length)), self._cone)

    def level_at(self, x: float) -> float:
        return float(elevation(self._section.ground, x))

    def _stresses(self, x: np.ndarray, z: np.ndarray, top: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Total and effective, under the sounding's own ground level; and whether that is above a water table."""
        level = self.level_at(x[0])
        column = vertical_stress(self._then, self._section, np.r_[x, x[0]], np.r_[z, min(top, level) - MARGIN])
        weight = list(self._then.soil.values())[column.soil[-1]].mean("unit_weight")
        total = column.total[:-1] + weight * (top - np.maximum(level, z))
        return total, np.maximum(total - column.pore[:-1], 0), ~column.wet[:-1] & (self._section.water is not None)

    def _shansep(self, name: str, su: np.ndarray, at: Point, bias: float) -> Iterator[tuple[str, np.ndarray]]:
        soil = self.model.soil[name]
        parameters = soil.prepared(shansep.LAW, soil.mean)
        ratio, exponent = parameters[shansep.RATIO], parameters[shansep.EXPONENT]
        if self._gives == "strength_ratio":
            yield "strength_ratio", su / at.vertical / (shansep.yield_stress(parameters, at) / at.vertical) ** exponent
            yield "strength_ratio_bias", bias + 0 * su
        elif ratio > 0 and exponent > 0:
            stress = at.vertical * (su / (ratio * at.vertical)) ** (1 / exponent)
            pop = np.maximum(stress - at.vertical, LEAST_POP * at.vertical)
            hidden = np.where(at.since > shansep.yield_stress(parameters, at._replace(since=0.0)), np.nan, 0.0)
            yield "pop", pop + hidden  # where a later load has set the yield stress, su says nothing of POP
            yield "pop_bias", min(bias / exponent * stress.mean() / pop.mean(), 1.0) + hidden

    def derived(self, sounding: Sounding, place: float, top: float) -> Derived:
        model, geometry, z = self.model, self.geometry, top - sounding.depth
        x = np.full(len(z), place)
        soils, now = geometry.soil_at(x, z), vertical_stress(model, geometry, x, z)
        total, effective, dry = self._stresses(x, z, top)
        net = KPA * np.where(np.isnan(sounding.qt), sounding.qc, sounding.qt) - total
        undrained, yields = np.zeros((2, len(z)), bool)
        for index, soil in enumerate(model.soil.values()):
            for wet, law in enumerate((soil.laws[0], soil.laws[-1])):
                own, (_, friction) = (soils == index) & (now.wet == wet), soil.mean_strengths()[-wet]
                undrained[own], yields[own] = not (friction or law.rigid or law.stress == "normal"), law.yields
        beside = [geometry.soil_at(x, z + sign * MARGIN) for sign in (1, -1)]
        with np.errstate(invalid="ignore", divide="ignore"):
            behaviour = behaviour_index(net, KPA * sounding.fs, np.maximum(effective, LEAST_STRESS))
        faults = {
            "lie at the top of the sounding, or in its predrilled hole": sounding.depth < sounding.predrilled + MARGIN,
            "lie near another soil": np.any([(each != soils) & (each >= 0) for each in beside], axis=0),
            "lie above the water table, where the cone factor is far higher, and nkt_above is not given": dry
            & (self._cone.nkt_above is None),
            "resist less than the weight above them": net <= 0,
            "behave like sand or silt": behaviour < CLAY_LIKE,
            "are under next to no effective stress": yields & (effective < LEAST_STRESS),
        }
        dropped, good = {}, undrained.copy()
        for reason, bad in faults.items():
            dropped[reason], good = int((good & bad).sum()), good & ~bad
        su = np.where(good, net / np.where(dry, self._cone.nkt_above or np.nan, mean_of(self.nkt)), np.nan)
        since = now.at.since * (top > elevation(geometry.ground, place) - OTHER_LEVEL)  # unless a berm is yet to come
        columns = {"su": su, "su_bias": cov_of(self.nkt) + 0 * su}
        for number in np.unique(soils[good]):
            name, own = geometry.soils[number], good & (soils == number)
            stress = effective[own & yields]
            at = Point(0.0, stress, stress, stress, now.at.pop[own & yields], since[own & yields])
            found = dict(self._shansep(name, su[own & yields], at, cov_of(self.nkt))) if yields[own].any() else {}
            if not model.soil[name].yields and not model.soil[name].envelope:
                found = {"cohesion": su[own], "cohesion_bias": columns["su_bias"][own]}
            for key, values in found.items():
                columns.setdefault(key, np.nan * z)[own & yields if yields[own].any() else own] = values
        return Derived(np.array([*geometry.soils, ""])[soils], columns, dropped)
