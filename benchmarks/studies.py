"""The long studies behind the tables of `docs/verification.md`, with all their seeds: some hours on one core.

`make verify` runs the same code on the first few seeds. Arguments go to pytest, so a file or `-k` picks one study.
"""

import os
import sys
from pathlib import Path

import pytest

if __name__ == "__main__":
    os.chdir(Path(__file__).parent.parent)
    sys.exit(pytest.main(["-m", "slow", "--in-full", "-q", "-s", *sys.argv[1:]]))
