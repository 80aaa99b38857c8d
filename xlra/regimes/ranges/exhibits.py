"""A regulator's aggregate beside what other dependences make of the same risks."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from xlra.api import main_bounds
from xlra.api.main_bounds import bounds as all_bounds
from xlra.api.main_bounds import ruin_bounds
from xlra.bounding.results.bound import DEFAULT_TOL, Bound, Settings
from xlra.bounding.results.ranges import Range
from xlra.bounding.results.summary import Bounds
from xlra.core.arrays import Flags, Floats
from xlra.core.display.results import Table, Tabular
from xlra.core.display.text import percent
from xlra.core.errors import InputError
from xlra.core.levels import check_level
from xlra.core.names import find_names
from xlra.core.seeds import DEFAULT_SEED
from xlra.core.warnings import announced, gathering_warnings
from xlra.dependence.copulas import choose_copula
from xlra.marginals import Marginal, Portfolio, marginal
from xlra.models.simulation import Estimate, Model, run_model
from xlra.models.tails import Slices
from xlra.regimes.formulas.amounts import ratio, signed
from xlra.regimes.formulas.basis import Basis
from xlra.regimes.formulas.shapes import ENDS, MEASURES, calibrate, is_normal, measured, shape
from xlra.regimes.ranges.correlated import correlated_limits

DEFAULT_DF = 4
LABELS = {
    "regulator": "Regulator's formula",
    "best": "Best case",
    "independent": "Independent",
    "gaussian": "Gaussian copula",
    "t": "t copula",
    "sum": "Plain sum",
    "worst": "Worst case",
    "correlated_best": "Lowest with these correlations",
    "correlated_worst": "Highest with these correlations",
}
_ROUGH_EXHAUSTION = (
    "The capital lies beyond nearly all the simulated losses, so the chance of exhausting it means "
    "little. The other figures do not depend on it."
)


@dataclass(frozen=True)
class Dependence:
    """One dependence. ``credit`` is the plain sum less ``aggregate``; NaN means not defined."""

    label: str
    aggregate: float
    standard_error: float
    credit: float
    requirement: float
    ratio: float


@dataclass(frozen=True)
class Exhibit(Tabular):
    """``rows`` are keyed as ``LABELS``, in the regime's measure. ``bounds`` has both measures.

    ``risks`` are the distributions used. ``correlated`` holds the two limits that the regulator's
    correlations set, if they can hold. ``exhaustion`` is the greatest probability
    that the total, with all that lies outside the aggregation, exceeds the own funds.
    """

    basis: Basis
    level: float
    risks: Portfolio
    rows: Mapping[str, Dependence]
    bounds: Bounds
    correlated: tuple[Bound, Bound] | None
    exhaustion: Bound | None
    notes: tuple[str, ...]

    def table(self) -> Table:
        titles = ["Standard error", "Diversification credit", "Requirement", "Solvency ratio"]
        table: Table = [["Dependence", MEASURES[self.basis.measure], *titles]]
        return table + [
            [row.label, row.aggregate, row.standard_error, row.credit, row.requirement, row.ratio]
            for row in self.rows.values()
        ]


def exhibit(
    basis: Basis,
    *,
    shapes: Mapping[str, object] | None = None,
    own_funds: float | None = None,
    level: float | None = None,
    df: float = DEFAULT_DF,
    n: int | None = None,
    tol: float = DEFAULT_TOL,
    seed: int = DEFAULT_SEED,
) -> Exhibit:
    """A regulator's figure beside the bounds and several copulas, for the same risks.

    Parameters
    ----------
    basis : Basis
        The ``basis()`` of any regime's result, or of a `tree`.
    shapes : dict, optional
        Anything that `calibrate` takes, by the names in ``basis.charges``. The others are normal.
        The range depends on the shapes.
    own_funds : float, optional
        For the ratios, and the probability that they are exhausted.
    level : float, optional
        The level of the total, if not the regime's. The charges are always read at the regime's.
    df : float
        The t copula's degrees of freedom.
    n : int, optional
        The number of simulated scenarios.
    tol, seed
        As in `xlra.worst_var`.

    Returns
    -------
    Exhibit

    Examples
    --------
    >>> from xlra.regimes import solvency2
    >>> rows = exhibit(solvency2.scr({"market": 100, "life": 60}).basis()).rows
    >>> [round(rows[key].aggregate) for key in ("regulator", "sum", "worst")]
    [129, 160, 174]
    """
    settings = Settings(tol, seed)
    level = basis.level if level is None else check_level(level)
    funds = math.nan if own_funds is None else signed(own_funds, "The amount of own funds")
    chosen = chosen_shapes(basis, shapes or {})
    risks, correlation = _risks(basis, chosen)
    ends = all_bounds(risks, level, tol=tol, seed=seed)
    correlated = correlated_limits(risks, correlation, level, basis.measure, settings)
    slices: Slices = {}

    def model(family: str, level: float) -> Model:
        copula = choose_copula(
            family,
            risks.names,
            correlation=None if family == "independent" else correlation,
            df=df if family == "t" else None,
        )
        return run_model(risks, level, copula, n, seed, slices)[0]

    models = {family: model(family, level) for family in ("independent", "gaussian", "t")}
    figures = _figures(basis, ends, models, correlated)
    figures["sum"] = Estimate(sum(measured(law, basis.measure, level) for law in risks.marginals))
    figures["regulator"] = Estimate(basis.aggregate)
    if basis.by_copula and not all(map(is_normal, chosen.values())):
        figures["regulator"] = getattr(model("gaussian", basis.level), basis.measure)
    exhaustion, rough = None, []
    if own_funds is not None:
        bearable = basis.aggregate_at(basis.scale * funds)
        with gathering_warnings() as of_ruin:
            exhaustion = ruin_bounds(risks, bearable, tol=tol, seed=seed).greatest
        # These speak of a level that the user never chose, and bear on this one figure alone.
        rough = [_ROUGH_EXHAUSTION] if set(of_ruin) - set(ends.notes) else []
    rows = {key: _row(key, figures[key], basis, risks, level, funds) for key in LABELS}
    warned = [note for each in models.values() for note in each.notes if note not in ends.notes]
    warned += [*_warnings(basis, ends, correlated), *rough]
    notes = (*basis.notes, *ends.notes, *announced(warned))
    return Exhibit(basis, level, risks, rows, ends, correlated, exhaustion, notes)


def free_range(basis: Basis, settings: Settings) -> Range:
    """The best and worst aggregate of normal charges and the laws, in the regime's measure."""
    risks, _ = _risks(basis, chosen_shapes(basis, {}))
    best, worst = (
        getattr(main_bounds, end)(risks, basis.level, tol=settings.tol, seed=settings.seed)
        for end in ENDS[basis.measure]
    )
    return Range(MEASURES[basis.measure], best, worst)


def chosen_shapes(basis: Basis, shapes: Mapping[str, object]) -> dict[str, Marginal]:
    """The shape of each charge that is not zero."""
    names, given = list(basis.charges), {}
    for (name, law), place in zip(shapes.items(), find_names(list(shapes), names), strict=True):
        if place is None:
            known = ", ".join(names) or "none, as this regime takes whole distributions"
            raise InputError(f"There is no charge called {name!r}. The charges are: {known}.")
        given[names[place]] = law
    return {
        name: marginal(given[name]) if name in given else shape("normal")
        for name, charge in basis.charges.items()
        if charge > 0
    }


def risks_present(basis: Basis) -> Flags:
    """Which rows of the basis's matrix belong to a risk."""
    return np.array([charge > 0 for charge in basis.charges.values()] + [True] * len(basis.laws))


def _risks(basis: Basis, shapes: Mapping[str, Marginal]) -> tuple[Portfolio, Floats]:
    laws = {}
    for name, law in shapes.items():
        try:
            laws[name] = calibrate(law, basis.charges[name], basis.level, measure=basis.measure)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    laws |= basis.laws
    if not laws:
        return Portfolio(("No risk",), (marginal("constant(0)"),)), np.eye(1)
    kept = risks_present(basis)
    return Portfolio(tuple(laws), tuple(laws.values())), basis.correlation[np.ix_(kept, kept)]


def _figures(
    basis: Basis, ends: Bounds, models: Mapping[str, Model], correlated: tuple[Bound, Bound] | None
) -> dict[str, Estimate]:
    best, worst = (getattr(ends, f"{end}_{basis.measure}").value for end in ("best", "worst"))
    # A limit may pass an attained value by the tolerance, and would then seem to widen the range.
    low, high = (
        (min(max(bound.limit, best), worst) for bound in correlated)
        if correlated
        else (math.nan, math.nan)
    )
    exact = {"best": best, "worst": worst, "correlated_best": low, "correlated_worst": high}
    simulated = {family: getattr(model, basis.measure) for family, model in models.items()}
    return {key: Estimate(value) for key, value in exact.items()} | simulated


def _row(
    key: str, figure: Estimate, basis: Basis, risks: Portfolio, level: float, funds: float
) -> Dependence:
    own_level = basis.level if key == "regulator" else level
    plain = sum(measured(law, basis.measure, own_level) for law in risks.marginals)
    if key == "regulator" and basis.plain_sum is not None:
        plain = basis.plain_sum
    requirement = basis.requirement(figure.value)
    return Dependence(
        label=LABELS[key],
        aggregate=figure.value,
        standard_error=figure.standard_error,
        credit=plain - figure.value,
        requirement=requirement,
        ratio=ratio(funds, requirement),
    )


def _warnings(basis: Basis, ends: Bounds, correlated: tuple[Bound, Bound] | None) -> Iterator[str]:
    if basis.requirement(basis.aggregate) < 0:
        yield "The requirement is negative. Check the size and the units of what is deducted."
    level = ends.level
    if level != basis.level:
        yield (
            f"The range is measured at {percent(level)}, but the charges and the regulator's "
            f"figure are at {percent(basis.level)}, so the two are not like for like."
        )
    if correlated is None:
        yield (
            "These risks cannot have these linear correlations, because a variance is infinite or "
            "the shapes differ too much, so no range follows from them. The copulas still use "
            "them as parameters."
        )
