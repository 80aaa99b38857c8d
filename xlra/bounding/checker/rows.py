"""Confirming that weighted rows have the risks' marginals, and what ES they reach."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from xlra.bounding.checker.sides import require, value_at
from xlra.core.arrays import Floats, Ints, Real
from xlra.core.rows import two_point_law, weighted_var_and_es
from xlra.marginals import Marginal, Sample
from xlra.marginals.families.bell import Normal, Student
from xlra.marginals.transforms.affine import Affine

Margin: TypeAlias = Callable[[Real], Real]

WEIGHT_ACCURACY = 2e-9  # relative to all the weights together
_OTHER_MARGINAL = "A column of the rows does not have its risk's marginal."
_EDGE_ROUNDING = 1e-12
_TREND_STEPS = 1024


def ceilings_of(
    law: Marginal, sign: float, column: Floats, weights: Floats, mass: float, margin: Margin
) -> Floats:
    """Confirm that each entry is the least value of Y in the cell of probability that it stands
    for, and give the greatest."""
    if _is_permuted(law, sign, column, weights, mass):
        return sign * column
    values, edges, cell = _cells(sign * column, weights)
    # Next to a level of 1, a miss must be small beside what lies beyond the level.
    miss = min(WEIGHT_ACCURACY * mass, 1e-4 * (1 - mass) if mass < 1 - 2e-11 else 1) + 4e-15
    most = value_at(law, sign, np.maximum(mass * edges[1:] - miss, 0.0))
    least = value_at(law, sign, np.minimum(mass * edges + miss, 1.0))
    # Rounding may swap two entries that are all but equal, so either may end the other's cell.
    last = np.searchsorted(-values, margin(values) / 100 - values, side="right")
    off = np.abs(values - np.clip(values, least[last], most))
    if isinstance(law, Sample) or law.lattice:  # nothing lies between two atoms
        off = np.minimum(np.abs(values - least[1:]), np.abs(values - most))
    require(np.all((off <= margin(values)) | (values == least[1:])), _OTHER_MARGINAL)
    ceilings: Floats = np.maximum(least[:-1], values)[cell]
    return ceilings


def es_of_cell_means(
    laws: Sequence[Marginal],
    columns: Sequence[Floats],
    weights: Floats,
    beyond: float,
    margin: Margin,
) -> float:
    """An ES that the risks reach or better, if each lies in the cell whose mean is its entry.

    A row's total lies between the sums of its cells' ends. Where a quantile is convex or concave it
    stays near its chord, and chords can be made to cancel, which gives a second, narrower range.
    """
    fixed, centre, overshoot, widths, widest = np.zeros((5, weights.size))
    plain, cancelled = np.zeros((2, 2, weights.size))
    for law, column in zip(laws, columns, strict=True):
        if _is_permuted(law, 1.0, column, weights, 1.0):
            fixed += column
            continue
        low, mean, high, bent = _described(law, column, weights, margin)
        # An endless cell counts as its finite end, plus its mean excess over that.
        low, high = np.where(np.isinf(low), high, low), np.where(np.isinf(high), low, high)
        inside, middle = np.clip(mean, low, high), (low + high) / 2
        centre, overshoot = centre + inside, overshoot + np.maximum(mean - inside, 0.0)
        bend = 2 * (inside - middle)
        near_chord = middle + np.array([np.minimum(bend, 0.0), np.maximum(bend, 0.0)])
        plain += low, high
        cancelled += np.where(bent, near_chord, (low, high))
        widths, widest = widths + bent * (high - low), np.maximum(widest, bent * (high - low))
    cancelled += np.outer([-0.5, 0.5], np.maximum(2 * widest - widths, 0.0))
    if not np.any(plain):
        return weighted_var_and_es(fixed, weights, beyond)[1]
    es = min(
        weighted_var_and_es(*two_point_law(low, centre + fixed, high, weights), beyond)[1]
        for low, high in (plain + fixed, cancelled + fixed)
    )
    return es + float(weights @ overshoot) / beyond


def es_of_joint_bell(laws: Sequence[Marginal], level: float) -> float | None:
    """If the risks are normal, or t with one df, the least ES of a joint normal or t distribution.

    The total then has the same shape. Its scale is the length of a sum of vectors that are as long
    as the risks' scales, and these close a polygon unless one is longer than all the others.
    """
    bells = [m for m in laws if isinstance(m, Affine) and isinstance(m.base, Normal | Student)]
    if len(bells) < len(laws) or len({law.base.key for law in bells}) != 1:
        return None
    scales = [abs(law.factor) for law in bells]
    left = max(2 * max(scales) - sum(scales), 0.0)
    return float(sum(law.mean for law in bells) + left * bells[0].base.es(level))


def _described(law: Marginal, column: Floats, weights: Floats, margin: Margin) -> list[Real]:
    """By row, the cell's least, mean and greatest value, and whether its density is monotone."""
    values, edges, cell = _cells(column, weights)
    start, end = edges[:-1], edges[1:]
    # Rounded weights must not carry a cell across the edge of an atom.
    inward = 0.0 if law.continuous else np.minimum(WEIGHT_ACCURACY, (end - start) / 1000)
    low = law.upper_quantile(end - inward * (end < 1))
    high = law.upper_quantile(start + inward * (start > 0))
    mean = np.clip(law.upper_integral(start, end) / (end - start), low, high)
    low, mean, high = (np.where(start < end, part, values) for part in (low, mean, high))
    # Weights are cumulated with rounding, which moves the mean of a very light cell. Where an atom
    # or a gap ends at a cell's edge, the sliver that crosses is worth a step to the next cell.
    around = np.pad(values, 1, mode="edge")
    reaches = np.array([high - low, around[:-2] - around[2:]])
    size = np.abs(values) + np.where(np.isfinite(reaches), reaches, 0.0).max(axis=0)
    allowed = 10 * margin(values) + size * _EDGE_ROUNDING / (end - start)
    require(not np.any(np.isfinite(mean) & (np.abs(mean - values) > allowed)), _OTHER_MARGINAL)

    def reach(is_monotone: Callable[[float], object]) -> float:
        steps = range(1, _TREND_STEPS + 1) if law.continuous else range(0)
        return (
            bisect_left(steps, True, key=lambda k: not is_monotone(k / _TREND_STEPS)) / _TREND_STEPS
        )

    top = reach(lambda t: law.density_trend(1 - t, 1.0))
    bottom = reach(lambda u: law.density_trend(0.0, u))
    return [part[cell] for part in (low, mean, high, (end <= top) | (start >= 1 - bottom))]


def _is_permuted(law: Marginal, sign: float, column: Floats, weights: Floats, mass: float) -> bool:
    """Whether the column holds a sample's own values, each as likely as in the sample."""
    if not isinstance(law, Sample) or law.weights is not None or np.ptp(weights) > 0:
        return False
    if abs(mass * law.size - weights.size) > 1e-15 * law.size:
        return False
    own = law.sorted[-weights.size :] if sign > 0 else law.sorted[: weights.size]
    return bool(np.array_equal(np.sort(column), own))


def _cells(column: Floats, weights: Floats) -> tuple[Floats, Floats, Ints]:
    """A column's distinct values, falling; the weight cumulated around them; each row's value."""
    values, places = np.unique(-column, return_inverse=True)
    edges = np.r_[0.0, np.cumsum(np.bincount(places, weights / weights.max()))]
    return -values, edges / edges[-1], places
