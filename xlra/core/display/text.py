"""How names, amounts and levels are written for a reader."""

import math
import re
from collections.abc import Iterable

_DIGITS = 6


def listed(names: Iterable[str], most: int = 8, *, quote: bool = False) -> str:
    """The distinct names as a sentence gives them, and how many more there are than ``most``.

    >>> listed(["A", "B", "C"]), listed(["A", "B", "C"], most=1, quote=True)
    ('A, B and C', '"A" and 2 more')
    """
    distinct = list(dict.fromkeys(names))
    shown = [f'"{name}"' if quote else name for name in distinct[:most]]
    if len(distinct) > most:
        shown.append(f"{len(distinct) - most:,} more")
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def figure_text(value: float | None, digits: int = _DIGITS) -> str:
    """A figure to at least that many significant digits, with every digit before the point.

    >>> [figure_text(value) for value in (35151975.2, 12.3456789, 0.0, math.inf)]
    ['35,151,975', '12.3457', '0', 'infinite']
    >>> figure_text(0.5341, digits=3)
    '0.534'
    """
    if value is None:
        return ""
    if not math.isfinite(value):
        return "undefined" if math.isnan(value) else "infinite" if value > 0 else "-infinite"
    if not 1e-4 <= abs(value) < 1e15:
        return f"{value + 0.0:.{digits}g}"
    return f"{value:,.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"


def short_figure(value: float, digits: int = 10) -> str:
    """As `figure_text`, without zeros at the end of a fraction.

    >>> short_figure(46780619728.3), short_figure(2.5), short_figure(100.0)
    ('46,780,619,728', '2.5', '100')
    """
    return re.sub(r"(\.\d*[1-9])0+$|\.0+$", r"\1", figure_text(value, digits))


def percent(level: float) -> str:
    """
    >>> percent(0.9997)
    '99.97%'
    """
    return f"{100 * level:.10g}%"


def printable(text: str) -> str:
    """Without the control characters by which a name could rewrite the terminal."""
    return "".join(c if c.isprintable() or c in "\n\xa0" else "?" for c in text)
