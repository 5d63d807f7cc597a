"""Zip archives from elsewhere. They are read in memory, so no name in one ever becomes a path."""

import io
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path

from slopebase.errors import InputError
from slopemodel.file.text import ZIP, read_bytes

MAX_PACKED, MAX_UNPACKED, MAX_ENTRIES = 100_000_000, 300_000_000, 10_000
_CHUNK = 1 << 20


def unpacked(path: Path, kind: str, wanted: Callable[[str], bool] = lambda name: True) -> dict[str, bytes]:
    """The `wanted` entries by name, with / between folders. `kind` says what the file should be."""
    data = read_bytes(path, MAX_PACKED)
    if not data.startswith(ZIP):
        raise InputError(f"{path} is not {kind}, which is a zip archive")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            entries = archive.infolist()
            size = sum(entry.file_size for entry in entries)
            if size > MAX_UNPACKED or len(entries) > MAX_ENTRIES:
                raise InputError(
                    f"{path} expands to {size / 1e6:.0f} MB in {len(entries)} entries; the limits are "
                    f"{MAX_UNPACKED / 1e6:g} MB and {MAX_ENTRIES:,}"
                )
            if any(entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for entry in entries):
                raise InputError(f"{path} is not compressed as {kind} is; save it again from its own program")
            named = {entry.filename.replace("\\", "/"): entry for entry in entries}
            return {name: _content(archive, entry) for name, entry in named.items() if wanted(name)}
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise InputError(f"{path} is cut short, damaged or locked by a password ({error})") from None


def _content(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> bytes:
    """In chunks, since one whole read would expand all of an entry that understates its size."""
    with archive.open(entry) as file:
        return b"".join(iter(lambda: file.read(_CHUNK), b""))
