"""Writing files that must not exist yet."""

import contextlib
from collections.abc import Iterable
from pathlib import Path

from slopebase.errors import InputError


def require_new(paths: Iterable[Path], option: str) -> None:
    if taken := [path for path in paths if path.exists() or path.is_symlink()]:
        raise InputError(f"{taken[0]} exists, and nothing is overwritten; move it, or give {option} another folder")


def write_new(contents: dict[Path, bytes], option: str) -> None:
    """All or none. `option` is the one that named their folder."""
    require_new(contents, option)
    written: list[Path] = []
    try:
        for path, content in contents.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("xb") as file:
                written.append(path)
                file.write(content)
    except OSError as error:
        for each in written:
            with contextlib.suppress(OSError):
                each.unlink()
        raise InputError(f"cannot write {path}: {error.strerror}; give {option} another folder") from None
