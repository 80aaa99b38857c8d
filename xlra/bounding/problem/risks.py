"""A portfolio prepared for bounding: equal laws merged, and the facts that theorems ask about."""

import copy
from collections.abc import Hashable, Sequence
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np

from xlra.core.amounts import amount_noise
from xlra.core.arrays import Flags, Floats
from xlra.engine.threads import over_columns
from xlra.marginals import Marginal, Portfolio, Sample, Stack
from xlra.marginals.laws.base import DensityTrend
from xlra.marginals.portfolio.equal_risks import merge_equal

_FEW_VALUES = 64


class Risks:
    """``laws`` are the distinct marginals, and risk i has the law ``law_of[i]``.

    Risks stand in an order of their own, the widest first, so that the order in which they were
    given changes no figure. Risk i was given in the place ``order[i]``.
    """

    def __init__(self, portfolio: Portfolio) -> None:
        self.names, self.marginals = portfolio.names, portfolio.marginals
        distinct, places = merge_equal(portfolio.marginals)
        _sort_samples([law for law in distinct if isinstance(law, Sample)])
        low, middle, high = Stack(distinct).quantile([[1e-4, 0.5, 1 - 1e-4]]).T
        order = np.lexsort((middle, middle - high, low - high))
        given = np.argsort(order)[places]
        self.order = np.argsort(given, kind="stable")
        self._places = np.argsort(self.order)
        self.laws = tuple(distinct[at] for at in order)
        self.law_of = np.sort(given)
        self.copies = np.bincount(given)
        self.stack = Stack(self.laws)
        # Where large amounts cancel, a total is no more precise than they are.
        self.rounding = 1e-14 * float(np.sum(np.abs(middle)[order] * self.copies))
        self.var_limits: dict[Hashable, Any] = {}

    def __len__(self) -> int:
        return len(self.names)

    def as_given(self, columns: Floats) -> Floats:
        """From one risk a row, in this order, to one risk a column, in the user's."""
        return columns[self._places].T

    def only(self, wanted: Flags) -> "Risks":
        """Some of the risks, still in this order."""
        laws = tuple(self.laws[law] for law in self.law_of[wanted])
        return Risks(Portfolio(self.names[: len(laws)], laws))

    @cached_property
    def splitting(self) -> "Risks":
        """The same risks, with simulated columns taken as laws, so that a row may be split."""
        twin = copy.copy(self)
        twin.sorted_columns = None
        return twin

    def noise(self, amount: float) -> float:
        """How far rounding can move a total that equals the amount as typed decimals."""
        atomic = np.array([not law.continuous for law in self.laws])
        gains = self.total(atomic * np.maximum(-self.stack.quantile(1e-4), 0.0))
        return float(amount_noise(abs(amount) + 2 * gains))

    def tail_noise(self, level: float) -> float:
        """How far rounding can move a mean of the amounts that bear on this level."""
        ends = self.stack.quantile([[1e-4, 1 - (1 - level) / 100]])
        return float(amount_noise(self.total(np.abs(ends).sum(axis=1))))

    def total(self, per_law: Floats) -> float:
        """The sum over all risks of a figure given for each law; NaN for inf - inf."""
        with np.errstate(invalid="ignore"):
            return float(np.sum(self.copies * per_law))

    def comonotonic_var(self, level: float) -> float:
        return self.total(self.stack.quantile(level))

    def sum_tvar(self, level: float) -> float:
        return self.total(self.stack.upper_integral(0.0, 1 - level)) / (1 - level)

    def sum_ltvar(self, level: float) -> float:
        return self.total(self.stack.integral(0.0, level)) / level

    @cached_property
    def mean(self) -> float:
        return self.total(self.stack.integral(0.0, 1.0))

    @cached_property
    def spread(self) -> float:
        """The sum of the interquartile ranges: a size that a shift does not change."""
        quartiles = self.stack.quantile([[0.25, 0.75]])
        return self.total(quartiles[:, 1] - quartiles[:, 0])

    @cached_property
    def _ends(self) -> Floats:
        return self.stack.quantile([[0.0, 1.0]])

    @property
    def ranges(self) -> Floats:
        """From the least value of each law to its greatest."""
        return self._ends[:, 1] - self._ends[:, 0]

    @cached_property
    def _varying_laws(self) -> tuple[Marginal, ...]:
        return tuple(compress(self.laws, self._ends[:, 0] < self._ends[:, 1]))

    @cached_property
    def varying(self) -> tuple[Marginal, ...]:
        """The marginals of the risks that are not constants."""
        varies = self._ends[:, 0] < self._ends[:, 1]
        return tuple(self.laws[law] for law in self.law_of[varies[self.law_of]])

    @cached_property
    def constant(self) -> float:
        """The sum of the risks that are constants."""
        lowest, highest = self._ends.T
        return self.total(np.where(lowest < highest, 0.0, lowest))

    @cached_property
    def continuous(self) -> bool:
        return all(law.continuous for law in self._varying_laws)

    @cached_property
    def have_few_values(self) -> bool:
        """Whether the risks that vary have only a few possible values in all."""
        counts = [
            law.size
            if isinstance(law, Sample)
            else span / law.lattice[1] + 1
            if law.lattice
            else np.inf
            for law, span in zip(self.laws, self.ranges, strict=True)
            if span
        ]
        return bool(self.copies[self.ranges > 0] @ counts <= _FEW_VALUES)

    def density_trends(self, start: float, end: float) -> set[DensityTrend | None]:
        """The ways in which the densities run between two levels, flat ones aside."""
        if not self.continuous:
            return {None}
        return {law.density_trend(start, end) for law in self._varying_laws} - {"flat"}

    @cached_property
    def sorted_columns(self) -> list[Floats] | None:
        """Each risk's values in order, if they are samples of one length, or else constants."""
        samples = [law for law in self.laws if isinstance(law, Sample) and law.is_column]
        sizes = {sample.size for sample in samples}
        known = {id(sample) for sample in samples}
        if len(sizes) != 1 or any(id(law) not in known for law in self._varying_laws):
            return None
        size = sizes.pop()
        return [
            law.sorted
            if isinstance(law, Sample) and id(law) in known
            else np.broadcast_to(law.var(0.5), size)
            for law in (self.laws[place] for place in self.law_of)
        ]


def _sort_samples(samples: Sequence[Sample]) -> None:
    def sort(first: int, stop: int) -> list[Floats]:
        return [sample.sorted for sample in samples[first:stop]]

    if samples:
        over_columns(sort, len(samples), max(sample.size for sample in samples))
