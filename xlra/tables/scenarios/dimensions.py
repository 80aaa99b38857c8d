"""Columns of labels that tell a trial's rows apart: as parts of its loss, or as alternatives."""

from collections.abc import Sequence

import numpy as np

from xlra.core.arrays import Ints
from xlra.marginals.portfolio.scrutiny import shapes
from xlra.marginals.portfolio.scrutiny.headers import basis_of
from xlra.tables.cells import words
from xlra.tables.cells.kinds import Kind
from xlra.tables.cells.messages import Message, Remedy
from xlra.tables.cells.reading import Reading, listed
from xlra.tables.cells.words import Vocabulary
from xlra.tables.layouts.columns import Column
from xlra.tables.scenarios.oasis import field_of
from xlra.tables.scenarios.plan import Plan, as_role

MOST_LABELS = 50
_MOST_OFFERED = 4

ALTERNATIVES = Vocabulary(
    "(loss|financial|reporting)?(quantile|percentile|pctl|confidence(level)?|returnperiod|"
    "sampletype|statistic|stat|measure|metric|basis|perspective|persp|epcalc|eptype|currency|ccy)"
    "(id|code|type|name)?"
)
VARIANTS = Vocabulary(
    "(model|version|view|vendor|case|stress|sensitivity|option|structure|method|assumption|run)"
    "(id|code|type|name|no)?"
)
_VARIANT_LABEL = Vocabulary(
    r"base(line|case)?|stress(ed)?\d*|shock(ed)?|central|bestestimate|(opti|pessi)mistic|"
    r"(up|down)side|low(er)?|upper|high|mid|best|worst|[pq]\d+|analytical|sampled?|[ao]ep|(un)?discounted|gr|rl"
)
_PARTS = Vocabulary(
    "(peril|line|lob|region|zone|country|state|cover(age)?|layer|entity|account|loc(ation)?|policy)"
    "(id|code|type|name)?"
)
_ALL = Vocabulary("all(perils|regions|lines|risks)?|combined")


def combined(columns: Sequence[Column], size: int) -> Ints:
    """A number for each row, which is equal where all these columns are."""
    key = np.zeros(size, np.int64)
    for column in columns:
        if int(key.max()) * column.kinds >= 2**62:
            key = np.unique(key, return_inverse=True)[1]
        key = key * column.kinds + column.groups
    return key


def is_dimension(column: Column, plan: Plan) -> bool:
    """Whether it sorts the rows into a few kinds, and is not of events or their dates."""
    if plan.role(column) not in ("ignore", "trial", "date") or column.kind == Kind.EMPTY:
        return False
    if words.is_of_events(column.header):
        return False
    if plan.role(column) == "date" and "year" not in words.words_of(column.name):
        return False
    if not shapes.all_whole(column.known) and not is_quantiles(column):
        return False
    return column.has_at_most(MOST_LABELS) and 1 < column.kinds < len(column.rows)


def is_quantiles(column: Column) -> bool:
    """Whether it holds a few probabilities or percentages, each as often as the next."""
    if column.kind != Kind.NUMBER or not len(column.known) or shapes.all_whole(column.known):
        return False
    if not shapes.within(column.known, (0, 100)) or not column.has_at_most(MOST_LABELS):
        return False
    return 1 < column.kinds <= len(column.rows) / 3 and not np.ptp(np.bincount(column.groups))


def are_alternatives(column: Column, *, surely: bool = False) -> bool:
    """Whether its labels mark other versions of the same loss. Unless ``surely``, they may."""
    labels = column.labels
    bases = {basis_of(label)[0] for label in labels} - {None}
    units = {words.unit_of(label) for label in labels} - {None}
    if column.header in ALTERNATIVES or len(bases) > 1 or len(units) > 1 or is_quantiles(column):
        return True
    if surely or column.kind == Kind.NUMBER:
        return False
    known = sum(label in _VARIANT_LABEL or label in words.SUMMARY for label in labels)
    return known > 1 and 2 * known >= len(labels)


def picks(column: Column) -> list[Remedy]:
    """A remedy for each of its first few labels."""
    labels = [label for label in column.labels if label]
    if len(labels) > _MOST_OFFERED:
        return [Remedy("Pick the rows of one, for example", where={column.name: labels[0]})]
    return [
        Remedy(f"To use {listed([each])}, pick it", where={column.name: each}) for each in labels
    ]


def ask_which(
    column: Column, plan: Plan, *more: Remedy, surely: bool = True, legend: str = ""
) -> None:
    seem = "look like" if surely else "may be"
    cause = (
        f"The rows for {listed(column.labels)} in {column.title} {seem} alternatives, which must "
        f"not be added up or mixed. If they are, keep the rows of one.{legend}"
    )
    plan.ask(column, f"its rows {seem} alternatives", cause, *picks(column), *more)


def check_dimensions(plan: Plan, reading: Reading) -> None:
    """Before a long table is added up, look at whatever tells apart the rows of one sum."""
    used = plan.having("trial", "sample", "name")
    unused = [c for c in plan.undecided() if c not in used and _may_divide(c, plan)]
    if not unused:
        return
    key = np.unique(combined(used, len(used[0].rows)), return_inverse=True)[1]
    oasis = any(field_of(column) == "summaryid" for column in used)
    for column in unused:
        if len(np.unique(key * column.kinds + column.groups)) == key.max() + 1:
            continue
        parts = as_role(column, "ignore", "If they are parts of one loss, have them added")
        apart = as_role(column, "name", "If they are separate risks, say so")
        totals = [label for label in column.labels if label in words.TOTAL or label in _ALL]
        if oasis and field_of(column) in ("sampletype", "quantile"):
            legend = " Type 1 is the analytical mean, and 2 the mean of the samples."
            ask_which(column, plan, legend=legend * (field_of(column) == "sampletype"))
        elif are_alternatives(column):
            ask_which(column, plan, parts)
        elif totals:
            _ask_about_totals(column, totals, plan)
        elif _numbers_repeats(column):
            again = as_role(column, "sample", "If each is a trial of its own, say so")
            ask_which(column, plan, again, apart, parts)
        elif _may_be_variants(column, plan) or _restate_losses(column, key, plan):
            rivals = [] if plan.having("name") else [c for c in unused if c is not column]
            by_rival = [
                as_role(c, "name", f"If {listed([c.name])} names the risks, say so")
                for c in rivals[:2]
            ]
            ask_which(column, plan, apart, *by_rival, parts, surely=False)
        elif column.header not in words.COUNTER or column.header in words.YEAR:
            cause = (
                f"The rows for {listed(column.labels)} in {column.title} were added together. If "
                "they are alternatives, keep the rows of one."
            )
            reading.note(Message(cause, apart))


def _may_be_variants(column: Column, plan: Plan) -> bool:
    """Models or stresses recur for every risk. Labels that belong to one risk are its parts."""
    if column.header not in VARIANTS and column.header not in words.TRIAL:
        return False
    names = [name for name in plan.having("name") if name.kinds > 1]
    pairs = combined([column, *names], len(column.rows))
    return not names or len(np.unique(pairs)) > column.kinds


def _restate_losses(column: Column, key: Ints, plan: Plan) -> bool:
    """Whether each label has a row for every loss, and those rows rise and fall together."""
    losses = plan.one("loss") or plan.one("risk")
    if losses is None or column.header in _PARTS or np.ptp(np.bincount(column.groups)):
        return False
    rows = np.lexsort((key, column.groups)).reshape(column.kinds, -1)
    if rows.shape[1] < shapes.CONVINCING or (key[rows] != key[rows[0]]).any():
        return False
    return shapes.rank_correlation(*losses.numbers[rows[-2:]]) > 0.9


def _may_divide(column: Column, plan: Plan) -> bool:
    """There may be a hundred samples, or a hundred percentiles, of each trial."""
    if column.header in ALTERNATIVES or _numbers_repeats(column):
        return plan.role(column) != "loss" and 1 < column.kinds <= len(column.rows) / 2
    return is_dimension(column, plan)


def _numbers_repeats(column: Column) -> bool:
    named = column.header in words.TRIAL or column.header in words.RUN
    return named and column.kind == Kind.NUMBER


def _ask_about_totals(column: Column, totals: list[str], plan: Plan) -> None:
    rest = [label for label in column.labels if label not in totals]
    plan.ask(
        column,
        "some of its rows are totals",
        f"The rows for {listed(totals)} in {column.title} would be added to those that they sum "
        "up. Remove them.",
        Remedy("Or pick the other rows", where={column.name: rest}),
    )
