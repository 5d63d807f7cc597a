"""A slope that changes along its crest, as the plain cross-sections that it is made of."""

import itertools
import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from slopebase.errors import InputError
from slopemodel.file.model import LOCAL_TABLES, Model, Section
from slopemodel.file.reading import before_survival, changed, earlier_of, past_states
from slopemodel.file.soil import Soil
from slopemodel.file.states import EARLIER_CHANGES, Earlier, State, listed
from slopemodel.file.text import plain_name
from slopemodel.ground.bottoms import Bottom, drawn_at, ground_at, span_of
from slopemodel.ground.drawn import as_drawn, datum_of
from slopemodel.ground.geometry import elevation, spanning

STEP = 0.025
"""In depths of the section. Within one segment no level moves by more, unless the mesh could not tell anyway."""
SEEPING_SEGMENTS = 4
"""The most between two stations where each needs a solution of the flow."""
AROUND_BOREHOLE = (0.0, 0.3, 1.0)
"""In scales of fluctuation: where its pull on the mean level has fallen to 1, about a half and about a seventh."""
_TABLES = ("layer", *LOCAL_TABLES)
GRADUAL = 4
"""A gradual change needs no more slices than a sudden one of so many times its length."""
KEPT = 8


class Segment(NamedTuple):
    """A range of y, and the section that stands for it, which is that at `y`."""

    start: float
    end: float
    y: float
    section: Model


def _own_keys_along(model: Model) -> bool:
    holes = model.extrusion and any(layer.boreholes for layer in model.layer)
    return bool(model.station or holes or any(part.along for part in model.locals.values()))


def _level_beds(soil: Soil) -> Soil:
    own = soil.fluctuation
    return soil.model_copy(update={"fluctuation": own.model_copy(update={"dip": 0.0, "strike": 0.0})}) if own else soil


class Sections:
    def __init__(self, model: Model) -> None:
        self._model, self.length = model, model.extrusion.length if model.extrusion else 0.0
        self._bottoms = [Bottom(model, i) for i in range(len(model.layer) - 1)]
        self._earlier = earlier_of(model) if model.earlier or model.regrade else None
        survived = (changed(before_survival(model, each), each.set) for each in model.survived)
        states = (
            *(past_states(model) if self._earlier else ()),
            *(s.model_copy(update={"earlier": None}) for s in survived),
        )
        self._states = list(map(Sections, states))
        self.has_keys: bool = _own_keys_along(model) or any(state.has_keys for state in self._states)
        """Whether any key says where along the crest something lies."""

    def _tables(self, y: float) -> dict[str, Any]:
        model, table = self._model, drawn_at(self._model, y)[-1]
        found: dict[str, Any] = {"layer": (*(bottom.baked(y) for bottom in self._bottoms), *model.layer[-1:])}
        for key in LOCAL_TABLES:
            found[key] = tuple(
                part.model_copy(update={"along": None, "omit": not part.lies_at(y, self.length)})
                if part.along
                else part
                for part in getattr(model, key)
            )
        return found | (
            {}
            if table == model.water.table
            else {"water": model.water.model_copy(update={"table": table, "depth": None})}
        )

    def _as_settings(self, y: float) -> dict[str, Any]:
        tables = self._tables(y)
        data = {key: [part.model_dump(by_alias=True, exclude_unset=True) for part in tables[key]] for key in _TABLES}
        return dict(listed(data | {"water.table": tables.get("water", self._model.water).table}))

    def _state_at(
        self, state: State, sections: "Sections", y: float, own: dict[str, Any], past: bool
    ) -> dict[str, Any]:
        def stays(key: str) -> bool:
            path = [plain_name(part) for part in key.split(".")]
            return path[0] not in (*_TABLES, "station") and path[:2] != ["water", "table"]

        kept = {key: value for key, value in state.set.items() if stays(key)}
        changes = sections._as_settings(y).items()
        if past:  # it has no supports and no measures, whatever the model has
            changes = {key: value for key, value in changes if key.partition(".")[0] in EARLIER_CHANGES}.items()
        return kept | {key: value for key, value in changes if value != own[key]}

    def _datums(self, tables: dict[str, Any]) -> dict[str, Soil]:
        """A soil's top is found without the zones of finite length, lest a pocket or a pit change all its strength."""
        model = self._model
        finite = [bool(zone.along) and zone.along != (0, self.length) for zone in model.zone]
        names = [name for name, soil in model.soil.items() if soil.has_datum and soil.cohesion_datum is None]
        if not (names and any(finite)):
            return {}
        zones = tuple(zone for zone, short in zip(tables["zone"], finite, strict=True) if not short)
        plain = as_drawn(model.model_copy(update=tables | {"zone": zones, "extrusion": None, "station": ()}))
        return {
            name: model.soil[name].model_copy(update={"cohesion_datum": datum_of(model, plain, index)})
            for name in names
            if (index := plain.soils.index(name)) in plain.present
        }

    def at(self, y: float) -> Model:
        """The cross-section there, as a 2D model."""
        model = self._model
        if not model.extrusion:
            return model
        update = {key: value for key, value in self._tables(y).items() if value}
        if any(station.ground for station in model.station):
            update |= {
                "slope": None,
                "section": Section.model_construct(ground=ground_at(model, y), base=model.outline[1]),
            }
            model = model.model_copy(update={"soil": {name: _level_beds(soil) for name, soil in model.soil.items()}})
        update |= {"soil": model.soil | datums} if (datums := self._datums(update)) else {}
        if self._states and self.has_keys:
            own, past = self._as_settings(y), (self._earlier, *self._earlier.since) if self._earlier else ()
            pairs = zip((*past, *model.survived), self._states, strict=True)
            states = [
                State.model_construct(set=self._state_at(*pair, y, own, i < len(past))) for i, pair in enumerate(pairs)
            ]
            update["survived"] = tuple(states[len(past) :])
            if past:
                update["earlier"] = Earlier.model_construct(set=states[0].set, since=tuple(states[1 : len(past)]))
        return model.model_copy(update=update | {"extrusion": None, "station": (), "flood": None, "at": y})

    @cached_property
    def cuts(self) -> list[float]:
        """The ends of the slope, and every y at which something begins, ends or turns."""
        model = self._model
        ys = [0.0, self.length, *(station.y for station in model.station)]
        ys += [y for part in model.locals.values() if not part.omit for y in part.along or ()]
        for layer in model.layer if model.extrusion else ():
            reach = np.multiply(AROUND_BOREHOLE, layer.bottom_fluctuation or 0.0)
            ys += [y for row in layer.boreholes for y in (row[1] + np.r_[reach, -reach]).tolist()]
        ys += [y for state in self._states for y in state.cuts]
        return sorted({min(max(y, 0.0), self.length) for y in ys})

    def _levels(self, y: float) -> np.ndarray:
        x, levels = np.linspace(*span_of(self._model), 101), [each.at(y) for each in self._bottoms]
        levels += [table] if (table := drawn_at(self._model, y)[-1]) is not None else []
        levels += [ground_at(self._model, y)] * any(station.ground for station in self._model.station)
        own = [elevation(spanning(level, x[0], x[-1]), x) for level in levels]
        return np.concatenate([[0.0], *own, *(state._levels(y) for state in self._states)])

    def _change(self, start: float, end: float) -> float:
        """How far any level moves between two neighbouring cuts."""
        levels = np.array([self._levels(y) for y in (start, (start + end) / 2, end)])
        return float(np.abs(np.diff(levels, axis=0)).sum(0).max())

    def _joined(self, ranges: Iterable[tuple[float, float, float]]) -> list[Segment]:
        """Equal sections are one object, and equal neighbours one segment."""
        known: dict[str, Model] = {}
        found: list[Segment] = []
        for start, end, y in ranges:
            section = self.at(y)
            section = known.setdefault(
                section.model_dump_json(include={*_TABLES, "section", "water", "earlier", "survived"}), section
            )
            if found and found[-1].section is section:
                before = found.pop()
                longer = before.end - before.start > end - start
                middle = before.y if longer else y
                if start < y < end and before.start < before.y < before.end:
                    middle = (before.start + end) / 2
                start, y = before.start, middle
            found.append(Segment(start, end, y, section))
        return found

    @cached_property
    def telling(self) -> list[Segment]:
        """The sections that show the slope: each level segment, and the ends and the middle of each that changes."""
        ranges = []
        for start, end in itertools.pairwise(self.cuts):
            ranges.append((start, end, (start + end) / 2))
            if self._change(start, end) > 1e-7:
                jumps = any(
                    end == part.along[1] or end == part.along[0] for part in self._model.locals.values() if part.along
                )
                last = end - 1e-6 * (end - start) * (jumps and end < self.length)
                ranges[-1:] = [(start, start, start), ranges[-1], (end, end, last)]
        return self._joined(ranges) or [Segment(0.0, 0.0, 0.0, self._model)]

    @cached_property
    def distinct(self) -> list[Segment]:
        """Of `telling`, the longest of each section, in order along the crest. Its section knows its own y."""
        longest = {
            id(each.section): each for each in sorted(self.telling, key=lambda each: (each.end - each.start, -each.y))
        }
        return [each._replace(section=self.at(each.y)) for each in sorted(longest.values(), key=lambda each: each.y)]

    def spread(self, most: int) -> list[Segment]:
        """At most so many of `distinct`, from the first to the last."""
        return [self.distinct[i] for i in np.unique(np.linspace(0, len(self.distinct) - 1, most).round().astype(int))]

    def segments(self, stations: int) -> list[Segment]:
        """The whole length in steps, for a mesh with so many planes of Gauss points."""
        ground, base = self._model.outline
        depth = max(z for _, z in ground) - spanning(base, *span_of(self._model))[:, 1].min()
        edges, ranges = np.linspace(0, self.length, stations + 1), []
        for start, end in itertools.pairwise(self.cuts):
            count = math.ceil(self._change(start, end) / (STEP * depth) - 1e-6) or 1
            count = min(count, SEEPING_SEGMENTS) if self._model.seepage else count
            inner = edges[(edges > start + 1e-9 * self.length) & (edges < end - 1e-9 * self.length)].tolist()
            ys = (
                [start, *inner, end]
                if 2 * count > len(inner) + 1 and count > 1 and not self._model.seepage
                else np.linspace(start, end, count + 1).tolist()
            )
            ranges += [(a, b, (a + b) / 2) for a, b in itertools.pairwise(ys)]
        return self._joined(ranges)

    @property
    def shortest(self) -> float:
        """The least length of anything, of a gap between two things, or of a change from one station to the next."""
        model = self._model
        ends = {y for part in model.locals.values() if not part.omit for y in part.along or ()}
        lengths = [part.along[1] - part.along[0] for part in model.locals.values() if part.along and not part.omit]
        lengths += [
            b - a
            for a, b in itertools.pairwise(sorted(ends))
            if not any(p.along and p.along[0] <= a and b <= p.along[1] for p in model.locals.values())
        ]
        pairs = itertools.pairwise(station.y for station in model.station)
        lengths += [GRADUAL * (b - a) for a, b in pairs if self._change(a, b) > 1e-7]
        return min(
            [*(length for length in lengths if length < self.length), *(s.shortest for s in self._states), math.inf]
        )


_latest: list[tuple[Model, Sections]] = []


def sections_of(model: Model) -> Sections:
    """The latest are kept."""
    if not (found := next((sections for known, sections in _latest if known is model), None)):
        found = Sections(model)
        _latest[:] = [*_latest[-KEPT:], (model, found)]
    return found


def is_along(model: Model) -> bool:
    """Whether any key says where along the crest something lies. Such a model has no one cross-section."""
    if not model.extrusion:
        return False
    return _own_keys_along(model) or (bool(model.earlier or model.survived) and sections_of(model).has_keys)


def varies_along(model: Model) -> bool:
    """Whether two of its sections differ."""
    return is_along(model) and len(sections_of(model).distinct) > 1


def section_at(model: Model, y: float) -> Model:
    if not model.extrusion:
        raise InputError(f"at = {y:g} is a place along the crest, and this model has no [extrusion]; leave it out")
    if not 0 <= y <= model.extrusion.length:
        raise InputError(f"at = {y:g} must lie from y = 0 to extrusion.length = {model.extrusion.length:g}")
    return sections_of(model).at(y)


def plain_sections(model: Model) -> list[Model]:
    """Each different cross-section; or the model itself, if it has only one."""
    return [each.section for each in sections_of(model).distinct] if is_along(model) else [model]
