"""Columns that are worked out from the total of the others, though not as a sum."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from xlra.core.arrays import Floats
from xlra.marginals.portfolio.scrutiny import shapes
from xlra.marginals.portfolio.scrutiny.relations import SIX_DIGITS

_FEWEST_STEPS = 10
_NEAR = 0.1


def retold_total(columns: Sequence[Floats], slack: float) -> tuple[int, str] | None:
    """A column that holds the others' total in another order or form, and what it is.

    >>> a, b = np.random.default_rng(0).random((2, 30))
    >>> retold_total([a, b, np.sort(a + b)], 1e-9)
    (2, 'sorted total')
    """
    heads = np.array([column[: shapes.HEAD] for column in columns])
    rests = heads.sum(axis=0) - heads
    whole = cache(lambda: sum(columns[1:], columns[0]))
    for at, values in enumerate(columns):
        # The first rows rule out nearly every column, at no cost.
        if _accumulated(heads[at], rests[at], slack):
            form = _accumulated(values, whole() - values, slack)
        else:
            is_sorted = shapes.ordered(values) and not shapes.ordered(rests[at])
            form = _sorted(values, whole() - values, slack) if is_sorted else None
        if form and _is_telling(values, slack) and sum(_is_telling(c, slack) for c in columns) > 2:
            return at, form
    return None


def _is_telling(values: Floats, slack: float) -> bool:
    """Whether enough values differ by far more than rounding, so that a match is no chance."""
    return len(np.unique(np.round(values * _NEAR / slack))) >= _FEWEST_STEPS


def _match(values: Floats, form: Floats, slack: float | Floats) -> bool:
    return bool((np.abs(values - form) <= slack + SIX_DIGITS * np.abs(form)).all())


def _accumulated(values: Floats, total: Floats, slack: float) -> str | None:
    counts, running = np.arange(1, len(total) + 1), np.cumsum(total)
    if _match(values, running, slack * np.sqrt(counts)):
        return "running total"
    return "running mean" if _match(values, running / counts, slack) else None


def _sorted(values: Floats, total: Floats, slack: float) -> str | None:
    rising = values if values[0] < values[-1] else values[::-1]
    alike = _match(rising[-1:], total.max(keepdims=True), slack)
    return "sorted total" if alike and _match(rising, np.sort(total), slack) else None


def how_it_follows(values: Floats, others: Floats, slack: float) -> str | None:
    """As a total does after tax or an aggregate cover, or with a small amount added.

    Risks that move in step with one another also follow their total, and do not count.
    """
    total = others.sum(axis=0)
    if len(np.unique(values)) < _FEWEST_STEPS or not _is_telling(total, slack):
        return None
    gaps = values - total
    if _rises_or_falls(values, total, slack):
        how = "is decided by"
    elif np.quantile(np.abs(gaps), 0.75) < _NEAR * np.ptp(np.quantile(total, [0.25, 0.75])):
        how = "is nearly"
    else:
        return None
    return None if any(_rises_or_falls(values, other, 0.0) for other in others) else how


def _rises_or_falls(values: Floats, along: Floats, slack: float) -> bool:
    """Rows that are within ``slack`` of each other ``along`` may stand in either order."""
    order = np.argsort(along, kind="stable")
    rising = along[order]
    earlier = np.searchsorted(rising, rising - 2 * (slack + SIX_DIGITS * np.abs(rising))) - 1
    if np.unique(earlier).size < _FEWEST_STEPS:
        return False
    return any(
        bool((np.maximum.accumulate(signed)[earlier] <= signed)[earlier >= 0].all())
        for signed in (values[order], -values[order])
    )
