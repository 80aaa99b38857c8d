import numpy as np
import pytest

from xlra.core.rows import weighted_var_and_es


@pytest.mark.parametrize("seed", range(12))
def test_weighted_var_and_es_agree_with_a_full_sort(seed):
    rng = np.random.default_rng(seed)
    size, tail = [50, 3000, 40_000][seed % 3], [0.5, 0.01, 1e-4, 0.999][seed % 4]
    values = rng.poisson(3, size) * 1.0 if seed % 2 else np.sort(rng.standard_t(2, size))
    values[0] = -np.inf
    weights = rng.lognormal(0, 3, size)
    weights[0] = 1e-9
    weights /= weights.sum()
    order = np.argsort(values)[::-1]
    used = np.diff(np.minimum(np.cumsum(weights[order]), tail), prepend=0)
    taken = values[order][used > 0]
    var, es = weighted_var_and_es(values, weights, tail)
    assert (var, es) == (taken[-1], pytest.approx(taken @ used[used > 0] / tail, rel=1e-10))
