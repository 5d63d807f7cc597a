"""What a command needs to solve one surface: a given or a searched one, sliced, and its table."""

from lem.slicing.given import given_circle, given_polyline
from lem.slicing.sliced import Sliced
from lem.slicing.table import Slice

__all__ = ["Slice", "Sliced", "given_circle", "given_polyline"]
