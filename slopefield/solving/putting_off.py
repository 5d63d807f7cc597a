"""The further searches that only warnings need, which a caller in a hurry may put off."""

import contextlib
from collections.abc import Iterator
from contextvars import ContextVar

_put_off: ContextVar[list[str] | None] = ContextVar("put_off", default=None)


@contextlib.contextmanager
def putting_off() -> Iterator[list[str]]:
    """Within this no such search is made. The list gains each one's name; if it has any, the warnings are not whole."""
    token = _put_off.set(names := list[str]())
    try:
        yield names
    finally:
        _put_off.reset(token)


def is_put_off(search: str) -> bool:
    if (names := _put_off.get()) is not None:
        names.append(search)
    return names is not None
