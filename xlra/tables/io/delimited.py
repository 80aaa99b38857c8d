"""CSV and other delimited text: by the csv module, or by quicker means where the file is large."""

import csv
import io
import math
import os
import re
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cache
from itertools import chain, count
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from xlra.core.arrays import Floats, Ints
from xlra.core.errors import InputError
from xlra.tables.cells.grid import ERROR_NAMES, Cell, CellError, Grid, Mark, as_cell
from xlra.tables.cells.kinds import Kind, kinds_in
from xlra.tables.cells.messages import Message, Remedy
from xlra.tables.cells.notation import is_numeric
from xlra.tables.cells.words import is_date_text
from xlra.tables.io import dialect
from xlra.tables.io.blocks import Progress, Store, decoded, expected_rows, line_count, read_blocks
from xlra.tables.io.soundness import open_bytes, unpacked_size

if TYPE_CHECKING:
    import pandas as pd

# Below this size, importing pandas would take longer than its parser saves.
SMALL_FILE_BYTES = 2**21
_WIDEST_FOR_PANDAS = 2000  # its cost for each column of each block then outweighs its speed
_THREADS = min(os.cpu_count() or 1, 4)
_PLAIN = {
    mark: re.compile(rf"[-+]?[0-9]{{1,200}}{fraction}(?:[eE][-+]?[0-9]{{1,2}})?").fullmatch
    for mark, fraction in ((".", r"(?:\.[0-9]+)?"), (",", "(?:,[0-9]+)?"), (None, ""))
}
_DIGITS_ALIKE = bytes.maketrans(b"123456789", b"0" * 9)
_NAMED: dict[str, Cell] = {
    **{text: CellError(text) for text in ERROR_NAMES.values()},
    **dict.fromkeys(("TRUE", "True", "true"), True),
    **dict.fromkeys(("FALSE", "False", "false"), False),
}


def load_text(
    path: Path,
    *,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: Mark | None = None,
    progress: Progress | None = None,
) -> tuple[Grid, list[str]]:
    """The cells of a delimited text file, and notes on what had to be assumed."""
    with open_bytes(path) as stream:
        known = dialect.find_encoding(stream.read(4096), encoding)

    def load(codec: str, errors: str) -> tuple[Grid, list[str]]:
        given = "" if separator is None else dialect.check_separator(separator)
        reader = _Reader(path, given, decimal)
        return reader.read(read_blocks(path, codec, errors, progress)), reader.notes

    try:
        return load(known or "utf-8", "strict")
    except UnicodeError:
        if known is not None:
            cause = f"{path.name} is not valid {known} text. Save it again as CSV UTF-8."
            remedy = Remedy("Or name its encoding", encoding=...)
            raise InputError(Message(cause, remedy)) from None
    grid, notes = load("utf-8", dialect.AS_WINDOWS_1252)
    cause = f"What is not UTF-8 in {path.name} was read as Windows-1252."
    remedy = Remedy("If names look wrong, name its encoding", encoding=...)
    return grid, [Message(cause, remedy), *notes]


@dataclass
class _Reader:
    path: Path
    separator: str
    decimal: Mark | None
    others: list[Cell] = field(default_factory=lambda: [None])
    store: Store = field(default_factory=Store)
    notes: list[str] = field(default_factory=list)

    def read(self, blocks: Iterator[bytes]) -> Grid:
        store = self.store
        try:
            self._begin(next(blocks, b""))
            if unpacked_size(self.path) > SMALL_FILE_BYTES and store.width <= _WIDEST_FOR_PANDAS:
                self._add_quickly(blocks)
            for block in blocks:
                self._add_text(self._inspected(block))
        except csv.Error:
            raise InputError(
                f"{self.path.name} has a quotation mark that is never closed, or a cell of "
                f"enormous length, in or below row {store.height + 1}. Correct it, or save the "
                "file again."
            ) from None
        rows = slice(store.height)
        grid = Grid(store.numbers[rows], store.codes[rows], self.others, decimal=self.decimal)
        if self.separator == dialect.SPACE:
            _check_no_gaps(grid, self.path)
        return grid

    def _begin(self, block: bytes) -> None:
        declared, text = dialect.declared_separator(decoded(block))
        self.separator = (
            self.separator or declared or dialect.find_separator(text, self.decimal, self.path.name)
        )
        if dialect.lacks_corner(text, self.separator):
            text = f'""{self.separator}{text}'
            self.notes.append(
                f"The header of {self.path.name} is one field short, as R writes it, so the first "
                "field of each row was read as the row's name."
            )
        self._add_text(self._inspected(text.encode()))
        self.store.reserve(expected_rows(self.path, block, self.store.width), 0)

    def _inspected(self, block: bytes) -> bytes:
        if b"\0" in block:
            raise InputError(
                f"{self.path.name} is neither text nor a workbook, or it is damaged. Save it "
                "again as CSV or xlsx."
            )
        comma = b'"' if self.separator == "," else b","
        if self.decimal is None and (b"." in block or comma in block):
            self.decimal = dialect.find_mark(decoded(block), self.separator)
        return block

    def _add_quickly(self, blocks: Iterator[bytes]) -> None:
        """A few blocks ahead are parsed on other threads."""
        pending: deque[tuple[bytes, Future[pd.DataFrame | None]]] = deque()
        with ThreadPoolExecutor(_THREADS) as pool:
            for block in chain(map(self._inspected, blocks), [None]):
                if block is not None:
                    task = pool.submit(
                        _frame, block, self.separator, self.decimal, self.store.width
                    )
                    pending.append((block, task))
                while len(pending) > (0 if block is None else _THREADS + 1):
                    earliest, task = pending.popleft()
                    if (parsed := task.result()) is None:
                        self._add_text(earliest)
                    else:
                        self._add_frame(parsed)

    def _add_frame(self, frame: "pd.DataFrame") -> None:
        numbers, codes = self.store.add(*frame.shape)
        for at, (_, column) in enumerate(frame.items()):
            if column.dtype.kind in "fiu":
                numbers[:, at] = values = column.to_numpy()
                if not np.isinf(values).any():
                    continue
            positions, distinct = column.factorize()
            # An empty cell has position -1, which picks the last of these.
            texts = [*map(str, distinct.tolist()), ""]
            encoded = self._encode_dates(texts) or self._encode(texts)
            numbers[:, at], codes[:, at] = encoded[0][positions], encoded[1][positions]

    def _add_text(self, block: bytes) -> None:
        rows = self._split(decoded(block))
        lengths = np.fromiter(map(len, rows), np.int64, len(rows))
        numbers, codes = self.store.add(len(rows), int(lengths.max(initial=0)))
        present = np.arange(numbers.shape[1]) < lengths[:, None]
        numbers[~present] = np.nan
        numbers[present], codes[present] = self._encode(list(chain.from_iterable(rows)))

    def _split(self, text: str) -> list[list[str]]:
        try:
            rows = list(dialect.split_rows(text, self.separator, strict=True))
        except csv.Error as error:
            # Only a space after a closing quote is harmless; the rest would swallow rows.
            if "expected after" not in str(error):
                raise
            rows = list(dialect.split_rows(text, self.separator))
        for number, row in enumerate(rows if '"' in text else (), self.store.height + 1):
            if any(_holds_rows(cell, self.separator) for cell in row if "\n" in cell):
                raise InputError(
                    f"A quotation mark in row {number} of {self.path.name} is not closed, so the "
                    "rows below it run together. Remove it or close it."
                )
        return rows

    def _encode_dates(self, texts: list[str]) -> tuple[Floats, Ints] | None:
        """Distinct dates that differ only in their digits need no look one by one."""
        dates = texts[:-1]
        if not dates or not is_date_text(first := dates[0]) or as_cell(first) != first:
            return None
        shapes = "\n".join([*dates, ""]).encode().translate(_DIGITS_ALIKE)
        if shapes != f"{first}\n".encode().translate(_DIGITS_ALIKE) * len(dates):
            return None
        codes = np.append(np.arange(len(dates)) + len(self.others), 0)
        self.others += dates
        return np.full(len(texts), np.nan), codes

    def _encode(self, texts: list[str]) -> tuple[Floats, Ints]:
        plain = _PLAIN[self.decimal]
        numbers = np.array([float(t.replace(",", ".")) if plain(t) else math.nan for t in texts])
        codes = np.zeros(len(texts), np.int32)
        positions = np.flatnonzero(np.isnan(numbers))
        rest = [texts[position] for position in positions.tolist()]
        cells = {text: _NAMED.get(text.strip(), as_cell(text)) for text in dict.fromkeys(rest)}
        filled = [text for text, cell in cells.items() if cell is not None]
        known = dict(zip(filled, count(len(self.others))))
        self.others += map(cells.__getitem__, filled)
        codes[positions] = [known.get(text, 0) for text in rest]
        return numbers, codes


def _check_no_gaps(grid: Grid, path: Path) -> None:
    """Spaces cannot mark an empty cell, so those after one would slip into the wrong columns."""
    counts = grid.filled().sum(axis=1)
    counts[:1] += counts[:1].any() and grid.cell(0, 0) is None  # the corner above R's row names
    numeric = (grid.numbers == grid.numbers).any(axis=1)
    typed = np.flatnonzero(~numeric)
    numeric[typed] = (kinds_in(grid, typed) == Kind.NUMBER).any(axis=1)
    if not numeric.any():
        return
    full = int(counts[numeric].max())
    first = int((numeric & (counts == full)).argmax())
    odd = (counts != full) & (numeric | (np.arange(grid.height) == first - 1)) & (counts > 0)
    if odd.any():
        row = int(odd.argmax())
        raise InputError(
            f"{path.name} is separated by spaces, but row {row + 1} has {counts[row]} fields and "
            f"row {first + 1} has {full}. Save it with commas or tabs between the columns."
        )


@cache
def _exactly() -> dict[str, Any]:
    """Before version 3.1, pandas must be asked to round each number correctly."""
    import pandas as pd

    version = tuple(map(int, re.findall(r"\d+", pd.__version__)[:2]))
    return {} if version >= (3, 1) else {"float_precision": "round_trip"}


def _frame(block: bytes, separator: str, mark: Mark | None, width: int) -> "pd.DataFrame | None":
    """The block as pandas parses it, or None if its rows are irregular in any way."""
    import pandas as pd

    if b"(" in block or block.count(separator.encode(), 0, block.find(b"\n")) >= width:
        return None
    try:
        frame: pd.DataFrame = pd.read_csv(
            io.BytesIO(block),
            sep=separator,
            decimal=mark or "\x1e",
            header=None,
            keep_default_na=False,
            na_values=[""],
            skip_blank_lines=False,
            skipinitialspace=b" " in block,  # it slows the parser by a third
            low_memory=False,
            **_exactly(),
        )
    except (ValueError, OverflowError):
        return None
    return None if b'"' in block and len(frame) != line_count(block) else frame


def _holds_rows(cell: str, separator: str) -> bool:
    lines = [line.split(separator) for line in cell.split("\n")]
    return any(any(map(is_numeric, fields)) for fields in lines if len(fields) > 1)
