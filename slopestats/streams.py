"""Random numbers that depend only on a seed and a key, so that any process can make them again."""

import numpy as np


def stream(seed: int, *key: int) -> np.random.Generator:
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=key)))


def noise(size: int, seed: int, *key: int) -> np.ndarray:
    """Independent standard normal numbers."""
    return stream(seed, *key).standard_normal(size, dtype=np.float32)
