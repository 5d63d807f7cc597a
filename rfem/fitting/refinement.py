"""Refining a mesh along the slides of a section, and finding the factor that an endlessly fine one would give.

A first mesh resolves every face and load that may slide. Its mechanism sizes a trial mesh, whose mechanism sizes one
with four times the elements; Richardson extrapolation of the last two gives the limit.
All are solved with associated flow, since with
psi < phi the factor goes on falling as the elements shrink, and refinement must not chase that.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from rfem.collapse.admm import LOCAL_LENGTH
from rfem.collapse.criteria import MARGIN
from rfem.collapse.dissipation import Dissipation
from rfem.collapse.solver import Solver
from rfem.fitting.trials import Solved, in_section, pilots, solved, with_associated_flow
from rfem.mesh.bands import banded, bands_of
from rfem.mesh.building import has_twins, sized_mesh, slices_of
from rfem.mesh.cropping import box_of
from rfem.mesh.faces import faces_of
from rfem.mesh.quad_mesh import Focus, Mesh
from rfem.mesh.sizing import Demand, Sizes, along_line, at_faces, demand_along, demand_of
from slopebase.errors import AnalysisError
from slopemodel.file.model import Model
from slopemodel.ground.geometry import Geometry, elevation
from slopemodel.section import geometry_of
from slopemodel.slope import Slope

TRIAL, FINE, MOST = 450, 1800, 2500
"""The elements that are asked for in the trial mesh, in the finer one, and at most in the end."""
ORDER = 1.5
"""The error goes as the elements' size to this power: between a slip line's 1 and a smooth field's 2."""
AIM, COARSE = 0.01, 0.03
"""The error that a mesh is sized for; and the most that passes, about the spread between the slice methods. With
psi < phi, whose factor falls faster than this error does, the first mesh that passes is taken."""
CORRECTED = 0.08
"""The most that is taken off, at mean values or in 3D, before a finer mesh is tried."""
SOLID_BUDGET, FEWEST_SLICES = 8400, 25
"""The elements asked for in a length of ten heights, taken to have at least so many slices; thin layers add more."""
OVER_BUDGET = 2
"""A 3D mesh that does not pass gets at most so many times the elements."""
FINEST = 1 / 6
"""No element is asked to be smaller than this share of the first mesh's there, or a surficial slide would take all."""
GENTLE = 0.4
"""The same with psi < phi, where that will do: fifteen elements up a face, as is usual in the literature."""
RIVALS = 0.15
"""A slip surface gets elements if its factor is within this share of the least, and fewer as it nears that. With random
soil the share is three times as large."""
PATH_ROWS = 2.5
"""The least elements over a path's depth. With fewer, other slides escape through the room that it is left."""
MISSED_ROWS = 5
"""The elements over the depth of a slide that the trial mesh has missed: as many as a usual slide has there."""
SCATTER = 2.0
"""Fields scatter the slides over about twice the area of one shear band, which takes as many more elements."""
ELASTIC_ZONE = 3.0
"""Beyond this multiple of the slide's element size or depth, the solver's soil stiffens. Collapse does not depend on
that, but the settlement of distant soil would otherwise drown the slide in every measure of convergence."""
STIFFENING, STIFFEST = 1.5, 1e4
"""It stiffens by this power of the excess, which evens out the elements' energies, as far as float32 allows."""
ALIKE = 0.6
"""A surface that shares so much of its span with the slide, and is within this ratio of its depth, is that slide."""
CLOSE_RIVAL, FAR_RIVAL = 0.5, 0.125
"""The demand of a rival within a third of `RIVALS`, and of another: elements 1.3 and 2 times the slide's."""
OTHER_SECTION = 1.6
"""The slide of another section along the crest gets elements so many times the size of the weakest section's."""
CELLS_UP, CELLS_ACROSS = 6, 12
"""A field's cells to a scale of fluctuation, which keeps nine tenths of its variance each way."""
LOWEST_CELL, HIGHEST_CELL, WIDEST_CELL = 1 / 40, 1 / 10, 1 / 3
"""In heights of the face: from half the finest element that is usual to about the coarsest in a slide."""
WINDOW = 4
"""In heights of the face. The fields' window grows in such steps, so that a slightly other slide leaves it as it is."""
FAINT = 1e-3
"""Soil with less than this share of the usual demand lies outside every slide that was seen."""

Critical = tuple[Slope, np.ndarray | None]
"""A section, and the points of its critical surface if it has one."""
SlipLine = tuple[float, np.ndarray]
"""A factor of safety by slices, and the points of its surface from the upper end."""


def richardson(coarse: float, fine: float, ratio: float) -> float:
    """Richardson extrapolation to endlessly small elements, from two meshes whose sizes have this ratio."""
    return float(fine - (coarse - fine) / (ratio**ORDER - 1))


def _by_element(slide: Dissipation) -> np.ndarray:
    return np.asarray(slide.shares.reshape(-1, 4).sum(1))


def _slips(slide: Dissipation) -> np.ndarray:
    slips = slide.shear.reshape(-1, 4).sum(1) / np.sqrt(slide.operators.mesh.areas)
    return np.asarray(slips / max(slips @ _by_element(slide), 1e-300))


def _depths(mesh: Mesh) -> np.ndarray:
    return np.asarray(np.maximum(elevation(mesh.geometry.ground, mesh.centres[:, 0]) - mesh.centres[:, 1], 0))


def _depth_of(line: np.ndarray, geometry: Geometry) -> float:
    return float((elevation(geometry.ground, line[:, 0]) - line[:, 1]).max())


def _moved(values: np.ndarray, source: Mesh, target: Mesh) -> np.ndarray:
    """Values by element, from the nearest element of another mesh."""
    return np.asarray(values[KDTree(source.centres).query(target.centres)[1]])


def _governing(rivals: Sequence[SlipLine]) -> tuple[np.ndarray, ...]:
    """Those that come near the least factor of their own direction."""
    ways = [bool(line[-1, 0] > line[0, 0]) for _, line in rivals]
    least = {way: min(each[0] for each, own in zip(rivals, ways, strict=True) if own == way) for way in set(ways)}
    return tuple(line for (factor, line), way in zip(rivals, ways, strict=True) if factor < (1 + RIVALS) * least[way])


def _same_outlines(slope: Slope, other: Slope) -> bool:
    own, others = slope.geometry.regions, other.geometry.regions
    same = len(own) == len(others) and all(a[0] == b[0] and a[1].equals(b[1]) for a, b in zip(own, others, strict=True))
    return same and set(slope.spans) == set(other.spans) and not has_twins(other)


class Fitting:
    """The meshes of one section. `rivals` are surfaces from a slice search, which sees what a coarse mesh hides."""

    def __init__(self, slope: Slope, rivals: Sequence[SlipLine] = (), barred: np.ndarray | None = None) -> None:
        model, geometry = slope.model, slope.geometry
        self._geometry, self._rivals, self.barred = geometry, rivals, barred
        self._associated, self._own_flow = Slope(with_associated_flow(model), geometry), slope.associated
        self.faces = faces_of(slope)
        self.paths = _governing(rivals) if model.search.limits else ()
        """The permitted slides that may govern, to which the limits of `[search]` must leave room."""
        deepest = max((_depth_of(line, geometry) for line in self.paths), default=math.inf)
        self.deeper_paths = tuple(line for _, line in rivals if _depth_of(line, geometry) > deepest)
        """Those that may govern in random soil, however safe they are at mean values."""
        self._box = box_of(slope)
        self._first_sizes = at_faces(geometry, self.faces, model.search.min_depth)
        self._recipes: dict[bytes, tuple[Sizes, float, float]] = {}

    def _mesh(self, sizes: Sizes, size: float, depth: float) -> Mesh:
        """`size` and `depth` are those of the slide's elements."""
        for line in self.paths:
            sizes = sizes.within(along_line(line, _depth_of(line, self._geometry) / PATH_ROWS))
        mesh = self._stiffened(sized_mesh(self._associated, sizes, self._box), size, depth)
        self._recipes[mesh.points.tobytes()] = sizes, size, depth
        return mesh

    def _stiffened(self, mesh: Mesh, size: float, depth: float) -> Mesh:
        beyond = np.maximum([np.sqrt(mesh.areas) / size, _depths(mesh) / max(depth, size)], ELASTIC_ZONE) / ELASTIC_ZONE
        focus = Focus(self.faces[0].height, np.minimum(beyond.prod(0) ** STIFFENING, STIFFEST))
        return replace(mesh, size=size, focus=focus, paths=self.paths, barred=self.barred)

    @cached_property
    def first_mesh(self) -> Mesh:
        sizes, height = self._first_sizes, min(face.height for face in self.faces)
        return self._mesh(sizes, float(np.median(sizes.sizes)), height)

    @cached_property
    def first(self) -> Solved:
        return solved(self._associated.model, self.first_mesh)

    def _demand(self, on: Solved, reach: float = RIVALS) -> np.ndarray:
        """Of a mesh's own mechanism, and of the rivals that are other slides."""
        assert on.slide and on.fs
        demand, extent = demand_of(on.mesh, _by_element(on.slide)), on.slide.extent
        least = min([on.fs, *(factor for factor, _ in self._rivals)])
        for factor, line in self._rivals:
            ends = np.sort([[line[:, 0].min(), extent.left], [line[:, 0].max(), extent.right]])
            depth = _depth_of(line, self._geometry)
            same = (
                ends[1, 0] - ends[0, 1] > ALIKE * (ends[1, 1] - ends[0, 0])
                and ALIKE * extent.depth < depth < extent.depth / ALIKE
            )
            if not same and factor < (1 + reach) * least:
                weight = CLOSE_RIVAL if factor < (1 + reach / 3) * least else FAR_RIVAL
                demand = np.maximum(demand, weight * demand_along(on.mesh, line))
        return demand

    def _refined(
        self, on: Solved, demand: np.ndarray, elements: float, share: float = FINEST, missed: Sequence[np.ndarray] = ()
    ) -> Mesh:
        assert on.slide
        finest = share * self._first_sizes.at(on.mesh.centres) * min(1.0, math.sqrt(2 * TRIAL / elements))
        sizes, size = Demand(on.mesh, demand, finest, _slips(on.slide)).sizes(elements)
        for line in missed:
            sizes = sizes.within(
                along_line(line, _depth_of(line, self._geometry) / MISSED_ROWS * (TRIAL / elements) ** 0.5)
            )
        return self._mesh(sizes, size, on.slide.extent.depth)

    def finer(self, on: Solved, elements: float, missed: Sequence[np.ndarray] = (), rough: bool = True) -> Solved:
        if not on.fs:
            return on
        mesh = self._refined(on, self._demand(on), elements, missed=missed)
        return solved(self._associated.model, mesh, on.guesses, rough)

    @cached_property
    def _first_trial(self) -> Solved:
        """Sized again if its slide is not the one that it was made for."""
        trial = self.finer(self.first, TRIAL)
        return self.finer(trial, TRIAL) if self._is_coarse(trial) else trial

    @cached_property
    def _missed(self) -> list[np.ndarray]:
        """The slides that slices find far weaker than that mesh does, from the weakest. Like one between two nails,
        they may be smaller than any element that `FINEST` allows."""
        least = (self._first_trial.fs or 0.0) / (1 + RIVALS)
        return [line for factor, line in sorted(self._rivals, key=lambda each: each[0]) if factor < least]

    @cached_property
    def trial(self) -> Solved:
        return self.finer(self._first_trial, TRIAL, self._missed[:1]) if self._missed else self._first_trial

    @staticmethod
    def _is_coarse(on: Solved) -> bool:
        return bool(on.fs and on.slide and _by_element(on.slide) @ np.sqrt(on.mesh.areas) > 2 * on.mesh.size)

    @cached_property
    def fine(self) -> Solved:
        """Where the model's own flow is associated, this is its answer in 2D at mean values."""
        return self.finer(self.trial, FINE, self._missed[:1], rough=not self._own_flow)

    @cached_property
    def limit(self) -> float | None:
        """The factor, with associated flow, that refinement tends to."""
        if not (self.trial.fs and self.fine.fs):
            return None
        return max(self._extrapolated, self.fine.fs / (1 + COARSE))

    @property
    def _extrapolated(self) -> float:
        """It falls too far where the trial mesh has missed the slide."""
        assert self.trial.fs and self.fine.fs
        return min(richardson(self.trial.fs, self.fine.fs, math.sqrt(FINE / TRIAL)), self.fine.fs)

    @property
    def uncertainty(self) -> float:
        """Of `limit`: the whole of the extrapolation, as in Roache's (1994) index, and the solver's own margin."""
        return self.fine.fs / self._extrapolated - 1 + MARGIN if self.limit and self.fine.fs else 0.0

    def correction(self, associated: float | None, own: float | None) -> float:
        """For a mesh that gives these factors at mean values, what takes its error off.

        With psi < phi the factor is that of a usual mesh, and keeps so much error as passes; but no flow rule gives
        more than associated flow does.
        """
        if not (self.limit and associated and own):
            return 1.0
        return min(self.limit * (1 + COARSE) / associated, self.limit / own, 1.0)

    @cached_property
    def height(self) -> float:
        """That of the face which slides: the ground's fall over the slide, in steps so that it seldom changes."""
        if not (slide := self.fine.slide):
            return self.faces[0].height
        ground, extent = self._geometry.ground, slide.extent
        x = np.clip(ground[:, 0], extent.left, extent.right)
        fall = max(float(np.ptp(elevation(ground, x))) / self._geometry.height, 1e-9)
        passed = [face for face in self.faces if face.overlaps(extent.left, extent.right)] or self.faces
        stepped = self._geometry.height * 2 ** (
            math.ceil(2 * math.log2(fall) - 0.3) / 2
        )  # a tenth over a step is on it
        return float(np.clip(stepped, min(face.height for face in passed), max(face.height for face in self.faces)))

    @cached_property
    def scale(self) -> float:
        """That of the slide along the crest: the face's height, or in the same steps a deeper slide's depth."""
        depth = self.fine.slide.extent.depth if self.fine.slide else 0.0
        return self.height * 2 ** (math.floor(2 * math.log2(max(depth / self.height, 1.0))) / 2)

    def _fields(self, slope: Slope, mesh: Mesh, window: np.ndarray) -> Mesh:
        """The fields' cells follow theta and the face alone, so that a sweep's rows share their fields."""
        assert mesh.focus
        scales = np.min([scales for _, scales in slope.fluctuations()] or [(np.inf,) * 3], axis=0)
        up = float(np.clip(scales[2] / CELLS_UP, LOWEST_CELL * self.height, HIGHEST_CELL * self.height))
        across = float(np.clip(scales[0] / CELLS_ACROSS, up, WIDEST_CELL * self.height))
        step, origin = WINDOW * self.height, np.tile([self._geometry.left, self._geometry.ground[:, 1].max()], 2)
        cells = (window + self.height * np.array([-2, -1, 2, 1]) - origin) / step
        box = origin + step * np.r_[np.floor(cells[:2]), np.ceil(cells[2:])]
        box = box if mesh.box is None else np.clip(box, np.tile(mesh.box[:2], 2), np.tile(mesh.box[2:], 2))
        return replace(mesh, focus=Focus(self.height, mesh.focus.stiffness, (across, up), tuple(box.tolist())))

    def _random_demand(self, slope: Slope, y: float | None) -> np.ndarray:
        """Of the mean slide and of the pilots' in equal parts, on the trial mesh."""
        first = self.first.mesh
        whole = np.r_[first.points.min(0), first.points.max(0)]
        reach = WINDOW * self.height
        near = [face.ends for face in self.faces if face.height < reach]
        window = np.r_[np.min(near, (0, 1)) - reach, np.max(near, (0, 1)) + reach] if near else whole
        section = slope.sections.at(y) if slope.sections and y is not None else in_section(slope)
        first = replace(first, geometry=geometry_of(section)) if slope.boundaries else first
        solver = Solver(section, self._fields(slope, first, window), guesses=self.first.guesses, rough=True)
        slides = pilots(solver)
        demand = self._demand(self.trial, 3 * RIVALS)
        if not slides:
            return demand
        scattered = np.mean([demand_of(first, _by_element(slide)) for slide in slides], axis=0)
        return np.asarray((demand + _moved(scattered, first, self.trial.mesh)) / 2)

    def _first_choice(self, slope: Slope, demand: np.ndarray, random: bool) -> float:
        """How many elements to try: enough for the target error and for the fields, within the budget of a 3D mesh."""
        assert self.trial.fs and self.limit
        elements = float(TRIAL)
        if self._own_flow:
            elements *= max((self.trial.fs / self.limit - 1) / AIM, 1.0) ** (2 / ORDER)
        if random and (scales := [min(x, z) for _, (x, _, z) in slope.fluctuations()]):
            size = Demand(self.trial.mesh, demand, 0 * demand, 0 * demand).sizes(elements)[1]
            elements *= max(size / (min(scales) / 2), SCATTER**0.5) ** 2  # two elements to a scale of fluctuation
        if extrusion := slope.model.extrusion:
            slices = slices_of(slope, self.scale) * min(1, LOCAL_LENGTH * self.height / extrusion.length)
            elements = min(elements, SOLID_BUDGET / max(slices, FEWEST_SLICES))
        return TRIAL * 2 ** (round(2 * math.log2(min(elements, MOST) / TRIAL)) / 2)

    def _ladder(self, slope: Slope, demand: np.ndarray, random: bool) -> Iterator[Solved]:
        """Ever finer meshes. With psi < phi the smallest elements come in by steps, if there would have been some."""
        if self._own_flow and not (random or slope.model.extrusion):
            yield self.fine
            return
        trial, elements = self.trial, self._first_choice(slope, demand, random)
        first_size = np.average(self._first_sizes.at(trial.mesh.centres), weights=trial.mesh.areas * demand)
        missed = self._missed if random and not slope.model.extrusion else self._missed[:1]

        def rung(elements: float, share: float = FINEST) -> Solved:
            return solved(self._associated.model, self._refined(trial, demand, elements, share, missed), trial.guesses)

        for share in () if self._own_flow else (GENTLE, GENTLE / 2**0.5):
            if trial.mesh.size < share * first_size:
                yield rung(elements, share)
        most = min(MOST, OVER_BUDGET * elements) if slope.model.extrusion else MOST
        while elements < 1.2 * most:
            if random or round(elements) not in (TRIAL, FINE):
                yield rung(elements)
            else:
                yield trial if round(elements) == TRIAL else self.fine
            elements *= 2**0.5

    def fitted(self, model: Model, random: bool, y: float | None = None) -> Solved:
        """The mesh for `model`, whose section, or that at `y`, may differ from the one fitted in its spreads."""
        slope = Slope(model, self._geometry)
        if not self.limit:
            on = self.trial if self.trial.fs is None else self.fine
            return replace(on, mesh=self._fields(slope, on.mesh, np.r_[on.mesh.points.min(0), on.mesh.points.max(0)]))
        demand = self._random_demand(slope, y) if random else self._demand(self.trial)
        for on in self._ladder(slope, demand, random):
            if on.fs and abs(on.fs / self.limit - 1) < (COARSE if random and not model.extrusion else CORRECTED):
                break
        corners = self.trial.mesh.points[self.trial.mesh.quads[demand > FAINT * np.average(demand, weights=demand)]]
        return replace(on, mesh=self._fields(slope, on.mesh, np.r_[corners.min((0, 1)), corners.max((0, 1))]))

    def framing(self, mesh: Mesh, slope: Slope, sections: Sequence[Critical]) -> Mesh:
        """One of its meshes, made again to fill the frame of a slope whose ground varies.

        `sections` are its own and then some others of that slope. Their faces and slides get elements too.
        """
        assert mesh.focus
        sizes, size, depth = self._recipes[mesh.points.tobytes()]
        frame, others = slope.geometry, sections[1:]
        bands = [
            band
            for section, line in sections
            if line is not None
            for band in bands_of(section, frame, line[:: 1 if line[0, 0] < line[-1, 0] else -1], size)
        ]
        window, lines = np.array(mesh.focus.window), [line for _, line in others if line is not None]
        for section, _ in others:
            new = [face for face in faces_of(section) if not any(np.allclose(face.ends, f.ends) for f in self.faces)]
            sizes = sizes.within(at_faces(section.geometry, new, slope.model.search.min_depth)) if new else sizes
        for line in lines:
            sizes = sizes.within(along_line(line, OTHER_SECTION * size))
            depth = max(depth, _depth_of(line, frame))
            window = np.r_[
                np.minimum(window[:2], line.min(0) - self.height), np.maximum(window[2:], line.max(0) + self.height)
            ]
        paths, barred = (*self.paths, *lines) if self.paths else (), None if others else self.barred
        same = sizes is self._recipes[mesh.points.tobytes()][0] and not bands
        if same and _same_outlines(slope, self._associated):
            return replace(mesh, geometry=frame, paths=paths, barred=barred)
        try:
            made = replace(sized_mesh(replace(slope, geometry=banded(frame, bands)), sizes, self._box), geometry=frame)
        except AnalysisError:  # a band that only just meets a boundary may leave a sliver
            made = sized_mesh(slope, sizes, self._box)
        made = self._stiffened(made, size, depth)
        assert made.focus
        focus = replace(mesh.focus, stiffness=made.focus.stiffness, window=tuple(window.tolist()))
        return replace(made, focus=focus, paths=paths, barred=barred)

    def on(self, mesh: Mesh) -> Solved:
        """Another mesh of this section, solved as the fitted ones are."""
        return solved(self._associated.model, mesh.section)
