"""All the source that a kernel's machine code may depend on."""

import re
import sys
import zlib
from functools import cache
from pathlib import Path

_IMPORT = re.compile(rb"^(?:from ([\w.]+) import ([\w, ]*)|import ([\w.]+))", re.MULTILINE)


@cache
def _read(root: Path, module: str) -> tuple[int, tuple[str, ...]] | None:
    """The checksum of a module that lies under `root`, and what it imports as it is loaded."""
    path = root.joinpath(*module.split("."))
    for file in (path.with_suffix(".py"), path / "__init__.py"):
        if file.is_file():
            text, names = file.read_bytes(), list[str]()
            for source, parts, whole in (map(bytes.decode, each) for each in _IMPORT.findall(text)):
                inner = (f"{source}.{part.split()[0]}" for part in parts.split(",") if part.strip())
                names += [source or whole, *(name for name in inner if name in sys.modules)]
            if re.search(rb"import_module\(", text):  # it loads some of its neighbours by name
                names += [f"{module.rpartition('.')[0]}.{each.stem}" for each in file.parent.glob("*.py")]
            return zlib.crc32(text), tuple(names)
    return None


@cache
def source_stamp(module: str, file: str) -> str:
    """A checksum of a module of ours, and of all that it imports, however indirectly.

    Numba notices a change only in a kernel's own file, and would go on running a stale copy of a helper or a constant
    from another one. So the stamp becomes part of each kernel's name in the cache.
    """
    root, found, waiting = Path(file).parents[module.count(".")], dict[str, int](), [module]
    ours = module.split(".")[0], "slopemodel", "slopestats", "slopeflow", "slopebase"
    while waiting:
        if (name := waiting.pop()) not in found and name.split(".")[0] in ours and (read := _read(root, name)):
            found[name] = read[0]
            waiting += read[1]
    return f"{zlib.crc32(repr(sorted(found.items())).encode()):08x}"
