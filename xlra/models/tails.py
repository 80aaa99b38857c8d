"""The highest rows of a set of scenarios, and the half-samples that measure their noise.

The scenarios are split in two, 31 times over. A figure's variance is a quarter of the mean
squared difference between two halves.
"""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator, Sequence
from functools import cached_property
from typing import TypeAlias

import numpy as np
from scipy.linalg import hadamard

from xlra.core.arrays import Flags, Floats, Ints
from xlra.core.levels import rows_above
from xlra.dependence.copulas import Copula
from xlra.marginals import Portfolio
from xlra.marginals.portfolio.discretisation import discretised

# Each law in so many equally likely values. Several models of the same risks can share them.
Slices: TypeAlias = dict[tuple[Hashable, int], Floats]

_GROUPS = 32
SPLITS = _GROUPS - 1
# Hadamard's signs less the constant row. Each row splits the groups evenly, and unlike any other.
_SIGNS = hadamard(_GROUPS, dtype=np.int8)[1:]


class Tail(ABC):
    """``sides[split, row]`` is 1 or -1 for the half that a row falls in, and 0 for neither."""

    sides: Ints

    def __init__(self, totals: Floats, level: float, *, every_tie: bool) -> None:
        self.size = len(totals)
        # Enough rows to spare that the tail of every half lies among them.
        count = min(self.size, 2 * rows_above(self.size, level) + 200)
        least = np.partition(totals, -count)[-count]
        higher, tied = np.flatnonzero(totals > least), np.flatnonzero(totals == least)
        self.rows = np.union1d(higher, tied if every_tie else tied[: count - len(higher)])
        self.totals = totals[self.rows]

    @abstractmethod
    def columns(self) -> Iterator[tuple[Floats, Floats]]:
        """For each risk its values in these rows, and the values they have within each split."""

    @cached_property
    def half_totals(self) -> Floats:
        totals = np.zeros(self.sides.shape)
        for _, values in self.columns():
            totals += values
        return totals

    def halves(self) -> Iterator[tuple[int, int, Flags]]:
        """Each half's split, side and rows."""
        for split, sides in enumerate(self.sides):
            for side in (1, -1):
                yield split, side, sides == side


def half_sample_error(differences: Floats) -> Floats:
    """Standard errors from the differences between halves, one row per split."""
    errors: Floats = np.sqrt(np.mean(differences**2, axis=0)) / 2
    return errors


class GivenTail(Tail):
    """Of the user's own rows, taken as independent draws."""

    def __init__(self, columns: Sequence[Floats], level: float, seed: int) -> None:
        super().__init__(sum(columns[1:], start=columns[0]), level, every_tie=True)
        self._columns = columns
        generator = np.random.default_rng(seed)
        half, spare = divmod(self.size, 2)
        counts = generator.multivariate_hypergeometric([half, half, spare], len(self.rows), SPLITS)
        self.sides = np.array([np.repeat([1, -1, 0], count) for count in counts])
        generator.permuted(self.sides, axis=1, out=self.sides)

    def columns(self) -> Iterator[tuple[Floats, Floats]]:
        for column in self._columns:
            values = column[self.rows]
            yield values, np.broadcast_to(values, self.sides.shape)


class CopulaTail(Tail):
    """Of stratified scenarios. Each half is stratified afresh, or it would overstate the noise."""

    def __init__(
        self, portfolio: Portfolio, copula: Copula, level: float, n: int, seed: int, slices: Slices
    ) -> None:
        self._rows_by_rank = copula.rows_by_rank(n, seed)
        for risk in portfolio.marginals:
            if (risk.key, n) not in slices:
                slices[risk.key, n] = discretised(risk, n)
        self._discretised = [slices[risk.key, n] for risk in portfolio.marginals]
        totals, column = np.zeros(n), np.empty(n)
        for rows, ordered in zip(self._rows_by_rank, self._discretised, strict=True):
            column[rows] = ordered
            totals += column
        # The rows are in random order, so the first that tie stand for them all.
        super().__init__(totals, level, every_tie=False)
        self.sides = _SIGNS[:, self.rows % _GROUPS]

    def columns(self) -> Iterator[tuple[Floats, Floats]]:
        kept = np.zeros(self.size, dtype=bool)
        kept[self.rows] = True
        for rows, ordered in zip(self._rows_by_rank, self._discretised, strict=True):
            above, above_in_half = self._rows_above(rows[::-1], kept)
            falling = ordered[::-1]
            in_half = (falling[:-1:2] + falling[1::2]) / 2
            yield falling[above], in_half.take(above_in_half, mode="clip")

    def _rows_above(self, falling_rows: Ints, kept: Flags) -> tuple[Ints, Ints]:
        """How many rows outrank each kept row in one risk: in all, and within its own half."""
        above = np.flatnonzero(kept[falling_rows])
        count = len(above)
        cells = (falling_rows[: above[-1]] & (_GROUPS - 1)) * count
        cells += np.repeat(np.arange(count), np.diff(above, prepend=0))
        by_group = np.bincount(cells, minlength=_GROUPS * count).reshape(_GROUPS, count)
        by_row = np.argsort(falling_rows[above])
        surplus = _signed_sums(by_group.cumsum(axis=1, dtype=np.int32).take(by_row, axis=1))
        surplus *= self.sides
        surplus += above[by_row]
        return above[by_row], surplus >> 1


def _signed_sums(by_group: Ints) -> Ints:
    """``_SIGNS @ by_group`` by Walsh's butterflies, in place. Threaded BLAS stalls on this."""
    for step in 1 << np.arange(SPLITS.bit_length()):
        first, second = by_group.reshape(-1, 2, step, by_group.shape[1]).swapaxes(0, 1)
        first[...], second[...] = first + second, first - second
    return by_group[1:]
