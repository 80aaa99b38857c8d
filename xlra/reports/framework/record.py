"""The two sheets that every template ends with: the notes and the run record."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from textwrap import TextWrapper

from xlra.bounding.results.bound import DEFAULT_TOL, Settings
from xlra.core.seeds import DEFAULT_SEED
from xlra.core.version import __version__
from xlra.reports.drawing import style
from xlra.reports.drawing.layout import Layout
from xlra.reports.drawing.page import DECIMALS, FAILED, STALE, Page
from xlra.reports.drawing.parts import (
    Content,
    ResultColumn,
    between,
    entry,
    fixed,
    formula,
    note,
    one_of,
    result,
)
from xlra.reports.framework import linked
from xlra.reports.framework.inputs import Inputs
from xlra.reports.workbook.book import CHANGED, Value
from xlra.reports.workbook.growth import Table

FORMAT = 2

_TOLERANCES = (1e-6, 0.1)
_WHOLE_ROWS = "in_whole_rows"
_KEPT_WHOLE = {"Yes": True, "No": False, "TRUE": True, "FALSE": False}
_NOTE_WIDTH = 135
_LARGEST_SEED = 2**32 - 1
_STATUS = (
    f'=IF({CHANGED}>0,"{STALE}",IF(N(out_failed_checks)>0,"{FAILED}",'
    '"Results are up to date"&IF(out_note_count>0,'
    '". See the "&IF(out_note_count=1,"note",out_note_count&" notes")&" on the Run record","")))'
)
_USING = {
    "Inputs": "Blue figures on cream are inputs. All else is a native formula or is written by "
    "the refresh.",
    "Refreshing": "Press Refresh workbook on the xlra tab, or close the file and run xlra refresh "
    "on it. The line under each title turns red when an input has changed since.",
    "Your own work": "Add sheets, charts, formulas, rows and formats freely. xlra finds its cells "
    "by their defined names, so keep those, and the hidden sheet named xlra.",
    "Brackets": "Each bound has a value that some dependence attains and a proven limit that none "
    "can pass. The true bound lies between them. The Run record lists both.",
}


def draw_notes(layout: Layout, sections: Mapping[str, Mapping[str, str]]) -> Page:
    """The notes sheet: under each heading, topics and their text."""
    page = layout.page("Notes", [24, 88], subtitle="Method, limits and sources")
    for heading, topics in {**sections, "Using this workbook": _USING}.items():
        page.heading(heading)
        for topic, text in topics.items():
            if topic != "Example" or layout.start.is_example:
                page.row(topic, text)
    return page


def draw_record(layout: Layout, kind: str) -> None:
    subtitle = "How the present results were made"
    page = layout.page("Run record", [32, 15, 15, 9, 10, 44], subtitle=subtitle)
    page.heading("Settings")
    seed = entry(DEFAULT_SEED, "0", name="in_seed", allow=between(0, _LARGEST_SEED))
    page.row("Seed", seed, note("The same inputs and seed give the same results.", span=4))
    tol = entry(DEFAULT_TOL, style.LEVEL, name="in_tol", allow=between(*_TOLERANCES))
    remark = (
        "A bracket's wanted width, as a share of its value or, near zero, of the risks' spread."
    )
    page.row("Tolerance", tol, note(remark, span=4))
    if linked.FILE in layout.names:
        whole = entry("Yes", style.NUMBER, name=_WHOLE_ROWS, allow=one_of(["Yes", "No"]))
        remark = "No (false) lets simulated rows split, which can close an open bracket."
        page.row("Keep rows whole (whole_rows)", whole, note(remark, span=4))
    page.heading("Last refresh")
    page.row("Status", formula(_STATUS, style.TEXT, name="out_status", span=5))
    page.row("Check of the bounds", result("out_verified", style.TEXT, span=5, lines=2))
    page.row("Checks failed", result("out_failed_checks", "0"))
    page.row("Time", result("out_time", style.TEXT, span=5))
    page.row("xlra version", result("out_version", style.TEXT, span=5))
    page.row("Seed used", result("out_seed", "0"))
    page.row("Tolerance used", result("out_tol", style.LEVEL))
    page.row("Notes", result("out_note_count", "0"))
    page.row("Decimals shown", result(DECIMALS, "0"))
    page.row("Template", Content("figure", kind, name="xlra_kind", span=5))
    page.row("Format", fixed(FORMAT, "0", name="xlra_format"))
    linked.draw_record(page, span=5)
    if "out_findings" not in layout.names:
        page.findings(lines=12)
    page.gap()
    page.result_table(
        "notes", [ResultColumn("note", "Notes from the refresh", role="plain")], rows=2
    )
    page.heading("Brackets")
    columns = [
        ResultColumn("bound", "Bound", role="label"),
        ResultColumn("attained", "Attained", style.PRECISE),
        ResultColumn("limit", "Proven limit", style.PRECISE),
        ResultColumn("gap", "Gap", "0.000%"),
        ResultColumn("closed", "Closed", style.CENTRED),
        ResultColumn("method", "Method", role="note"),
    ]
    page.result_table("brackets", columns, rows=2, lines=2)
    page.heading("Checks, made afresh from the distributions and each bound's certificate")
    columns = [
        ResultColumn("check", "Check", role="label"),
        ResultColumn("result", "Result", style.CENTRED),
        ResultColumn("accuracy", "To within", "0.0E+00"),
        *(ResultColumn(f"gap{n}", "", role="label") for n in (1, 2)),
        ResultColumn("detail", "What was done", role="note"),
    ]
    page.result_table("checks", columns, rows=2, lines=3)


def read_settings(inputs: Inputs) -> Settings:
    low, high = _TOLERANCES
    whole = "Yes"
    if inputs.format > 1 and inputs.has(_WHOLE_ROWS):
        whole = inputs.choice(_WHOLE_ROWS, "whole rows", list(_KEPT_WHOLE))
    return Settings(
        tol=inputs.number("in_tol", "tolerance", low=low, high=high),
        seed=inputs.whole("in_seed", "seed", low=0, high=_LARGEST_SEED),
        whole_rows=_KEPT_WHOLE[whole],
    )


def timestamp() -> str:
    return f"{datetime.now(UTC):%Y-%m-%d %H:%M:%S} UTC"


def run_values(settings: Settings) -> dict[str, Value]:
    return {
        "out_time": timestamp(),
        "out_version": __version__,
        "out_seed": settings.seed,
        "out_tol": settings.tol,
    }


def note_table(notes: Sequence[str]) -> Table:
    """Broken into lines that run on across the page, since a refresh sets no row's height."""
    wrap = TextWrapper(_NOTE_WIDTH, initial_indent="• ", subsequent_indent="   ").wrap
    return {"note": [line for text in notes for line in wrap(text)] or ["None."]}
