"""What a bound is: a proven limit, a value that is attained, and the scenarios behind it."""

import pickle
import textwrap
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal, TypeAlias

import numpy as np

from xlra.bounding.checker.certificate import Certificate
from xlra.bounding.checker.verdict import Check, Verification
from xlra.bounding.checker.verify import verify
from xlra.core.arrays import Floats
from xlra.core.display.progress import working
from xlra.core.display.results import Table, Tabular
from xlra.core.display.text import percent, short_figure
from xlra.core.domains import is_number
from xlra.core.errors import InputError
from xlra.core.seeds import DEFAULT_SEED, check_seed

Quantity: TypeAlias = Literal["best_var", "worst_var", "best_es", "worst_es"]
QUANTITIES: tuple[Quantity, ...] = ("best_var", "worst_var", "best_es", "worst_es")

DEFAULT_TOL = 1e-3
_LINE = 100
_WORDS = {"var": "VaR", "es": "ES", "sd": "standard deviation"}
_BUILDERS = ("build_matrix", "build_scenarios", "build_coupling")


def is_upper(quantity: str) -> bool:
    """Whether the bound is the top of its range, so that its limit lies above what is attained."""
    return quantity.startswith(("worst", "greatest"))


def label_of(quantity: str) -> str:
    text = " ".join(_WORDS.get(word, word) for word in quantity.split("_"))
    return text[:1].upper() + text[1:]


@dataclass(frozen=True)
class Settings:
    """How closely to bracket a bound, the seed of whatever is random, and whether the rows of
    simulated columns are kept whole."""

    tol: float = DEFAULT_TOL
    seed: int = DEFAULT_SEED
    whole_rows: bool = True

    def __post_init__(self) -> None:
        if not is_number(self.tol) or not 0 < self.tol < 1:
            raise InputError(
                f"The tolerance must lie between 0 and 1, not {self.tol!r}. It is the wanted gap "
                "relative to the value, so 0.001 asks for 0.1%."
            )
        if not isinstance(self.whole_rows, bool | np.bool_):
            raise InputError(f"whole_rows must be True or False, not {self.whole_rows!r}.")
        object.__setattr__(self, "seed", check_seed(self.seed))


@dataclass(frozen=True)
class Bound(Tabular):
    """One end of the range of a risk measure over a set of dependences.

    Attributes
    ----------
    quantity : str
        What is bounded, such as ``"worst_var"``.
    level : float
        The confidence level.
    limit : float
        The proven limit, which no dependence passes.
    attained : float or None
        A value that some dependence reaches or betters; ``None`` where the method builds none.
    exact : bool
        Whether the two are proven equal.
    converged : bool
        Whether they are within the tolerance asked for. If not, they are still a true bracket.
    method : str
        How each side was found.
    names, notes : tuple of str
        The risks, and anything that a reader of the figure should know.
    certificate : Certificate or None
        The evidence that `verify` checks, as plain data.
    numerical_error : float
        How far the least accurate marginal may be from the exact one, relative to its VaR and ES.
        It is 0 unless some risk was computed on a grid, as a compound one is.

    Examples
    --------
    >>> import xlra
    >>> bound = xlra.worst_var(["uniform(0, 1)"] * 2, 0.9)
    >>> round(bound.value, 6), bound.exact, bool(bound.verify())
    (1.9, True, True)
    """

    quantity: str
    level: float
    limit: float
    attained: float | None
    exact: bool
    converged: bool
    method: str
    names: tuple[str, ...]
    notes: tuple[str, ...] = ()
    build_matrix: Callable[[], Floats] | None = field(default=None, repr=False, compare=False)
    build_scenarios: Callable[[], Floats] | None = field(default=None, repr=False, compare=False)
    build_coupling: Callable[[], tuple[Floats, Floats]] | None = field(
        default=None, repr=False, compare=False
    )
    certificate: Certificate | None = field(default=None, repr=False, compare=False)
    numerical_error: float = 0.0

    @property
    def value(self) -> float:
        """The attained value if there is one, else the proven limit."""
        return self.limit if self.attained is None else self.attained

    @property
    def label(self) -> str:
        """What is bounded, in words, such as "Worst VaR"."""
        return label_of(self.quantity)

    def __float__(self) -> float:
        return self.value

    def open_note(self, label: str | None = None) -> str:
        """The sentence for a bracket that is wider than the tolerance.

        Parameters
        ----------
        label : str, optional
            What to call the bound, in place of its own `label`.

        Returns
        -------
        str
            Empty if the bracket is closed, or if there is only a proven limit.

        Examples
        --------
        >>> Bound("worst_var", 0.99, 36.1, 35.2, False, False, "", ()).open_note()[:48]
        'Worst VaR has an open bracket: 35.2 is attained,'
        """
        if self.converged or self.attained is None:
            return ""
        for digits in range(6, 18):
            attained, limit = (short_figure(end, digits) for end in (self.attained, self.limit))
            if attained != limit:
                break
        return (
            f"{label or self.label} has an open bracket: {attained} is attained, and no "
            f"dependence passes {limit}. The true bound lies between them."
        )

    def verify(self) -> Verification:
        """Check the figures again, from the marginals and the certificate alone.

        Returns
        -------
        Verification
            True only if every check passed. It says what was checked and to what accuracy, and
            what could not be checked.

        Examples
        --------
        >>> import dataclasses, xlra
        >>> bound = xlra.best_var(["exponential(1)", "lognormal(0, 1)", "gamma(2, 1)"], 0.9)
        >>> bound.verify().summary
        'Verified: Best VaR.'
        >>> bool(dataclasses.replace(bound, attained=0.99 * bound.attained).verify())
        False
        """
        if self.certificate is None:
            detail = f"Its method leaves no certificate that can be checked: {self.method}."
            return Verification((Check(self.label, "all figures", None, detail),))
        with working(f"Verifying {self.label}"):
            return verify(self, self.certificate, self.label)

    def matrix(self) -> Floats:
        """The equally likely rows behind the figure.

        Returns
        -------
        numpy.ndarray
            One column per risk, ordered as ``names``. The rows are the tail for worst VaR, those
            below the level for best VaR, and the whole distribution for ES.

        Examples
        --------
        >>> import xlra
        >>> xlra.worst_var([range(100), range(100)], 0.9).matrix().sum(axis=1).tolist()[:3]
        [189.0, 189.0, 189.0]
        """
        if self.build_matrix is None:
            raise InputError(
                f"This bound is a limit with no scenarios behind it ({self.method}). "
                "Use a bound that has an attained value."
            )
        return self.build_matrix()

    def coupling(self) -> tuple[Floats, Floats]:
        """The weighted rows that reach ``attained``.

        They are those of `matrix`, unless some rows were split more finely than others. Equally
        likely rows then fall short of the figure, and these do not.

        Returns
        -------
        rows : numpy.ndarray
            One column per risk, ordered as ``names``.
        weights : numpy.ndarray
            One for each row. They add up to 1.

        Examples
        --------
        >>> import xlra
        >>> rows, weights = xlra.worst_var(["bernoulli(0.04)"] * 5, 0.9).coupling()
        >>> float(rows.sum(axis=1).min()), round(float(weights.sum()), 9)
        (2.0, 1.0)
        """
        if self.build_coupling is not None:
            return self.build_coupling()
        matrix = self.matrix()
        return matrix, np.full(len(matrix), 1 / len(matrix))

    def scenarios(self) -> Floats:
        """Every simulated scenario, with the rearranged part in place.

        Returns
        -------
        numpy.ndarray
            Each column is a permutation of one risk's values.

        Examples
        --------
        >>> import xlra
        >>> xlra.worst_var([range(100), range(100)], 0.9).scenarios().shape
        (100, 2)
        """
        if self.build_scenarios is None:
            raise InputError(
                "The full scenario set exists only when every risk is an unweighted simulated "
                "column, all have the same length, and rows are kept whole. Use matrix() or "
                "coupling() for the rearranged part."
            )
        return self.build_scenarios()

    def table(self) -> Table:
        """One row, with the value, both sides, their status and the method."""
        return [
            ["Bound", "Value", "Attained", "Limit", "Exact", "Converged", "Method"],
            [
                self.label,
                *(self.value, self.attained, self.limit),
                *(bool(self.exact), bool(self.converged), self.method),
            ],
        ]

    def _title(self) -> str:
        has_level = 0 < self.level < 1 and "ruin" not in self.quantity
        at = f" at {percent(self.level)}" if has_level else ""
        lines = f"{self.label}{at}: {self.method}", self.open_note()
        return "\n".join(textwrap.fill(line, _LINE) for line in lines if line)

    def _shown(self) -> Table:
        return [row[1:-1] for row in self.table()]

    def __getstate__(self) -> dict[str, Any]:
        """A way of building rows that does not pickle, such as a closure, gives way to its rows."""
        state = dict(vars(self))
        for name in _BUILDERS:
            try:
                pickle.dumps(state[name], 5, buffer_callback=lambda _: None)
            except (pickle.PicklingError, AttributeError, TypeError):
                state[name] = partial(deepcopy, state[name]())
        return state
