"""OSFI's Life Insurance Capital Adequacy Test, for one block of business."""

from itertools import zip_longest

from xlra.regimes import MATRICES, licat
from xlra.reports.drawing.layout import Layout
from xlra.reports.drawing.page import Page
from xlra.reports.drawing.parts import fixed, formula
from xlra.reports.drawing.style import DECIMAL, PERCENT, RATIO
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
from xlra.reports.templates.regime.terms import Charge, Regime

__all__ = ["draw", "read", "solve"]

_MATRIX = MATRICES["licat_2025"]
_RISKS = dict(zip(_MATRIX.labels, licat.INSURANCE_RISKS, strict=True))
# The worked example of section 11.2.4.
_EXAMPLE = (1_000_000, 3_000, 50_000, 2_500, 300_000, 100_000, 200_000, 400_000, 10_000)
_EXAMPLE_PARTS = (700_000, 3_000, 10_000, 1_000, 150_000, 40_000)
_GROSS = [
    Field(f"IR_{key}", risk, example)
    for (key, risk), example in zip(_RISKS.items(), _EXAMPLE, strict=True)
]
_PARTS = [
    Field(f"LT_{key}", f"level and trend part of {risk}", example)
    for (key, risk), example in zip(_RISKS.items(), _EXAMPLE_PARTS, strict=False)
]
_OTHERS = [
    Field(*row)
    for row in zip(("PC", "credit", "market"), licat.OTHER_RISKS, (25e3, 2e5, 75e3), strict=True)
]
_BUFFER = [
    Field("other_blocks", "K of all other blocks and regions", 0, "Outside the range."),
    Field("credits", "Credits", 0, "Participating, adjustable, deposit and group. Positive."),
    Field("segregated_funds", "Segregated funds, simplified option"),
    Field("operational", "Operational risk", 160_000),
    Field("scalar", "Scalar", 1, "1 in the 2025 guideline.", 0.01, 10, DECIMAL, None),
]
_CAPITAL = [
    signed("tier1", "Tier 1 capital", 1_950_000),
    Field("tier2", "Tier 2 capital", 420_000),
    Field("surplus_allowance", "Surplus allowance", 480_000),
    Field("eligible_deposits", "Eligible deposits", 30_000),
]
_FIELDS = [*_GROSS, *_PARTS, *_OTHERS, *_BUFFER, *_CAPITAL]
_SPAN = 3
_FLOOR = "The square root, or the largest part if more, plus P&C."
_EXCESS = "(14U − 7LT − 62D) / 60 + 2D² / (2U − LT), if positive."
_K = "80% of U, 10% of LT and the last term."

_REGIME = Regime(
    title="LICAT: capital and dependence",
    terms=licat.TERMS,
    measure="es",
    es_name="CTE",
    level=licat.LEVEL,
    level_note="Of the range. The charges are always read as CTE 99%.",
    charges={
        field.label: Charge(field.key.removeprefix("IR_"), field.name) for field in _GROSS + _OTHERS
    },
    aggregate_cell="out_K",
    plain_sum_cell="out_U",
    requirement_cell="out_buffer",
    scale="in_scalar",
    funds_cell="out_resources",
    outside="Outside the aggregate: other blocks, credits, segregated funds, operational",
    labels={"regulator": "LICAT's K", "sum": "Plain sum (MCCSR)"},
    caveat="The range covers the one block entered. LICAT's matrix is not positive semi-definite: "
    "K uses it unchanged, and the model the nearest matrix that is.",
    example_target=1.2,
    headlines=[("Core Ratio", "=out_core_ratio", RATIO)],
)
_SOURCES = {
    "Source": "OSFI, Life Insurance Capital Adequacy Test, 2025 edition, chapters 1 and 11. OSFI "
    "adjusted the guideline by a notice of 22 May 2025, which was not checked.",
    "How well confirmed": "By the guideline alone. Its worked example is reproduced to the unit, "
    "but the last term of K is zero there, so the example does not test that term.",
    "The matrix": "It is not positive semi-definite, so no copula can have it. K uses it "
    "unchanged. The copulas and the range with known correlations use the nearest correlation "
    "matrix for the risks that have a charge, and the Run record says how far that moves it.",
    "Correlations": "Beyond the matrix, P&C risk moves with the insurance total, credit risk with "
    "market risk, and those two at 0.5 with the insurance total, as I and D imply.",
    "K and the copula": "K holds back part of the credit that the correlations give, so it does "
    "not equal the Gaussian copula's figure even with normal shapes.",
    "MCCSR": "The test that LICAT replaced added its charges. The plain sum shows LICAT's charges "
    "added in that way. It is not an MCCSR filing, whose charges differed.",
    "One block": "K is worked out by region and block. The range covers the block entered here.",
    "Example": "The charges are OSFI's worked example in section 11.2.4. The operational risk and "
    "the capital are illustrative.",
}


def draw(layout: Layout) -> None:
    columns = prepare(layout.start, _REGIME, _FIELDS)
    draw_answers(layout, _REGIME)
    source = "The example's charges are OSFI's, from section 11.2.4 of the guideline."
    subtitle = layout.start.example(source, "One block of business in one region")
    page = layout.page("LICAT", [40, 15, 18, 17, 10], subtitle=subtitle, one_page=True)
    draw_identity(page, _REGIME, "CAD thousand", span=_SPAN)
    _draw_charges(page)
    _draw_aggregation(page)
    _draw_ratios(page)
    nets = {risk: f"out_net_{key}" for key, risk in _RISKS.items()}
    title = "Insurance risks, each less half its level and trend part (section 11.2.1)"
    matrix_page = roots.open_page(layout, len(nets))
    roots.draw_root(matrix_page, title, "out_root", nets, roots.prescribed(_MATRIX))
    draw_shapes(layout, _REGIME, columns)
    draw_notes(layout, _REGIME, _SOURCES)


def _draw_charges(page: Page) -> None:
    page.heading("Requirements of the block")
    page.header("Risk", "Requirement, IR", "Level and trend, LT", "IR less half of LT", "")
    for key, gross, part in zip_longest(_RISKS, _GROSS, _PARTS):
        half = f"-0.5*N({part.name})" if part else ""
        net = formula(f"=N({gross.name}){half}", name=f"out_net_{key}")
        page.row(gross.label, gross.cell(), part.cell() if part else fixed(0), net, None)
    enter(page, *_OTHERS, span=_SPAN)


def _draw_aggregation(page: Page) -> None:
    nets = ",".join(f"out_net_{key}" for key in _RISKS)
    excess = "(14*out_U-7*out_LT-62*out_D)/60+2*out_D^2/(2*out_U-out_LT)"
    page.heading("Aggregation")
    for row in [
        ("Insurance risk, I", "out_I", f"=MAX(out_root,{nets})+N(in_PC)", _FLOOR),
        ("Credit and market risk, A", "out_A", "=SUM(in_credit,in_market)"),
        ("Diversified, D", "out_D", "=SQRT(out_A^2+out_A*out_I+out_I^2)", "Correlation 50%."),
        ("Undiversified, U", "out_U", f"={total(_GROSS)}+N(in_PC)+out_A"),
        ("Level and trend, LT", "out_LT", f"={total(_PARTS)}"),
        ("Last term of K", "out_excess", f"=IF(out_U>0,MAX({excess},0),0)", _EXCESS),
        ("Adjusted diversified, K", "out_K", "=0.8*out_U+0.1*out_LT+out_excess", _K),
    ]:
        work(page, *row, span=_SPAN)


def _draw_ratios(page: Page) -> None:
    rest = "SUM(in_other_blocks,in_segregated_funds,in_operational)-N(in_credits)"
    core = "=N(in_tier1)+0.7*SUM(in_surplus_allowance,in_eligible_deposits)"
    page.heading("Buffer")
    enter(page, *_BUFFER, span=_SPAN)
    work(page, "Base Solvency Buffer", "out_buffer", f"=in_scalar*(out_K+{rest})", span=_SPAN)
    plain = f"=in_scalar*(out_U+{rest})"
    work(
        page,
        "With the plain sum",
        "out_plain_buffer",
        plain,
        "U in place of K, as under MCCSR.",
        span=_SPAN,
    )
    page.heading("Ratios")
    enter(page, *_CAPITAL, span=_SPAN)
    work(page, "Capital resources", "out_resources", f"={total(_CAPITAL)}", span=_SPAN)
    work(page, "Core resources", "out_core", core, "Tier 1 and 70% of the last two.", span=_SPAN)
    for label, name, funds, buffer, remark in [
        ("Total Ratio", "out_ratio", "out_resources", "out_buffer", "Target 100%, minimum 90%."),
        ("Core Ratio", "out_core_ratio", "out_core", "out_buffer", "Target 70%, minimum 55%."),
        ("Total, with the plain sum", "out_plain_ratio", "out_resources", "out_plain_buffer", ""),
    ]:
        work(page, label, name, ratio_of(funds, buffer), remark, format=PERCENT, span=_SPAN)


def read(inputs: Inputs) -> Case:
    given = read_fields(inputs, _FIELDS)
    note_leftovers(_FIELDS, given)
    for position, (gross, part) in enumerate(zip(_GROSS, _PARTS, strict=False)):
        with inputs.blaming(part.name, "level and trend"):
            licat.check_level_trend(position, given[gross.key], given[part.key])
    choices = read_choices(inputs, _REGIME)
    inputs.faults.raise_any()
    block = licat.block(
        [given[field.key] for field in _GROSS],
        {key: given.get(f"LT_{key}", 0) for key in _RISKS},
        credit=given["credit"],
        market=given["market"],
        property_casualty=given["PC"],
    )
    with inputs.blaming("in_credits", "credits"):
        unscaled = licat.buffer(
            [block.adjusted, given["other_blocks"]],
            credits=given["credits"],
            segregated_funds=given["segregated_funds"],
            operational=given["operational"],
        )
    inputs.faults.raise_any()
    basis = block.basis(outside=unscaled - block.adjusted, scalar=given["scalar"])
    return Case(_REGIME, choices, basis, sum(given[field.key] for field in _CAPITAL))
