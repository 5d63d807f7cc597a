"""A table of rainfall: the depth that falls in each duration, once in so many years."""

import itertools
import re
import warnings
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo

from slopebase.errors import InputError
from slopemodel.file.quantity import Number, Part, Unquoted, beside_model
from slopemodel.file.tables import Table, read_table, tables_in
from slopestats.fragility import straight

MAX_DURATIONS, MAX_ROWS, LONGEST = 20, 1000, 24 * 366
Rows = tuple[tuple[float, float, float], ...]
_DURATIONS = {"hours": 1.0, "hour": 1.0, "duration": 1.0, "minutes": 1 / 60, "days": 24.0}
_IN_HOURS = {"h": 1.0, "hr": 1.0, "hour": 1.0, "min": 1 / 60, "minute": 1 / 60, "d": 24.0, "day": 24.0}
_YEARS, _DEPTHS = ("years", "year", "return_period", "t", "ari"), ("mm", "depth", "rain", "rainfall", "intensity")
_PERIOD = re.compile(r"(?:t|rp|ari)?[_=]*(\d+(?:[.,]\d+)?)_?(?:y|yr|yrs|years?|a)?(?:_rainfall|_depth)?")


def _hours(table: Table, name: str) -> list[float]:
    """A cell may have its own unit, as in `30 min`."""
    found = []
    for line, cell in zip(table.lines, table.columns[name], strict=True):
        parts = re.fullmatch(r"(\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)[\s-]*([a-z]*):?", cell.lower())
        unit = ((parts and parts[2]) or table.units.get(name, "")).strip().lower().removesuffix("s")
        if not parts or (unit and unit not in _IN_HOURS):
            raise InputError(f"{table.path}, line {line}: {name} = {cell!r} is no duration in h, min or days")
        found.append(float(parts[1].replace(",", ".")) * (_IN_HOURS[unit] if unit else _DURATIONS[name]))
    return found


def _depths(table: Table, name: str, hours: list[float]) -> np.ndarray:
    unit = table.units.get(name, "mm/h" if name == "intensity" else "mm").lower().replace(" ", "")
    sizes: dict[str, Any] = {"mm": 1.0, "in": 25.4, "inches": 25.4, "mm/h": hours, "mm/hr": hours, "years": 1.0}
    if unit not in sizes:
        raise InputError(f"{table.path}: {name} is in {unit!r}; it may be in mm, inches or mm/h")
    return np.asarray(np.multiply(table.numbers(name), sizes[unit]))


def _is_heading(names: set[str]) -> bool:
    wide = sum(bool(_PERIOD.fullmatch(name)) for name in names) > 1
    return bool(names & _DURATIONS.keys()) and (wide or bool(names & {*_YEARS} and names & {*_DEPTHS}))


def _read(path: Path) -> list[list[float]]:
    """A row for each duration and period; or for each duration, with a column for each period."""
    table = next(tables_in(path, _is_heading), None) or read_table(path, ["hours", "years", "mm"], headless=True)
    for note in table.notes:
        warnings.warn(note, stacklevel=2)
    duration, years, depth = (next((n for n in own if n in table.columns), "") for own in (_DURATIONS, _YEARS, _DEPTHS))
    hours = _hours(table, duration)
    if years and depth:
        return np.column_stack([hours, table.numbers(years), _depths(table, depth, hours)]).tolist()
    periods = {name: float(own[1].replace(",", ".")) for name in table.columns if (own := _PERIOD.fullmatch(name))}
    columns = ((periods[name], _depths(table, name, hours).tolist()) for name in periods)
    return [[each, period, mm] for period, depths in columns for each, mm in zip(hours, depths, strict=True)]


def _from_file(value: Any, info: ValidationInfo) -> Any:
    if not isinstance(value, str | Path):
        return value.tolist() if hasattr(value, "tolist") else value
    return _read(beside_model(value, info))


def _consistent(rows: Rows) -> Rows:
    rows = tuple(sorted(rows))
    for row in rows:
        if not (0.05 <= row[0] <= LONGEST and 1 <= row[1] <= 1e6 and 0 < row[2] <= min(500 * row[0] ** 0.5, 30_000)):
            raise ValueError(
                f"{list(row)}: rows are [hours, years, mm], with 0.05 to {LONGEST} hours, 1 to 1e6 years, and a depth "
                "above 0 and within the world's records"
            )
    by_duration = [list(own) for _, own in itertools.groupby(rows, lambda row: row[0])]
    if len(by_duration) > MAX_DURATIONS:
        raise ValueError(f"{len(by_duration)} durations; the limit is {MAX_DURATIONS}")
    if lone := next((own[0] for own in by_duration if len(own) < 2), None):
        raise ValueError(f"{list(lone)} is the only row of its duration; each needs two return periods or more")
    for a, b in (pair for own in by_duration for pair in itertools.pairwise(own)):
        if not (a[1] < b[1] and a[2] < b[2]):
            raise ValueError(f"{list(a)} and {list(b)}: rows are [hours, years, mm], and a rarer storm must be deeper")
    for a, b in itertools.pairwise(sorted(rows, key=lambda row: row[1])):
        if a[1] == b[1] and b[2] < a[2]:
            raise ValueError(f"{list(a)} and {list(b)}: a longer storm has no less rain. Give depths, not intensities")
    return rows


_Triples = tuple[tuple[Number, Number, Number], ...]


class Rainfall(Part):
    """`depths` are rows of [hours, years, mm]. Each storm is even, and the slope is followed for `after` hours more."""

    depths: Annotated[
        _Triples,
        Field(min_length=2, max_length=MAX_ROWS),
        BeforeValidator(_from_file, json_schema_input_type=_Triples | str),
        AfterValidator(_consistent),
    ]
    after: Annotated[float, Field(strict=True, ge=0, le=LONGEST), Unquoted] = 720.0

    @property
    def durations(self) -> list[float]:
        return sorted({row[0] for row in self.depths})

    @property
    def usual(self) -> float:
        """The duration whose depth stands for the year's rain: that nearest to a day."""
        return min(self.durations, key=lambda hours: abs(np.log(hours / 24)))

    def of(self, hours: float) -> np.ndarray:
        """Rows of years and mm."""
        return np.array([row[1:] for row in self.depths if row[0] == hours])

    def depth(self, hours: float, years: float) -> float:
        """Straight in the logarithm of the period, between the rows and beyond them."""
        periods, depths = self.of(hours).T
        return max(float(straight(np.log([years]), np.log(periods), depths)[0]), 0.0)

    def years(self, hours: float, depth: float) -> float:
        periods, depths = self.of(hours).T
        return float(np.exp(np.clip(straight(np.array([depth]), depths, np.log(periods))[0], 0, 100)))
