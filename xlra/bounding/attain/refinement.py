"""A dependence built coarse to fine. Any set of rows is a coupling problem of its own, so rows
that are good enough are set aside, and only the others are halved and rearranged again."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from xlra.bounding.attain.discretisation import MAX_CELLS, BlockDiscretisation, Discretisation
from xlra.core.arrays import Flags, Floats, Ints
from xlra.engine.arrangement import Arrangement
from xlra.engine.sorting import sort_keys
from xlra.engine.sweep import part_rows
from xlra.engine.threads import over_columns

_LEAST_CELL_BUDGET = 2**21
_LEAST_ROW_BUDGET = 2**15
# Below this size, halving every row costs next to nothing and keeps all rows equally likely.
_CHEAP_CELLS = 2**16
_SPARE_ROWS = 512
_ROW_BITS = MAX_CELLS.bit_length() - 1
_ALL = slice(None)
_GROWTH_BEFORE_GIVING_UP = 2**18
_COSTLY_CELLS = 2**20


@dataclass(frozen=True)
class RowSet:
    """Equally likely rows: the cell of each risk, after so many halvings, in each."""

    cells: Ints
    splits: int


class Refinement:
    """``values_of(cells, splits)`` gives the numbers that stand for the cells in the sweeps."""

    def __init__(
        self,
        discretised: Discretisation,
        values_of: Callable[[Ints, int], Floats],
        seed: int,
        uniform: bool,
        times_the_budget: float = 1.0,
    ) -> None:
        self.discretised, self._values_of, self._uniform = discretised, values_of, uniform
        self.splits = 0
        self.cells: Ints = np.arange(discretised.rows)[None]
        self.arrangement = Arrangement.shuffled(values_of(self.cells, 0), seed)
        self._set_aside: list[RowSet] = []
        self._work = 0
        usual = max(_LEAST_CELL_BUDGET, discretised.risks * _LEAST_ROW_BUDGET)
        self._budget = min(times_the_budget * usual, MAX_CELLS)

    @property
    def row_probability(self) -> float:
        return 1 / self.discretised.count(self.splits)

    @property
    def is_uniform(self) -> bool:
        return not self._set_aside

    @property
    def has_had_a_fair_try(self) -> bool:
        """With atoms, gains come in jumps, so a lull on a small grid means little."""
        return self._work >= _GROWTH_BEFORE_GIVING_UP

    @property
    def is_costly(self) -> bool:
        return self._work >= _COSTLY_CELLS

    def rows_to_keep(self, urgency: Floats) -> Flags:
        """The rows with a positive urgency, and some more to trade cells with."""
        rows = urgency.size
        wanted = int(np.count_nonzero(urgency > 0)) + _SPARE_ROWS
        cheap = self.is_uniform and rows * self.discretised.risks < _CHEAP_CELLS
        if self._uniform or cheap or wanted >= rows:
            return np.ones(rows, bool)
        # Only the most urgent of the others need sorting.
        keep, others = urgency > 0, np.flatnonzero(~(urgency > 0))
        calm = -urgency[others]
        near = ~(calm > np.partition(calm, _SPARE_ROWS)[_SPARE_ROWS])
        keep[others[near][np.argsort(calm[near], kind="stable")[:_SPARE_ROWS]]] = True
        return keep

    def split(self, keep: Flags) -> bool:
        """Halve the rows kept and set the others aside; false if the work budget forbids it."""
        risks, kept = self.discretised.risks, int(np.count_nonzero(keep))
        size = 2 * kept * risks
        if self.splits == self.discretised.depth or self._work + size > 2 * self._budget:
            return False
        if kept < keep.size:
            self.cells, parents, aside = self._parted(keep)
            self._set_aside.append(RowSet(aside, self.splits))
        else:
            parents = self.arrangement.holds
            self.cells = 2 * self.cells.repeat(2, axis=1)
            self.cells[:, 1::2] += 1
        self.splits += 1
        self._work += size
        self.arrangement = Arrangement.split_from(parents, self._values_of(self.cells, self.splits))
        return True

    def _parted(self, keep: Flags) -> tuple[Ints, Ints, Ints]:
        """The halves of the cells kept, the rows that held those cells, and the other cells."""
        risks, kept = self.discretised.risks, int(np.count_nonzero(keep))
        places = np.where(keep, np.cumsum(keep) - 1, -np.cumsum(~keep, dtype=np.int64))
        halves, parents = np.empty((risks, 2 * kept), np.int64), np.empty((risks, kept), np.uint32)
        aside = np.empty((risks, keep.size - kept), np.int64)

        def part(first: int, stop: int) -> None:
            own = slice(first, stop)
            cells = self.cells[own] if len(self.cells) > 1 else self.cells
            part_rows(
                cells, self.arrangement.holds[own], places, halves[own], parents[own], aside[own]
            )

        over_columns(part, risks, keep.size)
        return halves, parents, aside

    def _row_sets(self) -> list[RowSet]:
        _, _, by_row = self._parted(np.zeros(self.arrangement.rows, bool))
        return [*self._set_aside, RowSet(by_row, self.splits)]

    def weighted_columns(
        self, values_of: Callable[[Ints, int], Floats] | None = None, column_of: Ints | slice = _ALL
    ) -> tuple[Floats, Floats]:
        """One row per risk, and the probability of each scenario.

        Where a column stands for several risks, give their own values, and the column of each.
        """
        if self.is_uniform and values_of is None:
            columns = self.arrangement.into_columns()
            return columns, np.full(columns.shape[1], self.row_probability)
        sets, blocks = self._row_sets(), []
        for rows in sets:
            # A row's number rides in the bits below its cell's, as sorting beats argsort.
            keys = rows.cells << _ROW_BITS | np.arange(rows.cells.shape[1])
            for own in keys:
                sort_keys(own)
            ranked, cells = keys & (MAX_CELLS - 1), (keys >> _ROW_BITS)[column_of]
            blocks.append(np.empty(cells.shape))
            values = (values_of or self._values_of)(cells, rows.splits)
            np.put_along_axis(blocks[-1], ranked[column_of], values, axis=1)
        each = [1 / self.discretised.count(rows.splits) for rows in sets]
        return np.hstack(blocks), np.repeat(each, [rows.cells.shape[1] for rows in sets])

    def sample_column(self, discretised: BlockDiscretisation) -> Callable[[int], Floats]:
        """Gives a risk's sample as rearranged, the blocks of a row being comonotonic."""
        parts = self._row_sets()

        def column(risk: int) -> Floats:
            blocks = [
                discretised.blocks(risk, part.cells[risk], part.splits).ravel() for part in parts
            ]
            return np.concatenate([*blocks, discretised.spare_values(risk)])

        return column


def has_stalled(history: list[float], shortfall: float, gap: float) -> bool:
    """Whether two halvings each gained too little to matter; the gains still to come are less."""
    gains = np.abs(np.diff(history[-3:]))
    return len(history) >= 3 and bool(np.all(gains < min(0.1 * shortfall, 0.5 * gap)))
