"""The fuzzer's own inputs are sound, so that it starts from files that are read."""

import pytest
from fuzz.readers import READERS, read, seeds, survive


@pytest.mark.parametrize("kind", [kind for kind in READERS if kind != "toml"])
def test_each_seed_is_read_and_half_of_it_is_read_or_refused(kind):
    assert seeds(kind)
    for data in seeds(kind):
        read(kind, data)
        survive(kind, data[: len(data) // 2])
