"""First-order second-moment reliability, from the change in F over plus and minus one sd of each variable.

With dF_i = F+ - F-, Var F = sum over i and j of rho_ij dF_i dF_j / 4 (Zoorabadi et al.). With V = sd / F and the
critical factor Fc, beta is (F - Fc) / sd for a normal F, and (ln(F / Fc) - ln(1 + V^2) / 2) / sqrt(ln(1 + V^2)) for a
lognormal one. An uncertain Fc adds its variance to that of F, or of ln F.
"""

import contextlib
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag
from scipy.special import ndtr

from lem.reliability.boundaries import averaging, shifted
from lem.reliability.rivals import LIKELIER, WEAK, Rival, in_weak_soils, without_harms
from lem.search.critical import critical
from lem.slicing.loading.averaging import reduce_variance, variables_of
from lem.slicing.section.profile import SliceModel
from lem.slicing.sliced import Sliced
from slopebase.errors import AnalysisError
from slopemodel.section import realised
from slopemodel.state import Values
from slopemodel.strength.properties import is_strength
from slopemodel.variability.variables import MODEL_FACTOR, Group, Mean, combined, variables_in
from slopemodel.water.flow_inputs import random_flow

Index = Callable[[float, float], float]
"""Beta, from F and its variance."""
ADDS = 0.1
"""A rival with this share of the probability that is reported gets a warning, since that leaves it out."""


@dataclass(frozen=True)
class Change:
    """One variable's effect. `averaging` is the factor on its sd from averaging along the surface."""

    soil: str
    property: str
    fs_minus: float
    fs_plus: float
    averaging: float = 1.0


def variance_terms(changes: list[Change], correlation: np.ndarray) -> np.ndarray:
    """Each variable's part of Var F. A correlated pair's cross term is split evenly, so a part may be negative."""
    half = np.array([change.fs_plus - change.fs_minus for change in changes]) / 2
    return np.asarray(half * (correlation @ half))


def indices(fs: float, sd: float, critical: float, critical_sd: float = 0.0) -> tuple[float, float]:
    """Beta for a normal and for a lognormal F. Both are negative where failure is likelier than not."""
    own, other = math.log1p((sd / fs) ** 2), math.log1p((critical_sd / critical) ** 2)
    normal = (fs - critical) / math.hypot(sd, critical_sd)
    return normal, (math.log(fs / critical) - (own - other) / 2) / math.sqrt(own + other)


def _in_flow(section: SliceModel, sliced: Sliced, method: str, values: Values) -> float:
    other = SliceModel(section.model, realised(section.model, section.geometry, values, {}))
    return float(sliced.within(other).factors(method, other.properties({}))[0])


def _of_boundary(section: SliceModel, sliced: Sliced, method: str, group: Group, given: bool) -> Change:
    """A critical surface follows a boundary that it runs along, so it is searched for again."""
    assert group.layer is not None
    gamma = averaging(section.model, group.layer, *np.sort(sliced.view.to_model(sliced.line[[0, -1]])[:, 0]))
    factors, (variable,) = [], group.variables
    for sign in (-1, 1):
        other = shifted(section, group.layer, sign * gamma * variable.marginal.sd)
        if given:
            factors.append(sliced.within(other).factor(method, other.properties({})))
        else:
            found = critical(other, method, "circular" if sliced.family.circular else "noncircular")
            factors.append(Sliced.of(found.trial).factor(found.method, other.properties({})))
    return Change(variable.owner, variable.key, factors[0], factors[1], gamma)


def changes_on(
    section: SliceModel, sliced: Sliced, method: str, groups: list[Group], given: bool = False
) -> tuple[list[Change], np.ndarray]:
    """The changes of every variable of F on one surface, which is `given` or critical, and their correlation."""
    groups = [group for group in groups if group.variables[0].target != MODEL_FACTOR]
    variables = variables_of(section, groups)
    reduce_variance(variables, sliced.work.slices, sliced.count)
    changes, means = [], [each for each in variables_in(groups) if isinstance(each, Mean)]
    flows = random_flow(section.model)
    for group in groups:
        if group.layer is not None:
            changes.append(_of_boundary(section, sliced, method, group, given))
            continue
        gamma = 1.0 if group.soil is None else float(variables.gamma[group.soil])
        for variable in group.variables:
            mean, point_sd = variable.marginal.moments()
            sd = gamma * point_sd
            drawn = [(variable, variable.physical(mean + np.array([-sd, sd])))]
            drawn += [(each, np.array(each.marginal.mean)) for each in means if each.name == f"{variable.name}.mean"]
            values = combined(drawn)[variable.target]
            if flows.get(variable.target) and not isinstance(
                variable, Mean
            ):  # a field's effect is not along the surface
                low = high = sliced.factor(method, section.properties({}))
            elif variable.target in flows:
                low, high = (
                    _in_flow(section, sliced, method, {variable.target: np.array([[each]])}) for each in values
                )
            else:
                low, high = sliced.factors(method, section.properties({variable.target: values[:, None, None]}, 2))
            if min(low, high) < 0:
                raise AnalysisError(f"the critical surface has no solution with {variable.name} one sd from its mean")
            if not isinstance(variable, Mean):  # where mean - sd is below 0, go on straight
                low = high - (high - low) * 2 * sd / (values[1] - values[0])
            key = variable.name.removeprefix(f"{variable.owner}.")
            changes.append(Change(variable.owner, key, float(low), float(high), gamma))
    return changes, block_diag(*(group.correlation for group in groups), np.zeros((0, 0)))


def likeliest(
    section: SliceModel, first: Rival, method: str, surface: str, groups: list[Group], index: Index
) -> tuple[Rival, list[Change], np.ndarray, list[str]]:
    """Of the critical surface, which is `first`, and its rivals: that with the least `index`, its `changes_on`, and
    the strengths that it does not feel but that may matter."""

    def beta(rival: Rival, changes: list[Change], correlation: np.ndarray) -> float:
        return index(rival.factor, max(float(variance_terms(changes, correlation).sum()), 0.0))

    best = first, *changes_on(section, first.sliced, first.method, groups)
    least, (_, usual, correlation) = beta(*best) - LIKELIER, best
    in_place = [group for group in groups if group.layer is None]

    def changes_of(rival: Rival) -> list[Change]:
        """A surface that stays put would cut a boundary that it runs along, so those act as on the critical one."""
        own, ratio = changes_on(section, rival.sliced, rival.method, in_place)[0], rival.factor / first.factor
        return own + [
            replace(each, fs_minus=ratio * each.fs_minus, fs_plus=ratio * each.fs_plus) for each in usual[len(own) :]
        ]

    judged = [(beta(*best), usual)]
    for rival in (*without_harms(section, method, surface), *in_weak_soils(section, method, surface, groups)):
        with contextlib.suppress(AnalysisError):
            if rival.factor > first.factor > 0:
                found = rival, changes_of(rival), correlation
                judged.append((own := beta(*found), found[1]))
                if own < least:
                    best, least = found, own
    return *best, list(_unfelt(beta(*best), best[1], judged))


def _unfelt(least: float, changes: list[Change], judged: list[tuple[float, list[Change]]]) -> Iterator[str]:
    """Those felt by a rival that adds much to the probability. A slide that none of them is like needs soil that is
    weaker than `WEAK`, and so has at least that beta."""
    for i, each in enumerate(changes):
        if each.fs_minus == each.fs_plus and is_strength(each.property.removesuffix(".mean")):
            feeling = [beta for beta, own in judged if own[i].fs_minus != own[i].fs_plus]
            if ndtr(-min(feeling, default=WEAK)) > ADDS * ndtr(-least):
                yield f"{each.soil}.{each.property}"
