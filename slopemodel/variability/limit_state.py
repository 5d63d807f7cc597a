"""A slope's limit state, F less the model factor, whichever method finds F."""

import threading
from abc import abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from slopebase.errors import InputError
from slopemodel.file.model import Model
from slopemodel.file.quantity import is_random
from slopemodel.file.reading import as_data, validated
from slopemodel.strength.properties import PROPERTIES
from slopemodel.variability.randomness import Randomness
from slopemodel.variability.variables import MODEL_FACTOR, bears, boundaries_of, variables_in
from slopestats.reliability.design_points import Tangent
from slopestats.reliability.limit_state import STEP, LimitState


def own_properties(model: Model) -> dict[str, tuple[str, str]]:
    """The properties that bear on failure, by name: each one's soil and key."""
    found = {}
    for name, soil in model.placed.items():
        of_laws = {each.name for law in soil.laws for each in law.properties}
        for key, each in PROPERTIES.items():
            used = key in of_laws if each.role == "strength" else bears(key, model)
            if used and soil.quantity(key) is not None:
                found[f"{name}.{key}"] = name, key
    return found


def varying(model: Model, names: tuple[str, ...]) -> Model:
    """The model with these properties as fields, so that a method allows for their varying. No mean changes."""
    data, places = as_data(model), own_properties(model)
    for name, key in (places[name] for name in names):
        soil, own = model.soil[name], data["soil"][name]
        own.setdefault("fluctuation", {"vertical": 1e9, "horizontal": 1e9})
        if not is_random(soil.quantity(key)):
            table, _, inner = key.rpartition(".")
            spread = {"mean": soil.stated(key), "sd": 1e-9 * soil.stated(key) or 1e-9, "distribution": "normal"}
            (own[table] if table else own)[inner] = spread
    return validated(data | {"together": [], "survived": []})


class SlopeLimitState(LimitState):
    """`points` are rows of x and z, or of x, y and z, at which the method reads the soil's properties."""

    points: np.ndarray
    warnings: tuple[str, ...] = ()
    remake: "partial[SlopeLimitState]"
    """The call that made it, by which another process makes its own."""

    def __init__(self, model: Model, randomness: Randomness) -> None:
        self.model, self.size, self._randomness = model, randomness.size, randomness
        self._lock, self._pools = threading.RLock(), ThreadpoolController()

    def __reduce__(self) -> tuple[Any, ...]:
        return self.remake, ()

    @abstractmethod
    def solve(self, fields: Mapping[str, Any]) -> Any:
        """The slide with these fields: by name, a value for each of `points`, or one for all. The rest are at means."""

    @abstractmethod
    def _factors(self, rows: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def _tangents(self, rows: np.ndarray) -> list[Tangent]:
        """Of ln(F / model factor)."""

    @abstractmethod
    def _points_of(self, soil: int | None, layer: int | None) -> np.ndarray:
        """Which of the `points` a soil, or else a layer's random bottom, has values at: (cells, stations).

        A cell with no point of its own takes another's value, and counts that point from the end.
        """

    @contextmanager
    def _solving(self) -> Iterator[None]:
        """One thread at a time, and one of BLAS, with which sums are those of the commands."""
        with self._lock, self._pools.limit(limits=1):
            yield

    def fs(self, noise: Any) -> Any:
        """The factor of safety for one row of noise, or for each of many; NaN where the method finds none."""
        with self._solving():
            return self.for_each(self._factors, noise)

    def margins(self, rows: np.ndarray) -> np.ndarray:
        return np.asarray(self.fs(rows) - self._randomness.model_factors(rows))

    def gradients(self, rows: np.ndarray) -> np.ndarray:
        found, randomness = np.full(rows.shape, np.nan), self._randomness
        places = [randomness.place_of(name) for name in randomness.drawn[0] if name.startswith(MODEL_FACTOR)]
        with self._solving():
            for row, out, (margin, gradient) in zip(rows, found, self._tangents(rows), strict=True):
                if gradient:
                    factor = randomness.model_factors(row[None])[0] * np.exp(margin)
                    out[:] = factor * randomness.pulled_back(gradient)
                    for place in places:
                        moved = row + STEP * np.outer([-1, 1], np.arange(self.size) == place)
                        out[place] = -np.diff(randomness.model_factors(moved))[0] / (2 * STEP)
        return found

    def _places(self) -> dict[str, np.ndarray | None]:
        """For each quantity that `solve` takes, its points; None for one that has no place."""
        model, soils = self.model, list(self.model.soil)
        places: dict[str, np.ndarray | None] = dict.fromkeys(self._random)
        places |= {name: self._points_of(soils.index(soil), None) for name, (soil, _) in own_properties(model).items()}
        return places | {each.name: self._points_of(None, layer) for layer, each in boundaries_of(model).items()}

    @property
    def _random(self) -> list[str]:
        return [each.target for each in self._randomness.drawn[0].values()]

    @property
    def _field_names(self) -> set[str]:
        return {each.name for each in variables_in([group for group in self._randomness.groups if group.covariance])}

    def fields(self, noise: Any) -> dict[str, Any]:
        """One realisation's random quantities by name. A soil's has a value for each of `points`, with NaN in other
        soils; so has the rise of a layer's bottom. A load or the model factor is one number."""
        if np.ndim(noise) != 1:
            raise InputError(f"noise has the shape {np.shape(noise)}; fields takes one row, ({self.size},)")
        row, places, found = self.for_each(np.copy, noise), self._places(), dict[str, Any]()
        with self._solving():
            values = self._randomness.physical(self._randomness.scores(row))
        for name, value in values.items():
            if (own := places[name]) is None:
                found[name] = value.item()
            else:
                found[name] = np.full(len(self.points), np.nan)
                found[name][own[own >= 0]] = np.broadcast_to(value, own.shape)[own >= 0] if own.size else ()
        return found

    def _values(self, fields: Mapping[str, Any]) -> dict[str, np.ndarray]:
        """A user's fields as the solvers take them, each (cells, stations)."""
        if not isinstance(fields, Mapping):
            raise InputError(f"fields = {fields!r:.60}: should map names such as 'clay.cohesion' to values")
        places, properties, values = self._places(), own_properties(self.model), {}
        for name, given in fields.items():
            if name not in places:
                raise InputError(
                    f"fields has {name!r:.60}; this model takes {', '.join(places)}. `changed` sets any other key"
                )
            try:
                value, own = np.asarray(given, float), places[name]
            except (TypeError, ValueError):
                raise InputError(f"{name} = {given!r:.60}: should be numbers") from None
            if value.shape not in ((), *([] if own is None else [(len(self.points),)])):
                wanted = "one number" + ("" if own is None else f", or one for each of the {len(self.points)} points")
                raise InputError(f"{name} has the shape {value.shape}; it should be {wanted}")
            value = value[own] if value.ndim else value.reshape(1, 1)
            low, high = PROPERTIES[properties[name][1]].drawn if name in properties else (-np.inf, np.inf)
            if len(wrong := value[~(np.isfinite(value) & (low <= value) & (value <= high))]):
                raise InputError(f"{name} holds {wrong[0]:g}; where it applies it should be from {low:g} to {high:g}")
            if not value.size:  # the limits of the search have left that soil out
                continue
            if np.ptp(value) == 0:
                value = value[:1, :1]
            values[name] = np.broadcast_to(value, own.shape) if own is not None and name in self._field_names else value
        return values

    def _unforeseen(self, values: Mapping[str, np.ndarray]) -> tuple[str, ...]:
        """The properties that vary in a way which the model does not state."""
        own = own_properties(self.model)
        known = {name: self._field_names if value.size > 1 else self._random for name, value in values.items()}
        return tuple(sorted(name for name in values if name in own and name not in known[name]))
