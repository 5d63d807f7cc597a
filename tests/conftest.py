import os

import pytest
from hypothesis import HealthCheck, settings
from support import MODELS, command

import slopefield

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--in-full", action="store_true", help="run only the studies, at the size of the manual's tables")


def pytest_collection_modifyitems(config, items):
    if config.getoption("--in-full"):
        items[:] = [item for item in items if "in_full" in item.fixturenames]


@pytest.fixture
def in_full(request):
    """Whether `benchmarks/studies.py` runs this test. Otherwise it takes only the first of its seeds."""
    return request.config.getoption("--in-full")


@pytest.fixture
def cli(tmp_path):
    """Run the installed program in a scratch folder."""
    return lambda *words, **options: command(*words, cwd=tmp_path, **options)


@pytest.fixture
def small_clay():
    """A 2D random field on a mesh so coarse that a realisation takes under a millisecond."""
    return slopefield.load(MODELS / "small-clay.toml")
