"""Reading text files, and the names in them, as people save them."""

import codecs
import difflib
import locale
import re
import sys
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from slopebase.errors import InputError

MAX_BYTES = 20_000_000
ZIP = b"PK\x03\x04"
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def read_bytes(path: Path, max_bytes: int = MAX_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(data) > max_bytes:
        raise InputError(f"{path} is larger than the limit of {max_bytes / 1e6:g} MB")
    return data


def read_text(path: Path, max_bytes: int = MAX_BYTES, remedy: str = "unpack it, or save it as CSV") -> str:
    """The file's text with plain line ends. UTF-8, -16 and -32 are recognised; anything else is a guess.

    `remedy` says what the caller can read, for a file that is not text.
    """
    data = read_bytes(path, max_bytes)
    if data.startswith((ZIP, b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path} is a workbook or an archive, not text; {remedy}")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data.count(0) > len(data) / 4:
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        encoding = locale.getencoding() if sys.platform == "win32" else "cp1252"
        text = data.removeprefix(codecs.BOM_UTF8).decode(encoding, errors="replace")
        if "\0" not in text:
            message = (
                f"{path} is not UTF-8, and is read as {encoding}; if a name looks wrong, save the file as UTF-8 "
                "[file-note]"
            )
            warnings.warn(message, UnicodeWarning, stacklevel=2)
    if "\0" in text:
        raise InputError(f"{path} is not a text file; {remedy}")
    return re.sub(r"\r\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a")).replace("\xa0", " ")


def plain_name(text: str) -> str:
    """A heading or key without its case, unit and stray spaces: ' Friction angle (deg)' is 'friction_angle'."""
    return re.sub(r"[\s-]+", "_", re.sub(r"[(\[].*[)\]]\s*$", "", text).strip().lower())


def matching_name(name: str, names: Iterable[Any]) -> str | None:
    """The one of the user's `names` that is meant: that very one, or the only one like it but for case and spaces.

    Unlike a key, a name keeps what it has in brackets.
    """

    def loosely(text: Any) -> str:
        return re.sub(r"[\s_-]+", " ", str(text).strip().casefold())

    alike = [each for each in names if loosely(each) == loosely(name)]
    return name if name in alike else alike[0] if len(alike) == 1 else None


def nearest(name: str, names: Iterable[str]) -> str:
    """A question that offers those of the `names` that may have been meant, with a space after it; or nothing."""
    names = list(names)
    within = [each for each in names if len(name) > 2 and (name in each or each in re.split("[_-]", name))]
    close = list(dict.fromkeys([*difflib.get_close_matches(name, names, 1), *within]))[:3]
    return f"did you mean {' or '.join(f'`{each}`' for each in close)}? " if close else ""


def printable(name: str) -> str:
    """A name from a file, on one line and with nothing that a terminal would act on."""
    return " ".join("".join(each if each.isprintable() else " " for each in name).split())[:200]


def distinct_name(wanted: str, taken: Iterable[str]) -> str:
    """With a number after it, if `matching_name` could not tell it from one that is taken."""
    taken, name, number = list(taken), wanted, 1
    while any(matching_name(name, [other]) for other in taken):
        name = f"{wanted} {(number := number + 1)}"
    return name
