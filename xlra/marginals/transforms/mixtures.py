"""A loss drawn from one of several laws, each with its own probability."""

import math
from collections.abc import Callable, Hashable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from xlra.core.arrays import Flags, Floats, Ints, Real
from xlra.core.domains import PROBABILITY, number_text
from xlra.core.errors import InputError
from xlra.marginals.laws.base import DensityTrend, Marginal
from xlra.marginals.laws.halves import Halved, real, slack, times
from xlra.marginals.laws.sample import Sample
from xlra.marginals.numerics.interpolant import LEAST_INTERPOLATED, Interpolant
from xlra.marginals.numerics.lattice import joint_lattice
from xlra.marginals.numerics.roots import least_root
from xlra.marginals.transforms.stack import Stack

_BATCH_CELLS = 2**18
_LONG = 2**11  # from this many probabilities on, the quantiles are interpolated
_NEAR_EDGE = 1e-5
_NARROW, _AGREED = 2e-3, 1e-12
_GAUSS_POINTS = 0.5 + math.sqrt(0.15) * np.array([[-1.0], [0.0], [1.0]])


def mixture_of(laws: Sequence[Marginal], weights: Sequence[float] | Floats) -> Marginal:
    """The law that is ``laws[i]`` with probability ``weights[i]``, in its simplest form."""
    shares = [PROBABILITY.check(weight, "Each weight of a mixture") for weight in weights]
    if len(shares) != len(laws):
        raise InputError(f"The mixture has {len(shares)} weights for {len(laws)} laws.")
    if abs(math.fsum(shares) - 1) > 1e-9:
        raise InputError(f"The weights of a mixture must sum to 1, not {math.fsum(shares):.10g}.")
    pairs = list(zip(laws, shares, strict=True))
    text = ", ".join(f"{law}, {number_text(share)}" for law, share in pairs)
    notes = tuple(dict.fromkeys(note for law in laws for note in law.notes))
    mixed = _simplest(pairs)._described(f"mixture({text})", notes)
    mixed.numerical_error = max(law.numerical_error for law in laws)
    return mixed


def _simplest(pairs: Sequence[tuple[Marginal, float]]) -> Marginal:
    flat: list[tuple[Marginal, float]] = []
    for law, share in pairs:
        inner = zip(law.components, law.weights, strict=True) if isinstance(law, Mixture) else None
        flat += [(part, share * w) for part, w in inner or [(law, 1.0)] if share * w > 0]
    if len(flat) == 1:
        return flat[0][0]
    if all(isinstance(law, Sample) or _is_constant(law) for law, _ in flat):
        return _pooled(flat)
    return Mixture([law for law, _ in flat], np.array([share for _, share in flat]))


def _is_constant(law: Marginal) -> bool:
    return bool(law.quantile(0.0) == law.upper_quantile(0.0))


def _pooled(pairs: Sequence[tuple[Marginal, float]]) -> Sample:
    values, weights = [], []
    for law, share in pairs:
        part = law if isinstance(law, Sample) else Sample([law.var(0.5)])
        values.append(part.values)
        equal = np.full(part.size, 1 / part.size)
        weights.append(share * (equal if part.weights is None else part.weights))
    simulated = any(isinstance(law, Sample) and law.simulated for law, _ in pairs)
    return (Sample if simulated else Sample.of_outcomes)(
        np.concatenate(values), np.concatenate(weights)
    )


class Mixture(Halved):
    """Built by ``mixture_of``, which checks the weights."""

    def __init__(self, components: Sequence[Marginal], weights: Floats) -> None:
        self.components, self.weights = tuple(components), weights / weights.sum()
        self._stack, self._interpolant = Stack(components), Interpolant(self._solved, long=_LONG)
        self._bottoms, self._tops = self._stack.quantile(0.0), self._stack.upper_quantile(0.0)
        order = np.argsort(self._bottoms)
        gapless = np.all(self._bottoms[order][1:] <= np.maximum.accumulate(self._tops[order])[:-1])
        self._continuous = bool(gapless) and all(law.continuous for law in components)

    @property
    def key(self) -> Hashable:
        return "Mixture", tuple(law.key for law in self.components), self.weights.tobytes()

    @property
    def continuous(self) -> bool:
        return self._continuous

    @property
    def mean(self) -> float:
        return sum(float(w) * m.mean for m, w in zip(self.components, self.weights, strict=True))

    @property
    @np.errstate(over="ignore")
    def variance(self) -> float:
        mean = self.mean
        if not math.isfinite(mean):
            return math.inf
        return float(
            self.weights @ [m.variance + np.square(m.mean - mean) for m in self.components]
        )

    def _batched(self, work: Callable[..., Real], *arguments: ArrayLike) -> Floats:
        """``work`` on flat pieces of the arguments, small enough to hold for every component."""
        arrays = np.broadcast_arrays(*(np.asarray(a, dtype=np.float64) for a in arguments))
        flat, step = [array.ravel() for array in arrays], _BATCH_CELLS // len(self._stack) + 1
        result = np.empty(arrays[0].size)
        with np.errstate(all="ignore"):
            for start in range(0, result.size, step):
                result[start : start + step] = work(*(a[start : start + step] for a in flat))
        return result.reshape(arrays[0].shape)[()]

    def _beyond(self, x: Floats, upper: bool) -> Real:
        parts = (self._stack.sf if upper else self._stack.cdf)(x[None, :])
        return np.where(parts.min(axis=0) == 1, 1.0, np.minimum(self.weights @ parts, 1.0))

    def cdf(self, x: ArrayLike) -> Floats:
        return self._batched(lambda z: self._beyond(z, upper=False), x)

    def sf(self, x: ArrayLike) -> Floats:
        return self._batched(lambda z: self._beyond(z, upper=True), x)

    def quantile(self, u: ArrayLike) -> Real:
        return self._interpolant(real(u), upper=False)

    def upper_quantile(self, t: ArrayLike) -> Real:
        return self._interpolant(real(t), upper=True)

    def _solved(self, p: Real, upper: bool) -> Floats:
        return self._batched(lambda batch: self._quantile(batch, upper), p)

    def _quantile(self, p: Floats, upper: bool) -> Floats:
        near, from_top = np.minimum(p, 1 - p), (p <= 0.5) == upper
        x: Floats = np.where(from_top, self._tops.max(), self._bottoms.min())
        for side in (False, True):
            if (cases := np.flatnonzero((from_top == side) & (near > 0))).size:
                x[cases] = self._invert(near[cases], side)
        return x

    def _invert(self, p: Floats, upper: bool) -> Floats:
        parts = (self._stack.upper_quantile if upper else self._stack.quantile)(p[None, :])
        sign = -1.0 if upper else 1.0
        target = p if self._continuous else p - sign * slack(p)

        def miss(x: Floats, cases: Ints) -> Real:
            return sign * np.log(self._beyond(x, upper) / target[cases])

        low, high, x = parts.min(axis=0), parts.max(axis=0), np.empty(p.size)
        edges = np.cumsum(self.weights[self._from_end(upper)])
        place = np.searchsorted(edges, p * (1 - _NEAR_EDGE))
        near = edges[place] <= p * (1 + _NEAR_EDGE)
        if not near.any():
            return least_root(miss, low, high)
        x[~near] = self._invert(p[~near], upper)
        lacking = (target - edges[place])[near]
        if self._continuous:  # a level that was typed to meet the weights does meet them
            lacking[np.abs(lacking) <= slack(p[near])] = 0.0
        x[near] = least_root(self._balance(place[near], lacking, upper), low[near], high[near])
        return x

    @cached_property
    def _by_median(self) -> Ints:
        return np.argsort(self._stack.quantile(0.5).ravel(), kind="stable")

    def _from_end(self, upper: bool) -> Ints:
        return self._by_median[::-1] if upper else self._by_median

    def _balance(
        self, last: Ints, lacking: Floats, upper: bool
    ) -> Callable[[Floats, Ints], Floats]:
        """The miss, where the components up to ``last`` have nearly all the probability wanted.

        Between components that lie far apart, what decides the quantile is lost in rounding beside
        their weights. So what the outer ones leave behind is set against what the others bring.
        """
        order = self._from_end(upper)
        weights, outer = self.weights[order], np.arange(order.size)[:, None] <= last

        def miss(x: Floats, cases: Ints) -> Floats:
            below, above = self._stack.cdf(x[None, :])[order], self._stack.sf(x[None, :])[order]
            behind, beyond = (below, above) if upper else (above, below)
            left = weights @ (behind * outer[:, cases]) + np.maximum(lacking[cases], 0.0)
            brought = weights @ (beyond * ~outer[:, cases]) + np.maximum(-lacking[cases], 0.0)
            ratio = np.log(left / brought if upper else brought / left)
            return np.where(left == brought, 1.0, ratio)

        return miss

    def _window(self, s: Real, t: Real, upper: bool) -> Real:
        return self._batched(lambda s, t: self._flat_window(s, t, upper), s, t)

    def _flat_window(self, s: Floats, t: Floats, upper: bool) -> Real:
        ends, places = np.unique(np.r_[s, t], return_inverse=True)  # neighbours share an end
        outer, inner = self._side(ends, upper)[places].reshape(2, -1)
        total, pending = times(inner, t - s), outer != inner
        narrow = np.flatnonzero(pending & (t - s <= _NARROW * t) & (s >= LEAST_INTERPOLATED))
        if self._continuous and narrow.size >= _LONG:
            total[narrow], trusted = self._gauss(
                s[narrow], t[narrow], (outer + inner)[narrow], upper
            )
            pending[narrow] = ~trusted
        if pending.any():
            total[pending] = self._held(*(x[pending] for x in (s, t, outer, inner)), upper=upper)
        return total

    def _gauss(self, s: Floats, t: Floats, ends: Floats, upper: bool) -> tuple[Floats, Flags]:
        """Three Gauss points on the interpolated quantiles, and whether Simpson's rule agrees."""
        first, middle, last = self._side(s + _GAUSS_POINTS * (t - s), upper)
        mean = (5 * (first + last) + 8 * middle) / 18
        return mean * (t - s), np.abs((ends + 4 * middle) / 6 - mean) <= _AGREED * np.abs(mean)

    def _held(self, s: Floats, t: Floats, outer: Floats, inner: Floats, *, upper: bool) -> Real:
        """What the components hold between the two quantiles, corrected for atoms at the ends."""
        low, high = np.minimum(outer, inner), np.maximum(outer, inner)
        # Measuring from the value nearest to 0 keeps the rounding in proportion to the result.
        anchor = np.clip(0.0, low, high)
        stack, held = self._stack, np.zeros((len(self._stack), s.size))
        for beyond, integral, ends in (
            (stack.cdf, stack.integral, (low, high)),
            (stack.sf, stack.upper_integral, (high, low)),
        ):
            start, end = (np.minimum(beyond(x[None, :]), 0.5) for x in ends)
            held += integral(start, end) - times(anchor, end - start)
        atoms = times(outer - anchor, self._beyond(outer, upper) - s)
        atoms += times(inner - anchor, t - self._beyond(inner, upper))
        total = anchor * (t - s) + self.weights @ held + atoms
        return np.where(s < t, np.fmin(np.fmax(total, low * (t - s)), high * (t - s)), 0.0)

    def density_trend(self, a: float, b: float) -> DensityTrend | None:
        if not self._continuous:
            return None
        low, high = float(self.quantile(a)), float(self.quantile(b))
        trends: set[DensityTrend | None] = set()
        for law, bottom, top in zip(self.components, self._bottoms, self._tops, strict=True):
            if top <= low or bottom >= high:
                continue
            trends.add(law.density_trend(float(law.cdf(low)), float(law.cdf(high))))
            if bottom > low:
                trends.add("rising")
            if top < high:
                trends.add("falling")
        if len(trends) > 1:
            trends.discard("flat")
        return trends.pop() if len(trends) == 1 else None

    @property
    def lattice(self) -> tuple[float, float] | None:
        return joint_lattice(*(law.lattice for law in self.components))

    def _affine(self, loc: float, factor: float) -> Marginal:
        return Mixture([law._affine(loc, factor) for law in self.components], self.weights)
