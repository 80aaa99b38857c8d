"""The Swiss Solvency Test."""

import numpy as np

from xlra.regimes import MATRICES, sst
from xlra.reports.drawing.layout import Layout
from xlra.reports.drawing.page import Page
from xlra.reports.drawing.parts import between, entry, formula, note, result
from xlra.reports.drawing.style import FINE_PERCENT, PERCENT, TEXT
from xlra.reports.framework.inputs import Inputs
from xlra.reports.templates.regime import roots
from xlra.reports.templates.regime.choices import draw_identity, draw_shapes, read_choices
from xlra.reports.templates.regime.details import draw_answers
from xlra.reports.templates.regime.fields import (
    Field,
    enter,
    note_leftovers,
    read_fields,
    signed,
    total,
    work,
)
from xlra.reports.templates.regime.figures import Case, solve
from xlra.reports.templates.regime.notes import draw_notes
from xlra.reports.templates.regime.starting import prepare
from xlra.reports.templates.regime.summary import ratio_of
from xlra.reports.templates.regime.terms import CONFIRM, Charge, Regime
from xlra.reports.templates.sst.mix import draw_mix
from xlra.reports.workbook.book import Value

__all__ = ["draw", "read", "solve"]

_EXAMPLE = (620_000, 180_000, 150_000, 310_000, 45_000)
_CHARGES = [
    Field(*row) for row in zip(MATRICES["sst"].labels, sst.CATEGORIES, _EXAMPLE, strict=True)
]
_MATRIX = roots.EditableMatrix(MATRICES["sst"], sst.CATEGORIES)
_SCENARIOS: list[list[Value]] = [
    ["Pandemic", 0.005, 340_000],
    ["Default of a reinsurer", 0.002, 260_000],
    ["Industrial accident", 0.005, 120_000],
]
_ADJUSTMENTS = [
    signed("expected_result", "Expected result", 70_000, "A profit is positive, and is deducted."),
    signed("adjustments", "Other adjustments", 0, f"Added. {CONFIRM}"),
]
_CAPITAL = [
    signed("capital", "Risk-bearing capital", 1_920_000),
    Field("margin", "Market value margin", 160_000, f"0 if already deducted. {CONFIRM}"),
]
_FIELDS = [*_CHARGES, *_ADJUSTMENTS, *_CAPITAL]
_SPAN = 2

_REGIME = Regime(
    title="SST: capital and dependence",
    terms=sst.TERMS,
    measure="es",
    level=sst.LEVEL,
    level_note="Of the range. The charges are always read as ES 99%.",
    charges={field.label: Charge(field.key, field.name) for field in _CHARGES},
    requirement_cell="out_risk_capital",
    funds_cell="out_net_capital",
    outside="Outside the aggregate: the expected result and other adjustments",
    caveat=f"The correlations between the categories are an input. {CONFIRM}",
    example_target=1.5,
    labels={"regulator": "SST standard aggregation"},
)
_SOURCES = {
    "Sources": "FINMA's R packages sstModel 1.0.0 and sstCalculation 2.4.1 give the Gaussian "
    "copula, the scenarios and the ratio. They date from 2018 and 2022, so later changes are not "
    "reflected. A second source confirms the measure, ES at 99%.",
    "Correlations": f"FINMA's current matrix was not found. The one shown is an input. {CONFIRM}",
    "Normal shapes": "With normal shapes the copula and the scenarios have an exact answer, which "
    "the Scenario mix sheet works out. With any other shape, the refresh simulates it.",
    "Scenarios": "They exclude one another. The regulator draws them independently of the "
    "categories. In the range they are one more risk, whose dependence is as unknown as the rest.",
    "Example": "The figures and scenarios in a new workbook are illustrative.",
}


def draw(layout: Layout) -> None:
    columns = prepare(layout.start, _REGIME, _FIELDS)
    draw_answers(layout, _REGIME)
    page = layout.page("SST", [42, 15, 15, 32], subtitle="One-year risk capital and the SST ratio")
    draw_identity(page, _REGIME, "CHF thousand", span=_SPAN)
    page.heading("Each category alone: ES at 99%, less the mean")
    enter(page, *_CHARGES, span=_SPAN)
    _draw_scenarios(page)
    _draw_result(page)
    charges = {field.label: field.name for field in _CHARGES}
    matrix_page = roots.open_page(layout, len(charges))
    roots.draw_root(matrix_page, f"Gaussian copula. {CONFIRM}", "out_root", charges, _MATRIX.entry)
    draw_mix(layout)
    draw_shapes(layout, _REGIME, columns)
    draw_notes(layout, _REGIME, _SOURCES)


def _draw_scenarios(page: Page) -> None:
    page.heading("Scenarios")
    page.paragraph("Losses are positive. For more scenarios, insert rows above the bar.")
    columns = {
        "Scenario": entry(None, TEXT),
        "Probability": entry(None, FINE_PERCENT, allow=between(0, 1)),
        "Loss": entry(None, allow=between()),
    }
    page.input_table("in_scenarios", columns, page.layout.start.example(_SCENARIOS, []), spare=5)
    table = page.layout.names["in_scenarios"]
    page.layout.name("in_probabilities", table.column_at(1))
    page.layout.name("in_losses", table.column_at(2))


def _draw_result(page: Page) -> None:
    page.heading("Expected shortfall at 99%")
    plain_sum = f"={total(_CHARGES)}+out_scenarios_alone"
    work(page, "Plain sum, with the scenarios' own", "out_undiversified", plain_sum, span=_SPAN)
    page.row("Normal shapes, before scenarios", formula("=out_root"), note("", span=_SPAN))
    page.row("Normal shapes, with scenarios", formula("=out_mixed"), note("", span=_SPAN))
    simulated = result("out_simulated_aggregate")
    page.row("Other shapes, with scenarios", simulated, note("Simulated.", span=_SPAN))
    used = "=IF(ISNUMBER(out_simulated_aggregate),out_simulated_aggregate,out_mixed)"
    work(page, "Expected shortfall", "out_aggregate", used, span=_SPAN)
    page.heading("Ratio")
    enter(page, *_ADJUSTMENTS, span=_SPAN)
    capital = "=out_aggregate-N(in_expected_result)+N(in_adjustments)"
    work(page, "One-year risk capital", "out_risk_capital", capital, span=_SPAN)
    enter(page, *_CAPITAL, span=_SPAN)
    net = "=IF(N(in_capital)=0,0,in_capital-N(in_margin))"
    work(page, "Net risk-bearing capital", "out_net_capital", net, span=_SPAN)
    ratio = ratio_of("out_net_capital", "out_risk_capital")
    work(page, "SST ratio", "out_ratio", ratio, format=PERCENT, span=_SPAN)


def read(inputs: Inputs) -> Case:
    given = read_fields(inputs, _FIELDS)
    note_leftovers(_FIELDS, given)
    scenarios, correlation = _read_scenarios(inputs), _MATRIX.read(inputs)
    choices = read_choices(inputs, _REGIME)
    inputs.faults.raise_any()
    capital = sst.risk_capital(
        [given[field.key] for field in _CHARGES],
        correlation=correlation,
        scenarios=scenarios,
        expected_result=given["expected_result"],
        adjustments=given["adjustments"],
    )
    funds = given["capital"] and given["capital"] - given["margin"]
    return Case(_REGIME, choices, capital.basis(), funds)


def _read_scenarios(inputs: Inputs) -> list[tuple[float, float]]:
    filled = inputs.grid("in_probabilities").filled() | inputs.grid("in_losses").filled()
    scenarios = [
        (
            inputs.number("in_probabilities", "probability", at=(row, 0), low=0, high=1),
            inputs.number("in_losses", "loss in the scenario", at=(row, 0)),
        )
        for row in np.flatnonzero(filled).tolist()
        if row > 0
    ]
    if not np.isnan(scenarios).any():
        with inputs.blaming("in_probabilities", "probabilities"):
            sst.scenario_table(scenarios)
    return scenarios
