"""What a refresh needs of a workbook, whether it is a file or is open in Excel."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal, Protocol, TypeAlias

from xlsxwriter.utility import quote_sheetname, xl_cell_to_rowcol, xl_range, xl_range_abs

from xlra.tables.cells.grid import CellError

Axis: TypeAlias = Literal["rows", "columns"]
# An input may run on past its name: over columns with a heading, or over "all" that is filled.
OpenEnd: TypeAlias = bool | Literal["all"]
Value: TypeAlias = float | str | bool | None
Rows: TypeAlias = list[list[Value | CellError]]

SHEET_ROWS = 1_048_576
SHEET_COLUMNS = 16_384
CHANGED = "xlra_changed"  # the formula that counts inputs changed since the last refresh

# A refresh turns each formula's place into an address, and back, several times over.
_address = lru_cache(2**14)(xl_range)
_position = lru_cache(2**14)(xl_cell_to_rowcol)


@dataclass(frozen=True)
class Area:
    """A rectangle of cells. Rows and columns count from 1, as Excel's do.

    >>> area = Area("What we know", 5, 2, rows=3, columns=2)
    >>> area.cells, area.reference
    ('B5:C7', "'What we know'!$B$5:$C$7")
    """

    sheet: str
    row: int
    column: int
    rows: int = 1
    columns: int = 1

    @classmethod
    def parse(cls, sheet: str, cells: str) -> "Area":
        """From an address such as ``B5`` or ``$B$5:$C$7``."""
        first, _, last = cells.partition(":")
        top, left = _position(first)
        bottom, right = _position(last) if last else (top, left)
        return cls(sheet, top + 1, left + 1, bottom - top + 1, right - left + 1)

    @property
    def last_row(self) -> int:
        return self.row + self.rows - 1

    @property
    def last_column(self) -> int:
        return self.column + self.columns - 1

    @property
    def corners(self) -> tuple[int, int, int, int]:
        """First row and column, then last row and column, counted from 0."""
        return self.row - 1, self.column - 1, self.last_row - 1, self.last_column - 1

    @property
    def cells(self) -> str:
        return str(_address(*self.corners))

    @property
    def reference(self) -> str:
        """The absolute reference, for a formula."""
        return f"{quote_sheetname(self.sheet)}!{xl_range_abs(*self.corners)}"

    def __str__(self) -> str:
        return f"{quote_sheetname(self.sheet)}!{self.cells}"

    def part(self, down: int = 0, right: int = 0, rows: int = 1, columns: int = 1) -> "Area":
        """The area of the given size that starts so many cells from this one's first."""
        return Area(self.sheet, self.row + down, self.column + right, rows, columns)

    def column_at(self, right: int) -> "Area":
        return self.part(0, right, rows=self.rows)

    def each(self) -> Iterator["Area"]:
        return (self.part(r, c) for r in range(self.rows) for c in range(self.columns))

    def holds(self, cell: "Area") -> bool:
        return (
            cell.sheet == self.sheet
            and self.row <= cell.row <= self.last_row
            and self.column <= cell.column <= self.last_column
        )

    def after(self, inserted: "Area", axis: Axis) -> "Area":
        """Where this area lies once those rows or columns have been inserted."""
        if inserted.sheet != self.sheet:
            return self
        edge = "row" if axis == "rows" else "column"
        first, size = getattr(self, edge), getattr(self, axis)
        at, more = getattr(inserted, edge), getattr(inserted, axis)
        if at <= first:
            return replace(self, **{edge: first + more})
        return replace(self, **{axis: size + more}) if at < first + size else self

    def to(self, other: "Area") -> "Area":
        """The area from this one's first cell to the other's last."""
        return self.part(0, 0, other.last_row - self.row + 1, other.last_column - self.column + 1)


class Book(Protocol):
    """A workbook that can be read and edited."""

    def locate(self, name: str) -> Area | None:
        """The cells of a workbook-level defined name; None if it is missing or is not one area."""

    def used(self, sheet: str) -> Area:
        """An area from A1 that holds every filled cell of the sheet."""

    def read(self, area: Area) -> Rows:
        """The values, with formulas calculated and all edits so far taken into account.

        These are Excel's ``Value2``: a date is its serial number, and an empty cell is None.
        """

    def has_formula(self, cell: Area) -> bool:
        """Whether the area's first cell holds a formula."""

    def write(self, corner: Area, rows: Sequence[Sequence[Value]]) -> None:
        """Put rows of one length at the area's first cell, keeping the cells' formats.

        None empties a cell. Text stays text, even if it looks like a formula, number or date.
        """

    def write_formula(self, cell: Area, formula: str) -> None:
        """Put a formula, in English and starting with =, in a cell, keeping its format."""

    def insert(self, area: Area, axis: Axis) -> None:
        """Insert whole rows or columns where the area's are, moving later ones along."""

    def copy(self, source: Area, target: Area) -> None:
        """Fill the target with repeats of the source's values, formulas and formats."""
