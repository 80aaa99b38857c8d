"""The scenarios behind the worst VaR: pictures of their dependence, and a check of the figure."""

from itertools import combinations

import numpy as np

from xlra.bounding.results.bound import Bound
from xlra.core.arrays import Floats
from xlra.reports.drawing import style
from xlra.reports.drawing.charts import Scatter
from xlra.reports.drawing.layout import Layout
from xlra.reports.drawing.parts import ResultColumn, formula, label, result
from xlra.reports.framework.results import Results
from xlra.reports.workbook.book import SHEET_COLUMNS
from xlra.tables.cells.grid import column_letters
from xlra.tables.cells.kinds import spread

_PLOTTED_RISKS = 4  # format 1 plots every pair of these, and format 2 those of the first three
_PAIRS = list(combinations(range(3), 2))
_FEWEST_COLUMNS, _MOST_DRAWN_COLUMNS = 4, 30
_PLOTTED_POINTS = 750
# A longer list would take most of the time of a refresh.
_MOST_ROWS, _MOST_CELLS = 5_000, 50_000
_MOST_RISKS = SHEET_COLUMNS // 2
_PRINTED_ROWS = 35
_CHECK = (
    '=IF(out_worst_var="","",'
    'IF(ABS(out_scenario_least-out_worst_var)<=1E-9*ABS(out_worst_var),"Confirmed",'
    "IF(ABS(out_scenario_least-out_worst_var)<=out_tol*ABS(out_worst_var),"
    '"Confirmed within the tolerance","These rows fall short of the figure: see the Run record")))'
)


def draw(layout: Layout, subtitle: str, risks: int) -> None:
    _draw_plots(layout, subtitle)
    _draw_scenarios(layout, subtitle, min(max(risks, _FEWEST_COLUMNS), _MOST_DRAWN_COLUMNS))


def _draw_plots(layout: Layout, subtitle: str) -> None:
    title = "Dependence in the worst case"
    page = layout.page(
        "Worst case", [16] * 9, title=title, subtitle=subtitle, landscape=True, one_page=True
    )
    page.paragraph(
        "Each point is a tail scenario of the worst case, for a pair of the risks whose tails vary "
        "most. An axis runs from the risk's own VaR (0%) to its largest loss (100%). In the worst "
        "case the risks do not rise and fall together: it spreads their largest losses over "
        "different scenarios, to keep every total high."
    )
    page.gap()
    page.row(
        *(result(f"out_pair_{n}", style.CENTRED, span=3, lines=2) for n in (1, 2, 3)), strong=True
    )
    place = page.chart_space(rows=16)
    page.print_only()
    page.heading("The points in the charts")
    columns = [
        ResultColumn("point", "Point", "0"),
        ResultColumn("rank", "", style.PERCENT, repeat=_PLOTTED_RISKS),
    ]
    ranks = page.result_table("tail_ranks", columns, rows=2)["rank"]
    title = "Ranks within the tail"
    place(*(Scatter(title, ranks.column_at(x), ranks.column_at(y)) for x, y in _PAIRS))


def _draw_scenarios(layout: Layout, subtitle: str, risks: int) -> None:
    title = "Scenarios of the worst case"
    page = layout.page("Scenarios", [12, *[15] * (risks + 2)], title=title, subtitle=subtitle)
    page.paragraph(
        "These scenarios make up the tail beyond the level. Each column holds one "
        "risk's own tail, in a new order. Every total is at least the least one, so under this "
        "dependence the VaR is at least that."
    )
    page.gap()
    least = formula("=MIN(out_scenario_totals)", style.FIGURE, name="out_scenario_least")
    page.row(label("Least total below", span=2), least)
    page.row(label("Worst VaR", span=2), formula("=out_worst_var", style.FIGURE))
    page.row(label("Check", span=2), formula(_CHECK, style.TEXT, name="out_scenario_check", span=4))
    page.gap()
    page.print_only(_PRINTED_ROWS)
    losses = f"E{{row}}:{column_letters(4 + risks)}{{row}}"
    columns = [
        ResultColumn("scenario", "Scenario", style.AMOUNT),
        ResultColumn("total", "Total", style.FIGURE, f'=IF(B{{row}}="","",SUM({losses}))'),
        ResultColumn("weight", "Share of the tail", "0.0000%"),
        ResultColumn("loss", "", style.FIGURE, repeat=risks),
    ]
    data = page.result_table("scenarios", columns, rows=_PRINTED_ROWS + 2)
    layout.name("out_scenario_totals", data["total"])


def solve(worst: Bound, seed: int, format: int, results: Results) -> None:
    matrix = worst.matrix()
    ranks = _tail_ranks(matrix, worst.names, seed)
    for number, (x, y) in enumerate(_PAIRS, start=1):
        pair = list(ranks)[x : y + 1 : y - x]
        results.values[f"out_pair_{number}"] = (
            f"{pair[0]} (across) and {pair[1]} (up)" if len(pair) == 2 else None
        )
    results.tables["tail_ranks"] = {
        "point": range(1, min(len(matrix), _PLOTTED_POINTS) + 1),
        "rank": ranks,
    }
    # Format 1 has no column for weights.
    matrix, weights = worst.coupling() if format > 1 else (matrix, np.ones(len(matrix)))
    columns = dict(zip(worst.names[:_MOST_RISKS], matrix.T, strict=False))
    if len(worst.names) > _MOST_RISKS:
        columns["All other risks"] = matrix[:, _MOST_RISKS:].sum(axis=1)
    rows = np.argsort(matrix.sum(axis=1), kind="stable")
    rows = rows[spread(len(rows), min(_MOST_ROWS, _MOST_CELLS // len(columns)))]
    if len(rows) < len(matrix):
        results.notes.append(
            f"The Scenarios sheet lists {len(rows):,} of {len(matrix):,}, evenly spaced from the "
            "least total up. Rearrange selection on the xlra tab gives a whole matrix."
        )
    results.tables["scenarios"] = {
        "scenario": range(1, len(rows) + 1),
        "weight": weights[rows].tolist(),
        "loss": {name: losses[rows].tolist() for name, losses in columns.items()},
    }


def _tail_ranks(matrix: Floats, names: tuple[str, ...], seed: int) -> dict[str, list[float]]:
    generator = np.random.default_rng(seed)
    size = len(matrix)
    points = generator.permutation(size)[:_PLOTTED_POINTS]
    widest = np.argsort(-matrix.std(axis=0), kind="stable")[:_PLOTTED_RISKS]
    # The ranks of a constant would be mere noise, so one is drawn only if a pair needs it.
    shown = max(np.count_nonzero(np.ptp(matrix[:, widest], axis=0)), 2)
    plotted = {names[risk]: matrix[:, risk] for risk in widest[:shown]}
    if len(plotted) < _PLOTTED_RISKS:
        plotted["All risks together"] = matrix.sum(axis=1)
    ranks = {}
    for name, losses in plotted.items():
        # Ties are broken at random, or the rows' order would draw patterns that are not there.
        order = np.lexsort((generator.random(size), losses))
        ranks[name] = np.round((np.argsort(order)[points] + 0.5) / size, 4).tolist()
    return ranks
