"""The "What we know" sheet: the range of VaR after each assumption in turn."""

from xlra import given
from xlra.bounding.results.bound import Settings
from xlra.bounding.results.summary import Bounds
from xlra.core.display.text import listed
from xlra.core.errors import InputError
from xlra.given.steps import steps_of
from xlra.models.simulation import Estimate
from xlra.reports.drawing import style
from xlra.reports.drawing.charts import Ranges
from xlra.reports.drawing.layout import Layout
from xlra.reports.drawing.parts import (
    Content,
    ResultColumn,
    between,
    entry,
    label,
    note,
    one_of,
    result,
)
from xlra.reports.framework.brackets import BOUND_LABELS
from xlra.reports.framework.findings import between_text, is_outside
from xlra.reports.framework.results import Results
from xlra.reports.templates.economic_capital.assumptions import (
    ASSUMPTIONS,
    FOR_EXAMPLE,
    OFF,
    ON,
    Assumed,
    Assumption,
)
from xlra.reports.templates.economic_capital.case import Case
from xlra.reports.workbook.book import Value

_FIRST = "Distributions alone"
_NOT_USED = "not used"
_FIGURES = {"best": style.FIGURE, "worst": style.FIGURE, "removed": style.PERCENT}


def draw(layout: Layout, subtitle: str) -> None:
    widths = [28, 66, 14, 15, 15, 15, 15]
    page = layout.page("What we know", widths, subtitle=subtitle, landscape=True, one_page=True)
    page.gap()
    titles = ("Best VaR", "Worst VaR", "Share of spread removed")
    page.header(
        "Assumption", "Meaning", Content("header", "Use", style.CENTRED), "Setting", *titles, left=2
    )
    meaning = note("Each risk's distribution is known, and nothing of how they move together.")
    page.row(_FIRST, meaning, None, None, *_figures("nothing"))
    for each in ASSUMPTIONS:
        switch = layout.start.example(FOR_EXAMPLE, OFF) if each.on else OFF
        page.row(
            each.title,
            note(each.meaning),
            entry(
                switch, style.CENTRED, name=each.switch_name, allow=one_of([ON, OFF, FOR_EXAMPLE])
            ),
            _setting(each, layout),
            *_figures(each.key),
        )
    page.paragraph(
        "Each range holds given its own row and all rows above that are on. An end that they move "
        "is a proven limit: no dependence that meets them passes it. An assumption marked "
        f"{FOR_EXAMPLE} lapses as soon as the risks are not the example's."
    )
    place = page.chart_space(rows=18)
    page.print_only()
    page.heading("The figures in the chart")
    columns = [
        ResultColumn("step", "Step"),
        ResultColumn("model", "Own model", style.FIGURE),
        ResultColumn("so_far", "Removed so far", style.PERCENT),
        ResultColumn("best", "Best VaR", style.FIGURE),
        ResultColumn("worst", "Worst VaR", style.FIGURE),
        ResultColumn("worst_es", "Worst ES", style.FIGURE),
    ]
    data = page.result_table("narrowing", columns, rows=2)
    line = ("The own model's VaR", data["model"])
    title = "The range of VaR narrows as more is known"
    place(Ranges(title, data["step"], data["best"], data["worst"], line))


def _setting(each: Assumption, layout: Layout) -> Content:
    if each.setting is None:
        return label("")
    allow = between(0, each.setting.high)
    value = layout.start.example(each.setting.example) if each.must_hold else each.setting.example
    return entry(value, each.setting.format, name=each.setting_name, allow=allow)


def _figures(key: str) -> list[Content]:
    return [result(f"out_know_{key}_{part}", format) for part, format in _FIGURES.items()]


def solve(
    case: Case, settings: Settings, ends: Bounds, model: Estimate, results: Results
) -> list[str]:
    """Gives the sentences on the range that is left."""
    used, steps = _steps(case, settings, ends, results.notes)
    # From the figures of the other sheets, so that each bound has one figure throughout.
    lows, highs, es = [ends.best_var.value], [ends.worst_var.value], [ends.worst_es.value]
    for step in steps:
        lows.append(max(step.best_var.limit, lows[-1]))
        highs.append(min(step.worst_var.limit, highs[-1]))
        es.append(min(step.worst_es.limit, es[-1]))
        results.notes += step.notes
    whole = highs[0] - lows[0]
    so_far = [
        min(1 - (high - low) / whole, 1.0) if whole > 0 else 0.0
        for low, high in zip(lows, highs, strict=True)
    ]
    rows: dict[str, list[Value]] = {each.key: [None, None, None] for each in ASSUMPTIONS}
    rows |= {key: [None, None, _NOT_USED] for key in case.switched_on}
    rows["nothing"] = [lows[0], highs[0], None]
    for n, each in enumerate(used, start=1):
        rows[each.assumption.key] = [lows[n], highs[n], so_far[n] - so_far[n - 1]]
    for key, figures in rows.items():
        results.values |= {f"out_know_{key}_{p}": v for p, v in zip(_FIGURES, figures, strict=True)}
    results.tables["narrowing"] = {
        "step": [_FIRST, *(f"+ {each.assumption.title}" for each in used)],
        "method": [ends.worst_var.method, *(step.worst_var.method for step in steps)],
        "model": [model.value] * len(lows),
        "so_far": so_far,
        "best": lows,
        "worst": highs,
        "worst_es": es,
    }
    if not used:
        return []
    for key, text in BOUND_LABELS.items():
        results.brackets[f"{text}, given all that we know"] = getattr(steps[-1], key)
    scale = results.scale if case.format > 1 else None
    assuming = f"Assuming {listed(each.phrase for each in used)}"
    if so_far[-1] < 0.005:
        return [f"{assuming}, the range is no narrower."]
    outcome = f"the VaR {between_text(lows[-1], highs[-1], scale)}"
    ranges = zip(used, lows[1:], highs[1:], strict=True)
    return [f"{assuming}, {outcome}.", *_outside(model, list(ranges), scale)]


def _outside(
    model: Estimate, ranges: list[tuple[Assumed, float, float]], scale: float | None
) -> list[str]:
    """It blames the first assumption that leaves the model clearly out."""
    if not is_outside(model.value, *ranges[-1][1:], scale):
        return []
    noise = 2 * model.standard_error
    clashes = (
        each.assumption.clash
        for each, low, high in ranges
        if not low - noise <= model.value <= high + noise
    )
    reasons = (
        each.assumption.clash
        for each, low, high in ranges
        if is_outside(model.value, low, high, scale)
    )
    why = next(clashes, None) or f"of simulation error, or because {next(reasons)}"
    return [f"The model's {style.amount(model.value, scale)} is outside that, because {why}."]


def _steps(
    case: Case, settings: Settings, ends: Bounds, notes: list[str]
) -> tuple[list[Assumed], list[given.Step]]:
    """An assumption that does not suit these risks is left out, with a note.

    That only widens the range, and lets a user replace the example's risks without first
    switching rows off. A cap that cannot hold is a mistyped number, and so a fault.
    """
    pieces: dict[str, given.Knowledge] = {}
    by_cell = {each.where: each for each in case.assumed}
    for where, each in by_cell.items():
        try:
            pieces[where] = each.assumption.knowledge(case.firm, each.setting)
        except InputError as error:
            notes.append(f"{where} is not used. {error}")
    whole_rows = Settings(settings.tol, settings.seed)
    while pieces:
        try:
            steps = steps_of(case.firm.portfolio, case.level, pieces, whole_rows, ends)
        except InputError as error:
            culprit = next((where for where in pieces if str(error).startswith(where)), None)
            if culprit is None or by_cell[culprit].assumption.must_hold:
                raise
            notes.append(str(error).replace(f"{culprit}:", f"{culprit} is not used.", 1))
            del pieces[culprit]
        else:
            return [by_cell[where] for where in pieces], steps[1:]
    return [], []
