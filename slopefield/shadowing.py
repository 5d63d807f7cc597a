"""Our packages have plain names, which a user's own file or a stranger's package may have too."""

import sys
from importlib.util import find_spec
from pathlib import Path

PACKAGES = {
    "slopebase": "compiling",
    "slopestats": "sampling",
    "slopeflow": "free_surface.py",
    "slopemodel": "ground",
    "fela": "bracket.py",
    "lem": "slicing",
    "rfem": "collapse",
    "semianalytic": "method.py",
    "postprocess": "presentation.py",
}
"""Each with a part by which ours is known."""
_HOME = Path(__file__).resolve().parent.parent


def _in_the_way() -> dict[str, str]:
    found = {}
    for name, part in PACKAGES.items():
        module = sys.modules.get(name)
        origin = getattr(module, "__file__", None) if module else getattr(find_spec(name), "origin", None)
        if origin and not (Path(origin).stem == "__init__" and Path(origin).with_name(part).exists()):
            found[name] = origin
    return found


def _is_command() -> bool:
    program = sys.argv[0] if sys.argv else ""
    if program == "-m":
        return sys.orig_argv[-len(sys.argv)] in ("slopefield", "-mslopefield")
    return Path(program).name in ("slopefield", "slopefield.exe")


def clear_the_way() -> None:
    """The command line imports nothing of the user's, so there ours go first. A script may need both, and is told."""
    if _in_the_way() and _is_command():
        sys.path.insert(0, str(_HOME))
    for name, origin in _in_the_way().items():
        raise ImportError(f"{origin} is in the way of slopefield's own package `{name}`; rename or move it", name=name)
