"""The board's page: four questions, each with its answer and the figures behind it."""

from dataclasses import replace

from xlra.core.display.text import percent
from xlra.regimes.ranges.sentences import QUESTIONS, mid_sentence
from xlra.regimes.ranges.trust import TRUSTS
from xlra.reports.drawing.charts import Compared, Ladder
from xlra.reports.drawing.layout import Layout
from xlra.reports.drawing.page import Page
from xlra.reports.drawing.parts import Content, formula, label, result
from xlra.reports.drawing.style import FIGURE, LEVEL, RATIO, TEXT, UNSEEN
from xlra.reports.framework.results import DIFFERS
from xlra.reports.templates.regime.terms import Regime
from xlra.reports.workbook.book import Area

_SHARE = "0%"
DRIVERS_SHOWN = 5
# By the part of a defined name that stands for each.
TRUST_KEYS = {"full": 1.0} | {f"{100 * trust:g}".replace(".", ""): trust for trust in TRUSTS}

# The date is joined by hand, because TEXT takes its date codes in the user's own language.
SUBTITLE = (
    '=TRIM(IF(in_entity="","",in_entity&". ")&IF(ISNUMBER(in_date),"At "&YEAR(in_date)&"-"&'
    'TEXT(MONTH(in_date),"00")&"-"&TEXT(DAY(in_date),"00")&". ","")&IF(in_units="","",'
    '"Amounts in "&in_units&"."))'
)
_WIDTHS = [14, 15, 15, 9, 1.5, 32, 10, 15]
_LEFT = 4  # columns, and then a gutter
_TWO_LINES = 26
_ROOMY = 22  # points, so that the trust curve has 13 lines beside its table
_OVERWRITTEN = (
    f'=IF(out_check="{DIFFERS}","The figures on this page disagree with the inputs: refresh, and '
    'see the Run record.","")'
)


def ratio_of(funds: str, requirement: str) -> str:
    """The formula of a solvency ratio, which needs own funds and a positive requirement."""
    return f'=IF(AND(N({requirement})>0,N({funds})<>0),{funds}/{requirement},"n/a")'


def open_summary(layout: Layout, regime: Regime) -> Page:
    return layout.page("Summary", _WIDTHS, title=regime.title, subtitle=SUBTITLE, one_page=True)


def draw_summary(page: Page, regime: Regime, lines: tuple[Area, Area]) -> None:
    """``lines`` hold the reported requirement and the one at the target, for the chart."""
    _position(page, regime)
    _dependence(page, regime, lines)
    _drivers(page, regime)
    _answer(page, "stress", lines=3)
    page.gap()
    page.row(Content("prose", name="out_shapes", span=len(_WIDTHS)))
    page.row(Content("prose", name="out_caveat", span=len(_WIDTHS), lines=2))
    page.row(Content("plain", _OVERWRITTEN, is_formula=True, span=len(_WIDTHS)), strong=True)


def _answer(page: Page, key: str, *, lines: int) -> None:
    number = list(QUESTIONS).index(key) + 1
    page.answer(f"{number}  {QUESTIONS[key]}", f"out_answer_{key}", lines=lines)


def _beside(table: Area, rows: int) -> Area:
    return table.part(0, _LEFT + 1, rows, len(_WIDTHS) - _LEFT - 1)


def _position(page: Page, regime: Regime) -> None:
    terms = regime.terms
    _answer(page, "position", lines=2)
    page.gap(6)
    target = f"=IF(ISNUMBER(in_target),in_target,{terms.target:g})"
    needed = "=out_target_ratio*out_regulator_requirement"
    cells = [
        (terms.requirement, formula("=out_regulator_requirement")),
        ("Needed for the target ratio", formula(needed, name="out_needed")),
        (terms.funds, formula(f'=IF(N({regime.funds_cell})=0,"not entered",{regime.funds_cell})')),
        (terms.ratio, formula("=out_regulator_ratio", RATIO)),
        ("Target ratio", formula(target, LEVEL, name="out_target_ratio")),
        *((text, formula(*cell)) for text, *cell in regime.headlines),
    ]
    rows = [
        page.row(label(text, span=2), replace(cell, span=2), strong=place in (0, 3))
        for place, (text, cell) in enumerate(cells)
    ]
    height = max(len(rows), 7)
    for _ in range(height - len(rows)):
        page.row()
    amounts = rows[0].to(rows[2])
    title = f"The {mid_sentence(terms.requirement)} and its cover"
    # The figures stand beside the chart, so its bars need none.
    bars = amounts.column_at(0), amounts.column_at(2)
    chart = Ladder(title, *bars, own=[0], format=UNSEEN, indent=0.42, margin=0.04)
    page.chart_at(_beside(rows[0], height), chart)


def _dependence(page: Page, regime: Regime, lines: tuple[Area, Area]) -> None:
    terms = regime.terms
    _answer(page, "dependence", lines=4)
    page.gap(6)
    head = page.header("Trusted", "Lowest", "Highest", "Ratio")
    rows = [
        page.row(
            percent(trust),
            result(f"out_trust_{key}_best"),
            result(f"out_trust_{key}_worst"),
            result(f"out_trust_{key}_ratio", RATIO),
            height=_ROOMY,
        )
        for key, trust in TRUST_KEYS.items()
    ]
    worst = formula("=out_worst_requirement"), formula("=out_worst_ratio", RATIO)
    table = rows[0].to(page.row("None", None, *worst, strong=True, height=_ROOMY))
    meaning = (
        f"The model is a Gaussian copula with {terms.correlations}. It is trusted in that share of "
        "its scenarios, the most typical ones; in the rest, the risks may combine in any way. The "
        f"table gives the {mid_sentence(terms.requirement)}, and the ratio at its highest."
    )
    page.row(Content("note", meaning, span=_LEFT), height=3 * _ROOMY)
    series = {"Highest": table.column_at(2), "Reported": lines[0], "Lowest": table.column_at(1)}
    series["At the target"] = lines[1]
    title = "The trust curve"
    dashed = ["Reported", "At the target"]
    chart = Compared(title, table.column_at(0), series, lines=True, dashed=dashed)
    page.chart_at(_beside(head, 13), chart)


def _drivers(page: Page, regime: Regime) -> None:
    _answer(page, "drivers", lines=3)
    page.gap(6)
    page.row(
        Content("header", "Risk", span=2),
        Content("header", "Amount", FIGURE),
        Content("header", "Share", FIGURE),
        Content("plain"),
        Content("header", "Correlation"),
        Content("header", "Now", FIGURE),
        Content("header", "25 points add", FIGURE),
    )
    for rank in range(1, DRIVERS_SHOWN + 1):
        page.row(
            result(f"out_module_{rank}", TEXT, span=2),
            result(f"out_module_{rank}_amount"),
            result(f"out_module_{rank}_share", _SHARE),
            Content("plain"),
            result(f"out_pair_{rank}", TEXT),
            result(f"out_pair_{rank}_correlation", LEVEL),
            result(f"out_pair_{rank}_cost"),
            height=_TWO_LINES,
        )
