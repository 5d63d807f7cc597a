"""A record of rain from a file, as rows of [hour, mm/h]."""

import re
import warnings
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

from slopebase.errors import InputError
from slopemodel.file.tables import Table, read_table, tables_in

_ELAPSED = {"hour": 1.0, "hours": 1.0, "minute": 1 / 60, "minutes": 1 / 60, "days": 24.0, "t": 1.0, "h": 1.0}
_DATES = ("datetime", "date_time", "date/time", "timestamp", "date", "datum", "day", "ob_end_time")
_RAIN = re.compile(r".*(rain|precip|prcp|intensity|neerslag|depth|value).*|mm(/\w+)?|p|rr")
_NOT_RAIN = re.compile(r".*(qual|flag|code|duration|type|count|_id).*")
_PER = {"h": 1.0, "hr": 1.0, "hour": 1.0, "d": 24.0, "day": 24.0, "min": 1 / 60, "s": 1 / 3600}
_DEPTHS = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4, "inch": 25.4, "inches": 25.4, "0.1mm": 0.1}
_STAMP = re.compile(
    r"(\d{1,4})[-/.](\d{1,2})[-/.](\d{1,4})(?:[ t]+(\d{1,2}):(\d\d)(?::(\d\d)(?:\.\d+)?)?\s*([ap]m)?)?\s*"
    r"(?:z|utc|gmt|([-+]\d\d):?(\d\d)?)?"
)
STEADY_RISE = 8
"""So many values that only ever rise are a running total; under a heading of total, two are."""


def _rain_columns(names: set[str] | list[str]) -> list[str]:
    return [name for name in names if _RAIN.fullmatch(name) and not _NOT_RAIN.fullmatch(name)]


def _is_heading(names: set[str]) -> bool:
    return bool(names & {*_ELAPSED, *_DATES, "time"} and _rain_columns(names))


def _moment(found: re.Match[str], day_first: bool) -> datetime:
    first, second, third, hour, minute, seconds = (int(each or 0) for each in found.groups()[:6])
    day, month = (first, second) if day_first else (second, first)
    date = (first, second, third) if len(found[1]) == 4 else (third + 2000 * (third < 100), month, day)
    hour = hour % 12 + 12 * (found[7] == "pm") if found[7] else hour
    ahead = timedelta(hours=int(found[8]), minutes=int(found[8][0] + (found[9] or "0"))) if found[8] else timedelta()
    return datetime(*date, tzinfo=UTC) + timedelta(hours=hour, minutes=minute, seconds=seconds) - ahead


def _stamped(table: Table, stamps: list[str]) -> np.ndarray:
    """In hours. Day and month are read in the order that gives the shorter record."""
    matches = []
    for line, stamp in zip(table.lines, stamps, strict=True):
        if not (found := _STAMP.fullmatch(re.sub(r" 00:00:00 (?=\d)", " ", stamp.strip().lower()))):
            raise InputError(f"{table.path}, line {line}: {stamp!r} is no date and time; write it as 2024-03-31 14:00")
        matches.append(found)
    readings, errors = [], []
    for day_first in (True, False):
        try:
            readings.append(np.array([_moment(each, day_first).timestamp() / 3600 for each in matches]))
        except ValueError as error:
            errors.append(error)
    if not readings:
        raise InputError(f"{table.path}: a date does not exist ({errors[0]}); write them as 2024-03-31 14:00")
    return min(readings, key=lambda hours: float(np.abs(np.diff(hours)).sum()))


def _hours(table: Table) -> tuple[np.ndarray, bool]:
    """And whether they are dates."""
    columns = table.columns
    date = next(
        (name for name in _DATES if name in columns and re.search(r"\d[-/.]\d+[-/.]\d", columns[name][0])), None
    )
    clock = next((name for name in ("time", "hour", "tijd") if name in columns), None)
    if date:
        times = [cell if ":" in cell else f"{cell}:00" for cell in columns[clock]] if clock else [""] * len(table.lines)
        return _stamped(table, [f"{day} {time}" for day, time in zip(columns[date], times, strict=True)]), True
    if clock and _STAMP.fullmatch(columns[clock][0].lower()):
        return _stamped(table, columns[clock]), True
    if clock and all(re.fullmatch(r"\d+:\d\d(:\d\d)?", cell) for cell in columns[clock]):
        hours = [sum(int(part) / 60**i for i, part in enumerate(cell.split(":"))) for cell in columns[clock]]
        return np.unwrap(hours, period=24, discont=12), True
    if not (name := next((name for name in (*_ELAPSED, "time", "day") if name in columns), None)):
        raise InputError(f"{table.path}, line {table.lines[0]}: the first date is not written as 2024-03-31 14:00")
    unit = table.units.get(name, "").strip().lower()
    if unit and unit.removesuffix("s") not in {*_PER, "minute", "sec", ""}:
        raise InputError(f"{table.path}: {name} is in {unit!r}; it may be in h, min, s or d")
    by_unit = {"minute": 1 / 60, "sec": 1 / 3600, "": 1 / 3600, **_PER}[unit.removesuffix("s")] if unit else None
    return np.array(table.numbers(name)) * (by_unit or _ELAPSED.get(name, 24.0 if name == "day" else 1.0)), False


def _unit(table: Table, name: str, dated: bool) -> tuple[float, float | None]:
    """The mm in the column's unit of depth; and for an intensity, the hours in its unit of time."""
    ending = re.search(rf"(?:^|_)((?:mm|cm|in|inch|inches)(?:(?:/|_per_|_)(?:{'|'.join(_PER)}))?)$", name)
    stated = table.units.get(name) or (ending and re.sub("_per_|_", "/", ending[1])) or ""
    depth, _, per = stated.lower().replace(" per ", "/").replace(" ", "").partition("/")
    if (depth and depth not in _DEPTHS) or (per and per not in _PER):
        raise InputError(f"{table.path}: {name} is in {stated!r}; write its unit as mm, in, mm/h, in/h or mm/day")
    rate = "intensity" in name or "rate" in name or not (depth or dated)
    if not depth:
        meaning = "mm/h" if rate else "mm in each interval"
        warnings.warn(f"{table.path}: {name} has no unit, and is read as {meaning} [file-reading]", stacklevel=2)
    return _DEPTHS[depth or "mm"], _PER[per] if per else 1.0 if rate else None


def _check_times(table: Table, hours: np.ndarray, even: bool) -> None:
    steps = np.diff(hours)
    if len(back := np.flatnonzero(steps <= 0)):
        raise InputError(
            f"{table.path}, line {table.lines[back[0] + 1]}: the time does not follow that of the row before; sort the "
            "rows, keep one gauge, and use a clock with no summer time"
        )
    if even and len(steps) and len(gaps := np.flatnonzero(steps > 1.5 * np.median(steps))):
        raise InputError(
            f"{table.path}, line {table.lines[gaps[0] + 1]}: a gap of {steps[gaps[0]]:.4g} h, in a record with a step "
            f"of {np.median(steps):.4g} h ({len(gaps)} in all). Add rows with 0 if it was dry, or with your best guess"
        )


def read_rain(path: Path) -> list[list[float]]:
    """An intensity holds until the next row. A depth fell in the interval that ends at its row, and the first interval
    is as long as the second. Dates count from the start of the record, and it is dry after their last interval."""
    table = next(tables_in(path, _is_heading), None)
    if not table:
        try:
            table = read_table(path, ["hour", "mm/h"], headless=True)
        except InputError:
            raise InputError(
                f"{path} has no heading row with a time and the rain, such as `date, time, rain (mm)` or `hour, mm/h`"
            ) from None
    (name, *others), (hours, dated) = _rain_columns(list(table.columns)), _hours(table)
    for note in (
        *table.notes,
        *[f"{path}: the rain is read from {name}, and not {', '.join(others)} [file-reading]"] * bool(others),
    ):
        warnings.warn(note, stacklevel=2)
    traces = ["0" if cell.lower() in ("t", "tr", "trace") else cell for cell in table.columns[name]]
    values = np.array(Table(path, {name: traces}, table.lines, table.delimiter).numbers(name, blanks=True))
    if len(void := np.flatnonzero(~(values >= 0) | np.isin(values, (999, 999.9, 9999, 9999.9, 99999)))):
        raise InputError(
            f"{path}, line {table.lines[void[0]]}: {name} = {traces[void[0]]!r} marks a gap in the record ({len(void)} "
            "in all). Write 0 if it was dry, or your best guess"
        )
    if len(hours) > 1 and (np.diff(hours) < 0).all():
        hours, values = hours[::-1], values[::-1]
    (size, per), total = _unit(table, name, dated), bool(re.search("cum", name))
    _check_times(table, hours, dated and not total)
    if per and not total:
        if not dated or len(hours) < 2:
            return np.column_stack([hours - dated * hours[0], values * size / per]).tolist()
        hours, values = (
            np.r_[hours[1:], 2 * hours[-1] - hours[-2]],
            values * np.r_[np.diff(hours), np.diff(hours)[-1]] / per,
        )
    elif total:
        if (np.diff(values) < 0).any():
            raise InputError(
                f"{path}, line {table.lines[np.diff(values).argmin() + 1]}: the running total {name} falls"
            )
        values = np.diff(values, prepend=values[0])
    elif (np.diff(values) >= 0).all() and np.count_nonzero(np.diff(values)) >= (2 if "tot" in name else STEADY_RISE):
        raise InputError(
            f"{path}: {name} only ever rises, as a running total does. If it is one, head it `cumulative rain (mm)`; "
            "if not, end it with a row of 0"
        )
    if len(hours) < 2:
        raise InputError(f"{path} has one row, which does not show how long its interval is; add a row of 0")
    edges = np.r_[2 * hours[0] - hours[1], hours]
    rates = np.r_[values * size / np.diff(edges), 0]
    if not dated and edges[0] < 0 and not values[0]:
        edges, rates = edges[1:], rates[1:]
    if not dated and edges[0] < 0:
        warnings.warn(
            f"{path}: its first rain fell before hour 0, so all is put {-edges[0]:g} h later [file-reading]",
            stacklevel=2,
        )
    return np.column_stack([edges - (edges[0] if dated else min(edges[0], 0)), rates]).round(6).tolist()
