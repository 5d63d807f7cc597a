"""What the pictures and pages are made from."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from slopebase.grading import GradedWarning, graded
from slopemodel.file.model import Model
from slopemodel.file.reading import at_moments
from slopemodel.ground.along import is_along, plain_sections, section_at

if TYPE_CHECKING:
    from postprocess.scene import Scene
    from postprocess.volume_scene import VolumeScene

Data = dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class Run:
    """`result` is the command's JSON, and `rows` its realisations.

    Where the result holds another command's results, `headline` picks the main figures from one of those.
    """

    command: str
    result: Data
    model: Model | None
    options: Data = field(default_factory=dict)
    version: str = ""
    rows: list[Data] = field(default_factory=list)
    scenes: "list[Scene]" = field(default_factory=list)
    volume: "VolumeScene | None" = None
    drawn: Data = field(default_factory=dict)
    """What the command has stored for its pictures alone."""
    slides: list[Data] | None = None
    """The slip surfaces to draw, in place of the result's own."""
    through: Model | None = None
    """Of terrain, the section through the slide."""
    given: Model | None = None
    """The model as it was given, where `model` is one that the command made of it."""
    pictured: tuple[Model, str] | None = None
    """The model as its section is drawn, where that is under one load of many; and that load in words."""
    outcome: str = ""
    """Of a report's verdict."""
    headline: Callable[[Data], Data] | None = None

    @property
    def stated(self) -> Model | None:
        """That whose inputs are listed. At characteristic or design values, `model` has no spreads or full forces."""
        return self.given if self.given and self.result.get("fs_by_values") else self.model

    @cached_property
    def solved(self) -> Model | None:
        """The model, or the one section of it that was analysed; at the moments that were."""
        at, model = self.result.get("at"), self.pictured[0] if self.pictured else self.model
        model = model and at_moments(model, self.result.get("moments"))
        return model if at is None or not model else section_at(model, at)

    @cached_property
    def section(self) -> Model | None:
        """The one that was analysed; or of a whole length, that in which the slide lies, or else the weakest."""
        model = self.solved and at_moments(self.solved, self.result.get("moments") and [self.result["time"]])
        if model and model.terrain:
            return self.through
        if not (model and is_along(model)):
            return model
        moving = [(each.mechanism.busiest + 0.5) * each.mesh.along for each in self.scenes if each.mechanism]
        y = moving[0] if moving else (self.result.get("mesh") or {}).get("at")
        return plain_sections(model)[0] if y is None else section_at(model, y)

    @property
    def on_given_surface(self) -> bool:
        return any(self.options.get(key) for key in ("circle", "polyline", "two_circles"))

    @cached_property
    def warnings(self) -> tuple[GradedWarning, ...]:
        return graded(self.result.get("warnings", ()), self.model.acknowledge if self.model else ())
