"""Tables that look like one scenario per row and are not. Only the layout option waives this."""

import numpy as np

from xlra.core.errors import InputError
from xlra.marginals.portfolio.scrutiny import shapes
from xlra.marginals.portfolio.scrutiny.labels import UNCLEAR
from xlra.marginals.portfolio.scrutiny.shapes import CONVINCING
from xlra.tables.cells import words
from xlra.tables.cells.grid import quoted
from xlra.tables.cells.kinds import Kind
from xlra.tables.cells.messages import Message, Remedy
from xlra.tables.cells.reading import Reading, listed
from xlra.tables.layouts.columns import Column
from xlra.tables.scenarios import dimensions
from xlra.tables.scenarios.long_plan import holds_few_codes, is_calendar
from xlra.tables.scenarios.plan import AMOUNT_ROLES, EACH_ROW, Plan, as_role

_LONGEST_LIST = 60
_FEWEST_TRIALS = 10
_ADD_UP = Remedy("To add up the rows of each trial, give the number of trials", trials=...)
_AS_EVENTS = Remedy("If it has those, say so", layout="events")


def check_rows_are_scenarios(plan: Plan, reading: Reading) -> None:
    """Raises at the first sign that they are not, since the later ones would follow from it."""
    _check_curves(plan, reading)
    if not plan.having(*AMOUNT_ROLES):
        return
    for column in plan.having("trial"):
        _check_repeats(column, plan, reading)
    if reading.options.get("layout"):
        return
    _check_events(plan, reading)
    _check_unnamed_trials(plan, reading)
    numbered = any(column.is_unique for column in plan.having("trial"))
    for column in plan.undecided():
        if column.kind in (Kind.TEXT, Kind.DATE):
            _check_names(column, plan)
            _check_subtotals(column)
        if dimensions.is_dimension(column, plan):
            _check_stacks(column, plan, reading, numbered)
    _check_statistics(plan, reading)


def _stop(column: Column, plan: Plan, reason: str, cause: str, *remedies: Remedy) -> None:
    plan.ask(column, reason, cause, *remedies)
    plan.questions.raise_any()


def _check_curves(plan: Plan, reading: Reading) -> None:
    """A column of return periods or percentiles may rank equally likely scenarios."""
    for column in plan.undecided():
        if plan.role(column) != "risk" or reading.chose(column.name) or not len(column.known):
            continue
        known, periods = column.known, column.header in words.RETURN_PERIOD
        chances = column.header in words.PROBABILITY
        if not (periods or chances or column.header in words.PERCENTILE):
            continue
        if not shapes.within(known, (1, np.inf) if periods else (0, 100)):
            continue
        if _are_ranks(1 / known if periods else known):
            plan.give(column, "ignore", "it shows equally likely scenarios")
        elif (chances and known.max() <= 1) or _orders_losses(column, plan):
            if reading.options.get("weights") is False or reading.options.get("layout"):
                plan.give(column, "ignore", "you said that the scenarios are equally likely")
                continue
            cause = (
                f"{column.opening} shows that the rows are points on a curve, not equally likely "
                "scenarios, or it holds probabilities that do not add up to 1. Give a curve its "
                "own table, with losses that rise with the return period."
            )
            curve = Remedy("If this is one, say so", layout="curve")
            risk = as_role(column, "risk", "If it is a risk, beside others, say so")
            _stop(column, plan, "it looks like points on a curve", cause, curve, risk)


def _are_ranks(shares: np.ndarray) -> bool:
    shares = np.sort(shares)
    shares = shares / 100 if 1 < shares[-1] <= 100 else shares
    even = (np.arange(len(shares)) + 0.5) / len(shares)
    return len(shares) >= CONVINCING and bool((np.abs(shares - even) <= 0.6 / len(shares)).all())


def _orders_losses(column: Column, plan: Plan) -> bool:
    """Whether it is mostly in order, or repeats a few values, or some losses move with it."""
    known = column.known
    in_runs = len(known) >= CONVINCING and abs(np.sign(np.diff(known)).mean()) > 0.5
    if (
        shapes.ordered(known)
        or in_runs
        or (2 * column.kinds <= len(known) and shapes.is_codes(1000 * known))
    ):
        return True
    order = np.argsort(column.numbers)
    others = (other for other in plan.having(*AMOUNT_ROLES) if other is not column)
    return any(shapes.ordered(o.numbers[order]) and o.kinds > 2 for o in others)


def _check_repeats(column: Column, plan: Plan, reading: Reading) -> None:
    named = column.header in words.TRIAL or column.header in words.YEAR
    if not named or not len(known := column.known) or not shapes.all_whole(known):
        return
    repeats = not column.is_unique and shapes.distinct_count(known) < len(known)
    if not repeats:
        if np.ptp(known) >= len(known):
            cause = f"{column.opening} skips numbers, and each row was read as one scenario."
            advice = "If the absent trials had no loss, give the number of trials"
            absent = Remedy(advice, trials=...)
            if _omits_years(column) and not reading.options.get("layout"):
                cause = f"{column.opening} skips years. List every one, with 0 for no loss."
                _stop(column, plan, "it skips years", cause, absent, EACH_ROW)
            reading.note(Message(cause, absent))
        return
    numbered = any(other.is_unique for other in plan.having("trial"))
    of_years = column.header in words.YEAR and (is_calendar(column) or bool(plan.having("date")))
    if numbered and column.kinds == 1:
        plan.give(column, "ignore", "it is the same in every row")
    elif reading.options.get("layout") or of_years or numbered or column.kinds == 1:
        cause = f"{column.opening} repeats numbers, and each row was read as one scenario."
        reading.note(Message(cause, *([] if reading.options.get("layout") else [_ADD_UP])))
        plan.give(column, "ignore", "it labels the scenarios")
    else:
        others = [c for c in plan.undecided() if c is not column]
        apart = [c for c in others if dimensions.is_dimension(c, plan) or holds_few_codes(c)]
        apart = [c for c in apart if c.kinds > 1]
        if len(apart) == 1 and dimensions.are_alternatives(apart[0]):
            dimensions.ask_which(apart[0], plan)
            plan.questions.raise_any()
        advice = "If {} tells the risks apart, say so"
        named_by = [as_role(c, "name", advice.format(quoted(c.name))) for c in apart[:2]]
        cause = f"{column.opening} has the same number in more than one row. Give each trial one."
        _stop(column, plan, "it repeats numbers", cause, _ADD_UP, *named_by, EACH_ROW)


def _omits_years(column: Column) -> bool:
    """A catastrophe model lists only the years with a loss. A subset of simulations is unbiased."""
    of_years = column.header in words.YEAR and not is_calendar(column)
    return of_years and bool(np.ptp(column.known) > 1.02 * len(column.rows) > CONVINCING)


def _check_events(plan: Plan, reading: Reading) -> None:
    labels = plan.having("trial", "ignore", UNCLEAR)
    events = next((column for column in labels if words.is_of_events(column.header)), None)
    if events is None or any(c.header in words.TRIAL or c.header in words.YEAR for c in labels):
        return
    for column in plan.undecided():
        if column.header in words.SAMPLE and not events.is_unique:
            cause = (
                f"With {column.title}, the rows are samples of each event's loss. With no years "
                "and no rates, no year's loss follows from them. Use a period loss table."
            )
            _stop(column, plan, "it numbers the samples of each event", cause)
        rates = column.header in words.RATE and len(column.known)
        if rates and shapes.within(column.known, (0, 1)):
            cause = (
                f"With {column.title}, this is an event loss table: its rows are events, not "
                "equally likely years. Give it one column of rates and one of losses for each risk."
            )
            _stop(column, plan, "it looks like the rates of events", cause, _AS_EVENTS)
    if not plan.having("weight"):
        reading.note(
            f"Each row is an event, by {events.title}, and was read as an equally likely scenario. "
            "For the loss of a year, add a column of years or of annual rates."
        )


def _check_unnamed_trials(plan: Plan, reading: Reading) -> None:
    """A long table whose headers are in another language, or are R's Var1, Var2 and value."""
    free = [c for c in plan.undecided() if c.kind == Kind.NUMBER and not reading.chose(c.name)]
    texts = [column for column in plan.verdicts if column.kind == Kind.TEXT]
    numeric = [column for column in plan.verdicts if column.kind == Kind.NUMBER]
    if len(numeric) < 2 or len(numeric[0].rows) < CONVINCING or len(numeric) > _LONGEST_LIST:
        return
    if any(column.is_unique for column in plan.having("trial") if column.header):
        return
    labelled = len(texts) == 1 and len(numeric) == 2 and 4 * texts[0].kinds < len(texts[0].rows)
    undated = [column for column in numeric if plan.role(column) != "date"]
    for column in free:
        if plan.role(column) in ("risk", "trial") and _repeats_trials(column, undated, labelled):
            codes = [c for c in numeric if c is not column and holds_few_codes(c)]
            names = texts + codes if len(texts + codes) == 1 else []
            told = {column.name: "trial"} | {name.name: "name" for name in names}
            cause = (
                f"{column.opening} looks like the trials of a long table, with several rows for "
                "each. If it is, head the columns Trial, Risk and Loss."
            )
            told_so = Remedy("Or say so", roles=told)
            _stop(column, plan, "it looks like repeated trials", cause, told_so, EACH_ROW)


def _repeats_trials(column: Column, numeric: list[Column], labelled: bool) -> bool:
    known = column.known
    if len(known) < len(column.rows) or not shapes.all_whole(known):
        return False
    if column.header in words.YEAR or column.kinds >= 0.8 * len(known):
        return False
    if np.count_nonzero(known) <= 0.9 * len(known) or not shapes.evenly_spread(known):
        return False
    if labelled:
        return True
    in_turn = np.mean(np.isin(np.diff(known), (0, 1))) > 0.8 or shapes.ordered(known)
    unsorted = not all(shapes.ordered(other.numbers) for other in numeric if other is not column)
    from_one = 0 <= known.min() <= 5 * np.ptp(known) / column.kinds
    return bool(in_turn and unsorted and from_one and column.kinds >= _FEWEST_TRIALS)


def _check_names(column: Column, plan: Plan) -> None:
    """A different name in each row, under Risk or in a short list, is a list of risks."""
    header = column.header or None
    if column.grid.turned or header in words.COUNTER or header in words.DATE:
        return
    if header in words.RISK:
        listing = column.kinds > max(1, len(column.rows) / 2)
    else:
        names = {str(cell) for cell in column.some_texts if not any(map(str.isdigit, str(cell)))}
        listing = column is plan.columns[0] and 1 < len(names) == len(column.rows) <= _LONGEST_LIST
    if listing:
        cause = (
            f"There is a name in each row of {column.title}, so the rows look like risks, not "
            "scenarios. One number is no distribution: add a column headed Distribution for "
            "parameters, or one headed Trial for a long table, or use a template for filed "
            "charges. If the rows are scenarios, leave that column out."
        )
        _stop(column, plan, "it looks like a list of risks", cause, EACH_ROW)


def _check_stacks(column: Column, plan: Plan, reading: Reading, numbered: bool) -> None:
    """Rows that belong to different risks, or to different versions of one, must not be mixed."""
    if dimensions.are_alternatives(column, surely=True):
        dimensions.ask_which(column, plan, EACH_ROW)
        plan.questions.raise_any()
    alone = len(plan.having(*AMOUNT_ROLES)) == 1
    in_blocks = np.count_nonzero(np.diff(column.groups)) == column.kinds - 1
    equal = in_blocks and not np.ptp(np.bincount(column.groups)) and column.kind == Kind.TEXT
    of_risks = column.header in words.RISK
    apart = as_role(column, "name", "If each row is a scenario of the risk that it names, say so")
    surely = of_risks and not numbered and (alone or in_blocks or not reading.choosing)
    if surely or (equal and alone and len(column.rows) >= CONVINCING):
        cause = (
            f"There is a name in each row of {column.title}, such as {listed(column.labels[:2])}, "
            "so the rows seem to belong to different risks. Give each risk a column, or add one "
            "headed Trial."
        )
        _stop(column, plan, "it seems to name risks", cause, apart, EACH_ROW)
    if of_risks or (equal and column.kinds < len(column.rows) / CONVINCING):
        cause = f"The rows for {listed(column.labels)} in {column.title} were read as one sample."
        reading.note(Message(cause, apart))


def _check_subtotals(column: Column) -> None:
    others = column.grid.others
    codes = np.flatnonzero(np.bincount(column.codes)).tolist()
    # The quick first test spares a million labels such as "Sim 17" the slow second.
    totals = [c for c in codes if str(others[c])[-1].isalpha() and others[c] in words.TOTAL]
    if totals and len(codes) > 1:
        at = int(np.isin(column.codes, totals).argmax())
        cause = (
            f"{column.where(at)} holds {quoted(column.cell(at))} in the middle of the scenarios. "
            "Remove the subtotals."
        )
        raise InputError(Message(cause, EACH_ROW, cell=column.address(at)))


def _check_statistics(plan: Plan, reading: Reading) -> None:
    """Columns such as Mean and SD, in a short table or with nothing else, describe risks."""
    amounts = plan.having(*AMOUNT_ROLES)
    everything = [column for column in plan.undecided() if plan.role(column) == "risk"]
    named = [column for column in everything if column.header in words.STATISTIC]
    short = len(amounts[0].rows) < CONVINCING
    if named and (short or 1 < len(named) >= len(amounts) - 1):
        cause = (
            f"The column {named[0].title} is named as a statistic or parameter, not a risk. For "
            "parameters, add a column headed Distribution. For simulated losses, rename it."
        )
        _stop(named[0], plan, "it looks like a parameter", cause, EACH_ROW)
