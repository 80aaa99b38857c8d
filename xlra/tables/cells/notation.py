"""Numbers as people type them."""

import datetime
import math
import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from xlra.core.errors import InputError
from xlra.core.levels import check_level
from xlra.marginals.portfolio.scrutiny.shapes import SERIAL_DATES
from xlra.tables.cells.grid import UNCALCULATED, Cell, CellError, Mark, as_cell, holding, quoted
from xlra.tables.cells.messages import Message, Remedy

CURRENCY_CODES = (
    "AED|AUD|BRL|CAD|CHF|CNY|CZK|DKK|EUR|GBP|HKD|HUF|ILS|INR|JPY|KRW|MXN|NOK|NZD|PLN|RMB|RON|RUB|"
    "SAR|SEK|SGD|TRY|TWD|USD|ZAR"
)
CURRENCY = rf"(?:US|CA|AU|NZ|HK|[ACRS])?\$|[£¥\u20a0-\u20bf]|{CURRENCY_CODES}|kr\.?|Fr\.|zł|Kč"
_CURRENCY = re.compile(CURRENCY, re.IGNORECASE)
_FULL_WIDTH = {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)} | {"￥": "¥"}
_DIRECTION_MARKS = "\u200e\u200f\u202a\u202b\u202c"
_SPELLINGS = str.maketrans(
    _FULL_WIDTH
    | dict.fromkeys("−–—‒‐‑", "-")
    | dict.fromkeys("’ʼ", "'")
    | dict.fromkeys(_DIRECTION_MARKS, "")
)
_TYPED = re.compile(
    r"'?(?P<open>\()? ?(?P<sign>[-+])? ?(?P<digits>[0-9.,](?:[0-9.,' ]*[0-9.,])?)"
    r"(?:[eE](?P<power>[-+]?[0-9]{1,3}))? ?(?P<after>-)? ?(?P<share>[%‰])? ?(?P<close>\))?(%)?"
)
_DAY_ZERO = datetime.date(1899, 12, 30)
_LONGEST_NUMBER = 400
_SHARE_POWERS = {None: 0, "%": -2, "‰": -3}
_MARK_NAMES = {".": "point", ",": "comma"}


def _digits_pattern(mark: str, other: str) -> re.Pattern[str]:
    thousands = rf"[1-9]\d{{0,2}}(?P<by>[{other}' ])\d{{3}}(?:(?P=by)\d{{3}})*"
    lakhs = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if other == "," else ""
    return re.compile(rf"(?=.*\d)(?P<whole>\d*|{thousands}{lakhs})(?:[{mark}](?P<part>\d*))?")


_WITH_POINT, _WITH_COMMA = _digits_pattern(".", ","), _digits_pattern(",", ".")
_SEPARATORS = str.maketrans("", "", ".,' ")


class Readings(NamedTuple):
    """What a text means if the decimal mark is a point, and if it is a comma."""

    point: float | None
    comma: float | None

    def under(self, mark: Mark | None) -> float | None:
        """The number, unless the text is none or its meaning turns on an unknown mark."""
        if mark is not None:
            return self.point if mark == "." else self.comma
        if self.point is None or self.comma is None:
            return self.comma if self.point is None else self.point
        return self.point if self.point == self.comma else None


_NO_NUMBER = Readings(None, None)


def _tidied(text: str) -> str:
    if not text.isascii():
        text = text.translate(_SPELLINGS)
    if text.strip("0123456789.,-"):  # the search is slow, and plain figures need none
        text = _CURRENCY.sub(_drop_at_edge, text, count=1)
    return " ".join(text.split())


def _drop_at_edge(currency: re.Match[str]) -> str:
    """Keep a currency that stands between digits, as in ``12€50``, so that the text is refused."""
    sides = currency.string[: currency.start()], currency.string[currency.end() :]
    return currency[0] if all(any(map(str.isdigit, side)) for side in sides) else ""


def readings(text: str) -> Readings:
    """
    >>> readings("1,234"), readings("(1 234,5 €)")
    (Readings(point=1234.0, comma=1.234), Readings(point=None, comma=-1234.5))
    """
    typed = _TYPED.fullmatch(_tidied(text)) if len(text) <= _LONGEST_NUMBER else None
    if typed is None or bool(typed["open"]) != bool(typed["close"]):
        return _NO_NUMBER
    signs = [sign for sign in typed.group("open", "sign", "after") if sign]
    shares = [share for share in (typed["share"], typed.groups()[-1]) if share]
    if len(signs) > 1 or len(shares) > 1:
        return _NO_NUMBER
    sign = "-" if signs and signs != ["+"] else ""
    power = int(typed["power"] or 0) + _SHARE_POWERS[shares[0] if shares else None]

    def value(pattern: re.Pattern[str]) -> float | None:
        digits = pattern.fullmatch(typed["digits"])
        if digits is None or (digits["by"] and typed["power"]):
            return None
        whole = digits["whole"].translate(_SEPARATORS)
        number = float(f"{sign}0{whole}.{digits['part'] or ''}e{power}")
        return number if math.isfinite(number) else None

    return Readings(value(_WITH_POINT), value(_WITH_COMMA))


def is_numeric(cell: Cell) -> bool:
    """Whether the cell is a number, or text that is one under either decimal mark."""
    return isinstance(cell, float) or (isinstance(cell, str) and readings(cell) != _NO_NUMBER)


def is_dash(cell: Cell) -> bool:
    return isinstance(cell, str) and _tidied(cell) in ("-", "--")


def currency_of(text: str) -> str | None:
    found = _CURRENCY.search(text)
    if found is None:
        return None
    return {"€": "EUR", "£": "GBP", "$": "USD", "US$": "USD"}.get(found[0], found[0].upper())


def shown_mark(found: Iterable[Readings]) -> Mark | None:
    """The decimal mark of most of the texts that can be read in only one way."""
    votes = Counter((point is None) - (comma is None) for point, comma in found)
    if votes[-1] == votes[1] == 0:
        return None
    return "." if votes[-1] >= votes[1] else ","


def read_number(
    cell: object, where: str, *, dash_is_zero: bool = False, decimal: Mark | None = None
) -> float:
    """The number in a cell. ``where`` opens the message if there is none, as in ``"Cell B2"``.

    Parameters
    ----------
    cell : object
        A number, or text such as ``1.234,50``, ``(12)`` or ``99.5%``.
    where : str
        What to call the cell.
    dash_is_zero : bool
        Whether a lone dash is 0.
    decimal : {".", ","}, optional
        The decimal mark. Without it, text that could be either of two numbers is refused.

    Returns
    -------
    float

    Examples
    --------
    >>> read_number("(1,234.50)", "Cell B2"), read_number("–", "Cell B3", dash_is_zero=True)
    (-1234.5, 0.0)
    """
    value = as_cell(cell)
    if isinstance(value, float):
        return value
    if dash_is_zero and is_dash(value):
        return 0.0
    number = readings(value).under(decimal) if isinstance(value, str) else None
    if number is None:
        cause = f"{where[:1].upper()}{where[1:]} {why_no_number(value, decimal)}"
        raise InputError(Message(cause, *mark_remedies(value)))
    return number


def read_level(cell: object, where: str = "The level") -> float:
    """A confidence level, typed as 0.995, 99.5% or 99,5 %.

    Parameters
    ----------
    cell : object
        A number or text.
    where : str
        What to call the cell if it holds no level.

    Returns
    -------
    float
        A probability between 0 and 1.

    Examples
    --------
    >>> read_level("99,5 %")
    0.995
    """
    value = as_cell(cell)
    # A level has no thousands, so the one mark in "99,975%" is the decimal mark.
    mark: Mark = "," if isinstance(value, str) and "," in value else "."
    number = read_number(value, where, decimal=mark)
    try:
        return check_level(number)
    except InputError as error:
        if where.casefold() in ("the level", "level"):
            raise
        raise InputError(f"{where}: {error}") from None


def read_date(cell: object, where: str) -> datetime.date:
    """A date, Excel's serial number for one, or text such as 2027-01-30.

    Parameters
    ----------
    cell : object
        The cell's value. Text such as 01/02/2027 is refused, since it could be either of two days.
    where : str
        What to call the cell if it holds no date.

    Returns
    -------
    datetime.date

    Examples
    --------
    >>> read_date(46417.0, "Cell B2")
    datetime.date(2027, 1, 30)
    """
    value = as_cell(cell)
    if isinstance(value, datetime.date):
        return datetime.date(value.year, value.month, value.day)
    if isinstance(value, float) and SERIAL_DATES[0] <= value <= SERIAL_DATES[1]:
        return _DAY_ZERO + datetime.timedelta(days=int(value))
    if isinstance(value, str):
        with suppress(ValueError):
            return datetime.datetime.fromisoformat(value).date()
    raise InputError(f"{where} {holding(value)}. Enter a date, or text such as 2027-01-30.")


def mark_remedies(cell: Cell) -> list[Remedy]:
    """For a text that is one number under one decimal mark, and another under the other."""
    either = isinstance(cell, str) and None not in readings(cell)
    return [Remedy("Or say which decimal mark is used", decimal=...)] if either else []


def why_no_number(cell: Cell, decimal: Mark | None) -> str:
    """The cause and the remedy, to follow the name of the cell."""
    if cell is None:
        return "is empty. Enter a number, or 0 if there is no amount."
    if cell == UNCALCULATED:
        return f"holds {cell}. Open the workbook in Excel, let it calculate, and save it."
    if isinstance(cell, CellError):
        return f"holds the error {cell}. Correct it so that it gives a number."
    if isinstance(cell, datetime.date):
        return f"holds the date {cell}. Enter a number, and format the cell as a number."
    if is_dash(cell):
        return "holds a dash. Enter 0 if it means zero."
    point, comma = readings(cell) if isinstance(cell, str) else _NO_NUMBER
    if point is not None and comma is not None:
        return (
            f"holds {quoted(cell)}, which could be {point:.15g} or {comma:.15g}. "
            "Store it as a number."
        )
    if decimal is not None and (point is not None or comma is not None):
        return (
            f"holds {quoted(cell)}, but the decimal mark here is a {_MARK_NAMES[decimal]}. "
            "Write every number with the same mark."
        )
    return f"holds {quoted(cell)}, which is not a number. Enter a number."
