"""Compiling on a second core the kernels that a first command comes to last. They meet in the cache on disk."""

import atexit
import subprocess

from slopefield.parallel import local
from slopefield.parallel.session import own_cores


def compile_ahead(elements: bool) -> None:
    if own_cores() > 1:
        quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
        process = local.interpreter(f"import {__name__} as ahead; ahead.work({elements})", **quiet)
        atexit.register(process.wait)
        atexit.register(process.kill)


def work(elements: bool) -> None:
    from lem.search.searcher import compile_searches
    from lem.slicing.section.profile import SliceModel
    from slopemodel.file.reading import validated

    local.end_with_parent()
    soil = {"clay": {"unit_weight": 20, "cohesion": 20}}
    model = validated({"slope": {"height": 5, "angle": 45}, "soil": soil, "mesh": {"across": 3, "up": 2}})
    if elements:
        from rfem.collapse.solver import Solver
        from rfem.mesh.building import mesh_of
        from slopemodel.file.model import Extrusion
        from slopemodel.slope import Slope

        for each in (model, model.model_copy(update={"extrusion": Extrusion(length=10)})):
            solver = Solver(each, mesh_of(Slope.of(each)))
            _ = solver.discretisation.lanes(alone=True), solver.batch
    compile_searches(SliceModel(model))
