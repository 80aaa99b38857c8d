"""What a limit is, and the limits on VaR that no dependence can pass."""

from dataclasses import dataclass

import numpy as np

from xlra.bounding.checker.certificate import Event, Proof, SumOfRisks, Windows
from xlra.bounding.limits.lattice import are_equal_loans, tightened
from xlra.bounding.limits.monotone import convex_optimum, plain_limit
from xlra.bounding.limits.windows import WindowSearch
from xlra.bounding.problem import pair
from xlra.bounding.problem.risks import Risks
from xlra.bounding.problem.tail import Tail
from xlra.bounding.results.bracket import allowed_gap
from xlra.core.arrays import Floats

# A search aims to prove its optimum to the first relative gap, and is exact within the second.
AIMED_GAP, EXACT_GAP = 1e-11, 1e-8
ONE_RISK = "one risk, so no dependence"
EQUAL_LOANS = "equal steps taken in turn"
TWO_RISKS = "two risks in opposite order"
_CONVOLUTION = "convolution bound"
_MONOTONE = f"{_CONVOLUTION}, sharp for monotone densities"


@dataclass(frozen=True)
class Limit:
    """``sharp`` says that a dependence is proven to come within ``gap`` of the value, which is no
    more than numerical noise. A search that has not proved its own optimum is never sharp.

    ``plateau`` is the one value that the total must keep outside its tail to attain a limit on
    ES, where it must.
    """

    value: float
    sharp: bool
    method: str
    plateau: float | None = None
    proof: Proof | None = None
    gap: float = 0.0


def is_exact(gap: float, value: float, risks: Risks) -> bool:
    return gap <= allowed_gap(value, risks.spread, EXACT_GAP) + risks.rounding < np.inf


class _Convolution(WindowSearch):
    """Blanchet, Lam, Liu and Wang (arXiv 2007.09320): the least total is at most the sum of the
    windows' means."""

    def costs(self, start: Floats, width: Floats, rest: Floats) -> Floats:
        return self.window_means(start, width)

    def scores(self, cost: Floats, width: Floats, rest: Floats) -> Floats:
        return cost


class _Crowding(WindowSearch):
    """The least total is at most its mean over an event that holds the lowest slice of each risk,
    and that mean is at most those slices plus the highest values of each elsewhere.

    This is the tighter limit where several risks need the same few values of the others.
    """

    def falling(self, t: Floats) -> Floats:
        return -super().falling(self.mass - t)

    def costs(self, start: Floats, width: Floats, rest: Floats) -> Floats:
        inner = np.minimum(self.mass - start, np.nextafter(self.mass, 0))
        lowest = start * self.tail.means(self.stack, inner, np.full((1, 1), self.mass))
        return lowest + self.tail.areas(self.stack, 0.0, np.maximum(rest - start, 0.0))

    def scores(self, cost: Floats, width: Floats, rest: Floats) -> Floats:
        return cost / rest


def var_limit(risks: Risks, tail: Tail, tol: float) -> Limit:
    """The limit on the least total of the tail, which is minus best VaR for the lower one."""
    if (tail, tol) not in risks.var_limits:
        risks.var_limits[tail, tol] = _var_limit(risks, tail, tol)
    known: Limit = risks.var_limits[tail, tol]
    return known


def _var_limit(risks: Risks, tail: Tail, tol: float) -> Limit:
    if len(risks.varying) < 2:
        value = tail.sign * risks.comonotonic_var(tail.level)
        return Limit(value, True, ONE_RISK, proof=SumOfRisks())
    trends = risks.density_trends(*tail.levels)
    monotone = len(trends) < 2 and None not in trends
    convex = monotone and any(map(tail.is_convex, trends))
    if monotone and not convex:
        value, windows = plain_limit(risks, tail)
        method = TWO_RISKS if len(risks.varying) == 2 else _MONOTONE
        return Limit(value, True, method, proof=windows)
    if len(risks.varying) == 2:
        return _of_two(risks, tail)
    if convex:
        return _of_convex(risks, tail, tol)
    loans = are_equal_loans(risks)

    def limit_of(risks: Risks) -> tuple[float, Event]:
        return plain_limit(risks, tail) if loans else _searched(risks, tail, tol / 100)

    value, event = limit_of(risks)
    if risks.continuous:
        return Limit(value, False, _CONVOLUTION, proof=event)
    gap = allowed_gap(value, risks.spread, tol) / 8
    value, proof = tightened(value, event, risks, tail, gap, limit_of)
    return Limit(value, loans, EQUAL_LOANS if loans else _CONVOLUTION, proof=proof)


def _searched(risks: Risks, tail: Tail, precision: float) -> tuple[float, Event]:
    event: Event
    value, event = plain_limit(risks, tail)
    convolution, crowding = _Convolution(risks, tail), _Crowding(risks, tail)
    if (choice := convolution.best(precision)).score < value:
        value, event = choice.score, convolution.windows(choice)
    if (choice := crowding.best(precision, to_beat=value)).score < value:
        value, event = choice.score, crowding.slices(choice)
    return value, event


def _of_two(risks: Risks, tail: Tail) -> Limit:
    one, other = risks.varying
    scale = allowed_gap(0.0, risks.spread, 1.0)
    total, gap, own = pair.least_total(one, other, tail, scale, AIMED_GAP)
    value, starts = total + tail.sign * risks.constant, np.zeros(len(risks))
    starts[risks.ranges[risks.law_of] > 0] = own
    proof = Windows(tail.mass, 0.0, starts)
    return Limit(value, is_exact(gap, value, risks), TWO_RISKS, proof=proof, gap=gap)


def _of_convex(risks: Risks, tail: Tail, tol: float) -> Limit:
    """Newton's method mostly succeeds from the survey's windows, and else needs closer ones."""
    search = _Convolution(risks, tail)
    value, windows = plain_limit(risks, tail)
    floor = -np.inf
    for precision in (None, tol / 100):
        choice = search.best(precision)
        guess = search.windows(choice)
        aim = allowed_gap(choice.score, risks.spread, AIMED_GAP)
        optimum = convex_optimum(risks, tail, guess, aim)
        floor = max(floor, optimum.value - optimum.gap)
        for found in ((choice.score, guess), (optimum.value, optimum.windows)):
            value, windows = found if found[0] < value else (value, windows)
        if is_exact(value - floor, value, risks):
            return Limit(value, True, _MONOTONE, proof=windows, gap=max(value - floor, 0.0))
    return Limit(value, False, _CONVOLUTION, proof=windows)
