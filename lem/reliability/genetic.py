"""A genetic search for representative surfaces, after Zeng, Jimenez and Jurado-Pina (2015).

Fitness is beta. Each generation keeps first the members that add most to the system, and sets aside those that are
strongly correlated with enough better ones, so that no single mode takes over the population.
"""

from collections.abc import Callable

import numpy as np

from lem.slicing.section.ground import ENDS
from slopestats.reliability.form import Design

SAME_NICHE, SAME_PLACE = 0.95, 0.3
"""Members share a niche if correlated above this, with their ends' genes this close in sum; by judgement."""
NICHE_SIZE = 6
"""After the leaders, niches take turns to keep so many members each; by judgement."""
CROSSOVER, BLEND = 0.5, (-0.3, 0.7)
"""The share of children with two parents, and how far each gene goes toward the second; by judgement."""
MUTATION, FIRST_SD, LAST_SHARE = 0.5, 0.1, 0.15
"""The share of genes that mutate, their first sd, and what is left of it at the end; by judgement."""
Member = tuple[np.ndarray, Design]


def _survivors(members: list[Member], size: int) -> list[Member]:
    members = sorted(members, key=lambda member: member[1].beta)
    alphas, genes = np.array([design.alpha for _, design in members]), np.array([genes for genes, _ in members])
    leaders: list[int] = []
    filled: list[int] = []
    places = []
    for i in range(len(members)):
        near = np.abs(genes[leaders, ENDS] - genes[i, ENDS]).sum(1) < SAME_PLACE
        alike = (alphas[leaders] @ alphas[i] > SAME_NICHE) & near
        niche = int(alike.argmax()) if alike.any() else len(leaders)
        if niche == len(leaders):
            leaders, filled = [*leaders, i], [*filled, 0]
        places.append(filled[niche] // NICHE_SIZE + (filled[niche] > 0))
        filled[niche] += 1
    return [members[i] for i in np.argsort(places, kind="stable")[:size]]


def evolve(
    assess: Callable[[np.ndarray], Design | None],
    start: np.ndarray,
    size: int,
    generations: int,
    rng: np.random.Generator,
) -> list[Member]:
    """Genes run from 0 to 1, and the first two place a surface's ends. Returns the last population."""
    population: list[Member] = []
    children = start
    for generation in range(generations + 1):
        population += [(genes, design) for genes in children if (design := assess(genes))]
        if not population:
            break
        population = _survivors(population, size)
        genes = np.array([own for own, _ in population])
        first, second = (genes[rng.integers(len(genes), size=(size, 2)).min(1)] for _ in range(2))  # tournaments
        crossed = rng.random((size, 1)) < CROSSOVER
        children = first + crossed * rng.uniform(*BLEND, first.shape) * (second - first)
        mutated = rng.random(first.shape) < MUTATION
        children = np.clip(
            children + mutated * rng.normal(0, FIRST_SD * LAST_SHARE ** (generation / generations), first.shape), 0, 1
        )
    return population
