"""Exact relations between columns of one length, to within their rounding.

Each is sought on a few rows, and then confirmed on all of them.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from xlra.core.arrays import Flags, Floats, Ints
from xlra.marginals.portfolio.scrutiny.shapes import CONVINCING, spread

MOST_SOLVED = 400  # among more columns, only sums of neighbours and of all the rest are sought
_MOST_MULTIPLIED = 60
_PROBES = 64
_LONGEST_SUBTOTAL = 50
SIX_DIGITS = 1e-5
_NAMED_SLACK = _LARGEST_GAP = 0.05  # a total shown to two digits is up to 5% out
_FEWEST_ROWS = 4
_FEWEST_VALUES = 8


class Equation(NamedTuple):
    """The columns on the left add up to those on the right, or to zero if there are none."""

    left: tuple[int, ...]
    right: tuple[int, ...]


def rounding_units(values: Floats) -> Floats:
    """For each column, the largest power of ten that its values are all multiples of, or 0."""
    units = np.zeros(values.shape[1])
    for power in range(-6, 7):
        scaled = values / 10.0**power
        whole = np.abs(scaled - np.rint(scaled)) <= 1e-13 * np.abs(scaled)
        units[whole.all(axis=0) & values.any(axis=0)] = 10.0**power
    return units


def _telling_rows(columns: Sequence[Floats]) -> Ints:
    """Evenly spaced rows of a rare risk are all zero, which would match anything."""
    solved = len(columns) <= MOST_SOLVED
    even = spread(len(columns[0]), 4 * _PROBES + 2 * len(columns) if solved else _PROBES)
    rows = [even]
    for column in columns if solved else columns[:_PROBES]:
        rows.append(np.array([column.argmax()]))
        if solved and np.count_nonzero(column[even]) < CONVINCING:
            losses = np.flatnonzero(column)
            rows.append(losses[spread(len(losses), _FEWEST_VALUES)])
    return np.unique(np.concatenate(rows))


class Relations:
    """``named`` marks the columns headed as totals, which may have been rounded coarsely.

    >>> a, b, c = np.random.default_rng(0).random((3, 30))
    >>> Relations([a, b, c, a + c], np.zeros(4, bool)).equations
    [Equation(left=(3,), right=(0, 2))]
    """

    def __init__(self, columns: Sequence[Floats], named: Flags) -> None:
        self.columns, self.named = columns, named
        rows = _telling_rows(columns)
        self.probe = np.array([column[rows] for column in columns])
        self.slack = rounding_units(self.probe.T)[:, None] / 2 + SIX_DIGITS * np.abs(self.probe)
        self.equations: list[Equation] = []
        # A column that follows from others, though not as their plain sum, with those others.
        self.combinations: dict[int, list[int]] = {}
        self._totals: set[int] = set()
        self._find_plain_sums()
        while self._find_other_sums():
            pass

    def _find_other_sums(self) -> bool:
        """Whether there were more totals. Without those, yet others may be plain to see."""
        rest = [at for at in range(len(self.columns)) if at not in self._totals]
        if not 2 <= len(rest) <= MOST_SOLVED:
            return False
        # A sum usually varies more than its parts, so this order meets the parts first.
        rest.sort(key=self.probe.std(axis=1).__getitem__)
        self.combinations, balances, known = {}, [], len(self._totals)
        for equation in map(_as_equation, self._dependencies(rest)):
            if len(equation.left) > 1 or not equation.right:
                balances.append(equation)
            elif self._totals.isdisjoint(equation.left + equation.right):
                self._totals.update(equation.left)
                self.equations.append(equation)
        if len(self._totals) == known:
            self.equations += balances
        return len(self._totals) > known

    def _find_plain_sums(self) -> None:
        """Sums of neighbours, or of all the rest. These need few rows, and cost little."""
        rows = np.union1d(spread(self.probe.shape[1], _PROBES), self.probe[:_PROBES].argmax(axis=1))
        probe, loose = self.probe[:, rows], self.slack[:, rows]
        loose[self.named] += _NAMED_SLACK * np.abs(probe[self.named]).max(axis=1)[:, None]
        everything = list(range(len(self.columns)))
        for order in (everything, everything[::-1]):
            before: list[int] = []
            for at in (at for at in order if at not in self._totals):
                near = before[-_LONGEST_SUBTOTAL:][::-1]
                gaps = np.abs(probe[near].cumsum(axis=0) - probe[at])
                close = (gaps <= loose[near].cumsum(axis=0) + loose[at]).all(axis=1)
                count = np.where(close, gaps.sum(axis=1), np.inf).argmin() + 1 if close.any() else 0
                if not self._try_sum(at, near[:count]):
                    before.append(at)
        rest = [at for at in everything if at not in self._totals]
        gaps = np.abs(probe[rest].sum(axis=0) - 2 * probe[rest])
        fits = np.flatnonzero((gaps <= loose[rest].sum(axis=0)).all(axis=1))
        for at in fits[np.argsort(gaps[fits].sum(axis=1), kind="stable")][:3].tolist():
            if self._try_sum(rest[at], rest[:at] + rest[at + 1 :]):
                break

    def _try_sum(self, at: int, parts: list[int]) -> bool:
        if not parts:
            return False
        total = self.columns[at]
        if not self.named[at]:
            active = [part for part in parts if self.probe[part].any()]
            repeats = any(np.array_equal(self.probe[at], self.probe[part]) for part in parts)
            if len(active) < 2 or len(total) < _FEWEST_ROWS or repeats or not np.ptp(total):
                return False
            if self._could_be_chance([at, *parts]):
                return False
        weights = {at: 1.0} | dict.fromkeys(parts, -1.0)
        if self.named[at]:
            holds = _size(self._sum(weights)) <= _LARGEST_GAP * _size(total)
        else:
            holds = self._vanishes(weights, float(total.std()))
        if holds:
            self._totals.add(at)
            self.equations.append(Equation((at,), tuple(sorted(parts))))
        return holds

    def _could_be_chance(self, members: list[int]) -> bool:
        """Among many obligors that seldom default, some will add up to another."""
        values = self.probe[members]
        seldom = np.count_nonzero(values.any(axis=0)) < CONVINCING
        return bool(seldom) and len(np.unique(np.abs(values))) <= _FEWEST_ROWS

    def _sum(self, weights: dict[int, float]) -> Floats:
        total = np.zeros(len(self.columns[0]))
        for at, weight in weights.items():
            total += weight * self.columns[at]
        return total

    def _vanishes(self, weights: dict[int, float], size: float, offset: float = 0.0) -> bool:
        """Any small whole numbers add up to within rounding, so the gap must be small as well."""
        members, factors = list(weights), np.array(list(weights.values()))
        slack = np.abs(factors) @ self.slack[members].max(axis=1)
        if np.abs(factors @ self.probe[members] - offset).max() > slack:
            return False
        gap = self._sum(weights) - offset
        return bool(np.abs(gap).max() <= slack) and _size(gap) <= _LARGEST_GAP * size

    def _dependencies(self, among: list[int]) -> Iterator[dict[int, float]]:
        """Signs under which columns cancel: each is regressed on the free ones before it."""
        centred = self.probe - self.probe.mean(axis=1, keepdims=True)
        basis = np.zeros((len(among), centred.shape[1]))
        recipes = np.zeros((len(among), len(among)))  # each row of the basis, from the free columns
        free: list[int] = []
        for at in among:
            count, length = len(free), float(np.linalg.norm(centred[at]))
            if not 0 < length < math.inf or not np.ptp(self.probe[at]):
                continue
            along = basis[:count] @ centred[at]
            along += basis[:count] @ (centred[at] - along @ basis[:count])  # for accuracy
            residual = centred[at] - along @ basis[:count]
            factors, left = along @ recipes[:count, :count], float(np.linalg.norm(residual))
            if left <= 4 * _LARGEST_GAP * length:
                weights = {at: 1.0} | dict(zip(free, (-factors).tolist(), strict=True))
                if signs := self._as_signs(weights):
                    yield signs
                    continue
                if self._is_combination(at, weights) or left <= 1e-9 * length:
                    continue
            basis[count] = residual / left
            recipes[count, : count + 1] = np.append(-factors, 1) / left
            free.append(at)

    def _as_signs(self, weights: dict[int, float]) -> dict[int, float] | None:
        signs = {
            at: math.copysign(1, weight) for at, weight in weights.items() if abs(weight) > 0.5
        }
        if len(signs) < 3 or self._could_be_chance(list(signs)):
            return None
        size = float(self.probe[list(signs)].std(axis=1).max())
        enough = self.probe.shape[1] >= len(signs) + _FEWEST_ROWS
        return signs if enough and self._vanishes(signs, size) else None

    def _is_combination(self, at: int, weights: dict[int, float]) -> bool:
        """Such as a total in another currency, with another sign, or less a premium."""
        size = float(self.probe[at].std())
        spans = np.abs(list(weights.values())) * self.probe[list(weights)].std(axis=1)
        used = {c: weights[c] for c, span in zip(weights, spans, strict=True) if span > size / 1e3}
        offset = float((np.array(list(used.values())) @ self.probe[list(used)]).mean())
        enough = len(np.unique(self.probe[at])) >= len(weights) + _FEWEST_VALUES
        if not (enough and self._vanishes(used, size / 10, offset)):
            return False
        # In any units, a total's term varies more than its parts'. Of a pair, the copy comes last.
        widest = list(weights)[int(spans.argmax())]
        derived = widest if len(used) > 2 else max(used)
        derived = at if derived in self.combinations else derived
        self.combinations[derived] = [other for other in used if other != derived]
        return True

    def products(self, among: list[int]) -> Iterator[tuple[int, int, int]]:
        """Each column that is the product of two others, with those two."""
        varied = [at for at in among[:_MOST_MULTIPLIED] if np.ptp(self.probe[at])]
        probe, slack = self.probe[varied], self.slack[varied]
        for position, at in enumerate(varied):
            values, rows = np.unique(np.abs(self.probe[at]), return_index=True)
            if np.count_nonzero(values) < _FEWEST_VALUES:
                continue
            rows = rows[-_FEWEST_VALUES:]
            few, error = probe[:, rows], slack[:, rows]
            allowed = np.abs(few)[:, None] * error + np.abs(few) * error[:, None] + error[position]
            close = (np.abs(few[:, None] * few - few[position]) <= allowed).all(axis=2)
            close[position] = close[:, position] = False
            for i, j in np.argwhere(np.triu(close, 1)).tolist():
                if self._is_product(at, varied[i], varied[j]):
                    yield at, varied[i], varied[j]
                    break

    def _is_product(self, at: int, first: int, second: int) -> bool:
        product, a, b = (self.columns[each] for each in (at, first, second))
        gap = _size(a * b - product)
        closer = all(gap < _size(factor - product) / 10 for factor in (a, b))
        return closer and gap <= _LARGEST_GAP * float(product.std())

    def in_step(self, members: Sequence[int]) -> bool:
        """Whether these all move in proportion."""
        varying = self.probe[list(members)] - self.probe[list(members)].mean(axis=1, keepdims=True)
        if varying.shape[1] <= 2 or not np.isfinite(varying).all():
            return False
        return int(np.linalg.matrix_rank(varying, rtol=1e-9)) < 2


def _size(values: Floats) -> float:
    return math.sqrt(float(values @ values) / len(values))


def _as_equation(signs: dict[int, float]) -> Equation:
    sides = (tuple(sorted(at for at in signs if signs[at] * side > 0)) for side in (1, -1))
    left, right = sorted(sides, key=lambda side: len(side) or math.inf)
    return Equation(left, right)
