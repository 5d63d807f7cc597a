"""A model's soils and loads in one realisation, or at mean values."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from slopemodel.file.action import Values
from slopemodel.file.soil import Soil
from slopemodel.strength.dilatancy import cosine_share
from slopemodel.strength.law import Law, Point
from slopemodel.strength.suction import with_suction

__all__ = ["SoilState", "Values", "soil_state"]


@dataclass(frozen=True)
class SoilState:
    """One soil's properties, as numbers or arrays. `laws` are the soil's, each with its parameters."""

    laws: list[tuple[Law, list[Any]]]
    unit_weight: Any
    saturated_unit_weight: Any
    ru: Any
    tan_dilation: float | None = None
    """For the cosine rule, if that applies."""
    suction: tuple[int, Any, Any] = (0, 0.0, 0.0)
    """Its rule, limit and angle."""

    def weight(self, wetness: np.ndarray) -> np.ndarray:
        if wetness.dtype == bool:
            return np.where(wetness, self.saturated_unit_weight, self.unit_weight)
        return np.asarray(self.unit_weight + wetness * (self.saturated_unit_weight - self.unit_weight))

    def _tangent(self, law: Law, parameters: list[Any], at: Point) -> tuple[Any, Any]:
        rule, limit, angle = self.suction
        if not rule:
            return self._after_dilatancy(*law.tangent(parameters, at))
        stress, added = with_suction(rule, at.suction, at.saturation, limit, angle)
        cohesion, friction = law.tangent(parameters, at._replace(normal=at.normal + stress))
        return self._after_dilatancy(cohesion + stress * friction + added, friction)

    def _after_dilatancy(self, cohesion: Any, friction: Any) -> tuple[Any, Any]:
        if self.tan_dilation is None:
            return cohesion, friction
        share = cosine_share(friction, self.tan_dilation)
        return cohesion * share, friction * share

    def strength(self, at: Point, wet: Any) -> tuple[Any, Any]:
        """c and tan(phi)."""
        above, *below = (self._tangent(law, parameters, at) for law, parameters in self.laws)
        return (np.where(wet, below[0][0], above[0]), np.where(wet, below[0][1], above[1])) if below else above


def soil_state(name: str, soil: Soil, values: Values) -> SoilState:
    def value(key: str) -> Any:
        return values.get(f"{name}.{key}", soil.mean(key))

    laws = [(law, soil.prepared(law, value)) for law in soil.laws]
    dilation = soil.tan_dilation if soil.dilation_rule == "cosine" else None
    suction = (soil.suction_rule, value("suction_limit"), value("suction")) if soil.suction_rule else (0, 0.0, 0.0)
    return SoilState(laws, value("unit_weight"), value(soil.saturated_key), value("ru"), dilation, suction)
