"""VaR and ES of rows that are held as plain arrays. `Sample` does the same for a marginal."""

import math

import numpy as np

from xlra.core.arrays import Floats

_QUICKLY_SORTED = 2048


def nth_largest(totals: Floats, place: int) -> float:
    """Counted from 1, and kept within the rows. Reorders ``totals``."""
    position = min(max(totals.size - place, 0), totals.size - 1)
    totals.partition(position)
    return float(totals[position])


def tail_mean(totals: Floats, tail_rows: float) -> float:
    """The mean of the largest rows, with a fractional weight on the last. Reorders ``totals``."""
    count = math.ceil(tail_rows)
    last = nth_largest(totals, count)
    return last + float(np.sum(totals[-count:] - last)) / tail_rows


def weighted_var_and_es(values: Floats, weights: Floats, tail: float) -> tuple[float, float]:
    """The value at which the weights, taken from the top, reach ``tail``, and the mean beyond."""
    near, own, left = values, weights, tail
    # Halving the values around the boundary is much quicker than sorting them all.
    while near.size > _QUICKLY_SORTED:
        high = near > np.sort(near[:: near.size // 64])[32]
        if not high.any():
            break
        if (above := float(np.sum(own * high))) < left:
            high, left = ~high, left - above
        places = np.flatnonzero(high)
        near, own = near[places], own[places]
    order = np.argsort(-near, kind="stable")
    boundary = min(int(np.searchsorted(np.cumsum(own[order]), left)), order.size - 1)
    var = float(near[order[boundary]])
    beyond = np.flatnonzero(values > var)
    with np.errstate(invalid="ignore"):
        return var, var + float(np.sum(weights[beyond] * (values[beyond] - var))) / tail


def two_point_law(
    lows: Floats, means: Floats, highs: Floats, weights: Floats | float
) -> tuple[Floats, Floats]:
    """Each row moved out to its two ends: the riskiest law with these ranges and means."""
    with np.errstate(invalid="ignore", divide="ignore"):
        at_low = np.clip(np.nan_to_num((highs - means) / (highs - lows)), 0, 1)
    return np.append(lows, highs), np.append(weights * at_low, weights * (1 - at_low))
