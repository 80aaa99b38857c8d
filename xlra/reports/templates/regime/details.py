"""The sheet behind the board's page: every dependence, every driver, and the checks."""

from dataclasses import replace

from xlra.core.display.text import percent
from xlra.regimes.ranges.exhibits import LABELS
from xlra.regimes.ranges.sentences import mid_sentence
from xlra.reports.drawing.layout import Layout
from xlra.reports.drawing.page import Page
from xlra.reports.drawing.parts import Content, Piece, ResultColumn, formula, label, result
from xlra.reports.drawing.style import FIGURE, FINE_PERCENT, LEVEL, NUMBER, PERCENT, RATIO
from xlra.reports.framework.results import DIFFERS
from xlra.reports.templates.regime import summary
from xlra.reports.templates.regime.summary import TRUST_KEYS, ratio_of
from xlra.reports.templates.regime.terms import Regime
from xlra.reports.workbook.book import Area

_LADDER = ("regulator", "best", "independent", "gaussian", "t", "sum", "worst")
_PROBABILITY = f'[=0]0%;[<0.0001]"under 0.01%";{FINE_PERCENT}'
_WIDTHS = [40, 15, 15, 15, 15, 11]
_BEFORE_LAST = len(_WIDTHS) - 2
_BEST_CASE = (
    "The best case is far below the rest, and often near zero, because it lets each risk's losses "
    "fall in the very years of the others' gains. With the amounts outside the aggregate it can "
    "even be negative. It is a mathematical limit, and no basis for capital."
)
_KNOWN = (
    "Correlations limit only the variance of the total, so on their own they seldom lower the "
    "worst case. Trust in the model's scenarios does."
)


def draw_answers(layout: Layout, regime: Regime) -> None:
    """The Summary and the Details."""
    board = summary.open_summary(layout, regime)
    page = layout.page("Details", _WIDTHS, subtitle=summary.SUBTITLE)
    _dependences(page, regime)
    lines = _trust_curve(page, regime)
    _capital(page, regime)
    _both_measures(page, regime)
    page.page_break()
    _drivers(page, regime)
    summary.draw_summary(board, regime, lines)


def _dependences(page: Page, regime: Regime) -> None:
    terms = regime.terms
    page.heading("The same risks under each dependence")
    measure = Content("header", None, FIGURE, name="out_measure")
    titles = ("Simulation's standard error", "Diversification credit", terms.requirement)
    page.header("Dependence", measure, *titles, terms.ratio)
    for key in _LADDER:
        page.row(*_row(key, regime), strong=key == "regulator")
    page.paragraph(_BEST_CASE)
    known = f"If {terms.correlations} are right and nothing else is known"
    page.row(label(known, span=len(_WIDTHS)), strong=True)
    page.row(*_row("correlated_best", regime, "At least"))
    page.row(*_row("correlated_worst", regime, "At most"))
    page.paragraph(_KNOWN)


def _row(key: str, regime: Regime, title: str | None = None) -> list[Piece]:
    own, requirement = f"out_{key}_aggregate", f"out_{key}_requirement"
    if key == "regulator":
        figure = formula(f"={regime.aggregate_cell}", name=own)
        plain_sum = regime.plain_sum_cell
    else:
        figure, plain_sum = result(own), "out_sum_aggregate"
    unscaled = f"{own}+out_outside"
    if regime.absorbed:
        unscaled += (
            f"-{regime.absorbed.format(own)}+{regime.absorbed.format(regime.aggregate_cell)}"
        )
    scale = "" if regime.scale == "1" else f"{regime.scale}*"
    return [
        title or regime.labels.get(key, LABELS[key]),
        figure,
        result(f"out_{key}_error"),
        formula(f'=IFERROR({plain_sum}-{own},"n/a")', name=f"out_{key}_credit"),
        formula(f'=IFERROR({scale}({unscaled}),"n/a")', FIGURE, name=requirement),
        formula(ratio_of(regime.funds_cell, requirement), RATIO, name=f"out_{key}_ratio"),
    ]


def _trust_curve(page: Page, regime: Regime) -> tuple[Area, Area]:
    required = mid_sentence(regime.terms.requirement)
    page.heading("The trust curve of the aggregate, and the two dashed lines of its chart")
    lines = f"Reported {required}", f"{regime.terms.requirement} at the target"
    page.header("Share of scenarios trusted", "Lowest", "Highest", *lines, "")
    ends = {
        percent(trust): [result(f"out_trust_{key}_{e}_aggregate") for e in ("best", "worst")]
        for key, trust in TRUST_KEYS.items()
    }
    ends["None"] = [formula(f"=out_{end}_aggregate") for end in ("best", "worst")]
    reported = formula("=out_regulator_requirement")
    rows = [
        page.row(title, *pair, reported, result(f"out_target_line_{place}"), None)
        for place, (title, pair) in enumerate(ends.items(), start=1)
    ]
    table = rows[0].to(rows[-1])
    page.heading("The reverse stress test")
    _figures(
        page,
        (
            f"{regime.terms.requirement} at the target ratio",
            result("out_stress_requirement"),
        ),
        ("Rise in every correlation that gives it, in points", result("out_stress_rise", "0.0")),
        (
            f"{regime.terms.requirement} with every correlation at 100%",
            result("out_stress_most"),
        ),
        ("Least trust in the model that rules it out", result("out_stress_trust", LEVEL)),
    )
    return table.column_at(3), table.column_at(4)


def _figures(page: Page, *rows: tuple[str, Content]) -> None:
    for text, cell in rows:
        page.row(label(text, span=_BEFORE_LAST), replace(cell, span=2))


def _capital(page: Page, regime: Regime) -> None:
    terms, required, plain_sum = regime.terms, regime.requirement_cell, regime.plain_sum_cell
    unscaled = required if regime.scale == "1" else f"{required}/({regime.scale})"
    outside = formula(f"={unscaled}-{regime.aggregate_cell}", name="out_outside")
    agrees = f"ABS({required}-out_library_requirement)<=1E-7*(ABS({required})+ABS({plain_sum}))"
    credit = f'=IF({plain_sum}>0,out_regulator_credit/{plain_sum},"n/a")'
    exhaustion = (
        f"Greatest chance of exhausting {mid_sentence(terms.funds)}, for these distributions"
    )
    page.heading("Capital")
    _figures(
        page,
        (exhaustion, result("out_exhaustion", _PROBABILITY)),
        ("The formula's diversification credit, as a share", formula(credit, PERCENT)),
        (regime.outside, outside),
    )
    check = f"Check: the {mid_sentence(terms.requirement)} worked out apart from the formulas"
    verdict = f'=IFERROR(IF({agrees},"agrees","{DIFFERS}"),"{DIFFERS}")'
    page.row(
        label(check, span=_BEFORE_LAST),
        result("out_library_requirement"),
        formula(verdict, NUMBER, name="out_check"),
    )


def _both_measures(page: Page, regime: Regime) -> None:
    page.heading("The aggregate's range in both measures")
    best, worst = (Content("header", f"{end} case", FIGURE, span=2) for end in ("Best", "Worst"))
    page.header(Content("header", name="out_level_title"), best, "Plain sum", worst)
    for measure, name, plain_sum in (
        ("var", "VaR", result("out_comonotonic_var")),
        ("es", regime.es_name, formula("=out_worst_es")),
    ):
        best, worst = (result(f"out_{end}_{measure}", span=2) for end in ("best", "worst"))
        page.row(name, best, plain_sum, worst)


def _drivers(page: Page, regime: Regime) -> None:
    required = mid_sentence(regime.terms.requirement)
    page.heading(f"Each risk's share of the {required}")
    page.paragraph(
        "A share is the percentage by which the formula's aggregate rises when that risk grows by "
        "1%. The amounts outside the aggregate are spread in the same shares."
    )
    shares = [
        ResultColumn("risk", "Risk"),
        ResultColumn("amount", "Amount", FIGURE),
        ResultColumn("share", "Share", PERCENT),
    ]
    page.result_table("shares", shares, rows=2)
    page.heading(f"What 25 points more on one correlation would add to the {required}")
    costs = [
        ResultColumn("pair", "Correlation", role="label"),
        ResultColumn("correlation", "Now", LEVEL),
        ResultColumn("raised", "Raised", LEVEL),
        ResultColumn("cost", "Adds", FIGURE),
        ResultColumn("ratio", "Ratio then", RATIO),
    ]
    page.result_table("costs", costs, rows=2, lines=2)
