"""Limits from events that exist whatever the dependence. docs/verifying.md derives each."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from xlra.bounding.checker import certificate as proofs
from xlra.bounding.checker.sides import area, chance_above, require, value_at
from xlra.core.arrays import Floats, Real
from xlra.marginals import Marginal, Sample, Stack
from xlra.marginals.laws.halves import slack

_FITS = 1 + 1e-13  # sums of probabilities are rounded


def mean_total(
    risks: Stack, sign: float, event: proofs.Event, mass: float, stretch: float = 1.0
) -> float:
    """The most that the total of Y can average on the event, inside the top ``mass``.

    ``stretch`` enlarges every probability of the event.
    """
    atomic = np.array([not law.continuous for law in risks.marginals])

    def mean(side: float, start: Real, end: Real) -> Floats:
        """A window of no width, on the edge of an atom, has the value just above the edge."""
        atoms = atomic & (side == sign > 0)
        above = value_at(risks, side, start - atoms * (start < 1) * 3 * slack(start))
        return np.where(start < end, area(risks, side, start, end) / (end - start), above)

    own, chance = stretch * event.mass, stretch * event.chance
    parts = stretch * (event.starts if isinstance(event, proofs.Windows) else event.depths)
    require(parts.shape == (len(risks),) and parts.min() >= 0, "The event does not fit the risks.")
    used = math.fsum(parts) + chance if isinstance(event, proofs.Windows) else chance
    fits = 0 <= chance <= used <= own * _FITS and own <= mass * _FITS
    require(fits, "The event needs more probability than the tail has.")
    if isinstance(event, proofs.Windows):
        return float(mean(sign, parts, np.minimum(parts + chance, own)).sum())
    require(chance > 0 and math.fsum(parts) <= chance * _FITS, "The slices exceed their event.")
    # A thin slice would feel even the sliver that rounding takes from beyond an atom's edge.
    end = np.maximum(own - atomic * min(3 * float(slack(np.array(own))), 1e-4 * own), parts)
    lowest = mean(sign, end - parts, end) if own < 1 else -mean(-sign, 0 * parts, parts)
    highest = area(risks, sign, 0.0, np.maximum(chance - parts, 0.0))
    return float(np.sum(np.where(parts > 0, parts * lowest, 0.0) + highest)) / chance


def rounded_down(risks: Stack, sign: float, proof: proofs.OnLattice, total: float) -> float:
    """The greatest value of the total of Y, on its lattice, that is no more than this one."""
    size = _confirm_lattice(risks.marginals, proof.origin, proof.step)
    size += float(np.abs(risks.quantile(0.5)).sum()) / proof.step
    steps = (total - sign * proof.origin) / proof.step
    noise = 1e-10 * (1 + abs(steps)) + 1e-15 * size
    return sign * proof.origin + proof.step * float(np.floor(steps + noise))


def in_whole_steps(
    risks: Stack, sign: float, proof: proofs.WholeSteps, mass: float
) -> Iterator[Marginal]:
    """The risks, with the one that is off the lattice rounded down onto it."""
    others = [law for law in risks.marginals if law.lattice is not None]
    origin, step = sum(law.lattice[0] for law in others if law.lattice), proof.step
    require(len(others) == len(risks) - 1, "Exactly one risk must be off the lattice.")
    _confirm_lattice(others, origin, step)
    least = sign * risks.quantile(1 - mass if sign > 0 else mass)
    # The last point takes the total to the threshold whatever the others are.
    steps = step * np.arange(max(math.ceil((proof.threshold - least.sum()) / step), 0) + 3)
    for law, lowest in zip(risks.marginals, least, strict=True):
        if law.lattice is not None:
            yield law
            continue
        require(law.continuous, "The risk that is rounded must have no atoms.")
        points = steps + lowest - (lowest - proof.threshold + sign * origin) % step
        chances = -np.diff(np.r_[1.0, chance_above(law, sign, points[1:]), 0.0])
        yield Sample(sign * points, np.maximum(chances, 0.0))


def es_of_chord(risks: Stack, proof: proofs.Chord, beyond: float) -> float:
    """The greatest expected loss over events of one probability is concave in that probability."""
    left, right = proof.rarer, proof.likelier
    require(left.chance <= beyond <= right.chance, "The chord does not span the level.")
    if left.chance == beyond:
        return _loss(risks, left) / beyond
    share = (beyond - left.chance) / (right.chance - left.chance)
    return ((1 - share) * _loss(risks, left) + share * _loss(risks, right)) / beyond


def es_on_lattice(risks: Stack, proof: proofs.OnLattice, beyond: float) -> float:
    """ES is v + E(total - v)+ / beyond at v = VaR, which is at most the origin, or a step above."""
    _confirm_lattice(risks.marginals, proof.origin, proof.step)
    mean, above = float(risks.integral(0.0, 1.0).sum()), proof.origin + proof.step
    if proof.event:
        require(proof.event.chance <= beyond, "The event is more likely than the tail.")
        above += max(_loss(risks, proof.event) - proof.event.chance * above, 0.0) / beyond
    return min(proof.origin + (mean - proof.origin) / beyond, above)


def _loss(risks: Stack, event: proofs.Event) -> float:
    """Whatever the dependence, there is such an event with this expected loss, or more."""
    return -event.chance * mean_total(risks, -1.0, event, 1.0) if event.chance else 0.0


def _confirm_lattice(laws: Sequence[Marginal], origin: float, step: float) -> float:
    """Returns the size of the laws' own origins, in steps, since their rounding counts."""
    require(step > 0 and all(law.lattice for law in laws), "A risk is not on a lattice.")
    origins, steps = np.array([law.lattice for law in laws]).T / step
    counts, size = np.r_[steps, math.fsum(origins) - origin / step], float(np.abs(origins).sum())
    whole = np.abs(counts - np.rint(counts)) <= 1e-9 + 1e-13 * np.r_[steps, size]
    require(whole.all(), "The total is not on that lattice.")
    return size
