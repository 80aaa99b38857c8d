"""How a text file is written: its encoding, its separator and its decimal mark."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterable
from itertools import chain, islice

from xlra.core.errors import InputError
from xlra.tables.cells.grid import Mark, quoted
from xlra.tables.cells.messages import Message, Remedy
from xlra.tables.cells.notation import is_numeric, readings, shown_mark
from xlra.tables.cells.words import COUNTER

NO_SEPARATOR = "\x1f"
SPACE = " "
_SEPARATORS = ("\t", ";", "|", ",")
_MARKED = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_DECLARED = re.compile(r'\ufeff*"?sep=([^\n])"?[,;\t ]*\n', re.IGNORECASE)
_QUOTED_NAMES = re.compile(r'"[^"\n]*"( "[^"\n]*")+\n|"[^"\n]*"\n"[^"\n]*" [^ ,;|]')
_DIGIT = re.compile(r"\d")
_LINES_JUDGED = 100
_LINE_JUDGED = 1000
_CELLS_JUDGED = 400
_TEXT_JUDGED = 100_000
# A stray "2.1" in a title must not settle what every "1.234" below it means.
_VOTES_NEEDED = 20


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    """Byte by byte, so that one stray byte does not spoil the rest of a UTF-8 file."""
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


AS_WINDOWS_1252 = "xlra.windows-1252"
codecs.register_error(AS_WINDOWS_1252, _as_windows_1252)


def find_encoding(start: bytes, wanted: str | None) -> str | None:
    """The encoding that the first bytes show or the user names, if any."""
    for mark, encoding in _MARKED:
        if start.startswith(mark):
            return encoding
    if wanted is not None:
        try:
            "a".encode(wanted)
        except (LookupError, ValueError):
            raise InputError(
                f"{quoted(wanted)} is not an encoding. Use a name such as utf-8 or cp1250."
            ) from None
        return wanted
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 8 and min(even, odd) <= max(even, odd) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def declared_separator(text: str) -> tuple[str | None, str]:
    """The separator that a ``sep=`` line names, and the text after that line."""
    declared = _DECLARED.match(text)
    return (declared[1], text[declared.end() :]) if declared else (None, text)


def check_separator(separator: str) -> str:
    character = "\t" if separator.casefold() in ("tab", "\\t") else separator
    if len(character) != 1 or not character.isascii() or character in '"\r\n\0':
        raise InputError(f'The separator must be one character or "tab", not {quoted(separator)}.')
    return character


def split_rows(text: str, separator: str, *, strict: bool = False) -> Iterable[list[str]]:
    rows = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict)
    return (_rejoined(row, separator) for row in rows) if "(" in text else rows


def _rejoined(fields: list[str], separator: str) -> list[str]:
    """Put together a ``normal(0, 1)`` or a ``(1,234)`` that was typed without quotes."""
    joined: list[str] = []
    pending: list[str] = []
    depth = 0
    for field in fields:
        pending.append(field)
        depth += field.count("(") - field.count(")")
        if depth <= 0:
            joined.append(separator.join(pending))
            pending, depth = [], 0
    return joined + pending


def find_separator(text: str, decimal: Mark | None, name: str) -> str:
    """The separator that leaves the fewest garbled numbers, and then splits the most lines."""
    text = "\n".join(map(_shortened, text.split("\n", _LINES_JUDGED)[:_LINES_JUDGED]))
    if _QUOTED_NAMES.match(text):
        return SPACE
    splits = {
        separator: [row for row in split_rows(text, separator) if any(row)]
        for separator in (*_SEPARATORS, NO_SEPARATOR)
    }
    split = {separator: sum(len(row) > 1 for row in rows) for separator, rows in splits.items()}
    used = [separator for separator in _SEPARATORS if split[separator]]
    garbled = {each: sum(map(_is_garbled, splits[each])) for each in used or [NO_SEPARATOR]}
    best = min(garbled, key=lambda each: (garbled[each], -split[each]))
    lines = [row[0] for row in splits[NO_SEPARATOR]]
    if 2 * garbled[best] > len(lines) and _is_spaced(lines, labelled=not used):
        return SPACE
    if best == "," and _is_one_column(lines, decimal, name):
        return NO_SEPARATOR
    return best


def _is_spaced(lines: list[str], *, labelled: bool) -> bool:
    """Whether most lines are several numbers, and perhaps a label, with spaces between them."""
    rows = [list(map(is_numeric, line.split())) for line in lines]
    return 2 * sum(sum(row) >= max(2, len(row) - labelled) for row in rows) > len(lines)


def lacks_corner(text: str, separator: str) -> bool:
    """Whether the header has no field above the row names, as from R's ``write.table``."""
    lines = text.split("\n", 3)[:3]
    if separator == NO_SEPARATOR or len(lines) < 3 or not lines[0]:
        return False
    header, *rows = split_rows("\n".join(lines), separator)
    if len(rows) < 2 or any(len(row) != len(header) + 1 or not row[-1] for row in rows):
        return False
    if not all(header) or (is_numeric(header[0]) and text[0] != '"'):
        return False
    names = [row[0] for row in rows]
    in_quotes = all(line.startswith('"') and not line.endswith('"') for line in lines[1:])
    counted = names == ["1", "2"] and (header[0] not in COUNTER or separator == SPACE)
    return names[0] != names[1] and (in_quotes or counted)


def _shortened(line: str) -> str:
    """Split by the wrong separator, a long line would be one cell too large for the parser."""
    if len(line) <= _LINE_JUDGED:
        return line
    start = line[:_LINE_JUDGED]
    return start + '"' * (start.count('"') % 2)


def _is_garbled(row: list[str]) -> bool:
    return any(_DIGIT.search(field) and not is_numeric(field) for field in row)


def _is_one_column(lines: list[str], decimal: Mark | None, name: str) -> bool:
    """Whether the commas lie within the numbers of a single column."""
    start = next((at for at, line in enumerate(lines) if is_numeric(line)), len(lines))
    heading, body = lines[:start], [line for line in lines[start:] if "," in line]
    if (heading and "," in heading[-1]) or not all(map(is_numeric, body)) or not lines[start:]:
        return False
    if heading or decimal == ",":
        return True
    raise InputError(
        Message(
            f"In {name}, a line such as {quoted(next(iter(body), lines[0]))} could be one number "
            "or several. Add a header row.",
            Remedy("If it is one, name the decimal mark", decimal=","),
            Remedy("If several, name the separator", separator=","),
        )
    )


def find_mark(text: str, separator: str) -> Mark | None:
    """The decimal mark of the whole file, where the start of this text puts it beyond doubt."""
    cells = chain.from_iterable(split_rows(text[:_TEXT_JUDGED], separator))
    marked = (cell for cell in cells if "." in cell or "," in cell)
    found = {cell: readings(cell) for cell in islice(marked, _CELLS_JUDGED)}
    votes = Counter(shown_mark([reading]) for reading in found.values())
    if max(votes["."], votes[","]) >= _VOTES_NEEDED:
        return shown_mark(found.values())
    with_point = any("." in cell and is_numeric(cell) for cell in found)
    with_comma = any("," in cell and is_numeric(cell) for cell in found)
    return "." if separator == "," and with_point and not with_comma else None
