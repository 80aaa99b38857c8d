"""Each kind of bound as one question: its proven limit, and the ways to attain it.

Figures are in the question's own orientation, which ``sign`` turns into the user's.
"""

import math
from abc import ABC, abstractmethod
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar, Self

import numpy as np

from xlra.bounding.attain import couplings as attain
from xlra.bounding.attain.couplings import Attained, Effort
from xlra.bounding.attain.discretisation import LawDiscretisation
from xlra.bounding.checker.certificate import SumOfRisks
from xlra.bounding.limits.es import es_limit
from xlra.bounding.limits.var import EQUAL_LOANS, Limit, var_limit
from xlra.bounding.problem.loans import taking_turns
from xlra.bounding.problem.risks import Risks
from xlra.bounding.problem.tail import WHOLE, Tail
from xlra.bounding.program.setting import Sides
from xlra.bounding.results.bound import DEFAULT_TOL, Quantity
from xlra.bounding.results.bracket import allowed_gap
from xlra.core.arrays import Floats
from xlra.core.levels import rows_above, rows_below
from xlra.marginals import Sample

_COMONOTONIC_TAIL_ROWS = 64
_COMONOTONIC_CELLS = 2**22
_JUST_PAST, _WELL_PAST = 1e-9, 2e-8  # more probability, as a share of the tail


@dataclass(frozen=True)
class Question(ABC):
    """``tail`` is the part of the risks that the rows stand for."""

    risks: Risks
    level: float
    tail: Tail = WHOLE
    maximises: ClassVar[bool] = True

    @abstractmethod
    def limit(self, tol: float) -> Limit: ...

    @abstractmethod
    def rearranged(self, limit: Limit, effort: Effort) -> Attained: ...

    def programmed(self, limit: Limit, attained: Attained, effort: Effort) -> Sides:
        """Whichever sides the linear program betters. Its solver is loaded only when needed."""
        return None, None

    def is_on_a_knife_edge(self, limit: Limit, effort: Effort) -> bool:
        """Whether the bound turns on less probability than the program's weights can hold."""
        return False

    @property
    def sign(self) -> float:
        return self.tail.sign

    @property
    def rows_mass(self) -> float:
        return self.tail.mass

    @property
    def splitting(self) -> Self:
        return replace(self, risks=self.risks.splitting)

    def lead(self, value: float, other: float) -> float:
        """By how much the value is further out than the other."""
        return 0.0 if value == other else value - other if self.maximises else other - value

    def near_theorem(self, limit: Limit, effort: Effort) -> Attained:
        """Rows that come near a limit which is known to be sharp."""
        if limit.method == EQUAL_LOANS and (rows := taking_turns(self.risks, self.tail)):
            return Attained(limit.value, EQUAL_LOANS, partial(deepcopy, rows))
        found = self.rearranged(limit, effort)
        if self.lead(limit.value, found.value) > 2 * effort.gap and not self.risks.continuous:
            return self.programmed(limit, found, effort)[1] or found
        return found


class LeastTotal(Question):
    """Worst VaR, or minus best VaR: how high the least total of a tail can be kept."""

    def limit(self, tol: float) -> Limit:
        return var_limit(self.risks, self.tail, tol)

    def rearranged(self, limit: Limit, effort: Effort) -> Attained:
        if (columns := self.risks.sorted_columns) is None:
            return attain.least_total_of_laws(self.risks, self.tail, limit.value, effort)
        rows = self._rows(columns[0].size)
        parts = [column[-rows:] if self.tail.upper else column[:rows][::-1] for column in columns]
        return attain.least_total_of_samples(parts, self.sign, limit.value, effort)

    def programmed(self, limit: Limit, attained: Attained, effort: Effort) -> Sides:
        from xlra.bounding.program.var import close_var

        return close_var(self.risks, self.tail, limit.value, attained, effort)

    def is_on_a_knife_edge(self, limit: Limit, effort: Effort) -> bool:
        """The limit jumps just past the edge of an atom too, but there it then stands still."""
        if all(isinstance(law, Sample) or law.lattice for law in self.risks.laws):
            return False

        def nearby(share: float) -> float:
            shift = share * min(self.tail.mass, 100 * (1 - self.tail.mass))
            tail = replace(self.tail, level=self.level - self.sign * shift)
            return var_limit(self.risks, tail, effort.tol).value

        noticed = max(effort.gap, allowed_gap(limit.value, self.risks.spread, DEFAULT_TOL)) / 4
        further = nearby(_WELL_PAST)
        # After a fall of many times its size, the limit moves on a much smaller scale.
        moved = min(noticed, max(DEFAULT_TOL * abs(further), _JUST_PAST * abs(limit.value))) / 10
        return limit.value - further > noticed and abs(nearby(_JUST_PAST) - further) > moved

    @property
    def rows_mass(self) -> float:
        columns = self.risks.sorted_columns
        return self.tail.mass if columns is None else self._rows(len(columns[0])) / len(columns[0])

    def _rows(self, size: int) -> int:
        if not self.tail.upper:
            return rows_below(size, self.level)
        if len(self.risks.varying) < 2:
            return size - rows_below(size, self.level) + 1
        return rows_above(size, self.level)


class BestEs(Question):
    maximises = False

    def limit(self, tol: float) -> Limit:
        return es_limit(self.risks, self.level, tol)

    def rearranged(self, limit: Limit, effort: Effort) -> Attained:
        if (columns := self.risks.sorted_columns) is not None:
            return attain.least_es_of_samples(columns, self.level, limit, effort)
        comonotonic = _comonotonic(self.risks, self.level, effort)
        if math.isinf(comonotonic.value):
            return comonotonic
        found = attain.least_es_of_laws(self.risks, self.level, limit, effort)
        # With hardly any range, the rearrangement's cautious value may be the higher.
        return found if effort.uniform or found.value < comonotonic.value else comonotonic

    def programmed(self, limit: Limit, attained: Attained, effort: Effort) -> Sides:
        from xlra.bounding.program.es import close_es

        return close_es(self.risks, self.level, limit.value, attained, effort)


class WorstEs(Question):
    def limit(self, tol: float) -> Limit:
        value = self.risks.sum_tvar(self.level)
        return Limit(value, True, "sum of the risks' ES", proof=SumOfRisks())

    def rearranged(self, limit: Limit, effort: Effort) -> Attained:
        return _comonotonic(self.risks, self.level, effort)


def question(risks: Risks, level: float, quantity: Quantity) -> Question:
    if quantity.endswith("var"):
        return LeastTotal(risks, level, Tail(level, upper=quantity == "worst_var"))
    return (WorstEs if quantity == "worst_es" else BestEs)(risks, level)


def _comonotonic(risks: Risks, level: float, effort: Effort) -> Attained:
    def build() -> tuple[Floats, Floats]:
        if risks.sorted_columns is not None:
            return attain.equally_likely(np.array(risks.sorted_columns))
        if not effort.uniform:
            return _parted_at_the_level(risks, level)
        discretised = LawDiscretisation(risks, WHOLE)
        rows = min(_COMONOTONIC_TAIL_ROWS / (1 - level), _COMONOTONIC_CELLS / len(risks))
        splits = int(rows / discretised.rows).bit_length()
        return attain.equally_likely(
            discretised.means(np.arange(discretised.rows << splits)[None], splits)
        )

    return Attained(risks.sum_tvar(level), "comonotonic risks", build)


def _parted_at_the_level(risks: Risks, level: float) -> tuple[Floats, Floats]:
    """Comonotonic rows, as many beyond the level as below it. Their ES is then that of the laws."""
    tails = Tail(level, upper=False), Tail(level, upper=True)
    parts = [LawDiscretisation(risks, tail) for tail in tails]
    rows = parts[0].rows
    below, beyond = (part.means(np.arange(rows)[None], 0) for part in parts)
    return np.hstack((-below[:, ::-1], beyond)), np.repeat([t.mass / rows for t in tails], rows)
