"""What a search minimises: the factor of safety of a shape."""

import math
from dataclasses import dataclass, replace

import numpy as np

from lem.slicing.equilibrium.methods import NAMES, UPLIFT_VAN
from lem.slicing.loading.averaging import Variables, assign, reduce_variance, variables_of
from lem.slicing.loading.factor import factor_under, work_for
from lem.slicing.section.profile import Profile, SliceModel, View
from lem.slicing.section.work import SHEAR_GAIN, UNPAID, Work
from lem.slicing.surfaces.shapes import Shape, able_to_lay, bends_freely, lay_in_kernel
from slopebase.compiled import address_of, call_at, helper, lean_kernel
from slopebase.compiling.records import Record
from slopemodel.variability.variables import Group

FEW_SEGMENTS, MANY_SEGMENTS = 6, 12
"""A polyline is searched with few segments first, then with each of them halved; by judgement."""
LONGEST = MANY_SEGMENTS + 1
"""The most numbers that a shape has."""
SHEAR_SLACK = 1e-4
"""Interslice shear may lower the factor by this share: ten times the methods' own tolerance."""
UNPAID_WEIGHT = 3.0
"""A search sees the factor raised by this times the unpaid share, which leads it to round a sharp bend off where a
refusal would stall it. At 1 a strip load keeps its V; from 2 to 6 the factors differ by 1 to 3 %."""
_STEPS = np.random.default_rng(0).standard_normal(16_381)
"""A prime count, so that steps of any length fall differently on each pass."""


@dataclass(frozen=True, eq=False)
class Problem(Record):
    """Everything but the properties that turns a shape into a factor."""

    profile: Profile
    work: Work
    method: int
    variables: Variables
    in_fields: bool
    room: np.ndarray
    """(LONGEST + 3, LONGEST), for the local search."""
    steps: np.ndarray
    evaluator: int = 0
    """The address of `evaluate`."""
    assigner: int = 0
    """That of `_assign`, if there are variables."""

    NAMED_COLUMNS = ("room",)


def problem_in(
    section: SliceModel, profile: Profile, work: Work, method: str, groups: list[Group] | None = None
) -> Problem:
    variables, room = variables_of(section, groups or []), np.zeros((LONGEST + 3, LONGEST))
    return Problem(
        profile,
        work,
        method=NAMES.index(method),
        variables=variables,
        in_fields=bool(section.grids),
        room=room,
        steps=_STEPS,
    )


def problem_for(section: SliceModel, view: View, method: str, groups: list[Group] | None = None) -> Problem:
    work = able_to_lay(view.profile, work_for(view.profile, two_circles=NAMES.index(method) == UPLIFT_VAN))
    problem, soil, loads = problem_in(section, view.profile, work, method, groups), np.zeros((1, 1)), np.zeros(1)
    return replace(
        problem,
        evaluator=address_of(evaluate, problem, soil, loads, Shape(0, loads, 0), 0),
        assigner=address_of(_assign, problem, soil, loads, 0) if len(problem.variables.u) else 0,
    )


@lean_kernel
def self_driven(work: Work, shape: Shape, slack: float) -> bool:
    """Whether the latest solution, on a polyline, owes its low factor to the shear that it assumes between slices.

    That shear resists their sliding past each other, so it can only add strength, and at a sharp bend it must be fully
    mobilised. A search that is free to bend the surface finds roots in which it drives the slide instead, or is
    missing, well below the true factor.
    """
    return bends_freely(shape) and (work.facts[SHEAR_GAIN] < 1 - slack or work.facts[UNPAID] > slack)


@lean_kernel
def penalty(work: Work) -> float:
    """By how many times a search sees the latest factor raised for its unpaid bends."""
    return 1 + UNPAID_WEIGHT * float(work.facts[UNPAID])


@lean_kernel
def _assign(problem: Problem, soil: np.ndarray, loads: np.ndarray, count: int) -> float:
    """The properties as the latest slices feel them. Returns the model factor."""
    reduce_variance(problem.variables, problem.work.slices, count)
    assign(problem.variables, problem.variables.u, soil, loads)
    return float(problem.variables.model_factor[0])


@lean_kernel
def evaluate(problem: Problem, soil: np.ndarray, loads: np.ndarray, shape: Shape, segments: int) -> float:
    """The factor of a shape; infinite if it has none, and raised if it leaves a bend unpaid.

    Random variables, if any, are at `variables.u`, and the factor is then divided by the model factor.
    """
    count = lay_in_kernel(problem.profile, problem.work, shape, segments)
    if count <= 0:
        return math.inf
    divisor = call_at(problem.assigner, (problem, soil, loads, count)) if problem.assigner else 1.0
    factor = factor_under(problem.profile, problem.work, count, problem.method, soil, loads)
    facts = problem.work.facts
    if factor < 0 or (bends_freely(shape) and facts[SHEAR_GAIN] < 1 - SHEAR_SLACK):
        return math.inf
    return factor * penalty(problem.work) / divisor


@helper
def evaluate_in_kernel(problem: Problem, soil: np.ndarray, loads: np.ndarray, shape: Shape, segments: int) -> float:
    return float(call_at(problem.evaluator, (problem, soil, loads, shape, segments)))
