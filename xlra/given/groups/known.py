"""Groups whose joint behaviour is known (Rüschendorf 2016, section 3).

Each group is replaced by its total. A risk that sits in several groups is split equally among them
for the limits. For an attained value, groups that overlap move as one.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from xlra.bounding import solve as unconstrained
from xlra.bounding.convex.lower_bound import least_sd
from xlra.bounding.problem.risks import Risks
from xlra.bounding.results.bound import Bound, Quantity, Settings
from xlra.core.arrays import Floats, Ints
from xlra.core.errors import InputError
from xlra.core.levels import rows_above, rows_below
from xlra.given.common.cells import ranks_of
from xlra.given.common.joint import DEFAULT_ROWS
from xlra.given.common.knowledge import Constraint, Knowledge, Limit, Witness
from xlra.given.groups.group_laws import GroupLaws, Joint, clusters
from xlra.given.groups.membership import GroupsLike, read_groups, ungrouped
from xlra.marginals import Marginal, Portfolio


class KnownGroups(Knowledge):
    """The joint distribution within each group is known, and nothing between groups.

    Groups may overlap. With no option, a group's joint distribution is that of its own simulated
    rows. Each of ``rows``, ``copula``, ``correlation`` and ``df`` is one value for all groups, such
    as a table or matrix of all the risks, or else a list or dict with one per group.

    Parameters
    ----------
    groups : list of lists, or dict of lists
        Each group's risks, by name or by position from 0.
    rows : table, optional
        Joint rows, of which only the ranks are used.
    copula : str, optional
        "independent", "gaussian", "t", "clayton", "survival_clayton", "gumbel" or "comonotonic".
        With no name, it is t if there is a ``df`` and Gaussian if there is only a ``correlation``.
    correlation : float or matrix, optional
        One correlation for every pair, or a matrix: full or a triangle, labelled or not.
    df : float, optional
        The degrees of freedom of a t copula.
    n : int, optional
        The number of scenarios to simulate.

    Examples
    --------
    >>> import xlra
    >>> known = KnownGroups([[0, 1], [2, 3]], copula="comonotonic")
    >>> round(xlra.worst_var(["uniform(0, 1)"] * 4, 0.9, given=known).limit, 1)
    3.8
    """

    def __init__(
        self,
        groups: GroupsLike,
        *,
        rows: object = None,
        copula: str | Sequence[str | None] | Mapping[str, str] | None = None,
        correlation: object = None,
        df: float | Sequence[float | None] | Mapping[str, float] | None = None,
        n: int = DEFAULT_ROWS,
    ) -> None:
        self._groups = read_groups(groups)
        if self._groups.members is None:
            raise InputError("KnownGroups needs its groups, such as [[0, 1], ['C', 'D']].")
        self._laws = GroupLaws(self._groups.labels, rows, copula, correlation, df, n)

    @property
    def label(self) -> str:
        return f"Joint behaviour known within {self._groups.description}"

    def applied(self, portfolio: Portfolio, settings: Settings) -> Constraint:
        groups = self._groups.positions(portfolio, overlap=True)
        return _Known(portfolio, *self._laws.joints(portfolio, groups, settings.seed), settings)


class _Known(Constraint):
    """``joints`` are the groups, and ``wholes`` the sets of overlapping groups, if found."""

    def __init__(
        self,
        portfolio: Portfolio,
        joints: list[Joint],
        wholes: list[Joint] | None,
        settings: Settings,
    ) -> None:
        self._portfolio, self._joints = portfolio, joints
        groups = [joint.members for joint in joints]
        self._rest = ungrouped(portfolio, groups)
        self._wholes = wholes or []
        self._overlap = len(clusters(groups)) < len(groups)
        self.vacuous = not joints
        self.simulated = any(joint.simulated for joint in joints)
        self.judges = not self.simulated
        sizes = (j.columns.shape[1] for j in joints if j.simulated and j.columns is not None)
        self.drawn = min(sizes, default=0)
        self.notes = _notes(joints, self._overlap, wholes is not None)
        self._reduced = self._totals(joints)
        self._merged = self._totals(wholes) if wholes and self._overlap else self._reduced
        self._settings = settings
        self._method = "the groups' totals" + (", shared risks split" if self._overlap else "")
        if self.simulated:
            self._method += ", on simulated rows"

    @cached_property
    def _risks(self) -> Risks:
        return Risks(self._reduced)

    def limit(self, level: float, quantity: Quantity) -> Limit | None:
        value = unconstrained.limit_prepared(self._risks, level, quantity, self._settings.tol)
        return Limit(value, f"limit for {self._method}")

    def witness(self, level: float, quantity: Quantity) -> Witness | None:
        if not self._wholes:
            return None
        bound = unconstrained.solve(self._merged, level, quantity, self._settings)
        if bound.attained is None:
            return None

        def scenarios() -> Floats:
            return self._unpacked(bound, bound.scenarios(), whole=True)

        complete = bound.build_scenarios is not None and not self.simulated
        return Witness(
            bound.attained,
            "rearranging whole groups",
            matrix=lambda: self._unpacked(bound, bound.matrix(), whole=quantity.endswith("es")),
            scenarios=scenarios if complete else None,
            totals=(lambda: bound.scenarios().sum(axis=1)) if complete else None,
        )

    def sd_limit(self, upper: bool) -> Limit | None:
        if upper:
            return Limit(self._reduced.comonotonic_sum().sd, self._method)
        return Limit(least_sd(self._reduced), self._method)

    def admits(self, witness: Witness) -> bool:
        if witness.scenarios is None or not self.judges:
            return False
        theirs = witness.scenarios().T
        return all(joint.matches(theirs[joint.members]) for joint in self._joints)

    def _totals(self, joints: Sequence[Joint]) -> Portfolio:
        uses = Counter(member for joint in joints for member in joint.members)
        built: dict[object, Marginal] = {}
        laws = []
        for joint in joints:
            weights = tuple(1 / uses[member] for member in joint.members)
            if (key := (joint.identity, weights)) not in built:
                built[key] = joint.total(weights)
            laws.append(built[key])
        laws += [self._portfolio.marginals[position] for position in self._rest]
        return Portfolio(tuple(f"Group {place + 1}" for place in range(len(laws))), tuple(laws))

    def _unpacked(self, bound: Bound, totals: Floats, *, whole: bool) -> Floats:
        """Each group's total replaced by the joint row that has the same rank."""
        table = np.empty((len(self._portfolio), len(totals)))
        table[self._rest] = totals.T[len(self._wholes) :]
        for joint, ranks in zip(self._wholes, ranks_of(totals.T), strict=False):
            shares = (ranks + 0.5) / len(ranks)
            if joint.columns is None:
                table[joint.members] = [
                    law.quantile(_levels(bound, shares, whole)) for law in joint.laws
                ]
            else:
                order = np.argsort(joint.columns.sum(axis=0), kind="stable")
                table[joint.members] = joint.columns[
                    :, order[_ranks(bound, shares, whole, len(order))]
                ]
        return table.T


def _levels(bound: Bound, shares: Floats, whole: bool) -> Floats:
    if whole:
        return shares
    if bound.quantity == "best_var":
        return shares * bound.level
    return bound.level + shares * (1 - bound.level)


def _ranks(bound: Bound, shares: Floats, whole: bool, size: int) -> Ints:
    worst = bound.quantity == "worst_var"
    count = size if whole else (rows_above if worst else rows_below)(size, bound.level)
    return (size - count if worst else 0) + (shares * count).astype(np.intp)


def _notes(joints: Sequence[Joint], overlap: bool, joined: bool) -> tuple[str, ...]:
    notes = list(dict.fromkeys(note for joint in joints for note in joint.notes))
    if overlap and joined:
        notes.append(
            "Groups that overlap are kept together for the attained value, so it can lie well "
            "inside the limit."
        )
    elif overlap:
        notes.append(
            "No joint law was found that fits all the overlapping groups at once. The limits hold "
            "if there is one."
        )
    return tuple(notes)
