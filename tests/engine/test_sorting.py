import numpy as np
import pytest

from xlra.engine.search import _sort_roughly, _sort_rows
from xlra.engine.sorting import radix_sort, radix_sort_floats

COLUMNS = {
    "heavy tail": lambda rng, n: rng.pareto(0.5, n),
    "both signs": lambda rng, n: rng.normal(size=n),
    "ties": lambda rng, n: rng.poisson(0.3, n) - 1.0,
    "constant but for one": lambda rng, n: np.where(np.arange(n) == n // 2 + 1, -7.0, 3.0),
    "clusters": lambda rng, n: (
        10.0 ** rng.integers(-300, 300, 5).repeat(n)[::5] * (1 + 1e-13 * rng.random(n))
    ),
    "falling": lambda rng, n: -np.arange(n, dtype=float),
    "endless": lambda rng, n: rng.choice([-np.inf, -0.0, 0.0, 5e-324, np.inf], n),
}


@pytest.mark.parametrize("kind", COLUMNS)
@pytest.mark.parametrize("size", [1, 2, 30, 1000, 40_001])
def test_floats_are_sorted_as_numpy_sorts_them(kind, size):
    values = np.array([COLUMNS[kind](np.random.default_rng(seed), size) for seed in range(2)])
    expected = np.sort(values, axis=1)
    radix_sort_floats(values)
    assert np.array_equal(values, expected)


def test_keys_may_span_every_integer():
    limits = np.iinfo(np.int64)
    keys = np.random.default_rng(0).integers(limits.min, limits.max, 5000)
    keys[[0, 78]] = limits.max, limits.min
    expected = np.sort(keys)
    radix_sort(keys)
    assert np.array_equal(keys, expected)


def test_a_nan_ends_up_at_an_end():
    values = np.r_[np.arange(2000.0), np.nan, np.copysign(np.nan, -1), np.arange(9.0)][None]
    radix_sort_floats(values)
    assert np.isnan(values[0, [0, -1]]).all()


@pytest.mark.parametrize("kind", COLUMNS)
@pytest.mark.parametrize("size", [1, 2, 30, 512])
def test_the_search_orders_its_rows_as_numpy_does(kind, size):
    keys, rows = COLUMNS[kind](np.random.default_rng(0), size), np.zeros(size, np.int64)
    _sort_roughly(rows, keys, np.empty((2, size), np.int64))
    _sort_rows(rows, keys)
    assert np.array_equal(np.sort(rows), np.arange(size))
    assert np.array_equal(keys[rows], np.sort(keys))
