import math
import pickle
from itertools import combinations

import numpy as np
import pytest
from scipy import stats

import xlra
from tests.regimes.published import LICAT
from xlra import InputError, XlraWarning
from xlra.regimes import MATRICES, answers, basel, licat, mct, rbc, shape, solvency2, sst

MODULES = np.array([514_252, 58_000, 241_461, 75_701, 308_549])
BSCR = MATRICES["bscr"].values
# Poste Vita's report for 2024, in thousands of euros.
GROSS, NET = [7_333_863, 540_276, 12_238_921, 30_584, 0], {"market": 1_812_076, "life": 3_857_072}
POSTE_VITA = solvency2.scr(
    GROSS, operational=633_829, technical_provisions=-11_092_798, deferred_taxes=-1_317_406
)


def root(matrix, charges):
    return math.sqrt(charges @ matrix @ charges)


@pytest.fixture(scope="module")
def found():
    basis = solvency2.scr(MODULES, operational=50_000).basis()
    return answers(basis, own_funds=1_300_000, target=1.25)


def test_the_trust_curve_widens_from_the_formula_to_the_free_range(found):
    highs = [found.reported, *(row.worst for row in found.trust_curve), found.worst]
    lows = [found.reported, *(row.best for row in found.trust_curve), found.best]
    assert highs == sorted(set(highs))
    assert lows == sorted(set(lows), reverse=True)
    assert found.model == found.reported


def test_the_trust_curve_meets_a_plain_calculation_of_worst_es():
    """Worst ES is that of the untrusted rows made comonotonic, so it needs no search."""
    charges = np.array([40, 0, 0, 0, 25, 0])
    curve = answers(mct.minimum_capital(charges, operational=0).basis()).trust_curve
    matrix = np.array([[1, 0.5], [0.5, 1]])
    scores = np.random.default_rng(5).multivariate_normal([0, 0], matrix, 1_000_000)
    distances = np.sum(scores @ np.linalg.inv(matrix) * scores, axis=1)
    losses = scores * charges[charges > 0] * 0.01 / stats.norm.pdf(stats.norm.ppf(0.99))
    for row in curve:
        free = distances > stats.chi2.ppf(row.trust, 2)
        totals = np.append(losses[~free].sum(axis=1), np.sort(losses[free], axis=0).sum(axis=1))
        assert row.worst.aggregate == pytest.approx(np.sort(totals)[-10_000:].mean(), rel=0.01)


def test_the_least_trust_holds_the_target_and_one_step_less_does_not(found):
    def worst(trust):
        given = xlra.given.TrustedEllipse(trust, correlation=BSCR)
        return xlra.worst_var(found.exhibit.risks, 0.995, given=given).limit + 50_000

    trust = found.reverse.trust
    assert worst(trust) < 1_300_000 / 1.25 <= worst(trust - 0.001)


def test_shares_and_costs_are_those_of_the_square_root(found):
    total, names = root(BSCR, MODULES), list(solvency2.MODULES.values())
    euler = dict(zip(names, MODULES * (BSCR @ MODULES) / total**2, strict=True))
    assert found.shares == pytest.approx(euler)
    costs = {
        (names[i], names[j]): math.sqrt(total**2 + 0.5 * MODULES[i] * MODULES[j]) - total
        for i, j in combinations(range(5), 2)
    }
    assert [cost[:2] for cost in found.correlations] == sorted(costs, key=costs.get, reverse=True)
    assert {cost[:2]: cost.added for cost in found.correlations} == pytest.approx(costs)


def test_the_rise_in_every_correlation_gives_the_target(found):
    stressed = root(np.minimum(BSCR + found.reverse.rise, 1), MODULES)
    assert 1_300_000 / (stressed + 50_000) == pytest.approx(1.25)


@pytest.mark.parametrize(
    ("funds", "words"),
    [
        (None, "needs the eligible own funds"),
        (-5, "already below"),
        (120, "already below"),
        (165, "every correlation at 100% the formula gives only 160.0"),
        (400, "takes the ratio to the target of 100%: with normal tails, it is 230%"),
    ],
)
def test_every_end_of_the_reverse_stress_test(funds, words):
    said = answers(solvency2.scr({"market": 100, "life": 60}).basis(), own_funds=funds).sentences
    assert words in said["What would it take?"]


def test_a_ratio_that_is_the_target_as_typed_is_at_it():
    basis = solvency2.scr({"life": 0.1}, operational=0.2).basis()
    assert "already at the target" in answers(basis, own_funds=0.3).sentences["What would it take?"]


def test_a_figure_outside_the_ranges_is_said_to_be_so():
    block = licat.block(LICAT.inputs["IR"], LICAT.inputs["LT"], credit=2e5, market=75e3)
    result = answers(block.basis())
    assert result.reported.aggregate > result.trust_curve[0].worst.aggregate
    assert "outside the range" in str(result.sentences)
    assert "K holds back" in str(result.sentences)
    assert sum(result.shares.values()) == pytest.approx(1)


def test_heavy_tails_can_breach_the_target_under_the_model_itself():
    basis = basel.basis(dict.fromkeys("ABC", "pareto(0.6, 1)"), 0.99)
    with pytest.warns(XlraWarning, match="variance is infinite"):
        result = answers(basis, own_funds=1.1 * basis.aggregate)
    assert math.isnan(result.reverse.trust)
    assert "even if trusted in full" in result.sentences["What would it take?"]


def test_net_modules_and_scaled_absorption_agree_and_fixed_absorption_does_not():
    worst = {}
    for name, options in {"fixed": {}, "net": {"net": NET}, "scaled": {"scaled": True}}.items():
        basis = POSTE_VITA.basis(**options)
        normals = [stats.norm(0, x / stats.norm.ppf(0.995)) for x in basis.charges.values() if x]
        worst[name] = basis.requirement(xlra.worst_var(normals, 0.995).value)
    assert worst["fixed"] / worst["net"] == pytest.approx(225 / 136, rel=0.01)
    assert abs(worst["scaled"] - worst["net"]) < 0.1 * (worst["fixed"] - worst["net"])
    net = POSTE_VITA.basis(net=NET)
    assert (net.aggregate, net.notes) == (pytest.approx(4_855_360, abs=2), ())
    assert net.requirement(net.aggregate) == pytest.approx(4_171_784, abs=2)


@pytest.mark.parametrize("aggregate", [-1e6, 1e7, 1.7e7, 3e7])
def test_scaled_absorption_stops_at_the_discretionary_benefits(aggregate):
    basis = POSTE_VITA.basis(scaled=True, benefits=13e6)
    absorbed = np.clip(aggregate * 11_092_798 / 15_948_159, 0, 13e6)
    expected = aggregate - absorbed + 633_829 - 1_317_406
    assert basis.requirement(aggregate) == pytest.approx(expected, rel=1e-6)
    assert basis.aggregate_at(basis.requirement(aggregate)) == pytest.approx(aggregate)


def test_each_regimes_formula_is_stressed_as_the_regulator_writes_it():
    (cost,) = mct.minimum_capital([20, 30, 0, 0, 10, 20], operational=0).basis().formula.costs()
    assert cost.added == pytest.approx(math.sqrt(3400 + 1.5 * 1500) - 70)
    life = rbc.life({"C1o": 20, "C3a": 10, "C2": 40}).basis(0.95).formula
    assert [cost.added for cost in life.costs()] == pytest.approx([math.sqrt(2500 + 600) - 50])
    assert list(life.shares().values()) == pytest.approx([0.64, 0.24, 0.12])
    options = {"charges": [50, 0, 40, 0, 0], "scenarios": [(0.01, 90)]}
    swiss = sst.risk_capital(correlation=0.1, **options).basis().formula
    assert swiss.value_after(0.3) == pytest.approx(
        sst.risk_capital(correlation=0.4, **options).total
    )
    assert sum(swiss.shares().values()) == pytest.approx(1)


def test_the_answers_name_the_tails_and_refuse_a_target_in_points():
    basis = solvency2.scr({"market": 100, "life": 60}).basis()
    heavy = answers(basis, shapes={"market risk": shape("t", 3)})
    assert "With the tails chosen" in repr(heavy)
    with pytest.raises(InputError, match=r"write 1\.25"):
        answers(basis, target=125)


def test_results_print_and_pickle(found):
    results = [
        found,
        found.exhibit,
        found.exhibit.basis,
        POSTE_VITA,
        MATRICES["kics"],
        licat.block({"mortality": 5}, {}).basis(),
        mct.minimum_capital(range(6), operational=1),
        rbc.life(range(9)),
        sst.risk_capital(range(5), correlation=0.1, scenarios=[(0.01, 9)]).basis(),
    ]
    for result in results:
        assert repr(pickle.loads(pickle.dumps(result))) == repr(result)
        assert max(map(len, repr(result).splitlines())) < 130
        assert "<table>" in result._repr_html_()
        assert len(result.to_frame())


def test_rounding_hides_neither_a_breach_nor_half_a_point_of_correlation():
    matrix = [[1, 0.125], [0.125, 1]]
    parts = [{"name": f"{charge}", "parent": "All", "charge": charge} for charge in (30, 40)]
    basis = xlra.regimes.tree([{"name": "All", "correlation": 0.125}, *parts]).basis()
    required = np.sqrt(np.array([30, 40]) @ matrix @ [30, 40])
    position, _, drivers, _ = answers(basis, own_funds=0.998 * required).sentences.values()
    assert "ratio just under 100%" in position
    assert "37.5% in place of 12.5%" in drivers
