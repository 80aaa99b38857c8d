"""The Swiss Solvency Test: a Gaussian copula of the risk categories, with scenarios mixed in."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import ndtr, ndtri

from xlra.core.arrays import Floats
from xlra.core.display.results import Table, Tabular
from xlra.core.errors import InputError
from xlra.dependence.correlation import correlation_matrix
from xlra.marginals import Marginal, marginal, mixture
from xlra.models.variance_covariance import square_root
from xlra.regimes.formulas.amounts import Amounts, amount, amounts, is_below, ratio, share, signed
from xlra.regimes.formulas.basis import Basis, Terms, amounts_table
from xlra.regimes.formulas.formula import RootFormula
from xlra.regimes.formulas.matrices import MATRICES
from xlra.regimes.formulas.nodes import Node

LEVEL = 0.99
CATEGORIES = ("Market", "Credit", "Life", "Non-life", "Health")
SCENARIOS = "Scenarios"
HALVINGS = 40  # of the interval that holds the VaR
TERMS = Terms(
    "Risk capital", "Net risk-bearing capital", "SST ratio", 1.0, "the correlations entered"
)

_Z = float(ndtri(LEVEL))
_ES_IN_SD = math.exp(-(_Z**2) / 2) / math.sqrt(math.tau) / (1 - LEVEL)


@dataclass(frozen=True, eq=False)
class RiskCapital(Tabular):
    """One-year risk capital. ``scenarios`` has a row of probability and loss for each."""

    charges: tuple[float, ...]
    correlation: Floats
    scenarios: Floats
    before_scenarios: float
    expected_shortfall: float
    total: float

    def ratio(self, risk_bearing_capital: float, *, market_value_margin: float = 0.0) -> float:
        """The SST ratio.

        Parameters
        ----------
        risk_bearing_capital : float
        market_value_margin : float
            Leave it out if the capital is already net of it.

        Returns
        -------
        float

        Examples
        --------
        >>> round(risk_capital({"life": 50}, correlation=0).ratio(110, market_value_margin=10), 6)
        2.0
        """
        capital = signed(risk_bearing_capital, "Risk-bearing capital")
        return ratio(capital - amount(market_value_margin, "The market value margin"), self.total)

    def basis(self) -> Basis:
        """The categories, and the scenarios as one more risk that is uncorrelated with them.

        Returns
        -------
        Basis

        Examples
        --------
        >>> list(risk_capital({"life": 50}, correlation=0, scenarios=[(0.01, 9)]).basis().laws)
        ['Scenarios']
        """
        probabilities, losses = _outcomes(self.scenarios)
        laws = {SCENARIOS: _law(probabilities, losses)} if losses.any() else {}
        correlation = np.eye(len(CATEGORIES) + len(laws))
        correlation[: len(CATEGORIES), : len(CATEGORIES)] = self.correlation
        categories = RootFormula.flat(CATEGORIES, self.charges, self.correlation).root
        # The scenarios have no charge of their own in the formula, only a weight.
        root = Node.of("Total", [categories, Node(SCENARIOS, float(losses.any()))])
        return Basis(
            charges=dict(zip(CATEGORIES, self.charges, strict=True)),
            laws=laws,
            correlation=correlation,
            measure="es",
            level=LEVEL,
            aggregate=self.expected_shortfall,
            outside=self.total - self.expected_shortfall,
            by_copula=True,
            formula=RootFormula(root, partial(_shortfall_of, probabilities, losses), by_leaf=True),
            terms=TERMS,
        )

    def table(self) -> Table:
        totals = {
            "ES before scenarios": self.before_scenarios,
            "ES with scenarios": self.expected_shortfall,
            "Risk capital": self.total,
        }
        return amounts_table(dict(zip(CATEGORIES, self.charges, strict=True)), totals)


def risk_capital(
    charges: Amounts,
    *,
    correlation: object,
    scenarios: Iterable[Sequence[float]] = (),
    expected_result: float = 0.0,
    adjustments: float = 0.0,
) -> RiskCapital:
    """Risk capital, exactly, for normal losses. For other shapes, pass its basis to `answers`.

    Parameters
    ----------
    charges : list or dict
        ES at 99% less the mean, for market, credit, life, nonlife and health.
    correlation : float or matrix
        FINMA's current matrix was not found, so it must be given.
    scenarios : list of pairs
        The probability and the loss of each. They exclude one another.
    expected_result : float
        It is taken off, so a profit is positive.
    adjustments : float
        Anything else that is added.

    Returns
    -------
    RiskCapital

    Examples
    --------
    >>> round(risk_capital([30, 0, 40, 0, 0], correlation=0).total, 6)
    50.0
    """
    stand_alone = amounts(charges, MATRICES["sst"].labels, "SST charges")
    matrix = correlation_matrix(correlation, CATEGORIES)
    table = scenario_table(scenarios)
    before = square_root(matrix, stand_alone)
    shortfall = _mixed_shortfall(before / _ES_IN_SD, *_outcomes(table))
    total = shortfall - signed(expected_result, "The expected result")
    total += signed(adjustments, "The total of the adjustments")
    return RiskCapital(tuple(stand_alone.tolist()), matrix, table, before, shortfall, total)


def scenario_table(scenarios: Iterable[Sequence[float]]) -> Floats:
    """Check the scenarios.

    Parameters
    ----------
    scenarios : list of pairs
        The probability and the loss of each.

    Returns
    -------
    array
        One row per scenario.

    Examples
    --------
    >>> scenario_table([(0.01, 50)]).tolist()
    [[0.01, 50.0]]
    """
    rows = []
    for number, pair in enumerate(scenarios, start=1):
        if not isinstance(pair, Iterable) or len(pair) != 2:
            raise InputError(f"Scenario {number} must be a probability and a loss, not {pair!r}.")
        probability = share(pair[0], f"The probability of scenario {number}")
        rows.append((probability, signed(pair[1], f"The loss in scenario {number}")))
    table = np.array(rows).reshape(-1, 2)
    if not is_below(table[:, 0].sum(), 1):
        raise InputError(
            f"The scenarios' probabilities add up to {table[:, 0].sum():g}, which leaves none for "
            "a year without a scenario. They exclude one another, so must add up to less than 1."
        )
    return table


def _outcomes(scenarios: Floats) -> tuple[Floats, Floats]:
    """Probabilities and losses, with the year in which no scenario happens."""
    probabilities, losses = scenarios[scenarios[:, 0] > 0].T
    return np.append(probabilities, 1 - probabilities.sum()), np.append(losses, 0.0)


def _law(probabilities: Floats, losses: Floats) -> Marginal:
    return mixture([marginal(f"constant({loss!r})") for loss in losses.tolist()], probabilities)


def _shortfall_of(probabilities: Floats, losses: Floats, root: Node) -> float:
    sd = root.counted[0] / _ES_IN_SD
    return _mixed_shortfall(sd, probabilities, root.parts[1].weight * losses)


def _mixed_shortfall(sd: float, probabilities: Floats, losses: Floats) -> float:
    """ES of a normal loss of mean zero plus an independent draw from the losses."""
    if sd == 0:
        return _law(probabilities, losses).es(LEVEL)
    low, high = sd * _Z + np.array([losses.min(), losses.max()])
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        below = probabilities @ ndtr((middle - losses) / sd) < LEVEL
        low, high = (middle, high) if below else (low, middle)
    z = (losses - high) / sd
    excess = np.exp(-(z**2) / 2) / math.sqrt(math.tau) + z * ndtr(z)
    return float(high + sd * probabilities @ excess / (1 - LEVEL))
