"""Fuzz a reader with atheris, which `pip install atheris` brings: `python tests/fuzz/run.py gef 90 FOLDER`.

An input that raises is kept in FOLDER, once for each line that raises, and the run goes on. One that takes over 20 s
or 1 GB ends it. Once the reader is mended, make that input a test.
"""

import random
import re
import sys
import traceback
from pathlib import Path

import atheris

sys.path.insert(0, str(Path(__file__).parents[1]))
with atheris.instrument_imports(include=["slopefield", "slopemodel"], enable_loader_override=False):
    from fuzz.readers import seeds, survive

    for each in seeds(sys.argv[1]):  # some modules are imported on first use
        survive(sys.argv[1], each)

KIND, SECONDS, FOLDER = sys.argv[1], int(sys.argv[2]), Path(sys.argv[3])
VALUE = re.compile(rb'-?\d+\.?\d*|"[^"\n]*"')
ODD = [
    *b'0 -0 -1 1 2 90 1e-300 1e-9 1e9 1e30 1e308 -1e308 1e999 99999999999999999999 nan inf null true "" [] {}'.split(),
    b"",
]


def mutated(data: bytes, size: int, seed: int) -> bytes:
    """Most changes of a byte break the syntax, so half of them change a value or a line instead."""
    rng, values, lines = random.Random(seed), list(VALUE.finditer(data)), data.splitlines(keepends=True)
    if (choice := rng.random()) < 0.4 and values:
        old, new = rng.choice(values), rng.choice([rng.choice(ODD), rng.choice(values)[0]])
        return (data[: old.start()] + new + data[old.end() :])[:size]
    if choice < 0.5 and lines:
        lines[rng.randrange(len(lines))] = rng.choice([b"", rng.choice(lines)])
        return b"".join(lines)[:size]
    return atheris.Mutate(data, size)


def tried(data: bytes) -> None:
    try:
        survive(KIND, data)
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        if not (path := FOLDER / f"{KIND}-{type(error).__name__}-{Path(place.filename).stem}-{place.lineno}").exists():
            path.write_bytes(data)
            traceback.print_exc()


(corpus := FOLDER / f"corpus-{KIND}").mkdir(parents=True, exist_ok=True)
for number, data in enumerate(seeds(KIND)):
    (corpus / f"seed-{number}").write_bytes(data)
limits = [f"-max_total_time={SECONDS}", "-timeout=20", "-rss_limit_mb=1024", f"-artifact_prefix={FOLDER}/{KIND}-"]
atheris.Setup([sys.argv[0], str(corpus), *limits], tried, custom_mutator=mutated)
atheris.Fuzz()
