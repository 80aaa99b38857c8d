"""Two risks. Opposite order is then optimal, so the bounds are those of one known total."""

from itertools import compress, islice

import numpy as np
from scipy.special import expit

from xlra.bounding.problem.shortfall import Cells, Shortfall
from xlra.bounding.problem.tail import Tail, probability_noise
from xlra.core.arrays import Floats
from xlra.engine.envelope import envelopes
from xlra.marginals import Marginal, Stack

_FIRST_EDGES = np.r_[0.0, expit(np.linspace(-27, 27, 433)), 1.0]
_PIECES = np.linspace(0, 1, 17)
_MAX_OPEN_CELLS = 512
_MAX_STRETCHES = 24
# Enough to find an atom's edge to the last digit.
_ROUNDS = 14
_MOST_NOISE = 1e-10  # relative to the probability beyond the level
_MOST_DRIFT = 1e-8  # relative to the total


def _cut(starts: Floats, ends: Floats) -> Floats:
    return starts[:, None] + (ends - starts)[:, None] * _PIECES


def least_total(
    one: Marginal, other: Marginal, tail: Tail, scale: float, aim: float
) -> tuple[float, float, Floats]:
    """Makarov's limit on the tail's least total.

    Returns the least total found in opposite order, how much lower the true one can be, and each
    risk's distance from its top. ``aim`` is the wanted gap, relative to at least ``scale``. The gap
    is infinite where a nearly empty stretch of a law puts it beyond the digits of a probability.
    """
    noise = min(float(probability_noise(tail.mass)), _MOST_NOISE * min(tail.level, 1 - tail.level))

    def solved(mass: float) -> tuple[float, float, Floats, bool]:
        total, gap, start = _branch_and_bound(one, other, tail, mass, scale, aim)
        starts = np.array([start, mass - start])
        # Both points lie past the edge of any atom, so only a nearly empty stretch parts them.
        inward = np.minimum(starts[:, None] + noise * np.array([2, 4]), 1.0)
        with np.errstate(invalid="ignore"):
            drift = np.abs(np.diff(tail.values(Stack([one, other]), inward))).max()
        return total, gap, starts, bool(drift > _MOST_DRIFT * max(abs(total), scale))

    total, gap, starts, drifts = solved(tail.mass)
    if drifts:
        # The total hangs on the level's last digits, so give the limit the benefit of them.
        total, gap, starts, drifts = solved(tail.mass - noise)
    return total, np.inf if drifts else gap, starts


def _branch_and_bound(
    one: Marginal, other: Marginal, tail: Tail, mass: float, scale: float, aim: float
) -> tuple[float, float, float]:
    first, second = Stack([one]), Stack([other])
    edges = mass * _FIRST_EDGES[None]
    limit = floor = np.inf
    start = 0.0
    for round_ in range(_ROUNDS):
        # The two distances must add up to the mass exactly, even where it is next to 1.
        rest = mass - np.minimum(edges, mass).reshape(1, -1)
        t = mass - rest
        falling = tail.values_before(first, t).reshape(edges.shape)
        rising = tail.values_before(second, rest).reshape(edges.shape)
        if (totals := falling + rising).min() < limit:
            limit, start = float(totals.min()), float(t.flat[totals.argmin()])
        floors = falling[:, 1:] + rising[:, :-1]
        if round_:
            floors = np.fmax(floors, _bent_floors((one, other), tail, edges, (falling, rising)))
        # Rounding has left some cells with no width.
        floors = np.where(np.diff(t.reshape(edges.shape)) > 0, floors, np.inf).ravel()
        order = np.argsort(floors, kind="stable")
        count = int(np.searchsorted(floors[order], limit - aim * max(abs(limit), scale)))
        hopeless = floor < limit - 1e4 * aim * max(abs(limit), scale)
        count = 0 if round_ == _ROUNDS - 1 or (hopeless and round_ > 3) else count
        count = min(count, _MAX_OPEN_CELLS)
        floor = min(floor, float(floors[order[count:]].min(initial=np.inf)))
        if not count:
            break
        kept = np.sort(order[:count])
        edges = _cut(edges[:, :-1].ravel()[kept], edges[:, 1:].ravel()[kept])
    return limit, max(limit - floor, 0.0), start


@np.errstate(invalid="ignore")
def _bent_floors(
    laws: tuple[Marginal, Marginal], tail: Tail, edges: Floats, values: tuple[Floats, Floats]
) -> Floats:
    """Floors of the second order, on stretches where both densities are monotone.

    A concave function lies above its chord, and a convex one within a second difference of it.
    """
    totals = values[0] + values[1]
    floors = np.full(totals[:, 1:].shape, -np.inf)
    stretches = [(0, len(edges))] if all(law.continuous for law in laws) else []
    for first, stop in islice(stretches, _MAX_STRETCHES):
        near, far = float(edges[first, 0]), min(float(edges[stop - 1, -1]), tail.mass)
        spans = (near, far), (tail.mass - far, tail.mass - near)
        trends = [
            law.density_trend(*((1 - b, 1 - a) if tail.upper else (a, b)))
            for law, (a, b) in zip(laws, spans, strict=True)
        ]
        if None not in trends:
            floors[first:stop] = np.minimum(totals[first:stop, 1:], totals[first:stop, :-1])
            for own in compress(values, map(tail.is_convex, trends)):
                bends = np.abs(np.diff(own[first:stop], 2))
                floors[first:stop] -= np.c_[bends[:, 0], bends]
        elif (middle := (first + stop) // 2) > first:
            stretches += [(first, middle), (middle, stop)]
    return floors


def least_es(
    one: Marginal, other: Marginal, level: float, scale: float, aim: float
) -> tuple[float, float, Floats]:
    """A limit on best ES from the cell means of the opposite order, how much higher the true one
    can be, and the first risk's levels at which the total crosses its VaR."""
    starts, ends = _FIRST_EDGES[:-1], _FIRST_EDGES[1:]
    cells = _opposed_cells(one, other, starts, ends)
    gap = np.inf
    for round_ in range(2 * _ROUNDS, -1, -1):
        shortfall, before = Shortfall.of([cells], 1 - level), gap
        value, gap = shortfall.of_means, shortfall.at_most - shortfall.of_means
        # Only a cell that straddles the VaR can have an ES above that of its mean.
        reach = np.minimum(cells.highs - shortfall.var, shortfall.var - cells.lows)
        worth = cells.weights * np.where(reach >= 0, cells.highs - cells.lows, 0.0)
        chosen = (worth > 0) & (worth >= np.sort(worth)[-min(_MAX_OPEN_CELLS, worth.size)])
        stalled = np.count_nonzero(worth) > _MAX_OPEN_CELLS and gap > before / 2
        if gap <= aim * max(abs(value), scale) or stalled or not (round_ and chosen.any()):
            break
        chosen[np.flatnonzero(chosen)[_MAX_OPEN_CELLS:]] = False
        edges = _cut(starts[chosen], ends[chosen])
        wide = edges[:, :-1] < edges[:, 1:]
        new_starts, new_ends = edges[:, :-1][wide], edges[:, 1:][wide]
        cells = Cells.joined(
            [cells.taken(~chosen), _opposed_cells(one, other, new_starts, new_ends)]
        )
        starts, ends = np.r_[starts[~chosen], new_starts], np.r_[ends[~chosen], new_ends]
    order = np.argsort(starts)
    sides = np.sign(cells.means[order] - shortfall.var)
    return value, max(gap, 0.0), np.r_[starts[order][np.diff(sides, prepend=2) != 0], 1.0]


def _opposed_cells(one: Marginal, other: Marginal, starts: Floats, ends: Floats) -> Cells:
    weights = ends - starts
    floors = np.array([one.quantile(starts), other.upper_quantile(ends)])
    means = np.array([one.integral(starts, ends), other.upper_integral(starts, ends)]) / weights
    ceilings = np.array([one.quantile(ends), other.upper_quantile(starts)])
    in_order = np.tile(np.arange(weights.size, dtype=np.uint32), (2, 1))
    bent = np.array([np.full(weights.size, bool(m.density_trend(0.0, 1.0))) for m in (one, other)])
    return Cells(weights, *envelopes(floors, means, ceilings, bent, in_order))
