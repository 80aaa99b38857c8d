"""Positive orthant dependence in groups (Rüschendorf 2016, Theorem 5.1)."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from xlra.bounding.results.bound import Quantity, Settings
from xlra.core.arrays import Floats
from xlra.given.common.knowledge import Constraint, Knowledge, Limit
from xlra.given.groups.membership import (
    GroupsLike,
    group_totals,
    members_of,
    read_groups,
    ungrouped,
    ungrouped_notes,
)
from xlra.marginals import Marginal, Portfolio
from xlra.marginals.portfolio.equal_risks import Counted

_METHOD = "improved standard bound under positive orthant dependence"
_NUDGE = 1e-10  # keeps rounding at an atom on the safe side
_PRICES = np.geomspace(1e-7, 1e7, 29)
_NODES, _FEW_NODES, _MANY_GROUPS = 1024, 64, 100


class PositiveGroups(Knowledge):
    """Joint extremes are at least as likely as for independent groups that are each comonotonic.

    With no groups, this is plain positive orthant dependence among all the risks.

    Parameters
    ----------
    groups : list of lists, or dict of lists, optional
        Each group's risks, by name or by position from 0.

    Examples
    --------
    >>> import xlra
    >>> known = PositiveGroups()
    >>> round(xlra.worst_var(["uniform(0, 1)"] * 2, 0.25, given=known).limit, 1)
    1.0
    """

    def __init__(self, groups: GroupsLike | None = None) -> None:
        self._groups = read_groups(groups)

    @property
    def label(self) -> str:
        return f"Positive orthant dependence of {self._groups.description}"

    def applied(self, portfolio: Portfolio, settings: Settings) -> Constraint:
        return _Orthant(portfolio, self._groups.positions(portfolio))


class _Orthant(Constraint):
    allows_comonotonic = True

    def __init__(self, portfolio: Portfolio, groups: list[list[int]]) -> None:
        self.notes = ungrouped_notes(portfolio, groups)
        self._totals = group_totals(portfolio, groups)
        self._nodes = _NODES if len(self._totals) <= _MANY_GROUPS else _FEW_NODES
        self._rest = members_of(portfolio, ungrouped(portfolio, groups))

    def limit(self, level: float, quantity: Quantity) -> Limit | None:
        if quantity == "best_var":
            return Limit(self._least_var(1 - level, self._nodes), _METHOD)
        if quantity == "worst_var":
            return Limit(self._greatest_var(level), _METHOD)
        if quantity == "best_es":
            # ES is the mean of the VaRs beyond the level; each stands in for those above it.
            tails = np.geomspace(1, 1e-3, 16 if len(self._totals) <= _MANY_GROUPS else 4)
            floors = [self._least_var((1 - level) * tail, _FEW_NODES) for tail in tails[1:]]
            rising = np.maximum.accumulate([self._least_var(1 - level, self._nodes), *floors])
            return Limit(float(-np.diff(tails, append=0) @ rising), f"mean of the {_METHOD}")
        return None

    def _least_var(self, tail: float, nodes: int) -> float:
        """Every group passes its own quantile at once, with at least the product of the chances."""
        budget = -math.log(tail) * (1 - _NUDGE)
        grouped = _best_split(
            self._totals, budget, nodes, lambda law, w: law.upper_quantile(np.exp(-w))
        )
        return grouped + sum(float(law.quantile(0.0)) for law in self._rest)

    def _greatest_var(self, level: float) -> float:
        budget = -math.log(level) * (1 - _NUDGE)
        grouped = _best_split(
            self._totals, budget, self._nodes, lambda law, w: -law.upper_quantile(-np.expm1(-w))
        )
        return sum(float(law.quantile(1.0)) for law in self._rest) - grouped


def _best_split(
    laws: Sequence[Counted], budget: float, nodes: int, gain: Callable[[Marginal, Floats], Floats]
) -> float:
    """Nearly the greatest sum of rising gains, over shares of the budget. Any split is a proof.

    Each group buys what it wants at a common price, which is best where the gains are concave. One
    group then takes all that is left, which is best where its gain is convex.
    """
    counts = np.array([count for _, count in laws], dtype=float)
    even = np.geomspace(1e-4 / counts.sum(), 1, nodes)
    shares = budget * np.unique(
        [0, 1 / counts.sum(), *even, *(1 - even), *np.linspace(0, 1, nodes)]
    )
    gains = np.array([gain(law, shares) for law, _ in laws])
    groups = np.arange(len(laws))
    finite = (row[np.isfinite(row)] for row in gains)
    unit = max((row.max() - np.median(row) for row in finite if row.size), default=0.0) / budget

    def spend(price: float) -> tuple[float, float]:
        bought = np.argmax(gains - price * shares, axis=1)
        left = budget - counts @ shares[bought] + shares[bought]
        last = np.searchsorted(shares, left, side="right") - 1
        with np.errstate(invalid="ignore"):
            totals = counts @ gains[groups, bought] - gains[groups, bought] + gains[groups, last]
        best = np.max(totals, where=(last >= 0) & ~np.isnan(totals), initial=-np.inf)
        return float(best), float(counts @ shares[bought])

    equal_split = float(counts @ gains[:, np.searchsorted(shares, budget * (1 / counts.sum()))])
    prices = (unit or 1.0) * _PRICES
    best = equal_split
    for _ in range(3 if nodes > _FEW_NODES else 1):
        totals, spent = np.array([spend(price) for price in prices]).T
        best = max(best, float(totals.max()))
        centre = int(np.argmax(totals == totals.max()) if np.isfinite(best) else np.argmin(spent))
        prices = np.geomspace(
            prices[max(centre - 1, 0)], prices[min(centre + 1, len(prices) - 1)], 17
        )
    return best
