"""The firm's own model: scenarios under one copula, and its VaR and ES with their errors."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from xlra.bounding.problem.warnings import warnings_about
from xlra.core.arrays import Floats
from xlra.core.display.progress import working
from xlra.core.display.results import Table, Tabular
from xlra.core.errors import InputError
from xlra.core.levels import check_level
from xlra.core.seeds import DEFAULT_SEED, check_seed
from xlra.core.tail_rows import SIMULATED_TAIL_ROWS, SOUND_TAIL_ROWS, rough_tail_note
from xlra.core.warnings import announced
from xlra.dependence.arguments import check_scenarios
from xlra.dependence.copulas import Copula, choose_copula
from xlra.dependence.scenarios import scenarios
from xlra.marginals import Portfolio, RisksLike, Sample, as_portfolio
from xlra.models.euler import es_weights, total_at
from xlra.models.tails import SPLITS, CopulaTail, GivenTail, Slices, Tail, half_sample_error

if TYPE_CHECKING:
    import pandas as pd

GIVEN = "given"
GIVEN_LABEL = "Rows as given"

_DEFAULT_SCENARIOS = 100_000
_DEFAULT_CELLS = 2_800_000
_WANTED_TAIL = 1000
_ROUGH = ", so the figures are rough and so are their standard errors."


@dataclass(frozen=True)
class Estimate:
    """A figure and its standard error, which is 0 where nothing was simulated."""

    value: float
    standard_error: float = 0.0

    def __float__(self) -> float:
        return self.value


@dataclass(frozen=True)
class Model(Tabular):
    """VaR and ES of the total under one dependence. ``n`` is ``None`` where they are exact."""

    label: str
    level: float
    var: Estimate
    es: Estimate
    n: int | None = None
    notes: tuple[str, ...] = ()

    def table(self) -> Table:
        return [
            [self.label, "Value", "Standard error"],
            ["VaR", self.var.value, self.var.standard_error],
            ["ES", self.es.value, self.es.standard_error],
        ]


def simulate(
    risks: RisksLike,
    copula: str | None = None,
    *,
    correlation: object = None,
    df: float | None = None,
    n: int | None = None,
    seed: int = DEFAULT_SEED,
    repair: bool = False,
) -> "pd.DataFrame":
    """Equally likely scenarios under a copula.

    A simulated column of length ``n`` keeps every value, ties included, and only their order
    changes.

    Parameters
    ----------
    risks : list, dict, DataFrame or 2-D array
        The risks, as for `xlra.worst_var`.
    copula : str, optional
        "independent", "gaussian", "t", "clayton", "survival_clayton", "gumbel" or "comonotonic".
        With no name, it is t if there is a ``df`` and Gaussian if there is only a ``correlation``.
    correlation : float or matrix, optional
        One correlation for every pair, or a matrix: full or a triangle, labelled or not.
    df : float, optional
        The degrees of freedom of a t copula.
    n : int, optional
        The number of scenarios: by default the length of the longest simulated column, or else
        100,000.
    seed : int
        The seed of whatever is random. The same seed gives the same result.
    repair : bool
        Whether a correlation matrix that cannot hold gives way to the nearest one that can.

    Returns
    -------
    DataFrame
        One row per scenario and one column per risk.

    Examples
    --------
    >>> table = simulate({"A": [1, 1, 5], "B": [30, 20, 10]}, "comonotonic")
    >>> sorted(table.sum(axis=1))
    [11.0, 21.0, 35.0]
    """
    import pandas as pd

    portfolio = as_portfolio(risks)
    announced(portfolio.remarks)
    chosen = choose_copula(copula, portfolio.names, correlation=correlation, df=df, repair=repair)
    if n is None:
        plain = [m for m in portfolio.marginals if isinstance(m, Sample) and m.is_column]
        n = max((sample.size for sample in plain), default=_DEFAULT_SCENARIOS)
    count = check_scenarios(n, len(portfolio))
    with working(f"Simulating {count:,} scenarios: {chosen.label}"):
        table = scenarios(portfolio, chosen, count, seed)
    return pd.DataFrame(table, columns=list(portfolio.names), copy=False)


def model(
    risks: RisksLike,
    level: float,
    copula: str | None = None,
    *,
    correlation: object = None,
    df: float | None = None,
    n: int | None = None,
    seed: int = DEFAULT_SEED,
    repair: bool = False,
) -> Model:
    """VaR and ES of the total under a copula, or of the rows as they are if it is ``"given"``.

    Parameters
    ----------
    risks : list, dict, DataFrame or 2-D array
        The risks, as for `xlra.worst_var`.
    level : float
        The confidence level, such as 0.995.
    copula : str, optional
        "independent", "gaussian", "t", "clayton", "survival_clayton", "gumbel" or "comonotonic".
        With no name, it is t if there is a ``df`` and Gaussian if there is only a ``correlation``.
        "given" takes joint scenarios as they are, and is their default.
    correlation : float or matrix, optional
        One correlation for every pair, or a matrix: full or a triangle, labelled or not.
    df : float, optional
        The degrees of freedom of a t copula.
    n : int, optional
        The number of scenarios to simulate.
    seed : int
        The seed of whatever is random. The same seed gives the same result.
    repair : bool
        Whether a correlation matrix that cannot hold gives way to the nearest one that can.

    Returns
    -------
    Model
        ``var`` and ``es``, each with its ``value`` and ``standard_error``.

    Examples
    --------
    >>> normals = model(["normal(0, 3)", "normal(0, 4)"], 0.995, "independent")
    >>> abs(normals.var.value - 5 * 2.5758) < 3 * normals.var.standard_error
    True
    """
    portfolio = as_portfolio(risks)
    chosen = choose_dependence(portfolio, copula, correlation, df, repair)
    result = run_model(portfolio, check_level(level), chosen, n, seed)[0]
    announced(result.notes)
    return result


def choose_dependence(
    portfolio: Portfolio, copula: str | None, correlation: object, df: float | None, repair: bool
) -> Copula | None:
    """The copula, or ``None`` for the rows as given, which joint scenarios have by default."""
    bare = correlation is None and df is None and not repair
    if copula is None and bare and portfolio.columns is not None:
        return None
    if not is_named(copula, GIVEN, "as given", GIVEN_LABEL):
        return choose_copula(copula, portfolio.names, correlation=correlation, df=df, repair=repair)
    if not bare:
        raise InputError("The rows as given take no correlation or df. Leave them out.")
    if portfolio.columns is None:
        raise InputError(
            "There are rows as given only when every risk is an unweighted simulated column and "
            "all have the same length. Choose a copula."
        )
    return None


def is_named(copula: object, *names: str) -> bool:
    return str(copula).strip().casefold() in map(str.casefold, names)


def run_model(
    portfolio: Portfolio,
    level: float,
    copula: Copula | None,
    n: int | None,
    seed: int,
    slices: Slices | None = None,
) -> tuple[Model, Tail | None]:
    """The figures, and the rows behind them unless they are exact."""
    seed = check_seed(seed)
    if copula is None:
        result, tail = _as_given(portfolio.columns or [], level, n, seed)
    else:
        result, tail = _under_copula(
            portfolio, level, copula, n, seed, {} if slices is None else slices
        )
    return replace(result, notes=(*warnings_about(portfolio, level), *result.notes)), tail


def _as_given(
    columns: list[Floats], level: float, n: int | None, seed: int
) -> tuple[Model, Tail | None]:
    if n is not None:
        raise InputError("The rows as given are not simulated, so they take no n.")
    if len(columns[0]) < 2:
        raise InputError("One row is too few to have a VaR. Give many joint scenarios.")
    tail = GivenTail(columns, level, seed)
    notes = rough_tail_note(
        tail.size, level, "given rows", f"{_ROUGH} Use more rows or a lower level."
    )
    return Model(GIVEN_LABEL, level, *_estimates(tail, level), tail.size, notes), tail


def _under_copula(
    portfolio: Portfolio, level: float, copula: Copula, n: int | None, seed: int, slices: Slices
) -> tuple[Model, Tail | None]:
    n = None if n is None else check_scenarios(n, len(portfolio))
    sum_of_es = Estimate(sum(risk.es(level) for risk in portfolio.marginals))
    if copula.comonotonic:
        sum_of_var = Estimate(sum(risk.var(level) for risk in portfolio.marginals))
        return Model(copula.label, level, sum_of_var, sum_of_es), None
    n = _scenarios_for(level, len(portfolio), n)
    with working(f"Simulating {n:,} scenarios: {copula.label}"):
        tail = CopulaTail(portfolio, copula, level, n, seed, slices)
        var, es = _estimates(tail, level)
    if math.isinf(sum_of_es.value):
        _check_no_cancelling(portfolio, copula)
        es = sum_of_es
    notes = rough_tail_note(n, level, "simulated rows", f"{_ROUGH} Raise n.")
    return Model(copula.label, level, var, es, n, notes), tail


def _scenarios_for(level: float, risks: int, n: int | None) -> int:
    rarity = 1 / min(level, 1 - level)
    if n is None:
        affordable = min(max(_WANTED_TAIL * rarity, _DEFAULT_SCENARIOS), _DEFAULT_CELLS / risks)
        # Whole thousands, so that the usual levels and sample sizes divide it.
        wanted = max(affordable, min(SOUND_TAIL_ROWS * rarity, 8 * _DEFAULT_CELLS / risks))
        n = 1000 * math.ceil(round(wanted) / 1000)
    least = max(100, round(SIMULATED_TAIL_ROWS * rarity))
    if n < least:
        raise InputError(
            f"{n:,} scenarios are too few for a figure at the level {level:.10g}. Set n to at "
            f"least {least:,}, and to {round(SOUND_TAIL_ROWS * rarity):,} or more if you can."
        )
    return n


def _check_no_cancelling(portfolio: Portfolio, copula: Copula) -> None:
    """An infinite ES carries over to the total, unless an infinite gain mirrors it exactly."""
    if copula.correlation is None or np.linalg.eigvalsh(copula.correlation)[0] > 1e-12:
        return
    for name, risk in zip(portfolio.names, portfolio.marginals, strict=True):
        if math.isinf(risk.ltvar(0.5)):
            raise InputError(
                f"The gains of {name} have an infinite mean and the correlation matrix is "
                "singular, so infinite losses may cancel and simulation cannot tell the ES. "
                "Move the correlations away from their extremes, or use a lighter tail."
            )


def _estimates(tail: Tail, level: float) -> tuple[Estimate, Estimate]:
    def figures(totals: Floats, size: int) -> Floats:
        es = np.sum(es_weights(totals, size, level) * totals)
        return np.array([total_at(totals, size, level), es])

    var, es = figures(tail.totals, tail.size).tolist()
    differences = np.zeros((SPLITS, 2))
    for split, side, rows in tail.halves():
        differences[split] += side * figures(tail.half_totals[split, rows], tail.size // 2)
    var_error, es_error = half_sample_error(differences).tolist()
    # Where one risk decides the total, the halves agree and what is left is the grid's step.
    below, above = (total_at(tail.totals, tail.size, level, offset) for offset in (-1, 1))
    return Estimate(var, math.hypot(var_error, (above - below) / 2)), Estimate(es, es_error)
