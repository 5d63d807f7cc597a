"""The tangents that a search for design points has found so far, so that a stopped one goes on from them."""

import hashlib
import io
import zipfile

import numpy as np

from slopefield.store.progress import progress_in
from slopefield.store.run_directory import RunDirectory
from slopestats.reliability.design_points import Tangent


class Probes:
    """Each is known by its noise. A search follows from its tangents alone, so it comes to the same noise again."""

    def __init__(self, directory: RunDirectory) -> None:
        self._directory = progress_in(directory) if directory.path else directory

    @staticmethod
    def _name(noise: np.ndarray) -> str:
        return f"probe-{hashlib.sha256(noise.tobytes()).hexdigest()[:20]}.npz"

    def keep(self, noise: np.ndarray, tangents: list[Tangent]) -> None:
        if not self._directory.path:
            return
        arrays = {"margins": np.array([each.margin for each in tangents])}
        for i, (_, gradient) in enumerate(tangents):
            arrays[f"{i}.names"] = np.array(list(gradient or ()), str)
            arrays |= {f"{i}.{k}": part for k, part in enumerate((gradient or {}).values())}
        np.savez(packed := io.BytesIO(), **arrays)  # type: ignore[arg-type]
        self._directory.write(self._name(noise), packed.getvalue())

    def find(self, noise: np.ndarray) -> list[Tangent] | None:
        """One that is damaged is simply solved again."""
        if not self._directory.path:
            return None
        try:
            with (self._directory.path / self._name(noise)).open("rb") as file, np.load(file) as arrays:
                return [
                    Tangent(margin, {str(n): arrays[f"{i}.{k}"] for k, n in enumerate(arrays[f"{i}.names"])} or None)
                    for i, margin in enumerate(arrays["margins"].tolist())
                ]
        except (OSError, ValueError, LookupError, EOFError, zipfile.BadZipFile):
            return None
