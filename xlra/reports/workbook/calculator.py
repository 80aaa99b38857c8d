"""A workbook's cells and formulas in cellrune, which no other module knows."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, TypeAlias, cast

from cellrune import CellRuneError, Workbook, WritableCellValue

from xlra.core.capacity import MAX_SHEET_CELLS, MAX_UNPACKED_BYTES
from xlra.core.errors import InputError
from xlra.reports.workbook.book import Area, Axis, Rows, Value
from xlra.tables.cells.grid import UNCALCULATED, CellError

# What a formula gives. Here "" is empty text, and UNCALCULATED the lack of a value.
Outcome: TypeAlias = float | str | bool | CellError

# Excel has no way to save its newer errors, such as #SPILL!, as a plain value.
_SAVABLE_ERRORS = {"#NULL!", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#N/A"}
_READ_LIMITS: Any = {
    "max_archive_bytes": MAX_UNPACKED_BYTES,
    "max_entry_uncompressed_bytes": MAX_UNPACKED_BYTES,
    "max_total_uncompressed_bytes": MAX_UNPACKED_BYTES,
    "max_cells_per_sheet": MAX_SHEET_CELLS,
    "max_total_cells": MAX_SHEET_CELLS,
}
_CALCULATION_LIMITS: Any = dict.fromkeys(
    ("max_array_cells", "max_function_iterations"), 10 * MAX_SHEET_CELLS
)
_CELLS_AT_ONCE = 50_000
_LONGEST_TEXT = 32_767
_DAY_ZERO = {"excel_1900": datetime(1899, 12, 30), "excel_1904": datetime(1904, 1, 1)}
_BLOCKED = "calculation.blocked_by_upstream"
_OBSTACLES = {
    "validation.array_formula_part_edit": "an array formula lies across the place. Move it away "
    "from the table of results",
    "validation.content_shifted_off_sheet": "a cell at the very edge of the sheet would be pushed "
    "off it. Clear that cell",
    "xlsx.write.unsupported_preservation": "a button or other object would have to move, which "
    "only Excel can do. Put it on another sheet, or press Refresh workbook in Excel",
}


@dataclass(frozen=True)
class FormulaCell:
    """``text`` is None for an array of several cells, or where cellrune cannot calculate it."""

    cell: Area
    text: str | None
    saved: Outcome


class Calculator:
    def __init__(self, content: bytes) -> None:
        with explaining():
            self._workbook = Workbook.from_bytes(content, read_limits=_READ_LIMITS)
        summary = self._workbook.summary()
        self.sheets = {sheet["name"] for sheet in summary["sheets"]}
        self._now = (datetime.now() - _DAY_ZERO[summary["date_system"]]) / timedelta(days=1)
        self._calculated = False

    def locate(self, name: str) -> Area | None:
        found = self._workbook.inspect_defined_name(name)["result"]
        if found["kind"] != "rectangular":
            return None
        return Area.parse(found["sheet_name"], found["range"])

    def used(self, sheet: str) -> Area:
        (found,) = (s for s in self._workbook.summary()["sheets"] if s["name"] == sheet)
        return Area(sheet, 1, 1).to(Area.parse(sheet, found["used_range"] or "A1"))

    def formulas(self) -> list[FormulaCell]:
        """Every formula as the file has it. Call this before anything else is calculated."""
        found = []
        for change in self._calculate():
            cell = Area.parse(change["cell"]["sheet_name"], change["cell"]["address"])
            source = self._source(cell)
            calculable = change["result"].get("code", _BLOCKED) == _BLOCKED
            alone = not change["range"] or Area.parse(cell.sheet, change["range"]) == cell
            text = source["formula"] if calculable and alone else None
            found.append(FormulaCell(cell, text, _outcome(source["source_value"])))
        return found

    def has_formula(self, cell: Area) -> bool:
        return self._source(cell.part())["formula"] is not None

    def read(self, area: Area) -> Rows:
        self._calculate()
        with explaining():
            return [
                [cell["value"] if cell["kind"] == "number" else _value(cell) for cell in row]
                for band in _bands(area)
                for row in self._workbook.read_values(area.sheet, *_ends(band))
            ]

    def outcome(self, cell: Area) -> Outcome:
        self._calculate()
        address = cell.cells
        return _outcome(self._workbook.read_values(cell.sheet, address, address)[0][0])

    def dependents(self, cell: Area) -> Iterator[Area]:
        """The formulas that read this cell themselves."""
        self._calculate()
        offset: int | None = 0
        while offset is not None:
            page = self._workbook.dependents(cell.sheet, cell.cells, offset=offset)
            for entry in page["entries"]:
                yield Area.parse(entry["cell"]["sheet_name"], entry["cell"]["address"])
            offset = page["next_offset"]

    def write(self, corner: Area, rows: Sequence[Sequence[Value]]) -> None:
        self._calculated = False
        for band in _bands(corner.part(0, 0, len(rows), len(rows[0]))):
            block = rows[band.row - corner.row :][: band.rows]
            cells = [[_writable(value) for value in row] for row in block]
            with explaining(f"xlra cannot write to {band}"):
                self._workbook.write_values(band.sheet, band.part().cells, cells)

    def write_formula(self, cell: Area, formula: str) -> None:
        self._calculated = False
        with explaining(f"xlra cannot write to {cell}"):
            self._workbook.set_formula(cell.sheet, cell.cells, formula)

    def pin(self, cell: Area, outcome: Outcome) -> None:
        """Put a constant in place of a formula; or, for UNCALCULATED, block all that reads it."""
        if not isinstance(outcome, CellError):
            self.write(cell, [[outcome]])
        else:
            self.write_formula(cell, "=NOT_KNOWN()" if outcome == UNCALCULATED else f"={outcome}")

    def insert(self, area: Area, axis: Axis) -> None:
        place = {"row": area.row} if axis == "rows" else {"column": area.column}
        with explaining(f"The results need more {axis} at {area.part()}"):
            self._change(
                kind=f"insert_{axis}", sheet=area.sheet, count=getattr(area, axis), **place
            )

    def copy(self, source: Area, target: Area) -> None:
        for band in _bands(target) if source.rows == 1 else [target]:
            with explaining(f"The results need the cells {band}"):
                self._change(
                    kind="copy_range",
                    sheet=source.sheet,
                    source=source.cells,
                    destination=band.cells,
                )

    def to_bytes(self, work: str | None) -> bytes:
        """The file with the edits. Formulas that they may bear on are left without values."""
        with explaining(work):
            return self._workbook.edits_to_bytes()

    def _calculate(self) -> list[Any]:
        if self._calculated:
            return []
        with explaining():
            delta = self._workbook.recalculate(
                today_serial=math.floor(self._now),
                now_serial=self._now,
                calculation_limits=_CALCULATION_LIMITS,
            )
        self._calculated = True
        return delta["changed_cells"]

    def _change(self, **change: Any) -> None:
        self._calculated = False
        revision = self._workbook.summary()["semantic_revision"]
        self._workbook.apply_changes_v2(revision, [cast(Any, change)])

    def _source(self, cell: Area) -> Any:
        address = cell.cells
        return self._workbook.read_range(cell.sheet, address, address)["cells"][0]


def _ends(area: Area) -> tuple[str, str]:
    return area.part().cells, area.part(area.rows - 1, area.columns - 1).cells


def _bands(area: Area) -> Iterator[Area]:
    step = max(_CELLS_AT_ONCE // area.columns, 1)
    for top in range(0, area.rows, step):
        yield area.part(top, 0, min(step, area.rows - top), area.columns)


def _value(cell: Any) -> Value | CellError:
    match cell["kind"]:
        case "blank":
            return None
        case "text":
            return cast(str, cell["value"]) or None
        case "number" | "logical":
            return cast(float | bool, cell["value"])
        case "error":
            return CellError(cell["value"])
    return UNCALCULATED


def _outcome(cell: Any) -> Outcome:
    value = _value(cell)
    if value is None:
        return "" if cell["kind"] == "text" else UNCALCULATED
    unsavable = isinstance(value, CellError) and value.text not in _SAVABLE_ERRORS
    return UNCALCULATED if unsavable else value


def _writable(value: Value) -> WritableCellValue:
    if value is None:
        # A blank would take the cell's format with it. Empty text is made blank on saving.
        return {"kind": "text", "value": ""}
    if isinstance(value, str):
        return {"kind": "text", "value": value[:_LONGEST_TEXT]}
    if isinstance(value, bool):
        return {"kind": "logical", "value": value}
    return {"kind": "number", "value": float(value)}


@contextmanager
def explaining(work: str | None = None) -> Iterator[None]:
    try:
        yield
    except CellRuneError as error:
        if error.kind == "read":
            message = (
                f"The workbook is damaged or too large ({error}). Open it in Excel and save it "
                "again, or refresh it there."
            )
        elif work and error.code in _OBSTACLES:
            found = re.search(r"row (\d+), column (\d+)", str(error))
            cell = f" (see {Area('', int(found[1]), int(found[2])).cells})" if found else ""
            message = f"{work}, but {_OBSTACLES[error.code]}{cell}. Nothing was changed."
        else:
            message = (
                f"{work or 'The workbook cannot be edited without Excel'} ({error}). Nothing was "
                "changed. Open it in Excel and press Refresh workbook."
            )
        raise InputError(message) from error
