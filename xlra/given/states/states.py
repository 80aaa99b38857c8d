"""What factors and trusted regions share: a mixture's limits, sharpened while a gap is left."""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from functools import cache

from xlra.bounding.results.bound import Quantity, Settings, is_upper
from xlra.given.common.knowledge import Constraint, Limit, Witness
from xlra.given.states.mixture import Mixture, StateTotal

_MOST_FLATTENED = 64


class States(Constraint):
    """Each state is modelled in full, or has known marginals and any dependence."""

    def __init__(
        self, parts: Sequence[StateTotal], settings: Settings, subject: str, *, modelled: bool
    ) -> None:
        self._modelled = modelled
        self._mixture, self._settings, self._subject = Mixture(parts), settings, subject
        self._quick_limit = cache(self._find_quick_limit)
        self._witness = cache(self._find_witness)

    @abstractmethod
    def _var_witness(self, level: float, sign: int) -> Witness | None: ...

    @abstractmethod
    def _flat_witness(self, level: float | None) -> Witness | None:
        """With the ES at the level as its value, or with no level the standard deviation."""

    @abstractmethod
    def _comonotonic_witness(self, value: float) -> Witness: ...

    def limit(self, level: float, quantity: Quantity) -> Limit | None:
        quantity = self._settled(quantity)
        value = self._quick_limit(level, quantity)
        if quantity == "worst_es":
            return Limit(value, f"comonotonic risks {self._subject}")
        witness = self._witness(level, quantity)

        def enough(limit: float) -> bool:
            return witness is not None and self._close(limit, witness.value)

        if not enough(value):
            tightest = min if is_upper(quantity) else max
            value = tightest(value, self._sharper_limit(level, quantity, enough))
        return Limit(value, f"{_METHODS[quantity]} {self._subject}")

    def stays_below(self, level: float, quantity: Quantity, amount: float) -> bool:
        if self._quick_limit(level, self._settled(quantity)) < amount:
            return True
        witness = self.witness(level, quantity)
        reached = witness is not None and witness.value >= amount
        return not reached and super().stays_below(level, quantity, amount)

    def witness(self, level: float, quantity: Quantity) -> Witness | None:
        return self._witness(level, self._settled(quantity))

    def sd_limit(self, upper: bool) -> Limit | None:
        method = "comonotonic risks" if upper else "a constant total"
        return Limit(self._mixture.sd_limit(upper), f"{method} {self._subject}")

    def sd_witness(self, upper: bool) -> Witness | None:
        if upper:
            return self._comonotonic_witness(self._mixture.sd_limit(upper))
        return self._flat_witness(None)

    def _settled(self, quantity: Quantity) -> Quantity:
        """Where all is modelled, the worst VaR is the model's own, and not the scenario above it.

        One free row is enough for the upper quantile, though it has nothing to change places with.
        """
        return "best_var" if self._modelled and quantity == "worst_var" else quantity

    def _close(self, limit: float, attained: float) -> bool:
        return math.isclose(limit, attained, rel_tol=self._settings.tol)

    def _find_quick_limit(self, level: float, quantity: Quantity) -> float:
        if quantity == "worst_es":
            return self._mixture.worst_es(level)
        if quantity == "best_es":
            return self._mixture.best_es_limit(level)
        return self._mixture.var_limit(level, 1 if is_upper(quantity) else -1)

    def _sharper_limit(
        self, level: float, quantity: Quantity, enough: Callable[[float], bool]
    ) -> float:
        if quantity != "best_es":
            return self._mixture.sharper_var_limit(level, 1 if is_upper(quantity) else -1, enough)
        return self._mixture.best_es_limit(
            level, sharper=len(self._mixture.parts) <= _MOST_FLATTENED
        )

    def _find_witness(self, level: float, quantity: Quantity) -> Witness | None:
        if quantity == "worst_es":
            return self._comonotonic_witness(self._quick_limit(level, quantity))
        if quantity == "best_es":
            return self._flat_witness(level)
        return self._var_witness(level, 1 if is_upper(quantity) else -1)


_METHODS = {
    "best_var": "convolution bounds",
    "worst_var": "convolution bounds",
    "best_es": "the lower bound in convex order",
}
