"""The range if a regulator's correlations are right and nothing else is known.

The correlations fix the variance of the total. That it is no larger limits both ends. That
it is no smaller gives a floor, because a low VaR needs a nearly constant total below the level.
"""

import math

import numpy as np

from xlra.bounding import solve
from xlra.bounding.results.bound import Bound, Quantity, Settings, is_upper
from xlra.bounding.results.bracket import bracket
from xlra.core.arrays import Floats
from xlra.given import Correlation
from xlra.marginals import Marginal, Portfolio
from xlra.marginals.portfolio.comonotonic import comonotonic_sum
from xlra.marginals.portfolio.equal_risks import counted
from xlra.regimes.formulas.basis import Measure
from xlra.regimes.formulas.shapes import ENDS

_MERGED = ", with risks that correlate at 1 as one"
_CELLS = 4096
_VARIANCE_NOISE = 1e-9


def correlated_limits(
    risks: Portfolio, correlation: Floats, level: float, measure: Measure, settings: Settings
) -> tuple[Bound, Bound] | None:
    """Limits that no dependence with these correlations passes; None if none can have them.

    Nothing is claimed as attained: a dependence with the right variance of the total need not
    have each of the correlations.
    """
    if not all(math.isfinite(law.variance) for law in risks.marginals):
        return None
    merged, among = _comonotonic_merged(risks, correlation)
    sds = np.array([law.sd for law in merged.marginals])
    comonotonic = risks.comonotonic_sum()
    to_lose = comonotonic.variance - float(sds @ among @ sds)
    if to_lose < -_VARIANCE_NOISE * comonotonic.variance:
        return None
    cap = Correlation(among).applied(merged, settings)

    def limit(quantity: Quantity) -> Bound:
        plain = "limit from the marginals" + _MERGED * (len(merged) < len(risks))
        limits = {plain: solve.limit(merged, level, quantity, tol=settings.tol)}
        if by_cap := cap.limit(level, quantity):
            limits[by_cap.method] = by_cap.value
        if not is_upper(quantity):
            limits["the least VaR that leaves enough variance"] = _floor(
                comonotonic, to_lose, level
            )
        method = (min if is_upper(quantity) else max)(limits, key=limits.__getitem__)
        value = limits[method]
        return bracket(
            quantity, level, merged.names, settings, limit=value, attained=None, method=method
        )

    low, high = map(limit, ENDS[measure])
    return low, high


def _comonotonic_merged(risks: Portfolio, correlation: Floats) -> tuple[Portfolio, Floats]:
    """Risks with a correlation of 1 move together, so each such group is one risk."""
    leaders = (correlation >= 1).argmax(axis=1)
    heads = np.unique(leaders)
    groups = [np.flatnonzero(leaders == head) for head in heads]
    totals = [comonotonic_sum(counted(risks.marginals[i] for i in group)) for group in groups]
    names = tuple(risks.names[head] for head in heads)
    return Portfolio(names, tuple(totals)), correlation[np.ix_(heads, heads)]


def _floor(comonotonic: Marginal, to_lose: float, level: float) -> float:
    """A floor on the VaR, and so the ES, of a total whose variance is known.

    That variance is ``to_lose`` below the comonotonic total's. A total whose VaR is at most the
    mean of the comonotonic quantiles from p to the level is, in convex order, below the
    comonotonic total with that stretch flattened. If flattening loses more variance than there is
    to lose, the VaR must be higher. Cell means understate that loss.
    """
    edges = np.linspace(level, 0, _CELLS + 1)
    mass, top = level / _CELLS, comonotonic.var(level)
    below_top = comonotonic.integral(edges[1:], edges[:-1]) / mass - top
    counts = np.arange(1, _CELLS + 1)
    means = np.cumsum(below_top) / counts
    lost = mass * (np.cumsum(below_top**2) - counts * means**2)
    too_flat = lost > to_lose + _VARIANCE_NOISE * comonotonic.variance
    return top + float(means[too_flat.argmax()]) if too_flat.any() else -math.inf
