"""Inputs on which a search can miss its optimum, or rounding can tip a comparison."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import xlra
from tests.bounding.portfolios import FALLING, awkward, portfolio
from tests.bounding.program.full_program import FullProgram
from tests.bounding.published import CASES
from xlra.bounding.checker.certificate import Windows
from xlra.bounding.limits.monotone import convex_optimum
from xlra.bounding.problem.risks import Risks
from xlra.bounding.problem.tail import Tail
from xlra.bounding.results.bound import QUANTITIES
from xlra.marginals import as_portfolio

pytestmark = pytest.mark.filterwarnings("ignore::xlra.XlraWarning", "error::RuntimeWarning")

CALM_OR_CRISIS = [
    "mixture(uniform(0,10), uniform(0,1000), 0.005)",
    "mixture(uniform(0,10), uniform(0,500), 0.004)",
    "mixture(uniform(0,1), uniform(0,20), 0.003)",
]
SMALLER_CRISES = ["mixture(gamma(2,1), normal(60,3), 0.0025)", "scale(bernoulli(0.00125), 7)"]


def slow(seeds):
    return [pytest.param(seed, marks=pytest.mark.slow) for seed in seeds]


def holds(bound, truth, rounding=1e-9):
    low, high = sorted((bound.attained, bound.limit))
    return low - rounding <= truth <= high + rounding


@pytest.mark.parametrize(
    ("risks", "level", "truth", "rounding", "false"),
    [
        (CALM_OR_CRISIS, 0.99, 32.4667, 5e-5, 36.137),
        (
            [f"mixture(lognormal(0,0.3), lognormal(4,0.3), {w})" for w in (0.002, 0.003)],
            *(0.995, 16.84, 1e-2, 19.383),
        ),
        (
            [f"mixture(normal(0,1), normal(30,1), {w})" for w in (0.003, 0.00699999)],
            *(0.99, 11.46, 5e-3, 30.86),
        ),
    ],
)
def test_crisis_weights_that_add_up_to_about_the_tail(risks, level, truth, rounding, false):
    bound = xlra.worst_var(risks, level)
    assert bound.converged
    assert holds(bound, truth, rounding)
    assert replace(bound, limit=false, attained=false, exact=True).verify().failed


@pytest.mark.parametrize(
    ("apart", "weights", "level"),
    [
        (16, (0.003, 0.007), 0.99),
        *(
            pytest.param(apart, weights, level, marks=pytest.mark.slow)
            for apart in (13, 16, 30)
            for weights, level in (((0.002, 0.003), 0.995), ((0.05, 0.05), 0.9))
        ),
    ],
)
def test_crisis_weights_that_add_up_to_just_the_tail(apart, weights, level):
    """Makarov's bound, with the first risk at x and the tails balanced free of the weights."""

    def beyond(x, weight):
        return (1 - weight) * stats.norm.sf(x) - weight * stats.norm.cdf(x - apart)

    def total(x, one, other):
        return x + optimize.brentq(lambda y: beyond(x, one) + beyond(y, other), -9, apart + 9)

    grid = np.linspace(3.5, apart - 3.5, 60)
    truth = min(total(x, *pair) for x in grid for pair in (weights, weights[::-1]))
    risks = [f"mixture(normal(0,1), normal({apart},1), {weight})" for weight in weights]
    bound = xlra.worst_var(risks, level)
    assert holds(bound, truth, 1e-3)
    assert bound.verify()


@pytest.mark.parametrize(
    ("quantity", "risks", "level"),
    [
        ("best_var", ["mixture(normal(0,1), normal(25,2), 0.005)", *SMALLER_CRISES], 0.995),
        pytest.param(
            "worst_var",
            [
                "mixture(lognormal(0,0.2), lognormal(6,0.2), 0.1)",
                "mixture(lognormal(0,0.2), lognormal(3,0.2), 0.05)",
                "mixture(constant(0), 0.3, normal(3,1), 0.675, normal(25,1), 0.025)",
            ],
            0.9,
            marks=pytest.mark.slow,
        ),
    ],
)
def test_a_level_on_a_knife_edge_gets_a_true_bracket_and_a_note(quantity, risks, level):
    bound = getattr(xlra, quantity)(risks, level, tol=5e-3)
    assert bound.verify()
    assert not bound.converged
    assert "last digits of the level" in bound.notes[-1]


@pytest.mark.slow
def test_entries_that_rounding_swaps_are_no_false_alarm():
    risks = ["mixture(normal(0,1), normal(18,1), 0.1)", "mixture(uniform(0,1), normal(20,1), 0.1)"]
    assert xlra.worst_var(risks, 0.9, tol=5e-3).verify()


def test_windows_at_which_a_search_stopped_are_not_taken_for_the_optimum():
    """They prove the limit 36.137, but no rows come near it, and no optimum is proven there."""
    risks, tail = Risks(as_portfolio(CALM_OR_CRISIS)), Tail(0.99, upper=True)
    stopped = Windows(tail.mass, 0.001182187, np.array([0.004929191, 0.003888622, 0.0]))
    found = convex_optimum(risks, tail, stopped, gap=10.0)
    assert found.value == pytest.approx(36.137, abs=1e-3)
    assert found.value - found.gap < 32.4667
    bound = xlra.worst_var(CALM_OR_CRISIS, 0.99, tol=0.01)
    certificate = replace(bound.certificate, proof=stopped, by_theorem=True)
    claimed = {"limit": found.value, "attained": found.value, "exact": True}
    checked = replace(bound, **claimed, certificate=certificate).verify()
    assert [check.passed for check in checked.checks] == [True, None, True]
    assert not checked


@pytest.mark.parametrize("seed", [*range(8), *slow(range(8, 200))])
def test_no_windows_go_below_a_proven_floor(seed):
    laws, level = portfolio(seed, FALLING)
    laws, mass, rng = [*laws, xlra.marginal("pareto(3, 1)")], 1 - level, np.random.default_rng(seed)
    risks, tail = Risks(as_portfolio(laws)), Tail(level, upper=True)

    def of_windows(logs):
        width, *starts = mass * np.exp(logs) / np.exp(logs).sum()
        return (
            sum(m.upper_integral(b, b + width) for m, b in zip(laws, starts, strict=True)) / width
        )

    searched = optimize.minimize(
        of_windows, np.zeros(len(laws) + 1), bounds=[(-12, 6)] * (len(laws) + 1)
    )
    width, *starts = mass * rng.dirichlet(np.ones(len(laws) + 1))
    for gap in (1e3, 1e-1, 1e-9):
        found = convex_optimum(risks, tail, Windows(mass, width, np.array(starts)), gap)
        assert found.value - found.gap <= searched.fun + 1e-9
    assert xlra.worst_var(laws, level).limit <= searched.fun + 1e-9


@pytest.mark.parametrize("copies", [2, 3, 8])
def test_best_var_at_an_extreme_level(copies):
    level = 1 - 1e-10
    bound = xlra.best_var(["pareto(2, 1)"] * copies, level)
    assert bound.exact
    assert bound.value == pytest.approx((1 - level) ** -0.5 - 1, rel=1e-12)


def test_two_lognormals_are_exact_against_a_plain_search():
    def total(t):
        return stats.lognorm.isf(t, 1) + stats.lognorm.isf(0.01 - t, 0.5)

    least = optimize.minimize_scalar(total, bounds=(0, 0.01), options={"xatol": 1e-12}).fun
    bound = xlra.worst_var(["lognormal(0, 1)", "lognormal(0, 0.5)"], 0.99)
    assert (bound.value, bound.exact) == (pytest.approx(least, rel=1e-9), True)


@pytest.mark.parametrize(("unit", "capital"), [(1, 3), (0.1, 0.3), (0.07, 0.21), (1.1, 3.3)])
def test_a_total_equal_to_the_capital_as_typed_is_no_ruin(unit, capital):
    loans = xlra.ruin_bounds([f"scale(bernoulli(0.3), {unit})"] * 10, capital)
    assert (loans.least.value, loans.least.exact) == (0, True)
    assert loans.greatest.value == pytest.approx(0.75)
    columns = xlra.ruin_bounds(unit * np.array([[0, 1, 1, 0], [0, 2, 2, 0]]).T, capital)
    assert columns.greatest.limit == 0
    assert loans.verify()
    assert columns.verify()
    assert replace(loans.least, limit=0.125, attained=0.125).verify().failed
    assert replace(columns.greatest, limit=0.5, attained=0.5).verify().failed


def test_gains_that_cancel_losses_as_typed():
    found = xlra.ruin_bounds([[1000.3, 1000.3, 0, 0], [-1000, -1000, -1000, -1000.1]], 0.3)
    assert found.greatest.limit == 0


def test_columns_in_tenths_have_the_bounds_of_whole_units():
    whole = np.random.default_rng(0).poisson([2, 3, 5], (200, 3)) * 1.0
    units, tenths = xlra.bounds(whole, 0.9), xlra.bounds(whole / 10, 0.9)
    for quantity in QUANTITIES:
        one, other = getattr(units, quantity), getattr(tenths, quantity)
        assert (other.limit, other.exact) == (pytest.approx(one.limit / 10), one.exact)


@pytest.mark.parametrize("seed", [1, 2, 3, 4, *slow(range(5, 100))])
def test_awkward_portfolios_verify_in_any_units(seed):
    risks, level = awkward(seed)
    unit = [0.1, 1e-4, 7e5][seed % 3]
    found = xlra.bounds(risks, level, tol=5e-3)
    other = xlra.bounds([law.scaled(unit) for law in risks], level, tol=5e-3)
    checked = found.verify() + other.verify()
    assert checked, checked
    for quantity in QUANTITIES:
        ends = [(b.attained, b.limit) for b in (getattr(found, quantity), getattr(other, quantity))]
        (low, high), (other_low, other_high) = np.sort(ends) / [[1], [unit]]
        assert max(low, other_low) <= min(high, other_high) + 1e-7 * (1 + abs(high))


def loss(chance, amount):
    return f"scale(bernoulli({chance}), {amount})"


def seldom(chance, law):
    return f"mixture(constant(0), {law}, {chance})"


@pytest.mark.parametrize(
    ("quantity", "risks", "level", "right"),
    [
        ("worst_es", [loss(0.1, 3), loss(0.1, 4)], 0.9, 7),
        ("worst_es", [loss(0.00015, 1)], 0.9997, 0.5),
        ("worst_es", [loss(0.1, 0.7), seldom(0.2, "uniform(3, 6)")], 0.8, 4.85),
        ("worst_var", [f"flip({loss(0.999, amount)})" for amount in (1, 1, 1e6)], 0.999, 0),
        # All the losses can fall beyond the level together.
        ("best_var", [loss(0.05, 1e6), loss(0.05, 1), f"shift({loss(0.1, 3)}, -3)"], 0.9, -3),
        ("best_var", [loss(0.2, 0.7), seldom(0.2, "lognormal(2.6, 0.2)"), loss(0.2, 1e6)], 0.8, 0),
        # The small losses can keep away from the tenth in which the gain is missed.
        (
            "best_es",
            [seldom(0.1, "lognormal(4.1, 0.2)"), f"shift({loss(0.1, 1e6)}, -1e6)", loss(0.1, 0.7)],
            0.9,
            0,
        ),
    ],
)
def test_an_atom_may_end_exactly_at_the_level(quantity, risks, level, right):
    bound = getattr(xlra, quantity)(risks, level, tol=5e-3)
    assert bound.value == pytest.approx(right, abs=1e-6)
    assert bound.verify()


def test_a_knife_edge_is_seen_below_a_fall_of_many_times_its_size():
    risks = [seldom(0.0003, f"lognormal({mu}, 0.2)") for mu in (16.815510557964274, 3)]
    bound = xlra.worst_var(risks, 0.9997, tol=5e-3)
    assert "changes sharply with the last digits" in " ".join(bound.notes)
    assert bound.verify()


@pytest.mark.parametrize("seed", [1, 3, *slow(range(4, 40))])
def test_the_ruin_of_awkward_portfolios_verifies(seed):
    risks, level = awkward(seed)
    checked = xlra.ruin_bounds(
        risks, round(xlra.comonotonic_var(risks, level), 1), tol=0.02
    ).verify()
    assert checked, checked


@pytest.mark.slow
@pytest.mark.parametrize(
    "case", [case for case in CASES if case.quantity != "comonotonic_var"], ids=lambda c: c.id
)
def test_published_cases_close_finely_and_verify(case):
    bound = getattr(xlra, case.quantity)(case.specifications, case.level, tol=1e-4)
    assert bound.verify()
    assert bound.converged


@pytest.mark.slow
def test_nearly_all_random_brackets_close():
    found = [xlra.bounds(*portfolio(seed)) for seed in range(1000, 1300)]
    assert np.mean([getattr(f, name).converged for f in found for name in QUANTITIES]) >= 0.99


def test_split_rows_close_a_short_tail():
    """The top 5.5 rows average 5,931.8 in total, and the top six 5,925."""
    columns = np.tile(10.0 * np.arange(1, 201), (3, 1)).T
    whole = xlra.worst_var(columns, 0.9725)
    split = xlra.worst_var(columns, 0.9725, whole_rows=False)
    assert (whole.attained, whole.limit) == (5920, 5930)
    assert "5.50 rows lie beyond the level, which is rounded up to 6" in whole.notes[-1]
    assert "whole_rows=False" in whole.notes[-1]
    assert (split.value, split.exact) == (5930, True)
    assert not any("whole_rows" in note for note in split.notes)
    assert whole.verify() + split.verify()


def test_split_rows_give_the_ruin_of_the_full_program():
    columns = np.tile([0.0, 1, 4, 9], (3, 1)).T
    full = FullProgram([(column, np.full(4, 0.25)) for column in columns.T])
    whole, split = (xlra.ruin_bounds(columns, 17, whole_rows=rows).worst for rows in (True, False))
    assert whole.value == 0.25 < split.value == pytest.approx(full.greatest(full.totals > 17))
    assert "whole_rows=False" in whole.notes[-1]


def test_whole_rows_must_be_true_or_false():
    with pytest.raises(xlra.InputError, match="True or False"):
        xlra.worst_var([[1, 2], [3, 4]], 0.5, whole_rows="no")


def test_french_claims_with_split_rows(real_data):
    claims = pd.read_csv(real_data / "french_commercial_6lines.csv").filter(like="_Claim")
    bound = xlra.worst_var(claims, 0.99, whole_rows=False)
    assert bound.attained >= 36_050_000
    assert bound.verify()
