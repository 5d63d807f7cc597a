"""The public limit state of finite elements."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from postprocess.vtu import as_meshio
from rfem.collapse.solver import Solver
from rfem.limit_state import ElementLimitState
from rfem.slides.slip_surface import trace
from slopebase.errors import AnalysisError
from slopefield.library.slide import Slide
from slopefield.solving import elements
from slopefield.solving.scenes import solved_scene
from slopemodel.file.model import Model
from slopemodel.strength.properties import FLOWS


class ByElements(ElementLimitState):
    def __init__(self, model: Model) -> None:
        setup = elements.set_up(model, "fields")
        super().__init__(solver := Solver(model, setup.mesh, correction=setup.correction))
        notes = elements.at_means(solver, setup)[2] + elements.model_warnings(model, setup, "collapse", "fields")
        self.warnings = (*notes, *solver.randomness.warnings)
        _ = solver.survived

    def solve(self, fields: Mapping[str, Any]) -> Slide:
        solver, values, outcome = self.collapse(fields)
        if outcome.fs is None:
            raise AnalysisError(f"the solver did not converge with these fields, after {outcome.iterations} iterations")
        scene, notes = solved_scene(solver, values, outcome), list[str]()
        varied = [name for name, value in values.items() if value.size > 1]
        if solver.mesh.focus and (new := [name for name in varied if name not in self._field_names]):
            notes.append(
                f"the mesh is fine only along the model's own slides, and {', '.join(new)} is no random field there. A "
                "slide elsewhere reads high. To do: give mesh.size, or a spread and a fluctuation like those of your "
                "field [coarse-mesh]"
            )
        if solver.mesh.slices and (flows := [name for name in varied if name.rpartition(".")[2] in FLOWS]):
            notes.append(f"not used, since seepage is solved in the section: {', '.join(flows)} [spread-left-out]")
        if scene.mechanism and scene.mechanism.slides().reaches_side:
            notes.append(f"the mechanism {elements.SIDE_WARNING}")
        surface = trace(solver.operators, scene.mechanism) if scene.mechanism else None
        return Slide(outcome.fs, surface, tuple(notes), partial(as_meshio, scene))
