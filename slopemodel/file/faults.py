"""What is wrong with a file's keys, in the file's own terms."""

import re
from typing import Any

from pydantic import ValidationError


def _describe(fault: Any, table: tuple[str, ...]) -> str:
    parts = [str(p + 1) if isinstance(p, int) else p for p in fault["loc"] if not re.fullmatch(r"<\w+>", str(p))]
    key = ".".join([*table, *parts])
    if fault["type"] == "missing":
        return f"{key} is required"
    if fault["type"] == "value_error":
        return f"{key}: {fault['ctx']['error']}" if key else str(fault["ctx"]["error"])
    message = re.sub(r"^\w+ should", "should", fault["msg"]).replace("tuple", "list").replace(" after validation", "")
    message = re.sub(r"a valid dictionary( or instance of \w+)?", "a table", message)
    return f"{key} = {fault['input']!r:.80}: {message}"


def described(error: ValidationError, *table: str) -> str:
    """A line for each of the first faults, of keys within this `table`."""
    faults = error.errors()
    faults = [fault for fault in faults if fault["type"] != "too_short"] or faults  # an echo of a bad item
    return "\n".join(_describe(fault, table) for fault in faults[:8])
