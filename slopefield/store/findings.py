"""What the checks of a finite element factor found, as it is kept with the mesh."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Checks:
    """Factors of the section at mean values: by elements, with the model's own flow and with associated flow; by
    Spencer's method, as `fs` gives it; and roughly, by Bishop's circles, with none of `[search]`, if there is any.
    """

    fs_section: float | None
    fs_associated: float | None
    fs_slices: float | None
    fs_free: float | None
    stable: bool = True
    """False where less dilation than friction costs so much that the factor rests on the mesh, and may jump."""


@dataclass(frozen=True)
class Findings:
    error: float | None
    checks: Checks
    warnings: tuple[str, ...]
    uncertainty: float = 0.0
    """Of `error`."""
    weakest_error: float | None = None
    """That of a given mesh in the weakest realisations."""
