"""The factor of safety of one sliced surface in one realisation, or a negative reason why there is none.

A surface's room holds the address of the kernel that suits it, so a model compiles only what it uses.
"""

from dataclasses import replace

import numpy as np

from lem.slicing.equilibrium.bends import unpaid_share
from lem.slicing.equilibrium.methods import JANBU
from lem.slicing.loading.drawdown import three_stages
from lem.slicing.loading.forces import solve, solve_plain
from lem.slicing.loading.readings import read_bases
from lem.slicing.section.profile import NOW, Profile
from lem.slicing.section.work import SHARP, UNPAID, UNREAD, Work, room_for
from slopebase.compiled import address_of, call_at, helper, lean_kernel


@helper
def _charged(profile: Profile, work: Work, count: int, method: int, factor: float) -> float:
    charged = work.facts[SHARP] > 0 and method >= JANBU and factor > 0
    work.facts[UNPAID] = unpaid_share(profile, work, count, method, factor) if charged else 0.0
    return factor


@helper
def _read(profile: Profile, work: Work, count: int) -> None:
    if work.facts[UNREAD]:
        read_bases(profile, work, count)
        work.facts[UNREAD] = 0.0


@lean_kernel
def _plain(profile: Profile, work: Work, count: int, method: int, soil: np.ndarray, loads: np.ndarray) -> float:
    return _charged(profile, work, count, method, solve_plain(profile, work, count, method, soil, loads))


@lean_kernel
def _detailed(profile: Profile, work: Work, count: int, method: int, soil: np.ndarray, loads: np.ndarray) -> float:
    _read(profile, work, count)
    return _charged(profile, work, count, method, solve(profile, work, count, method, soil, loads, NOW))


@lean_kernel
def _drawn_down(profile: Profile, work: Work, count: int, method: int, soil: np.ndarray, loads: np.ndarray) -> float:
    _read(profile, work, count)
    return _charged(profile, work, count, method, three_stages(profile, work, count, method, soil, loads))


def work_for(profile: Profile, vertices: int = 100, two_circles: bool = False) -> Work:
    work = room_for(profile, vertices, two_circles or not profile.plain)
    kernel = _drawn_down if profile.drawdown else _detailed if work.detailed else _plain
    return replace(work, solver=address_of(kernel, profile, work, 0, 0, np.zeros((1, 1)), np.zeros(1)))


@helper
def factor_under(profile: Profile, work: Work, count: int, method: int, soil: np.ndarray, loads: np.ndarray) -> float:
    return call_at(work.solver, (profile, work, np.int64(count), np.int64(method), soil, loads))
