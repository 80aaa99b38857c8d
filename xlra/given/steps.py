"""The range after each further piece of knowledge."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

from xlra.bounding.problem.warnings import warnings_about
from xlra.bounding.results.bound import DEFAULT_TOL, QUANTITIES, Bound, Settings
from xlra.bounding.results.summary import Bounds
from xlra.core.display.plots import Axes, Span, measure_name, plot_spans
from xlra.core.display.progress import working
from xlra.core.display.results import Ends, Table, Tabular
from xlra.core.display.text import percent
from xlra.core.errors import InputError
from xlra.core.levels import check_level
from xlra.core.seeds import DEFAULT_SEED
from xlra.core.warnings import warn_of
from xlra.given.combination import Combination, Given, pieces_of
from xlra.given.common.knowledge import Knowledge
from xlra.marginals import Portfolio, RisksLike, as_portfolio
from xlra.marginals.portfolio.portfolio import accuracy_notes

Labelled: TypeAlias = Mapping[str, Given] | Iterable[Knowledge | tuple[str, Given]]


@dataclass(frozen=True)
class Step(Tabular):
    """The bounds once one more piece of knowledge is added to all before it.

    Ranges run between the proven limits. Each ``removed`` is a share of the spread from the
    marginals alone, and ``None`` where that spread is zero or infinite.
    """

    label: str
    best_var: Bound
    worst_var: Bound
    best_es: Bound
    worst_es: Bound
    var_removed: float | None
    es_removed: float | None
    var_removed_so_far: float | None
    es_removed_so_far: float | None

    @property
    def var_range(self) -> Ends:
        return Ends(self.best_var.limit, self.worst_var.limit)

    @property
    def es_range(self) -> Ends:
        return Ends(self.best_es.limit, self.worst_es.limit)

    @property
    def notes(self) -> tuple[str, ...]:
        bounds = (self.best_var, self.worst_var, self.best_es, self.worst_es)
        return tuple(dict.fromkeys(note for bound in bounds for note in bound.notes))

    def table(self) -> Table:
        return Narrowing([self]).table()


class Narrowing(Tabular, list[Step]):
    """A list of steps, which also prints as one table and draws itself."""

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(note for step in self for note in step.notes))

    def table(self) -> Table:
        table: Table = [
            ["Known", "Best VaR", "Worst VaR", "VaR removed", "Best ES", "Worst ES", "ES removed"]
        ]
        return table + [
            [step.label, *step.var_range, step.var_removed, *step.es_range, step.es_removed]
            for step in self
        ]

    def plot(self, ax: Axes | None = None, *, measure: str = "VaR") -> Axes:
        """Draw each step's range of "VaR" or "ES" as a bar, and return the axes."""
        name = measure_name(measure)
        spans = [Span(s.label, *(s.var_range if name == "VaR" else s.es_range)) for s in self]
        level = percent(self[0].best_var.level)
        return plot_spans(ax, f"{name} at {level} after each further piece of knowledge", spans)


def narrowing(
    risks: RisksLike,
    level: float,
    given: Labelled,
    *,
    tol: float = DEFAULT_TOL,
    seed: int = DEFAULT_SEED,
) -> Narrowing:
    """The bounds from the marginals alone, then after each labelled piece, cumulatively.

    Parameters
    ----------
    risks : list, dict, DataFrame or 2-D array
        The risks, as for `xlra.worst_var`.
    level : float
        The confidence level, such as 0.995.
    given : dict or list of Knowledge
        The pieces in the order in which they are added. A dict gives their labels.
    tol : float
        The wanted gap between the proven limit and the attained value, relative to the value.
    seed : int
        The seed of whatever is random. The same seed gives the same result.

    Returns
    -------
    list of Step
        One step for the marginals alone, and one per piece. The list prints as a table, and has
        ``to_frame()`` and ``plot()``.

    Examples
    --------
    >>> from xlra.given import Variance
    >>> steps = narrowing(["normal(0, 1)"] * 4, 0.9, {"Our volatility": Variance(sd=1)})
    >>> [(step.label, round(step.var_range[1], 1), round(step.var_removed, 2)) for step in steps]
    [('Marginals alone', 7.0, 0.0), ('Our volatility', 3.0, 0.57)]
    """
    level = check_level(level)
    return steps_of(as_portfolio(risks), level, given, Settings(tol, seed))


def steps_of(
    portfolio: Portfolio,
    level: float,
    given: Labelled,
    settings: Settings,
    alone: Bounds | None = None,
) -> Narrowing:
    """``alone`` has the bounds from the marginals, if they have been found already."""
    warn_of(notes := warnings_about(portfolio, level), depth=2)
    known = Combination(portfolio, settings, notes + accuracy_notes(portfolio))
    steps = Narrowing()
    var_spreads: list[float] = []
    es_spreads: list[float] = []
    for label, pieces in [("Marginals alone", []), *_labelled(given)]:
        try:
            with working(f"Bounding the total: {label}"):
                if alone and not steps:
                    found = {quantity: getattr(alone, quantity) for quantity in QUANTITIES}
                else:
                    found = known.learn(pieces).bounds(level, QUANTITIES)
        except InputError as error:
            if not steps:
                raise
            raise InputError(f"{label}: {error}") from error
        best_var, worst_var, best_es, worst_es = found.values()
        var_spreads.append(worst_var.limit - best_var.limit)
        es_spreads.append(worst_es.limit - best_es.limit)
        shares = [
            _removed(spreads, since)
            for since in (max(len(steps) - 1, 0), 0)
            for spreads in (var_spreads, es_spreads)
        ]
        steps.append(Step(label, best_var, worst_var, best_es, worst_es, *shares))
    return steps


def _labelled(given: Labelled) -> list[tuple[str, list[Knowledge]]]:
    entries = given.items() if isinstance(given, Mapping) else given
    if not isinstance(entries, Iterable) or isinstance(entries, str):
        entries = [entries]
    labelled = []
    for entry in entries:
        if isinstance(entry, tuple) and len(entry) == 2 and not isinstance(entry[0], Knowledge):
            labelled.append((str(entry[0]), pieces_of(entry[1])))
        else:
            pieces = pieces_of(entry)
            labelled.append(("; ".join(piece.label for piece in pieces), pieces))
    return labelled


def _removed(spreads: list[float], since: int) -> float | None:
    if not 0 < spreads[0] < math.inf:
        return None
    return min(max((spreads[since] - spreads[-1]) / spreads[0], 0.0), 1.0)
