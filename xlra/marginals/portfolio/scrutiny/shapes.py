"""What a column's values look like. Most tests fail on the first few, and so cost nothing."""

import numpy as np

from xlra.core.arrays import Floats, Ints

CONVINCING = 20  # fewer values can look like anything
YEARS = 1900, 2200
SERIAL_DATES = 18_264, 73_050  # 1950 to 2099, as Excel stores them
HEAD = 50
_CALENDAR_STEPS = ((28, 31), (89, 92), (181, 184), (365, 366))


def spread(size: int, most: int) -> Ints:
    """At most ``most`` evenly spaced positions, the first and the last among them."""
    return np.linspace(0, size - 1, min(size, most)).round().astype(np.int64)


def all_whole(values: Floats) -> bool:
    return all(bool((part == np.floor(part)).all()) for part in (values[:HEAD], values))


def within(values: Floats, ends: tuple[float, float]) -> bool:
    parts = values[:HEAD], values
    return all(bool(ends[0] <= part.min() and part.max() <= ends[1]) for part in parts)


def ordered(values: Floats) -> bool:
    return any(
        not any((sign * np.diff(part) < 0).any() for part in (values[:HEAD], values))
        for sign in (1, -1)
    )


def constant(values: Floats) -> bool:
    return within(values, (values[0], values[0]))


def distinct_count(values: Floats) -> int:
    if ordered(values):
        return int(np.count_nonzero(np.diff(values))) + 1
    return len(np.unique(values))


def evenly_spread(values: Floats, deviation: float = 0.2) -> bool:
    """Labels fill their range, with a deviation of 0.29 of it. Losses thin out towards an end."""
    width = np.ptp(values)
    centred = abs(values.mean() - values.min() - width / 2) <= width / 4
    return bool(centred and values.std() >= deviation * width)


def is_uniform(values: Floats) -> bool:
    """By Kolmogorov's test at about 0.1%, which is stricter than `evenly_spread` on many values."""
    some = np.sort(values[spread(len(values), 200)])
    even = np.linspace(some[0], some[-1], len(some))
    allowed = 2 / len(some) ** 0.5 * np.ptp(some)
    return bool(np.abs(some - even).max() <= allowed)


def in_equal_steps(values: Floats) -> bool:
    """To within rounding, and with a few steps of another size."""
    steps = np.diff(values[:2000])
    usual = float(np.median(steps)) if len(steps) > 1 else 0.0
    return bool(usual and np.mean(np.abs(steps / usual - 1) < 0.12) >= 0.9)


def is_count(whole: Floats) -> bool:
    """Whether these are 1, 2, 3 and so on, with a few missing, or in another order."""
    if ordered(whole):
        return len(whole) > 1 and bool(np.mean(np.abs(np.diff(whole)) == 1) >= 0.9)
    if len(whole) < CONVINCING or not within(whole, (0, len(whole))):
        return False
    return bool(np.ptp(whole) == len(whole) - 1) and distinct_count(whole) == len(whole)


def is_selection(whole: Floats) -> bool:
    """Whether these could be the numbers of some of the scenarios, in any order."""
    enough = len(whole) >= CONVINCING and whole.min() >= 0
    return bool(enough) and evenly_spread(whole) and distinct_count(whole) == len(whole)


def numbers_rows(values: Floats) -> bool:
    """Whether these go up in equal whole steps, or are ranks, perhaps with ties."""
    size = len(values)
    if size < CONVINCING or not all_whole(2 * values[:HEAD]) or not all_whole(2 * values):
        return False
    steps = np.diff(values)
    if steps[0] >= 1 and constant(steps):
        return True
    return within(values, (0, size)) and distinct_count(values) >= 0.9 * size


def is_codes(values: Floats) -> bool:
    """Whether these are a few whole numbers, each used again and again, and not mostly zero."""
    if not all_whole(values):
        return False
    some = values[spread(len(values), 2000)]
    kinds = len(np.unique(some))
    few = 2 * kinds <= len(some) and kinds <= 12
    listed = 4 * kinds <= len(some) and kinds <= 100 and evenly_spread(some)
    # Amounts that vary little are few as well, but they bunch in the middle of a short range.
    bunched = some.min() > 5 and np.ptp(some) < 2 * kinds and not evenly_spread(some, 0.25)
    return (few or listed) and not bunched and bool(np.mean(some != 0) >= 0.8 - 0.8 / kinds)


def in_calendar(whole: Floats) -> bool:
    """Whether these are all days written as 20240131, or all months written as 202401."""
    if within(whole, (YEARS[0] * 10**4, YEARS[1] * 10**4)):
        return within(whole % 100, (1, 31)) and in_calendar(whole // 100)
    return within(whole, (YEARS[0] * 100, YEARS[1] * 100)) and within(whole % 100, (1, 12))


def keeps_time(serials: Floats) -> bool:
    """Whether Excel's numbers for days go by days, weeks, working days, months or longer."""
    steps = np.abs(np.diff(serials))
    if constant(steps) and steps[0] in (1, 2, 3, 7, 14):
        return True
    working_days = within(steps, (1, 6)) and bool((serials % 7 > 1).all())
    return working_days or any(within(steps, ends) for ends in _CALENDAR_STEPS)


def adds_to(values: Floats, total: float, slack: float) -> bool:
    """Whether these are shares of the total, to a relative slack."""
    return within(values, (0, total)) and bool(abs(values.sum() - total) <= slack * total)


def correlation(first: Floats, second: Floats) -> float:
    """Zero if either is constant."""
    first, second = first - first.mean(), second - second.mean()
    size = float(np.linalg.norm(first) * np.linalg.norm(second))
    return float(first @ second) / size if size else 0.0


def ranks(values: Floats) -> Floats:
    return np.sort(values).searchsorted(values).astype(float)


def rank_correlation(first: Floats, second: Floats) -> float:
    return correlation(ranks(first), ranks(second))
