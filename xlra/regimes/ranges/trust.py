"""The range of a total whose model is trusted only near its centre (Bernard and Vanduffel)."""

import math
from bisect import bisect_left

import numpy as np

from xlra.bounding.results.bound import Bound, Settings
from xlra.bounding.results.bracket import bracket
from xlra.bounding.results.ranges import Range
from xlra.core.arrays import Floats
from xlra.core.levels import rows_below
from xlra.core.tail_rows import SOUND_TAIL_ROWS, rows_needed
from xlra.dependence.copulas import choose_copula
from xlra.dependence.scenarios import scenarios
from xlra.given import TrustedRows
from xlra.given.common.joint import DEFAULT_ROWS
from xlra.given.common.knowledge import Constraint
from xlra.given.states.trusted import squared_distances
from xlra.marginals import Portfolio, Sample
from xlra.regimes.formulas.basis import Measure
from xlra.regimes.formulas.shapes import ENDS, MEASURES

TRUSTS = (0.999, 0.99, 0.95, 0.9)

_AFFORDABLE_CELLS = 2_800_000
# The trusts that a sentence may quote, rising: whole percents, then tenths, then hundredths.
_STEPS = [
    n / 10_000 for n in (*range(100, 9000, 100), *range(9000, 9990, 10), *range(9990, 10_000))
]


def gaussian_rows(
    risks: Portfolio, correlation: Floats, level: float, seed: int, rows: int = DEFAULT_ROWS
) -> Portfolio:
    """Joint scenarios under a Gaussian copula: fewer for many risks, and more at a high level."""
    affordable = min(rows, _AFFORDABLE_CELLS / len(risks))
    size = 1000 * math.ceil(max(affordable, rows_needed(level, SOUND_TAIL_ROWS)) / 1000)
    copula = choose_copula("gaussian", risks.names, correlation=correlation)
    table = scenarios(risks, copula, size, seed, means=True)
    return Portfolio(risks.names, tuple(map(Sample.adopt, table.T)))


class TrustCurve:
    """`xlra.given.TrustedEllipse` at many probabilities, on the same joint ``rows``."""

    def __init__(self, rows: Portfolio, level: float, measure: Measure, settings: Settings) -> None:
        self._rows, self._level, self._measure, self._settings = rows, level, measure, settings
        self._distances = squared_distances(rows.columns or [])
        self._ordered = np.sort(self._distances)
        self._worst: dict[float, Bound] = {}

    def at(self, trust: float) -> Range:
        """The range if the model is trusted in this central share of its scenarios."""
        constraint = self._constraint(trust)
        self._worst[trust] = self._end(constraint, upper=True)
        best = self._end(constraint, upper=False)
        return Range(MEASURES[self._measure], best, self._worst[trust])

    def least_trust(self, amount: float) -> float:
        """The least trust that is proven to keep the total below the amount.

        It is rounded up to a figure that can be quoted, and is 1 if nothing less will do.
        """

        def holds(trust: float) -> bool:
            if trust in self._worst:
                return self._worst[trust].limit < amount
            return self._constraint(trust).stays_below(self._level, ENDS[self._measure][1], amount)

        failing = max((trust for trust in self._worst if not holds(trust)), default=0.0)
        holding = min((t for t in self._worst if t > failing and holds(t)), default=1.0)
        between = [trust for trust in _STEPS if failing < trust < holding]
        return [*between, holding][bisect_left(between, True, key=holds)]

    def _constraint(self, trust: float) -> Constraint:
        edge = self._ordered[max(rows_below(len(self._ordered), trust), 1) - 1]
        return TrustedRows(self._distances <= edge).applied(self._rows, self._settings)

    def _end(self, constraint: Constraint, *, upper: bool) -> Bound:
        quantity = ENDS[self._measure][upper]
        limit = constraint.limit(self._level, quantity)
        witness = constraint.witness(self._level, quantity)
        assert limit is not None
        return bracket(
            quantity,
            self._level,
            self._rows.names,
            self._settings,
            limit=limit.value,
            attained=None if witness is None else witness.value,
            method=limit.method,
            scale=sum(law.sd for law in self._rows.marginals),
        )
