"""What a solver needs of a slope in true 3D: a mesh, the soil in it, and its random fields."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from rfem.collapse.loading import Envelopes
from rfem.collapse.material import FlowRule
from rfem.volume.operators import VolumeOperators
from slopemodel.file.model import Model
from slopemodel.state import Values


class VolumeLoading(ABC):
    """As `Loading`, whose point arrays it gives."""

    operators: VolumeOperators
    stress_unit: float
    curved: bool
    facings: tuple[int, ...] = (1,)

    @abstractmethod
    def weights(self, values: Values, above: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray, np.ndarray]: ...

    @abstractmethod
    def on_ground(self, values: Values) -> np.ndarray:
        """(3, shapes, 1)."""

    @abstractmethod
    def envelopes(self, values: Values, above: np.ndarray | None = None) -> Envelopes: ...

    @abstractmethod
    def rigid(self, values: Values) -> np.ndarray: ...

    @abstractmethod
    def soils(self, values: Values) -> np.ndarray: ...

    @abstractmethod
    def bearing(self, by_above: np.ndarray) -> Callable[[Values], Any]: ...

    @abstractmethod
    def varies(self, names: list[str]) -> bool: ...

    @abstractmethod
    def shaking(self, values: Values) -> tuple[float, float]: ...

    def strengths(
        self, values: Values, normal: np.ndarray | None = None, above: np.ndarray | None = None
    ) -> np.ndarray:
        return self.envelopes(values, above)(normal)

    def load(self, values: Values, facing: int) -> np.ndarray:
        operators, (weight, _, pore), (outward, downward) = self.operators, self.weights(values), self.shaking(values)
        weight, pore = (operators.by_element(each) * operators.mesh.weights for each in (weight, pore))
        body = operators.unit * weight[..., None] * (facing * outward * operators.outward - [0, 0, downward])
        return operators.as_rows((operators.forces(body, pore) + self.on_ground(values)) / self.stress_unit)


class Body(ABC):
    """`share` is that of the mesh which one slide may take, and `at_side` marks the elements beside rollers.

    Lengths of slides are along the slices if it `has_crest`.
    """

    operators: VolumeOperators
    flow: FlowRule
    share: float
    at_side: np.ndarray
    has_crest: bool = True
    fitted: bool = True
    warnings: tuple[str, ...] = ()

    @abstractmethod
    def loading(self, model: Model) -> VolumeLoading:
        """Of the model, or of a state that it has survived."""

    @property
    @abstractmethod
    def groups(self) -> list[Any]:
        """Of its random variables."""

    @abstractmethod
    def randomness(self) -> Any:
        """As `MeshFields`."""
