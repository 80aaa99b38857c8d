"""Dependences that come as close to a limit as is asked, or as the work budget allows."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from xlra.bounding.attain.adaptive_cells import AdaptiveDiscretisation, CellTable, Fineness
from xlra.bounding.attain.bundles import bundled
from xlra.bounding.attain.discretisation import (
    FIRST_ROWS,
    BlockDiscretisation,
    Discretisation,
    LawDiscretisation,
    turns_of,
)
from xlra.bounding.attain.refinement import Refinement, has_stalled
from xlra.bounding.limits.var import Limit
from xlra.bounding.problem.risks import Risks
from xlra.bounding.problem.shortfall import Cells, Shortfall
from xlra.bounding.problem.tail import WHOLE, Tail
from xlra.bounding.results.bound import DEFAULT_TOL
from xlra.core.arrays import Flags, Floats
from xlra.core.levels import rows_share
from xlra.core.rows import tail_mean
from xlra.engine.envelope import envelopes
from xlra.engine.goal import MAX_MIN, Goal
from xlra.engine.solver import rearrange_sorted
from xlra.engine.sorting import sort_rows

# Samples up to this size are rearranged value by value, to the end; larger ones in blocks.
_WHOLE_SAMPLE_CELLS = 2**20
_SHORT_SAMPLE_ROWS = 4096
_FINE_START_CELLS = 2**18
_MOST_UNBUNDLED = 1500
_MOST_TIMES_THE_BUDGET = 8
_FIRST_SWEEPS = 12
_SWEEPS_A_SPLIT = 2
# The share of the gap that the rows set aside at one halving may add to ES.
_SHARE_A_SPLIT = 1 / 32


@dataclass(frozen=True)
class Attained:
    """``build`` gives the scenarios, one row per risk, and their weights. Call it only once."""

    value: float
    method: str
    build: Callable[[], tuple[Floats, Floats]]


@dataclass(frozen=True)
class Effort:
    """How near the limit is near enough. ``uniform`` keeps all rows equally likely."""

    gap: float
    seed: int
    uniform: bool = False
    tol: float = DEFAULT_TOL
    widening: float = 1.9

    @property
    def times_the_budget(self) -> float:
        """The gap narrows as rows are added, so a finer tolerance needs as many more."""
        return min(max(DEFAULT_TOL / self.tol, 1.0), _MOST_TIMES_THE_BUDGET)

    @property
    def widest_gap(self) -> float:
        """``gap`` is half the tolerance. Costly steps stop just inside the whole of it."""
        return self.widening * self.gap


def least_total_of_laws(risks: Risks, tail: Tail, limit: float, effort: Effort) -> Attained:
    """Each cell counts as its least value, so the risks themselves do at least as well."""
    refinement, value = _raise_least_total(LawDiscretisation(risks, tail), limit, effort)
    # A coarse start can settle which extremes share a row, and settle it wrongly.
    rows = _FINE_START_CELLS // len(risks)
    if value < limit - 2 * effort.gap and rows >= 2 * FIRST_ROWS:
        second, better = _raise_least_total(LawDiscretisation(risks, tail, rows), limit, effort)
        if better > value:
            return _of_laws(better, second)
    return _of_laws(value, refinement)


def least_total_of_samples(
    columns: Sequence[Floats], sign: float, limit: float, effort: Effort
) -> Attained:
    """``sign * column`` is the tail of a sample, ascending."""
    if _is_small(columns):
        return _rearranged_whole(sign * np.array(columns), MAX_MIN, -limit, effort)
    discretised = BlockDiscretisation(columns, sign, harmless=limit)
    refinement, value = _raise_least_total(discretised, limit, effort)
    if discretised.spare:
        value = min(
            value, sum(float(discretised.spare_values(risk)[0]) for risk in range(len(columns)))
        )
    return _of_blocks(value, discretised, refinement.sample_column(discretised))


def least_es_of_laws(risks: Risks, level: float, limit: Limit, effort: Effort) -> Attained:
    """The value is that of the laws themselves, not of the cell means, which can be lower."""
    in_bundles = None if effort.uniform else _least_es_in_bundles(risks, level, limit, effort)
    if in_bundles and (
        in_bundles.value <= limit.value + effort.widest_gap or len(risks) > _MOST_UNBUNDLED
    ):
        return in_bundles
    discretised = (
        LawDiscretisation(risks, WHOLE)
        if effort.uniform
        else AdaptiveDiscretisation(risks, effort.gap)
    )
    refinement, value = _lower_shortfall(discretised, 1 - level, limit, effort)
    return in_bundles if in_bundles and in_bundles.value < value else _of_laws(value, refinement)


def _least_es_in_bundles(
    risks: Risks, level: float, limit: Limit, effort: Effort
) -> Attained | None:
    if (bundles := bundled(risks, 1 - level, effort.gap)) is None:
        return None
    effort = replace(effort, gap=effort.widest_gap, widening=1.0)
    turns = np.array([turns_of([risks.laws[law] for law in risks.law_of[own]]) for own in bundles])
    fineness = Fineness.for_gap(risks, effort.gap, FIRST_ROWS)
    table = CellTable(risks, bundles, turns, np.arange(len(bundles)), fineness)
    refinement, value = _lower_shortfall(table, 1 - level, limit, effort)

    def build() -> tuple[Floats, Floats]:
        bundle_of = np.repeat(range(len(bundles)), list(map(len, bundles)))
        return refinement.weighted_columns(
            table.unbundled().means, bundle_of[np.argsort(np.concatenate(bundles))]
        )

    found = _of_laws(value, refinement)
    return Attained(value, f"{found.method}, of {len(bundles):,} comonotonic bundles", build)


def least_es_of_samples(
    columns: Sequence[Floats], level: float, limit: Limit, effort: Effort
) -> Attained:
    size = columns[0].size
    tail_rows = rows_share(size, 1 - level)
    if _is_small(columns):
        goal = Goal(1.0, max(tail_rows, 1.0))
        return _rearranged_whole(np.array(columns), goal, limit.value, effort)
    harmless = sum(map(np.mean, columns)) if limit.plateau is None else limit.plateau
    discretised = BlockDiscretisation(columns, 1.0, float(harmless))
    refinement, _ = _lower_shortfall(
        discretised, tail_rows / (size - discretised.spare), limit, effort
    )
    column = refinement.sample_column(discretised)
    totals = column(0)
    for risk in range(1, len(columns)):
        totals += column(risk)
    return _of_blocks(tail_mean(totals, tail_rows), discretised, column)


def _is_small(columns: Sequence[Floats]) -> bool:
    rows = columns[0].size
    return rows <= _SHORT_SAMPLE_ROWS or rows * len(columns) <= _WHOLE_SAMPLE_CELLS


def equally_likely(columns: Floats) -> tuple[Floats, Floats]:
    return columns, np.full(columns.shape[1], 1 / columns.shape[1])


def _rearranged_whole(values: Floats, goal: Goal, best: float, effort: Effort) -> Attained:
    enough = best + 1e-6 * effort.gap
    columns = rearrange_sorted(values, goal, enough=enough, seed=effort.seed).columns
    value = goal.sign * goal.score(columns.sum(axis=0))
    method = f"rearrangement of {columns.shape[1]:,} rows"
    return Attained(value, method, lambda: equally_likely(columns))


def _of_blocks(
    value: float, discretised: BlockDiscretisation, column: Callable[[int], Floats]
) -> Attained:
    def build() -> tuple[Floats, Floats]:
        columns = np.empty((discretised.risks, discretised.size))
        for risk in range(discretised.risks):
            columns[risk] = column(risk)
        return equally_likely(columns)

    return Attained(value, f"rearrangement of {discretised.size:,} rows", build)


def _of_laws(value: float, refinement: Refinement) -> Attained:
    rows = f"{round(1 / refinement.row_probability):,} rows"
    method = "rearrangement of " if refinement.is_uniform else "rearrangement refined to 1 in "
    return Attained(value, method + rows, refinement.weighted_columns)


def _raise_least_total(
    discretised: Discretisation, limit: float, effort: Effort
) -> tuple[Refinement, float]:
    target = limit - effort.gap
    refinement = Refinement(
        discretised, discretised.floors, effort.seed, effort.uniform, effort.times_the_budget
    )
    least_set_aside = math.inf
    history: list[float] = []
    while True:
        arrangement = refinement.arrangement
        missing = target - history[-1] if history else 0.0
        least_gain = max(effort.gap, missing / 10) / 20
        arrangement.settle(MAX_MIN, enough=-target, least_gain=least_gain)
        totals = arrangement.add_rows(arrangement.values)
        value = min(least_set_aside, float(totals.min()))
        history.append(value)
        stalled = refinement.has_had_a_fair_try and has_stalled(history, target - value, effort.gap)
        if value >= target or stalled:
            return refinement, value
        keep = refinement.rows_to_keep(target - totals)
        if not refinement.split(keep):
            return refinement, value
        least_set_aside = float(totals[~keep].min(initial=least_set_aside))


def _lower_shortfall(
    discretised: Discretisation, beyond: float, limit: Limit, effort: Effort
) -> tuple[Refinement, float]:
    target = limit.value + effort.gap
    refinement = Refinement(
        discretised, discretised.means, effort.seed, effort.uniform, effort.times_the_budget
    )
    set_aside: list[Cells] = []
    history: list[float] = []
    while True:
        arrangement, place = refinement.arrangement, (refinement.cells, refinement.splits)
        for _ in range(_SWEEPS_A_SPLIT if refinement.splits else _FIRST_SWEEPS):
            arrangement.sweep(range(discretised.risks))
        ends = discretised.floors(*place), arrangement.values, discretised.ceilings(*place)
        cells = Cells(
            np.full(arrangement.rows, refinement.row_probability),
            *envelopes(*ends, discretised.bent(*place), arrangement.holds),
        )
        shortfall = Shortfall.of([*set_aside, cells], beyond)
        value = shortfall.at_most
        history.append(value)
        stalled = refinement.has_had_a_fair_try and has_stalled(history, value - target, effort.gap)
        # Equally likely rows are wanted for their own sake: it is their ES that should be near.
        shown = effort.uniform and abs(shortfall.of_means - limit.value) <= effort.gap
        enough = limit.value + effort.widest_gap if refinement.is_costly else target
        if value <= enough or stalled or (shown and beyond * arrangement.rows >= 1):
            return refinement, value
        threshold = (shortfall.var if limit.plateau is None else limit.plateau) + effort.gap / 2
        keep = refinement.rows_to_keep(_urgency(cells, threshold, beyond * effort.gap))
        if limit.plateau is not None:
            _keep_deficits(keep, cells, set_aside, limit.plateau - beyond * effort.gap / 4)
        if not refinement.split(keep):
            return refinement, value
        set_aside.append(cells.taken(~keep))


def _urgency(cells: Cells, threshold: float, allowance: float) -> Floats:
    """Positive for the rows whose possible excess over the threshold costs too much to leave."""
    excess = np.where(
        cells.overshoot > 0, np.maximum(cells.highs - threshold, 0.0), cells.highs - threshold
    )
    excess += cells.overshoot
    # A cell with no floor may yet be needed to offset one with no ceiling.
    excess[cells.centres - cells.means > allowance] = np.inf
    rising = np.r_[0.0, excess[excess > 0]]
    sort_rows(rising[None])
    cost = np.cumsum(rising) * cells.weights[0]
    affordable: float = rising[np.searchsorted(cost, _SHARE_A_SPLIT * allowance, side="right") - 1]
    return excess - affordable


def _keep_deficits(keep: Flags, cells: Cells, set_aside: list[Cells], plateau: float) -> None:
    """Keep the lowest rows too, until all those set aside reach the plateau on average.

    Whatever they lacked would be left to the other rows, and would end up in the tail.
    """
    credit = sum(float(np.sum(part.weights * (part.means - plateau))) for part in set_aside)
    surplus = cells.weights * (cells.means - plateau)
    rows = np.flatnonzero(~keep)
    rows = rows[np.argsort(-surplus[rows], kind="stable")]
    keep[rows[credit + np.cumsum(surplus[rows]) < 0]] = True
