"""Run directories: those kept from format versions 1 and 2, and what one holds."""

from support import ROOT

KEPT = ROOT / "tests" / "runs-format-1"
KEPT_2 = ROOT / "tests" / "runs-format-2"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if not path.name.startswith(".")}
