"""Euler allocation: each risk's mean loss where the total is at its VaR, or beyond it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from xlra.api.main_bounds import worst_var
from xlra.bounding.results.bound import Bound
from xlra.core.arrays import Floats
from xlra.core.display import plots
from xlra.core.display.plots import Axes
from xlra.core.display.results import Table, Tabular
from xlra.core.display.text import percent
from xlra.core.errors import InputError
from xlra.core.levels import check_level
from xlra.core.seeds import DEFAULT_SEED
from xlra.core.warnings import announced
from xlra.marginals import Portfolio, RisksLike, as_portfolio
from xlra.models.euler import es_weights, var_weights
from xlra.models.simulation import (
    Estimate,
    Model,
    choose_dependence,
    is_named,
    run_model,
)
from xlra.models.tails import Tail, half_sample_error

_WORST_LABEL = "Worst case"
_MOST_PLOTTED = 20


@dataclass(frozen=True)
class Shares:
    """One measure of the total, split into ``parts`` that add up to it."""

    total: Estimate
    parts: tuple[float, ...]
    standard_errors: tuple[float, ...]
    standalone: tuple[float, ...]


@dataclass(frozen=True)
class Allocation(Tabular):
    """VaR and ES allocated to the risks, in the order of ``names``."""

    label: str
    level: float
    names: tuple[str, ...]
    var: Shares
    es: Shares
    notes: tuple[str, ...] = ()

    def table(self) -> Table:
        table: Table = [[label] for label in ("Risk", *self.names, "Total")]
        for measure, shares in (("VaR", self.var), ("ES", self.es)):
            columns: Table = [
                [f"Standalone {measure}", *shares.standalone, sum(shares.standalone)],
                [f"Allocated {measure}", *shares.parts, shares.total.value],
                [f"{measure} standard error", *shares.standard_errors, shares.total.standard_error],
            ]
            for row, cells in zip(table, zip(*columns, strict=True), strict=True):
                row.extend(cells)
        return table

    def plot(self, ax: Axes | None = None, *, measure: str = "VaR") -> Axes:
        """Draw each risk's allocated "VaR" or "ES" beside its own, and return the axes.

        With many risks, those with the largest allocations are shown.
        """
        name = plots.measure_name(measure)
        shares = self.var if name == "VaR" else self.es
        order = np.argsort(np.negative(shares.parts), kind="stable")[:_MOST_PLOTTED]
        series = {"Standalone": shares.standalone, "Allocated": shares.parts}
        title = f"{name} at {percent(self.level)}: {self.label}"
        if len(order) < len(self.names):
            title += f", the largest {len(order)} of {len(self.names):,} risks"
        bars = {label: [values[at] for at in order] for label, values in series.items()}
        return plots.plot_bars(ax, title, [self.names[at] for at in order], bars)

    def _title(self) -> str:
        return f"{self.label}, at {percent(self.level)}"


def allocate(
    risks: RisksLike,
    level: float,
    copula: str | None = None,
    *,
    correlation: object = None,
    df: float | None = None,
    n: int | None = None,
    seed: int = DEFAULT_SEED,
    repair: bool = False,
) -> Allocation:
    """Split VaR and ES among the risks by Euler's rule.

    Parameters
    ----------
    risks : list, dict, DataFrame or 2-D array
        The risks, as for `xlra.worst_var`.
    level : float
        The confidence level, such as 0.995.
    copula : str, optional
        "independent", "gaussian", "t", "clayton", "survival_clayton", "gumbel" or "comonotonic".
        With no name, it is t if there is a ``df`` and Gaussian if there is only a ``correlation``.
        "given" takes joint scenarios as they are, and is their default. "worst" allocates the worst
        case.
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
    Allocation
        ``var`` and ``es``, each with the ``total``, its ``parts``, their ``standard_errors`` and
        the risks' ``standalone`` figures.

    Examples
    --------
    >>> split = allocate({"A": "normal(0, 3)", "B": "normal(0, 4)"}, 0.99, "independent")
    >>> [round(part / split.es.total.value, 1) for part in split.es.parts]
    [0.4, 0.6]
    """
    portfolio, level = as_portfolio(risks), check_level(level)
    if is_named(copula, "worst", "worst_case", _WORST_LABEL):
        if correlation is not None or df is not None or n is not None or repair:
            raise InputError("The worst case takes no correlation, df or n. Leave them out.")
        return allocate_worst(portfolio, worst_var(portfolio, level, seed=seed))
    chosen = choose_dependence(portfolio, copula, correlation, df, repair)
    return allocate_model(portfolio, *run_model(portfolio, level, chosen, n, seed))


def allocate_model(portfolio: Portfolio, model: Model, tail: Tail | None) -> Allocation:
    """The allocation of a model that has been run already."""
    level = model.level
    var, es = _comonotonic_shares(portfolio, level)
    if tail is not None:
        parts, errors = _simulated_parts(tail, level)
        var = Shares(model.var, tuple(parts[0]), tuple(errors[0]), var.standalone)
        infinite = np.isinf(es.standalone)
        es_parts = np.where(infinite, math.inf, parts[1]).tolist()
        es_errors = np.where(infinite, 0.0, errors[1]).tolist()
        es = Shares(model.es, tuple(es_parts), tuple(es_errors), es.standalone)
    return Allocation(model.label, level, portfolio.names, var, es, announced(model.notes))


def allocate_worst(portfolio: Portfolio, worst: Bound) -> Allocation:
    """The allocation of a worst VaR already found, and of the worst ES, which is comonotonic.

    The worst case holds the total flat at its VaR over much of the tail, so the parts are the
    risks' means over the rows where the total is at that floor.
    """
    var, es = _comonotonic_shares(portfolio, worst.level)
    matrix = worst.matrix()
    totals = matrix.sum(axis=1)
    floor = totals.min()
    rows = totals <= floor + 2 * max(worst.limit - floor, 0.0) + 1e-12 * abs(floor)
    parts = matrix[rows].mean(axis=0)
    # The rows are a grid, so a sliver is left over. It goes where the tails add most.
    above_var = np.maximum(parts - var.standalone, 0.0)
    share = above_var / above_var.sum() if above_var.any() else 1 / len(parts)
    parts += (worst.value - parts.sum()) * share
    var = replace(var, total=Estimate(worst.value), parts=tuple(parts.tolist()))
    return Allocation(_WORST_LABEL, worst.level, portfolio.names, var, es, worst.notes)


def _comonotonic_shares(portfolio: Portfolio, level: float) -> tuple[Shares, Shares]:
    var = tuple(risk.var(level) for risk in portfolio.marginals)
    es = tuple(risk.es(level) for risk in portfolio.marginals)
    exact = (0.0,) * len(portfolio)
    return Shares(Estimate(sum(var)), var, exact, var), Shares(Estimate(sum(es)), es, exact, es)


def _simulated_parts(tail: Tail, level: float) -> tuple[list[list[float]], list[list[float]]]:
    """The parts and their standard errors: a row for VaR and a row for ES."""

    def weights(totals: Floats, size: int) -> Floats:
        return np.array([var_weights(totals, size, level), es_weights(totals, size, level)])

    whole = weights(tail.totals, tail.size)
    contrasts = np.zeros((2, *tail.sides.shape))
    for split, side, rows in tail.halves():
        contrasts[:, split, rows] = side * weights(tail.half_totals[split, rows], tail.size // 2)
    parts, errors = [], []
    for values, in_halves in tail.columns():
        parts.append(np.sum(whole * values, axis=1))
        errors.append(half_sample_error(np.einsum("msr,sr->sm", contrasts, in_halves)))
    return np.transpose(parts).tolist(), np.transpose(errors).tolist()
