"""The protocol that every kind of knowledge follows.

A ``Knowledge`` is what the user states. Applied to a portfolio it becomes a ``Constraint``, which
proves limits, builds dependences that obey it, and judges those that other constraints build.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from xlra.bounding.checker.certificate import Proof
from xlra.bounding.problem.risks import Risks
from xlra.bounding.results.bound import Bound, Quantity, Settings
from xlra.core.arrays import Floats
from xlra.marginals import Portfolio


@dataclass(frozen=True)
class Limit:
    """A value that no dependence with the knowledge passes, and any proof for the checker."""

    value: float
    method: str
    proof: Proof | None = None


@dataclass(frozen=True)
class Witness:
    """A dependence with the stated marginals, its figure, and what others need to judge it.

    ``totals`` gives its total's equally likely values, and ``variance`` is a value that the total's
    variance does not exceed. ``coupling`` gives weighted rows, where equally likely ones fall
    short. Each is ``None`` where it is not known.
    """

    value: float
    method: str
    matrix: Callable[[], Floats] | None = None
    scenarios: Callable[[], Floats] | None = None
    totals: Callable[[], Floats] | None = None
    variance: float | None = None
    coupling: Callable[[], tuple[Floats, Floats]] | None = None


Closer: TypeAlias = tuple[Limit, Witness | None]


class Constraint(ABC):
    """Knowledge applied to one portfolio. It keeps the work that its answers share."""

    notes: tuple[str, ...] = ()
    #: Whether every dependence obeys it.
    vacuous = False
    #: Whether its figures rest on a simulation, or otherwise only nearly on the stated marginals.
    simulated = False
    #: The number of rows of that simulation, if the user can raise it.
    drawn = 0
    #: Whether it states a cap on the total's spread, which other knowledge could contradict.
    caps_spread = False
    #: Whether comonotonic risks obey it.
    allows_comonotonic = False
    #: Whether ``admits`` can ever say yes. If not, others need not build their witnesses.
    judges = False

    @abstractmethod
    def limit(self, level: float, quantity: Quantity) -> Limit | None:
        """``None`` on a side that this knowledge does not improve."""

    def witness(self, level: float, quantity: Quantity) -> Witness | None:
        """A dependence that obeys this constraint and comes as near the limit as can be found."""
        return None

    def stays_below(self, level: float, quantity: Quantity, amount: float) -> bool:
        """Whether the limit is below the amount, which may be plain before it is at its best."""
        limit = self.limit(level, quantity)
        return limit is not None and limit.value < amount

    def closer(self, bound: Bound, risks: Risks) -> Closer | None:
        """A costlier last step towards both sides, for a bracket that is still open."""
        return None

    def sd_limit(self, upper: bool) -> Limit | None:
        """As ``limit``, for the standard deviation of the total."""
        return None

    def sd_witness(self, upper: bool) -> Witness | None:
        return None

    def admits(self, witness: Witness) -> bool:
        """Whether a dependence built elsewhere is proven to obey this constraint."""
        return False


class Knowledge(ABC):
    """Something known of the dependence, to pass as ``given=``."""

    @property
    @abstractmethod
    def label(self) -> str:
        """The knowledge in a few words, for a message or a row of a report."""

    @abstractmethod
    def applied(self, portfolio: Portfolio, settings: Settings) -> Constraint:
        """Raises ``InputError`` if the knowledge cannot hold for these risks."""

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.label}>"
