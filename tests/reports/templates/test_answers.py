"""The economic capital Summary, on firms unlike the example."""

import re
from decimal import ROUND_HALF_UP, Decimal
from statistics import NormalDist

import numpy as np
import pytest

import xlra
from tests.reports.handling import Saved, chart_caches, editing, put_rows
from xlra.reports import new, refresh_file

Z = NormalDist().inv_cdf(0.995)
FIRMS = {
    "two in millions": (
        [["Market", "normal(0, 1.2)"], ["Life", "normal(0, 1.6)"]],
        {"in_capital": 7.8, "in_target_ratio": 1.2, "in_units": "EUR million"},
    ),
    "twenty in units": (
        [[f"Line of business {n}", f"gamma(2, {n}e6)"] for n in range(1, 21)],
        {"in_capital": 1.3e9, "in_scenarios": 20_000, "in_tol": 0.01},
    ),
    "a zero module": (
        [["Fire", "lognormal(4, 0.5)"], ["Health", "constant(0)"], ["Flood", "gamma(2, 30)"]],
        {"in_copula": "Gumbel", "in_scenarios": 20_000},
    ),
}
every_firm = pytest.mark.parametrize(
    "name", [pytest.param(n, marks=pytest.mark.slow if "zero" in n else ()) for n in FIRMS]
)


def start(folder, rows, **inputs):
    """From a blank workbook, as a user would who types the risks in."""
    path = folder / "firm.xlsx"
    new("economic-capital", path, blank=True)
    with editing(path) as book:
        book.write(book.locate("in_risks").part(1), [[name, None, law] for name, law in rows])
        for name, value in inputs.items():
            book.write(book.locate(name), [[value]])
    refresh_file(path)
    return path


@pytest.fixture(scope="module")
def firms(tmp_path_factory):
    made = {}

    def firm(name):
        if name not in made:
            rows, inputs = FIRMS[name]
            made[name] = start(tmp_path_factory.mktemp("firm"), rows, **inputs)
        return made[name]

    return firm


def displayed(value, decimals):
    return f"{Decimal(f'{value:.15g}').quantize(Decimal(10) ** -decimals, ROUND_HALF_UP):,}"


@every_firm
def test_the_sentences_agree_with_the_cells(firms, name):
    saved = Saved(firms(name))
    position, dependence, drivers, stress = (
        saved[f"out_answer_{key}"] for key in ("position", "dependence", "drivers", "stress")
    )
    trust, parts = saved["out_trust"][1:], saved["out_drivers"][1:]

    def money(value):
        return displayed(value, int(saved["out_decimals"]))

    assert f"VaR at {money(saved['out_model_var'])}" in position
    assert f"standard error of {money(saved['out_model_var_error'])} " in position
    assert position.endswith(f"VaRs, {money(saved['out_comonotonic_var'])}.")
    assert f"as high as {money(saved['out_worst_var'])}" in dependence
    assert f"between {money(trust[2][1])} and {money(trust[2][2])}." in dependence
    assert f"{parts[0][0]} is the largest part of the VaR: {money(parts[0][1])}," in drivers
    assert f"add about {money(parts[0][5])}," in drivers
    assert f"a VaR of {money(saved['out_stress_var'])}." in stress
    assert f"about {saved['out_stress_rise']:g} points" in stress
    if "in_capital" in FIRMS[name][1]:
        assert f"is {displayed(100 * saved['out_model_ratio'], 0)}% of that" in position
        assert f"as low as {displayed(100 * saved['out_worst_ratio'], 0)}%" in dependence
    assert sum(row[1] or 0 for row in parts) == pytest.approx(saved["out_model_var"])
    highs = [row[2] for row in trust]
    assert highs == sorted(highs)
    assert (highs[0], highs[-1]) == (saved["out_model_var"], saved["out_worst_var"])
    assert saved["out_know_nothing_worst"] == saved["out_worst_var"]


@every_firm
def test_nothing_of_the_example_or_of_jargon_shows_and_no_chart_is_empty(firms, name):
    saved = Saved(firms(name))
    text = str(saved.sheets)
    assert not re.search("Example bank|NOK| 340000.0,|LTVaR|in its centre", text)
    words = [cell for row in saved.sheets["Summary"] for cell in row if isinstance(cell, str)]
    assert not re.search(r"\de[+-]\d|nan|inf\b", " ".join(words))
    assert all(values for _, values in chart_caches(firms(name)))
    assert all(saved[f"out_pair_{n}"] for n in (1, 2, 3))


def test_two_normal_risks_have_their_closed_forms(firms):
    saved = Saved(firms("two in millions"))

    def var(correlation):
        return Z * (1.2**2 + 1.6**2 + 2 * correlation * 1.2 * 1.6) ** 0.5

    assert saved["out_model_var"] == pytest.approx(var(0.25), abs=3 * saved["out_model_var_error"])
    assert saved["out_drivers"][1][4] == "Market and Life, 0.25"
    assert saved["out_drivers"][1][5] == pytest.approx(var(0.5) - var(0.25), rel=0.05)
    assert var(0.25 + saved["out_stress_rise"] / 100) == pytest.approx(7.8 / 1.2, rel=0.01)
    risks = {"Market": "normal(0, 1.2)", "Life": "normal(0, 1.6)"}
    for trust, holds in (
        (saved["out_stress_trust"], True),
        (saved["out_stress_trust"] - 1e-3, False),
    ):
        given = xlra.given.TrustedEllipse(trust, correlation=0.25)
        assert (xlra.worst_var(risks, 0.995, given=given).limit < 7.8 / 1.2) == holds


@pytest.mark.parametrize(
    ("capital", "words"),
    [(5, "already at or above"), (7.5, "Even correlations of 1"), (9, "no dependence takes")],
)
def test_a_target_that_is_missed_or_out_of_reach(firms, tmp_path, capital, words):
    with editing(firms("two in millions"), tmp_path / "a.xlsx") as book:
        for name, value in (("in_capital", capital), ("in_target_ratio", 1), ("in_scenarios", 1e4)):
            book.write(book.locate(name), [[value]])
    assert words in refresh_file(tmp_path / "a.xlsx").findings[3]


@pytest.mark.parametrize("size", [pytest.param(9, marks=pytest.mark.slow), 13])
def test_a_pasted_matrix_of_any_size_counts_whole(firms, tmp_path, size):
    names = [row[0] for row in FIRMS["twenty in units"][0]][-size:]
    matrix = np.full((size, size), 0.25)
    np.fill_diagonal(matrix, 1)
    matrix[-1, -2] = matrix[-2, -1] = 0.3
    rows = [
        [None, *names],
        *([name, *row] for name, row in zip(names, matrix.tolist(), strict=True)),
    ]
    path = tmp_path / "a.xlsx"
    with editing(firms("two in millions"), path) as book:
        book.write(book.locate("in_risks").part(1), [[n, None, "normal(0, 1)"] for n in names])
        book.write(book.locate("in_scenarios"), [[20_000]])
    put_rows(path, "in_correlation", rows)
    assert not any("matrix" in note for note in refresh_file(path).notes)
    saved = Saved(path)
    assert "the correlations entered" in saved["out_answer_position"]
    error = 4 * saved["out_model_var_error"]
    assert saved["out_model_var"] == pytest.approx(Z * matrix.sum() ** 0.5, abs=error)


@pytest.mark.slow
def test_a_zero_module_is_not_drawn_as_if_it_had_ranks(firms):
    saved = Saved(firms("a zero module"))
    assert not any("Health" in saved[f"out_pair_{n}"] for n in (1, 2, 3))
    assert all(saved[f"out_pair_{n}"] for n in (1, 2, 3))
