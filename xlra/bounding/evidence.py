"""What stands behind a bound: the rows that attain it, and its certificate."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from xlra.bounding.attain.couplings import Attained, Effort
from xlra.bounding.checker.certificate import Certificate, Proof
from xlra.bounding.limits.var import Limit
from xlra.bounding.problem.risks import Risks
from xlra.bounding.questions import Question
from xlra.bounding.results.bound import Bound
from xlra.core.arrays import Floats

_AT_HAND: ContextVar["WeakKeyDictionary[Rows, Attained] | None"] = ContextVar("rows", default=None)


@contextmanager
def keeping_rows() -> Iterator[None]:
    """Within this, a bound that is solved and then verified is rearranged only once."""
    token = _AT_HAND.set(WeakKeyDictionary())
    try:
        yield
    finally:
        _AT_HAND.reset(token)


@dataclass(frozen=True, eq=False)
class Rows:
    """The way to a dependence. It is found again on request, so that a result holds no large
    matrix; only the linear program's few rows are ``kept``."""

    question: Question
    target: Limit
    effort: Effort
    by_theorem: bool = False
    kept: Attained | None = None

    def find(self) -> Attained:
        found = self._searched()
        if (at_hand := _AT_HAND.get()) is not None:
            at_hand[self] = found
        return found

    def _searched(self) -> Attained:
        if self.by_theorem:
            return self.question.near_theorem(self.target, self.effort)
        return self.kept or self.question.rearranged(self.target, self.effort)

    def coupling(self) -> tuple[Floats, Floats]:
        at_hand = _AT_HAND.get()
        columns, weights = ((at_hand and at_hand.pop(self, None)) or self._searched()).build()
        columns *= self.question.sign
        return self.question.risks.as_given(columns), weights

    def matrix(self) -> Floats:
        effort = replace(self.effort, uniform=self.question.risks.sorted_columns is None)
        return Rows(self.question, self.target, effort).coupling()[0]

    def scenarios(self) -> Floats:
        """For samples, the rows outside the tail complete the matrix, in any order."""
        risks, upper, matrix = self.question.risks, self.question.tail.upper, self.matrix()
        columns = risks.sorted_columns or []
        rest = slice(columns[0].size - len(matrix)) if upper else slice(len(matrix), None)
        others = risks.as_given(np.array([column[rest] for column in columns]))
        return np.vstack((others, matrix) if upper else (matrix, others))


def with_evidence(
    bound: Bound,
    risks: Risks,
    tol: float,
    proof: Proof | None,
    rows: Rows | None,
    capital: float | None = None,
) -> Bound:
    certificate = Certificate(risks.marginals, proof, tol, risks.order, capital=capital)
    if rows is None:
        return replace(bound, certificate=certificate)
    whole = rows.question.risks.sorted_columns is not None
    return replace(
        bound,
        build_matrix=rows.matrix,
        build_coupling=rows.coupling,
        build_scenarios=rows.scenarios if whole else None,
        certificate=replace(
            certificate, rows_mass=rows.question.rows_mass, by_theorem=rows.by_theorem
        ),
    )
