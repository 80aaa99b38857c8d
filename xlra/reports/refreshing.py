"""Making a template, and bringing its results up to date."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import cast

from xlra.bounding.checker.verdict import Verification
from xlra.bounding.evidence import keeping_rows
from xlra.core.display.progress import report as report_step
from xlra.core.errors import InputError
from xlra.core.warnings import gathering_warnings
from xlra.reports.drawing.layout import Layout
from xlra.reports.drawing.page import DECIMALS
from xlra.reports.drawing.start import Start
from xlra.reports.drawing.style import decimals, shown
from xlra.reports.framework import brackets, ledger, linked, record
from xlra.reports.framework.inputs import Inputs
from xlra.reports.framework.results import DIFFERS, Report, Results, Template
from xlra.reports.identity import check_kind, kind_of
from xlra.reports.kinds import KINDS
from xlra.reports.kinds import template as template_of
from xlra.reports.workbook import files
from xlra.reports.workbook.book import Book, Value
from xlra.reports.workbook.filebook import FileBook
from xlra.reports.workbook.growth import Formula, ResultTable, Table, frame_name
from xlra.reports.workbook.links import Folder
from xlra.tables import FaultyCells, RiskTable
from xlra.tables.cells.messages import without_options

Progress = Callable[[str], None]

_LARGEST_PASTED = 2_000_000  # bytes


def new(
    kind: str,
    path: str | PathLike[str],
    *,
    progress: Progress | None = None,
    blank: bool = False,
    source: str | PathLike[str] | RiskTable | None = None,
    link: bool | None = None,
    options: str = "",
) -> Report:
    """Write a template workbook. No file is overwritten.

    Parameters
    ----------
    kind : str
        One of `KINDS`.
    path : path
        The ``.xlsx`` file to create.
    progress : callable, optional
        Called with a few words as each step begins.
    blank : bool
        Leave the inputs empty, where they would hold an example.
    source : path or RiskTable, optional
        A CSV file, workbook or Parquet file with the user's own risks, to start from.
    link : bool, optional
        Whether the workbook links to simulations in ``source`` or holds a copy. By default it
        links to a file of over 2 MB.
    options : str
        How to read ``source``, in the flags of ``xlra bounds``, such as ``"--sheet Net"``.

    Returns
    -------
    Report
        The findings, if the inputs were enough for results. The notes say what is still needed.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> new("economic-capital", pathlib.Path(tempfile.mkdtemp(), "ours.xlsx"), blank=True).notes
    ('Fill in the cream cells, and then refresh the workbook.',)
    """
    target = Path(path)
    template = _template(kind)
    files.check_new(target)
    start = replace(_start(target, blank, source, link), options=options)
    layout = Layout(KINDS[kind], start=start)
    template.draw(layout)
    record.draw_record(layout, kind)
    ledger.draw(layout)
    book = FileBook(layout.finish())
    report = Report(kind, (), ("Fill in the cream cells, and then refresh the workbook.",))
    if not blank:
        try:
            report = refresh(book, progress=progress, folder=target.parent)
        except InputError as error:
            if start.is_example:
                raise
            report = Report(kind, (), (f"Complete the inputs, and then refresh. {error}",))
    files.create(target, book.to_bytes())
    return replace(report, notes=tuple(dict.fromkeys([*start.notes, *report.notes])))


def _start(
    target: Path, blank: bool, source: str | PathLike[str] | RiskTable | None, link: bool | None
) -> Start:
    if blank and source is not None:
        raise InputError("A workbook starts either blank or from a file. Choose one.")
    if source is None or isinstance(source, RiskTable):
        if link:
            raise InputError("There is no file to link to. Name the file to start from.")
        return Start(is_example=source is None and not blank, source=source)
    file, folder = Path(source).absolute(), target.parent.absolute()
    if link is None:
        link = file.is_file() and file.stat().st_size > _LARGEST_PASTED
    name = file.relative_to(folder).as_posix() if file.is_relative_to(folder) else str(file)
    return Start(is_example=False, source=file, file_name=name, link=link)


def refresh_file(
    path: str | PathLike[str],
    output: str | PathLike[str] | None = None,
    *,
    progress: Progress | None = None,
) -> Report:
    """Bring the results in a template's file up to date. On any failure, no file changes.

    Parameters
    ----------
    path : path
        The ``.xlsx`` or ``.xlsm`` workbook. A file that it links to is looked for in its folder.
    output : path, optional
        Where to write the refreshed workbook, if not in its own place.
    progress : callable, optional
        Called with a few words as each step begins.

    Returns
    -------
    Report
        The findings and notes. The notes also name any formula whose value is left to Excel.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> path = pathlib.Path(tempfile.mkdtemp(), "mct.xlsx")
    >>> new("mct", path).findings == refresh_file(path).findings
    True
    """
    source = Path(path)
    content = files.read_workbook(source)
    target = files.Target.checked(source if output is None else Path(output), source)
    book = FileBook(content)
    report = refresh(book, progress=progress, folder=source.parent)
    target.replace(book.to_bytes())
    return replace(report, notes=(*report.notes, *book.notes))


def refresh(book: Book, *, progress: Progress | None = None, folder: Folder = None) -> Report:
    """Read a workbook's inputs and write its results. With any faulty input, nothing is written.

    Parameters
    ----------
    book : Book
        The workbook, such as one that is open in Excel.
    progress : callable, optional
        Called with a few words as each step begins.
    folder : path, optional
        The workbook's folder, in or below which it may link to a file.

    Returns
    -------
    Report
        The findings and notes.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> path = pathlib.Path(tempfile.mkdtemp(), "mct.xlsx")
    >>> _ = new("mct", path)
    >>> refresh(FileBook(path.read_bytes())).kind
    'mct'
    """
    tell = progress or report_step
    tell("Reading the inputs")
    inputs = Inputs(book, folder)
    kind = kind_of(inputs)
    template = _template(kind)
    contents = ledger.Ledger.of(book)
    with gathering_warnings() as warned, keeping_rows():
        with inputs.faults.collect():
            case = template.read(inputs)
        settings = record.read_settings(inputs)
        if inputs.faults.messages:
            raise FaultyCells(*map(without_options, inputs.faults.messages))
        tell("Working out the bounds")
        results = template.solve(case, settings)
        bounds = brackets.headline(results.brackets)
        verified = sum((bound.verify() for bound in bounds), Verification(()))
    remarks = [text for bound in bounds for text in (bound.open_note(), *bound.notes) if text]
    notes = list(dict.fromkeys(map(without_options, [*results.notes, *warned, *remarks])))
    if verified.failed:
        results.findings.insert(0, verified.summary)
    results.values |= record.run_values(settings) | linked.record(inputs.linked)
    results.values |= {
        DECIMALS: None if results.scale is None else decimals(results.scale),
        "out_findings": " ".join(results.findings),
        "out_verified": verified.summary if bounds else "There is no bound to check.",
        "out_failed_checks": sum(check.passed is False for check in verified.checks),
    }
    results.tables["brackets"] = brackets.bracket_table(results.brackets)
    results.tables["checks"] = brackets.check_table(verified)
    tell("Writing the results")
    notes = _write(results, notes, inputs, contents)
    return Report(kind, tuple(results.findings), tuple(notes))


def _write(
    results: Results, notes: list[str], inputs: Inputs, contents: ledger.Ledger
) -> list[str]:
    """Gives the notes, with those from the workbook's own checks of what was written.

    A result that the workbook was not made with is one that a later release added.
    """
    book = inputs.book
    tables = [
        (ResultTable(book, key), _shown_table(table))
        for key, table in results.tables.items()
        if frame_name(key) in contents.names
    ]
    note_table = ResultTable(book, "notes")
    for place, table in [*tables, (note_table, record.note_table(notes))]:
        place.check(table)
    inputs.store_typed_numbers()
    for name, value in results.values.items():
        if name in contents.names:
            book.write(ledger.require(book, [name])[0], [[shown(value)]])
    for place, table in tables:
        place.fill(table)
    failed = [
        text
        for name, text in results.checks.items()
        if name in contents.names and book.read(ledger.require(book, [name])[0]) == [[DIFFERS]]
    ]
    notes = [*failed, *notes]
    book.write(ledger.require(book, ["out_note_count"])[0], [[float(len(notes))]])
    note_table.fill(record.note_table(notes))
    # Last, so that a refresh cut short in Excel never passes for a finished one.
    contents.record(inputs.values)
    return notes


def _shown_table(table: Table) -> Table:
    def column(values: Sequence[Value | Formula]) -> list[Value | Formula]:
        return [value if isinstance(value, Formula) else shown(value) for value in values]

    return {
        key: {title: column(run) for title, run in data.items()}
        if isinstance(data, Mapping)
        else column(data)
        for key, data in table.items()
    }


def _template(kind: str) -> Template:
    check_kind(kind)
    return cast(Template, template_of(kind))
