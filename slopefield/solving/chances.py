"""From the rows of any simulation to its probability of failure, given the states that the slope has survived."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from slopebase.errors import AnalysisError, InputError
from slopefield.store.rows import Judged, Realisation
from slopemodel.advice import missing_doubts
from slopemodel.file.model import Model
from slopestats.intervals import reliability_index
from slopestats.sampling import samplers, subset
from slopestats.sampling.adaptive import FEW_FAILURES

if TYPE_CHECKING:
    from rfem.mesh.quad_mesh import Mesh

MOST_PLACES = 200
SURPRISING = 0.05
"""A model that gives what was seen a smaller chance than this is at odds with it: the customary level of a test."""


@dataclass(frozen=True)
class Chance:
    """`keys` are the result's `pf`, `pf_interval`, `beta`, `p_survived` and `levels`."""

    keys: dict[str, Any]
    warnings: list[str]


@dataclass(frozen=True)
class AtPlace:
    """The probability that a failure's largest slide takes in this y."""

    y: float
    pf: float


def along_crest(failed: Sequence[Realisation], pf: float, mesh: "Mesh") -> tuple[AtPlace, ...]:
    """In the middle of each slice, or of at most `MOST_PLACES` equal parts."""
    if not (mesh.slices and (rows := [row for row in failed if row.place])):
        return ()
    edges = np.linspace(0, mesh.length, min(mesh.slices, MOST_PLACES) + 1)
    middle, half, weight = np.array(
        [(row.place[-1], max(row.lengths, default=mesh.along) / 2, row.weight) for row in rows]
    ).T
    middle = np.clip(middle, half, mesh.length - half)
    covered = np.diff(np.clip(edges[:, None], middle - half, middle + half), axis=0) / edges[1]
    places = zip((edges[1:] + edges[:-1]) / 2, pf * covered @ weight / weight.sum(), strict=True)
    return tuple(AtPlace(round(float(y), 4), float(f"{chance:.4g}")) for y, chance in places)


def _stood(rows: Sequence[Judged]) -> np.ndarray:
    if not (stood := np.array([row.stood for row in rows])).any():
        raise AnalysisError(
            f"none of the {len(rows)} realisations stands in the states of [[survived]], so the model contradicts "
            "what was seen; check those states with `fs --set`"
        )
    return stood


def _chance(
    model: Model,
    rows: Sequence[Judged],
    estimate: samplers.Estimate,
    share: float,
    notes: Sequence[str] = (),
    levels: tuple[subset.Level, ...] = (),
) -> Chance:
    (pf, interval), notes = estimate, list(notes)
    if share < SURPRISING:
        notes.append(
            f"the model gives the slope a chance of only {share:.2g} to have stood in the states of [[survived]]. The "
            "result leans heavily on those; if they are overstated, or the method errs low, pf is far too small "
            "[proven-strength]"
        )
    if not pf and any(not row.stood and row.fs is not None and row.fs < row.model_factor for row in rows):
        notes.append(
            "every realisation that fails would also have failed in a survived state. That holds only if the soil is "
            "as it was then, and the loads no worse. To do: give what may differ a spread of its own [proven-strength]"
        )
    keys = {"pf": pf, "pf_interval": interval, "beta": reliability_index(pf), "levels": levels}
    return Chance(keys | {"p_survived": share if model.survived else None}, notes + missing_doubts(model, pf))


def of_counted(model: Model, rows: Sequence[Judged], hypercubes: list[range] | None = None) -> Chance:
    stood, failed = _stood(rows), np.array([row.failed for row in rows])
    undecided = sum(row.margin is None for row in rows)
    if hypercubes and stood.all():
        return _chance(model, rows, samplers.replicated([failed[block] for block in hypercubes], undecided), 1.0)
    return _chance(model, rows, samplers.counted(int(failed.sum()), int(stood.sum()), undecided), float(stood.mean()))


def of_subsets(model: Model, found: subset.Estimate, first: Sequence[Judged]) -> Chance:
    """`first` are the rows of the first level."""
    estimate, share = (found.pf, found.interval), 1.0
    if model.survived:
        estimate, share = samplers.given(estimate, _stood(first), np.ones(len(first)))
    return _chance(model, first, estimate, share, found.warnings, found.levels)


def of_weighted(model: Model, rows: Sequence[Judged], remedy: str, found: tuple[samplers.Estimate, float]) -> Chance:
    """`found` is as `samplers.weighted` gives it."""
    (estimate, worth), weights, share, notes = found, np.array([row.weight for row in rows]), 1.0, []
    if model.survived:
        estimate, share = samplers.given(estimate, _stood(rows), weights)
    if 0 < worth < FEW_FAILURES:
        notes.append(
            f"the estimate is only as sure as a count of about {worth:.0f} failures. To do: {remedy} [few-failures]"
        )
    return _chance(model, rows, estimate, share, notes)


def require_gradient(sampler: str, flows: dict[str, bool]) -> None:
    """`flows` are the random quantities of the seepage, and whether each is a field."""
    if sampler == "importance" and (fields := [name for name, field in flows.items() if field]):
        raise InputError(
            f"sampler = importance has no gradient by the field of {fields[0]}; choose subset or mc, or give that "
            "permeability an uncertain mean (mean_cov) in place of its sd"
        )
