"""Run directories: those kept from format version 1, and what one holds."""

from support import ROOT

KEPT = ROOT / "tests" / "runs-format-1"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if not path.name.startswith(".")}
