"""What a limit state gives for one set of fields."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from slopebase.errors import InputError
from slopemodel.ground.surface import Surface

if TYPE_CHECKING:
    import meshio


@dataclass(frozen=True)
class Slide:
    """The factor of safety `fs`, and the slip `surface` in the section; None where it does not fail at any factor."""

    fs: float
    surface: Surface | None
    warnings: tuple[str, ...]
    _mesh: "Callable[[], meshio.Mesh]" = field(repr=False, compare=False)

    def to_meshio(self) -> "meshio.Mesh":
        """Of elements, what `export` writes; of slices, the fields' cells and the slip surface. Points are x, y, z."""
        return self._mesh()

    def to_pyvista(self) -> Any:
        """The same as an `UnstructuredGrid`."""
        try:
            import pyvista
        except ImportError:
            raise InputError('to_pyvista needs PyVista: install slopefield with its "view" extra') from None
        return pyvista.from_meshio(self._mesh())
