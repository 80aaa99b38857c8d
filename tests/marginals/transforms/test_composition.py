import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, special, stats

from tests.marginals.laws import CONTINUOUS, COUNTS
from xlra import InputError
from xlra.marginals import marginal, mixture, percentile_table, return_period_table

LEVELS = np.array([0.01, 0.3, 0.75, 0.995])


def test_a_layer_of_a_pareto_has_its_textbook_moments():
    layer = marginal("pareto(2, 100)").layer(50, 100)
    assert layer.mean == pytest.approx(100**2 * (1 / 150 - 1 / 250))
    second = integrate.quad(lambda y: 2 * y * (100 / (150 + y)) ** 2, 0, 100)[0]
    assert layer.variance == pytest.approx(second - layer.mean**2, rel=1e-9)
    assert marginal("pareto(1, 1)").capped(9).mean == pytest.approx(math.log(10))
    assert marginal("uniform(0, 1)").layer(5, 1).key == marginal("constant(0)").key


def test_a_mixture_has_the_exact_expected_shortfall():
    law = marginal("normal(0, 1)").mixed("normal(2, 4)", 0.05)
    x = law.var(0.995)
    assert 0.95 * stats.norm.sf(x) + 0.05 * stats.norm.sf(x, 2, 4) == pytest.approx(
        0.005, rel=1e-12
    )
    z = (x - 2) / 4
    beyond = 0.95 * stats.norm.pdf(x) + 0.05 * (2 * stats.norm.sf(z) + 4 * stats.norm.pdf(z))
    assert law.es(0.995) == pytest.approx(beyond / 0.005, rel=1e-11)
    assert law.variance == pytest.approx(0.95 + 0.05 * 20 - 0.01)
    t = 1e-9
    s = t * (1 - 1e-12)
    assert law.upper_integral(s, t) / (t - s) == pytest.approx(law.upper_quantile(t), rel=1e-11)


@pytest.mark.parametrize(
    "text",
    ["mixture(beta(2, 3), uniform(0.3, 2), 0.35)", "mixture(normal(0, 1), normal(9, 0.1), 0.2)"],
)
def test_many_narrow_windows_of_a_mixture_agree_with_few(text):
    law, edges = marginal(text), np.linspace(0.1, 0.9, 8001)
    pieces = law.integral(edges[:-1], edges[1:]).reshape(-1, 100).sum(axis=1)
    assert_allclose(pieces, law.integral(edges[:-1:100], edges[100::100]), rtol=1e-10, atol=1e-14)


def test_a_mixture_with_an_atom_and_an_infinite_mean():
    law = marginal("mixture(constant(0), 0.99, pareto(0.9, 1), 0.01)")
    assert (law.var(0.99), law.ltvar(0.99), law.es(0.5)) == (0, 0, math.inf)
    assert law.var(0.995) == pytest.approx(2 ** (1 / 0.9) - 1)


def test_a_mixture_of_samples_is_a_weighted_sample():
    law = marginal([1, 2]).mixed("constant(10)", 0.2)
    assert_allclose([law.values, law.weights], [[1, 2, 10], [0.4, 0.4, 0.2]])


@pytest.mark.parametrize(
    "risk",
    [
        "lognormal(0, 1)",
        "flip(gamma(2, 3))",
        "layer(pareto(2, 1), 1, 9)",
        "poisson(3)",
        "mixture(poisson(3), 0.9, exponential(0.2), 0.1)",
        [3, 1, 4, 1, 5],
    ],
)
def test_the_wang_transform_distorts_the_probabilities(risk):
    base = marginal(risk)
    law, x = base.wang(0.7), base.quantile(LEVELS)
    assert_allclose(law.sf(x), special.ndtr(special.ndtri(base.sf(x)) + 0.7), rtol=1e-10)
    y = np.arange(-150, 600, 0.005) + 0.0025
    distorted = special.ndtr(special.ndtri(base.sf(y)) + 0.7)
    assert law.mean == pytest.approx(0.005 * distorted.sum() - 150, rel=1e-5)


def test_the_wang_transform_keeps_an_infinite_mean():
    assert marginal("wang(pareto(1, 1), 0.1)").es(0.99) == math.inf
    assert marginal("wang(pareto(0.9, 1), -1)").es(0.99) == math.inf


def test_a_table_passes_through_its_rows_and_recovers_a_pareto_tail():
    source, periods = marginal("pareto(2.5, 10)"), np.array([250, 2, 10, 50, 100])
    law = return_period_table(periods, source.upper_quantile(1 / periods))
    assert_allclose(law.upper_quantile(1 / periods), source.upper_quantile(1 / periods))
    assert law.upper_quantile(1 / math.sqrt(500)) == pytest.approx(
        source.quantile([0.9, 0.98]).mean()
    )
    assert law.es(0.999) == pytest.approx(source.es(0.999))
    assert "xi = 0.4" in law.notes[0]
    assert law.quantile(0) == 0


def test_a_table_is_never_thinner_than_exponential_unless_told():
    levels, losses = [0.9, 0.99, 0.999], [10, 20, 21]
    assert percentile_table(levels, losses).var(0.9999) == pytest.approx(22)
    assert percentile_table(levels, losses, xi=1).es(0.5) == math.inf
    assert percentile_table([*levels, 1], [*losses, 23]).es(0.999) == pytest.approx(22)


@pytest.mark.parametrize(
    ("levels", "losses", "message"),
    [
        ([50, 99.5], [1, 2], "0.995"),
        ([0.1, 0.01], [1, 2], "exceedance probabilities"),
        ([0.9, 0.9], [1, 2], "two rows"),
        ([0.9], [1], "at least two"),
        ([0.5, 0.9, 0.99], [1, 2, 2], "p100=2"),
    ],
)
def test_bad_tables(levels, losses, message):
    with pytest.raises(InputError, match=message):
        percentile_table(levels, losses)


@pytest.mark.parametrize(("text", "frozen"), (CONTINUOUS | COUNTS).items())
def test_scipy_laws_map_to_their_families(text, frozen):
    law = marginal(frozen)
    assert law.base.key == pytest.approx(marginal(text).base.key)
    assert_allclose(law.quantile(LEVELS), frozen.ppf(LEVELS), rtol=1e-8)


@pytest.mark.parametrize(
    "frozen",
    [
        stats.logistic(1, 2),
        stats.invgamma(3.5),
        stats.f(3, 7),
        stats.exponnorm(2),
        stats.truncnorm(-1, 2),
        stats.geom(0.2, loc=3),
        stats.rv_discrete(values=([1, 2.5], [0.4, 0.6])),
    ],
)
def test_other_scipy_laws_are_integrated_numerically(frozen):
    law = marginal(frozen)
    assert_allclose(law.quantile(LEVELS), frozen.ppf(LEVELS), rtol=1e-9)
    assert (law.mean, law.variance) == pytest.approx((frozen.mean(), frozen.var()), rel=1e-8)
    assert pickle.loads(pickle.dumps(law)).var(0.9) == law.var(0.9)


@pytest.mark.parametrize("frozen", [stats.levy(), stats.invgamma(1), stats.halfcauchy()])
def test_a_numerical_law_with_no_mean_has_an_infinite_es(frozen):
    assert marginal(frozen).es(0.99) == math.inf


def test_new_style_scipy_laws():
    assert marginal(stats.Normal(mu=1, sigma=2)).key == marginal("normal(1, 2)").key
    law = marginal(stats.exp(stats.Normal()))
    assert law.es(0.995) == pytest.approx(marginal("lognormal(0, 1)").es(0.995), rel=1e-9)


@pytest.mark.parametrize(
    "law", [stats.gamma, stats.norm([0, 1]), stats.norm(0, -1), stats.multivariate_normal()]
)
def test_bad_scipy_laws(law):
    with pytest.raises(InputError, match="SciPy"):
        marginal(law)


def test_a_mixture_takes_any_risk():
    assert mixture(["normal(10, 1)", [1, 2, 3]], [0.9, 0.1]).mean == pytest.approx(9.2)


@pytest.mark.parametrize("measure", ["var", "es", "ltvar"])
@pytest.mark.parametrize("risk", ["normal(0, 1)", [1, 2, 3]])
def test_a_measure_refuses_a_percentage(risk, measure):
    with pytest.raises(InputError, match=r"write 0\.995"):
        getattr(marginal(risk), measure)(99.5)


@pytest.mark.parametrize(("level", "weight"), [(0.9, 0.1), (0.99, 0.01), (0.995, 0.005)])
def test_a_level_that_meets_the_weights_falls_where_the_two_tails_balance(level, weight):
    def balance(x):
        return stats.norm.logsf(x) + math.log(level / weight) - stats.norm.logcdf(x - 30)

    law = marginal(f"mixture(normal(0, 1), normal(30, 1), {weight})")
    truth = optimize.brentq(balance, 10, 20, xtol=1e-13)
    assert law.var(level) == pytest.approx(truth, rel=1e-12)
    assert law.flipped().var(weight) == pytest.approx(-truth, rel=1e-12)
    beside = weight + 1e-13
    assert law.upper_quantile(beside) == pytest.approx(stats.norm.isf((beside - weight) / level))
