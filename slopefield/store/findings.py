"""What the checks of a finite element factor found, as it is kept with the mesh."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Checks:
    """Factors of the section at mean values: by this mesh, with the model's own flow and with associated flow; by
    Spencer's method, as `fs` gives it; and roughly, by Bishop's circles, with none of `[search]`, if there is any.
    """

    fs_section: float | None
    fs_associated: float | None
    fs_slices: float | None
    fs_free: float | None


@dataclass(frozen=True)
class Findings:
    error: float | None
    checks: Checks
    warnings: tuple[str, ...]
