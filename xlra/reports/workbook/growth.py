"""Filling tables of results whose size changes, around whatever the user has added to them.

A table's frame is a defined name. Its first row holds each column's key and its first column a
mark for each row, both in a format that shows nothing. A row or column that the user inserts has
no mark and is passed over. One that is no longer needed is emptied and its mark put in brackets;
if the user then fills it, it is theirs. More room is made by inserting, never by overwriting.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import TypeAlias

from xlra.core.errors import InputError
from xlra.reports.workbook.book import Area, Axis, Book, Value

ROW = "row"
HEADER = "header"
_FRAME_PREFIX = "xlra_table_"


@dataclass(frozen=True)
class Formula:
    """A native formula in a table. ``{key[n]}`` is the cell in that column and row, from 0."""

    text: str


Entries: TypeAlias = Sequence[Value | Formula]
# A key maps to one column of values, or to a run of columns by their titles.
Table: TypeAlias = Mapping[str, Entries | Mapping[str, Entries]]


def frame_name(key: str) -> str:
    return _FRAME_PREFIX + key


def _spare(mark: str) -> str:
    return f"({mark})"


@dataclass
class ResultTable:
    """One table in a workbook. Rows and columns are counted from the frame's first cell."""

    book: Book
    key: str

    @property
    def frame(self) -> Area:
        frame = self.book.locate(frame_name(self.key))
        assert frame is not None
        return frame

    def check(self, table: Table) -> None:
        """Refuse a table whose marks are gone, while nothing has yet been written."""
        if not self._marked("rows", ROW) or not any(self._marked("columns", k) for k in table):
            raise InputError(
                f"{self.frame}: the table out_{self.key} has lost the hidden marks in its first "
                "column or row. Undo the deletion, or copy the inputs into a new template."
            )

    def fill(self, table: Table) -> None:
        """Write the columns that this workbook has; an older one may lack some."""
        titled = {key: data for key, data in table.items() if isinstance(data, Mapping)}
        for key, run in titled.items():
            self._claim("columns", key, len(run))
        columns: dict[int, Entries] = {}
        for key, data in table.items():
            places = self._marked("columns", key)
            runs = list(data.values()) if isinstance(data, Mapping) else [data]
            for number, place in enumerate(places):
                columns[place] = runs[number] if number < len(runs) else []
            if isinstance(data, Mapping):
                titles = {place: list(data)[n : n + 1] for n, place in enumerate(places)}
                self._write(self._marked("rows", HEADER), titles)
        rows = self._claim("rows", ROW, max(map(len, columns.values())))
        values = {
            place: [None if isinstance(entry, Formula) else entry for entry in entries]
            for place, entries in columns.items()
        }
        self._write(rows, values)
        self._write_formulas(rows, columns)

    def _write_formulas(self, rows: list[int], columns: Mapping[int, Entries]) -> None:
        formulas = [
            (row, place, entry.text)
            for place, entries in columns.items()
            for row, entry in zip(rows, entries, strict=False)
            if isinstance(entry, Formula)
        ]
        if formulas:
            frame = self.frame
            cells = {
                str(key): [frame.part(row, place).cells for row in rows]
                for place, key in enumerate(self._marks("columns"))
            }
            for row, place, text in formulas:
                self.book.write_formula(frame.part(row, place), text.format_map(cells))

    def _marks(self, axis: Axis) -> list[object]:
        frame = self.frame
        if axis == "columns":
            return list(self.book.read(frame.part(columns=frame.columns))[0])
        return [row[0] for row in self.book.read(frame.column_at(0))]

    def _marked(self, axis: Axis, mark: str) -> list[int]:
        return [n for n, found in enumerate(self._marks(axis)) if found in (mark, _spare(mark))]

    def _block(self, axis: Axis, along: range, across: Sequence[int]) -> Area:
        down, right = (along, across) if axis == "rows" else (across, along)
        return self.frame.part(down[0], right[0], len(down), len(right))

    def _grow(self, axis: Axis, last: int, more: int) -> None:
        # Inserting before the last one stretches every name, formula and chart over the table.
        added, moved = range(last, last + more), range(last + more, last + more + 1)
        self.book.insert(self._block(axis, added, [0]), axis)
        marks = self._marks("columns" if axis == "rows" else "rows")
        ours = [n for n, mark in enumerate(marks) if mark or n == 0]
        for _, run in _runs(ours):
            self.book.copy(self._block(axis, moved, run), self._block(axis, added, run))

    def _claim(self, axis: Axis, mark: str, wanted: int) -> list[int]:
        """Make sure of so many rows or columns, and give all that are ours, spare ones last."""
        self._cede_filled_spares(axis, mark)
        places = self._marked(axis, mark)
        if wanted > len(places):
            last, more = places[-1], wanted - len(places)
            self._grow(axis, last, more)
            places += range(last + 1, last + more + 1)
        # The first is never spare, so that there is always one to grow from.
        used = max(wanted, 1)
        self._mark(axis, places, [mark] * used + [_spare(mark)] * (len(places) - used))
        return places

    def _cede_filled_spares(self, axis: Axis, mark: str) -> None:
        marks = self._marks(axis)
        spares = [place for place, found in enumerate(marks) if found == _spare(mark)]
        if not spares:
            return
        rows = self.book.read(self.frame)
        lines = rows if axis == "rows" else list(zip(*rows, strict=True))
        taken = [n for n in spares if any(cell not in (None, "") for cell in lines[n][1:])]
        self._mark(axis, taken, [None] * len(taken))

    def _mark(self, axis: Axis, places: list[int], marks: Sequence[Value]) -> None:
        found = self._marks(axis)
        new = {at: mark for at, mark in zip(places, marks, strict=True) if mark != found[at]}
        if axis == "rows":
            self._write(list(new), {0: list(new.values())})
        else:
            self._write([0], {place: [mark] for place, mark in new.items()})

    def _write(self, rows: list[int], columns: Mapping[int, Sequence[Value]]) -> None:
        """Write in as few blocks as the user's own rows and columns allow."""
        frame = self.frame
        for _, across in _runs(sorted(columns)):
            for start, down in _runs(rows):
                block = [
                    [columns[c][n] if n < len(columns[c]) else None for c in across]
                    for n in range(start, start + len(down))
                ]
                self.book.write(frame.part(down[0], across[0]), block)


def _runs(places: list[int]) -> Iterator[tuple[int, list[int]]]:
    """Each run of consecutive places, with the position in the list at which it starts."""
    for _, group in groupby(enumerate(places), key=lambda pair: pair[1] - pair[0]):
        pairs = list(group)
        yield pairs[0][0], [place for _, place in pairs]
