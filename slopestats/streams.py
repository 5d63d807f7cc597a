"""Random numbers that depend only on a seed and a key, so that any process can make them again."""

import numpy as np

BOLDNESS = 1.5


def stream(seed: int, *key: int) -> np.random.Generator:
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=key)))


def noise(size: int, seed: int, *key: int) -> np.ndarray:
    """Independent standard normal numbers."""
    return stream(seed, *key).standard_normal(size, dtype=np.float32)


def pilot_noise(size: int, number: int) -> np.ndarray:
    """A realisation that no seed of a user's draws, with its spread raised to stand for rarer ones."""
    return BOLDNESS * noise(size, 0, number, 0)
