"""Whether a column of numbers holds amounts, or else counts, codes, dates or weights.

A header only says what to look for in the values. Where they fit neither reading well, the
verdict names its rival, and the caller remarks on it or asks.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from xlra.core.arrays import Floats
from xlra.marginals.portfolio.scrutiny import headers as words
from xlra.marginals.portfolio.scrutiny import shapes
from xlra.marginals.portfolio.scrutiny.shapes import CONVINCING, SERIAL_DATES, YEARS


class Verdict(NamedTuple):
    """A role and its reason. ``rival`` is the role that the column has if this one is wrong."""

    role: str
    reason: str
    rival: str | None = None


UNCLEAR = "unclear"
AMOUNTS = Verdict("risk", "it holds amounts")
COUNTS = Verdict("trial", "it numbers the scenarios")
DATES = Verdict("date", "it holds dates")
CODES = Verdict("ignore", "it holds codes")
WEIGHTS = Verdict("weight", "it was used to weight the scenarios")
_NAMED_AMOUNTS = Verdict("risk", "it is named like a label but holds amounts", "ignore")

_FEWEST_COUNTED, _SURELY_COUNTED = 5, 100
_JUDGED = 200
_CYCLES = 1, 12, 24, 365  # of a time with a fraction: in years, months, hours or days
_UNIX_TIMES = 1e8, 1e19


def judge_columns(headers: Sequence[str | None], columns: Sequence[Floats]) -> list[Verdict]:
    """A verdict on each column. A header is None if the table has none; no value is NaN.

    >>> columns = np.array([[1.0, 2, 3, 4], [0, 0, 8250, 0]])
    >>> [verdict.role for verdict in judge_columns(["Trial", "ID"], columns)]
    ['trial', 'risk']
    """
    table, verdicts, leads = _Table(headers, columns), [], True
    for at in range(len(columns)):
        verdicts.append(table.judge(at, leads) if len(columns[at]) else AMOUNTS)
        leads &= verdicts[-1].role != "risk"
    return verdicts


def _is_named_label(header: str | None) -> bool:
    named = header in words.COUNTER or header in words.DATE
    return bool(header) and (named or words.is_identifier(header or ""))


class _Table:
    def __init__(self, headers: Sequence[str | None], columns: Sequence[Floats]) -> None:
        self.headers, self.columns = headers, columns

    @cached_property
    def _plain(self) -> dict[int, Floats]:
        """The first values of some columns that nothing marks as labels."""
        named = enumerate(zip(self.headers[:_JUDGED], self.columns[:_JUDGED], strict=True))
        return {at: c[:_JUDGED] for at, (h, c) in named if len(c) and not _is_named_label(h)}

    def _others(self, at: int) -> list[Floats]:
        return [values for other, values in self._plain.items() if other != at]

    def _stands_out(self, at: int) -> bool:
        """In a table of quantiles every column is in order, so that order shows nothing."""
        return not all(map(shapes.ordered, self._others(at)))

    def judge(self, at: int, leads: bool) -> Verdict:
        header, values = self.headers[at], self.columns[at]
        if verdict := self._as_weights(at):
            return verdict
        if (header in words.DATE or header in words.OF_TIME) and self._tells_time(at, leads):
            return DATES
        if header in words.OF_TRIALS and shapes.numbers_rows(values):
            return COUNTS
        if _is_named_label(header):
            return self._as_label(at, leads)
        if not shapes.all_whole(values):
            return AMOUNTS
        few = header in words.CATEGORY and self._others(at) and shapes.is_codes(values)
        # A layer pays nothing or a round sum, which are few values too.
        if few and values.min() > 0 and (values.max() < 100 or (values % 10).any()):
            return CODES
        return self._by_values(at, leads)

    def _is_in_turn(self, at: int, leads: bool) -> bool:
        """Whether the rows are in this column's order, as opposed to all columns being sorted."""
        values = self.columns[at]
        return shapes.ordered(values) and (
            self._stands_out(at)
            or shapes.in_equal_steps(values)
            or (leads and shapes.evenly_spread(values))
        )

    def _tells_time(self, at: int, leads: bool) -> bool:
        values, named = self.columns[at], self.headers[at] in words.DATE
        if shapes.within(values, SERIAL_DATES):
            in_turn = shapes.ordered(values) or shapes.evenly_spread(values)
            whole = shapes.all_whole(values)
            return (in_turn or whole) if named else (in_turn and whole)
        if not shapes.all_whole(values):
            fills_a_cycle = shapes.evenly_spread(values, 0.25) and any(
                shapes.within(values, (0, end + (end > 1))) and np.ptp(values) > 0.75 * end
                for end in _CYCLES
            )
            fills_a_cycle &= self.headers[at] not in words.OF_WHOLE_UNITS
            return named and (
                self._is_in_turn(at, leads) or fills_a_cycle or shapes.within(values, YEARS)
            )
        if shapes.in_calendar(values):
            return True
        if named and (values.max() < 60 or np.mean(values == 0) < 0.2):
            spans = (0, 366), YEARS, _UNIX_TIMES
            return self._is_in_turn(at, leads) or any(shapes.within(values, s) for s in spans)
        in_year = len(values) >= CONVINCING and shapes.within(values, (0, 366))
        return in_year and not shapes.constant(values) and shapes.evenly_spread(values, 0.25)

    def _as_label(self, at: int, leads: bool) -> Verdict:
        header, values = self.headers[at] or "", self.columns[at]
        if header in words.DATE or not shapes.all_whole(values):
            return _NAMED_AMOUNTS
        identifier = words.is_identifier(header)
        zeros = len(values) - np.count_nonzero(values)
        if shapes.is_codes(values) and identifier and header not in words.COUNTER:
            return CODES
        kinds = shapes.distinct_count(values)
        dense = bool(np.ptp(values) <= 2 * kinds and values.min() <= max(5, np.ptp(values)))
        if zeros > max(1, len(values) / 5) and not dense:
            return _NAMED_AMOUNTS
        trial = header in words.TRIAL or header in words.YEAR
        label = CODES if identifier and not trial and kinds < len(values) else COUNTS
        even = shapes.evenly_spread(values, 0.25)
        if shapes.ordered(values) and (dense or (trial and leads) or self._is_in_turn(at, leads)):
            return label
        if (
            (dense and (even or trial))
            or (np.ptp(values) < 2 * len(values) == 2 * kinds)
            or shapes.within(values, YEARS)
        ):
            return label
        if not (trial or identifier):
            return label if even and np.ptp(values) <= 2 * len(values) else _NAMED_AMOUNTS
        alone_whole = not all(map(shapes.all_whole, self._others(at)))
        # Among risks that are whole numbers too, a label must look the part more closely.
        if (even and (leads or alone_whole or shapes.is_uniform(values))) or shapes.is_codes(
            values
        ):
            return label
        compound = len(words.words_of(header)) > 1 or (identifier and len(header) > 4)
        if compound and (alone_whole or values.std() >= 0.25 * np.ptp(values)):
            return label
        long_tailed = values.mean() < values.min() + np.ptp(values) / 4
        if compound or (leads and (alone_whole or (trial and not long_tailed))):
            return Verdict(UNCLEAR, "it is named like a label but looks like amounts", label.role)
        return _NAMED_AMOUNTS

    def _by_values(self, at: int, leads: bool) -> Verdict:
        """Whole numbers under a header that says nothing."""
        header, whole = self.headers[at], self.columns[at]
        unnamed, size = header == "", len(whole)
        if size < (2 if unnamed else _FEWEST_COUNTED):
            return AMOUNTS
        if shapes.constant(whole):
            return DATES if shapes.in_calendar(whole[:1]) else AMOUNTS
        last = at == len(self.columns) - 1
        # pandas and R write each row's original number under an empty header.
        if unnamed and leads and not last and shapes.is_selection(whole):
            return COUNTS
        if shapes.is_count(whole):
            only = not any(map(shapes.is_count, filter(shapes.all_whole, self._others(at))))
            sure = size >= CONVINCING if leads else size >= _SURELY_COUNTED and only
            if unnamed or (sure and self._stands_out(at)):
                return COUNTS
        elif not (header in words.OF_TRIALS and shapes.is_selection(whole)):
            apart = unnamed or (leads and size >= CONVINCING and self._stands_out(at))
            return _as_dates(whole) if apart and shapes.ordered(whole) else AMOUNTS
        if leads and last:
            return AMOUNTS
        return Verdict("risk", "it looks like a count of the scenarios", "trial")

    def _as_weights(self, at: int) -> Verdict | None:
        header, values = self.headers[at], self.columns[at]
        if len(self.columns) == 1:
            return None
        if header in words.WEIGHT:
            return self._named_weights(at)
        if header in words.PROBABILITY or header in ("p", "P"):
            equal = shapes.constant(values) and 0 < values[0] <= 1
            shares = any(shapes.adds_to(values, total, 5e-3) for total in (1, 100))
            return WEIGHTS if equal or shares else None
        if not 0 < values[0] < 1 or not shapes.adds_to(values, 1, 1e-7):
            return None
        if len(values) >= CONVINCING:
            rivals = sum(shapes.adds_to(other, 1, 1e-7) for other in self.columns if len(other))
            return WEIGHTS if rivals == 1 else None
        if len(values) > 2 and all(np.abs(other).max() > 1 for other in self._others(at)):
            return Verdict(UNCLEAR, "it adds up to 1, as probabilities do", "weight")
        return None

    def _named_weights(self, at: int) -> Verdict:
        values = self.columns[at]
        if np.mean(values < 0) > 0.05:
            return Verdict("risk", "it is named like weights but has negative amounts", "ignore")
        mean, others = float(values.mean()), self._others(at)
        size = min((float(np.abs(other).mean()) for other in others if other.any()), default=0.0)
        if (
            shapes.constant(values)
            or shapes.adds_to(values, 100, 5e-3)
            or abs(mean - 1) <= 0.02 + 3 * min(values.std(), 10) / len(values) ** 0.5
            or values.max() <= 1
            or (shapes.all_whole(values) and mean <= 20 and np.mean(values > 0) > 0.8)
            or mean <= min(20, size / 50)
        ):
            return WEIGHTS
        return Verdict(UNCLEAR, "it is named like weights but looks like amounts", "weight")


def _as_dates(whole: Floats) -> Verdict:
    """Sorted losses may lie where Excel's dates do, but they do not keep to the calendar."""
    if shapes.in_calendar(whole):
        return DATES
    if shapes.within(whole, YEARS) and np.abs(np.diff(whole)).max() == 1:
        return DATES if shapes.evenly_spread(whole, 0.25) else AMOUNTS
    if not shapes.within(whole, SERIAL_DATES):
        return AMOUNTS
    if shapes.keeps_time(whole):
        return DATES
    role = UNCLEAR if len(whole) >= 50 and shapes.evenly_spread(whole, 0.27) else "risk"
    return Verdict(role, "it is in order, and could be Excel's numbers for dates", "date")
