"""Columns whose signs may be those of profits."""

from collections.abc import Iterator, Sequence

import numpy as np

from xlra.core.arrays import Floats
from xlra.core.display.text import listed
from xlra.marginals.portfolio.scrutiny import headers as words
from xlra.marginals.portfolio.scrutiny import shapes
from xlra.marginals.portfolio.scrutiny.overlaps import Choice, Finding
from xlra.marginals.portfolio.scrutiny.relations import MOST_SOLVED
from xlra.marginals.portfolio.scrutiny.shapes import CONVINCING


def find_profits(names: Sequence[str], columns: Sequence[Floats]) -> Iterator[Finding]:
    """Columns that are named as profits, or whose bad outcomes seem to be the negative ones."""
    some = [column[shapes.spread(len(column), 2000)] for column in columns[:MOST_SOLVED]]
    negative = [at for at, values in enumerate(some) if values.max() <= 0 > values.min()]
    if len(negative) < len(some) and all(map(_leans_left, some)):
        negative = list(range(len(some)))
    if len(negative) == len(some):
        negative = list(range(len(names)))
    named = [at for at, name in enumerate(names) if name in words.PROFIT and at not in negative]
    for found, text in (
        (negative, "The large amounts in {} are negative, and so were read as profits."),
        (named, "Positive numbers in {} were read as losses."),
    ):
        if found:
            choice = Choice("If losses are negative there, change the sign", tuple(found), "profit")
            shown = listed((names[at] for at in found), quote=True)
            yield Finding("note", found[0], text.format(shown), (choice,), found is named)


def _leans_left(values: Floats) -> bool:
    if len(values) < 5 * CONVINCING or values.min() >= 0:
        return bool(values.max() <= 0 > values.min())
    low, middle, high = np.quantile(values, [0.01, 0.5, 0.99])
    return bool(low < 0 and middle - low > 2 * (high - middle))
