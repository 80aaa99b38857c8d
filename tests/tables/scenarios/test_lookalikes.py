"""Tables that look like plain simulations and are not, and odd ones that are."""

import re

import numpy as np
import pytest
from scipy.stats import rankdata

from tests.tables.support import (
    LOSSES,
    NAMES,
    ROWS,
    assert_clean,
    beside,
    read,
    refusal,
    said,
    values,
)
from xlra.tables import read_file
from xlra.tables.io import delimited

TOTAL = LOSSES.sum(axis=1)
RANKS = (TOTAL.argsort().argsort() + 1.0).tolist()
CHARGES = [["Market", 100], ["Life", 60], ["Health", 20]]


@pytest.mark.parametrize("header", [[], [["Name", "SCR"]], [[None, "SCR"]], [["Item", "Gross"]]])
def test_a_list_of_charges_is_not_a_sample(header):
    with refusal("a name in each row", "column A", "Distribution"):
        read([*header, *CHARGES])
    assert values(read([*header, *CHARGES], layout="columns")) == [[100, 60, 20]]


def test_a_correlation_matrix_is_not_a_sample():
    with refusal("a name in each row"):
        read([[None, "Fire", "Flood"], ["Fire", 1, 0.25], ["Flood", 0.25, 1]])


@pytest.mark.parametrize(
    ("header", "labels"), [("Scenario", "Base Mild Severe"), ("Name", "S1 S2 S3")]
)
def test_a_few_named_scenarios_are_a_sample(header, labels):
    rows = zip(labels.split(), (5, 9, 7), strict=True)
    assert values(read([[header, "Fire"], *rows])) == [[5, 9, 7]]


def test_a_curve_headed_p_is_refused():
    with refusal("points on a curve"):
        read([["p", "Fire"], [0.5, 10], [0.9, 20], [0.99, 50]])


@pytest.mark.parametrize(
    ("header", "cells", "at"),
    [
        ("ESG path", range(5001, 5401, 10), 0),
        ("Stochastic scenario", range(1, 41), 3),
        ("Rank of total", RANKS, 3),
        ("Rank", [1.5 if rank < 3 else rank for rank in RANKS], 3),
        ("Valuation", [20251231] * 40, 3),
        ("Closing", [202512] * 40, 0),
        (None, [7 * rank for rank in RANKS], 0),
    ],
)
def test_more_labels_are_set_aside(header, cells, at):
    assert_clean(read(beside(header, cells, at)), aside=[header or "column A"])


@pytest.mark.parametrize("header", ["Event", "Index", "Case", "Prior year", "Bank run"])
def test_whole_losses_under_a_name_like_a_label_are_a_risk(header):
    losses = np.random.default_rng(2).gamma(2, 100, (3000, 2)).round()
    table = read([["Fire", header], *losses.tolist()])
    assert values(table) == losses.T.tolist()


@pytest.mark.parametrize("restated", [TOTAL - TOTAL.mean(), 0.9 * TOTAL, TOTAL / 1000])
@pytest.mark.parametrize("place", [0, 3])
def test_a_restated_total_is_flagged_and_none_of_its_parts(restated, place):
    notes = said(read(beside("Net", restated.tolist(), place)))
    assert '"Net" moves exactly with the sum' in notes
    assert notes.count("moves exactly") == 1


@pytest.mark.parametrize("rate", [0.3, 11.0])
def test_of_a_risk_and_its_multiple_the_later_is_flagged(rate):
    notes = said(read(beside("Abroad", (rate * LOSSES[:, 0]).tolist(), 3)))
    assert f'"Abroad" moves exactly with "{NAMES[0]}"' in notes


@pytest.mark.parametrize("header", ["Average", "Loss ratio"])
def test_no_risk_is_blamed_for_a_column_that_is_explained(header):
    notes = said(read(beside(header, (TOTAL / (3 if header == "Average" else 1e4)).tolist(), 3)))
    assert f'"{header}"' in notes
    assert "moves exactly" not in notes


def test_percentiles_with_ties_are_flagged():
    losses = np.random.default_rng(0).lognormal(5, 1, (500, 3)).round()
    shares = rankdata(losses.sum(axis=1)) / 500
    table = read([[*NAMES, "Percentile"], *np.c_[losses, shares].tolist()])
    assert '"Percentile" looks like a ratio' in said(table)


@pytest.mark.parametrize("place", [0, 3])
@pytest.mark.parametrize(
    "retold",
    [np.sort(TOTAL), np.sort(TOTAL)[::-1], TOTAL.cumsum(), TOTAL.cumsum() / np.arange(1, 41)],
)
def test_a_total_that_is_sorted_or_accumulated_is_set_aside(retold, place):
    assert_clean(read(beside("Check", retold.round(2).tolist(), place)), aside=["Check"])


@pytest.mark.parametrize(
    "worked",
    [
        np.minimum(TOTAL, 5000),
        np.clip(TOTAL - 3000, 0, 6000),
        TOTAL - 0.25 * np.maximum(TOTAL - 4000, 0),
        1e7 / TOTAL,
        TOTAL + np.random.default_rng(0).gamma(2, 40, 40),
    ],
)
def test_a_column_that_follows_the_total_is_flagged(worked):
    notes = said(read(beside("Company", worked.round(2).tolist(), 1)))
    assert re.match('"Company" is (decided by|nearly) the sum of the other columns', notes)


@pytest.mark.parametrize("correlation", [0, 0.9, 1])
def test_dependent_risks_are_not_said_to_follow_their_total(correlation):
    for seed in range(20):
        common, *own = np.random.default_rng(seed).normal(size=(5, 200))
        scores = correlation**0.5 * common + (1 - correlation) ** 0.5 * np.array(own)
        losses = np.exp(5 + scores.T * [0.2, 0.5, 1, 2]).round(2)
        table = read([[*NAMES, "Marine"], *losses.tolist()])
        assert values(table) == losses.T.tolist()
        assert "sum of the other columns" not in said(table)


def test_a_constant_column_is_flagged():
    assert '"Version" is 3 in every scenario' in said(read(beside("Version", [3] * 40, 3)))


@pytest.mark.parametrize("summary", [LOSSES.sum(axis=0), LOSSES.mean(axis=0)])
def test_an_unlabelled_summary_above_the_scenarios_is_refused(summary):
    with refusal("mean or the sum", "row 2"):
        read([NAMES, summary.tolist(), *ROWS])


@pytest.mark.parametrize("label", ["99.5th pct", "1 in 200", "1-in-100 years"])
def test_percentiles_as_actuaries_label_them_are_summaries(label):
    rows = beside("Sim", range(1, 41))
    assert_clean(read([*rows, [label, 9e4, 8e4, 7e4]]), aside=[label, "Sim"])


def test_risks_in_rows_under_named_scenarios():
    rows = beside("Line", [f"Sim {n}" for n in range(40)])
    assert_clean(read(list(zip(*rows, strict=True))))


def test_gross_and_net_rows_are_never_added():
    rows = [[n, "Fire", basis, 10.5] for n in (1, 2, 3) for basis in ("Gross", "Net")]
    with refusal('"Gross" and "Net" in "Basis" (column C)', "--where Basis=Net"):
        read([["Trial", "Risk", "Basis", "Loss"], *rows])


@pytest.mark.parametrize(
    ("headers", "first", "second"),
    [
        (["Mean (EUR m)", "SD (EUR k)"], [1, 400], [2, 300]),
        (["Mean", "SD"], ["$10", 4], ["€10", 4]),
        (["Mean", "SD", "Currency"], [10, 4, "USD"], [10, 4, "JPY"]),
        (["Mean", "SD", "Units"], [10, 4, "EUR m"], [10, 4, "EUR k"]),
    ],
)
def test_parameters_in_different_units_are_refused(headers, first, second):
    with refusal("cannot be added"):
        read(
            [["Risk", "Distribution", *headers], ["A", "normal", *first], ["B", "normal", *second]]
        )


@pytest.mark.parametrize("field", ["{}", "{:>12}"])
def test_spaces_separate_columns(tmp_path, field):
    path = tmp_path / "losses.txt"
    path.write_text("".join(" ".join(map(field.format, row)) + "\n" for row in [NAMES, *ROWS]))
    assert_clean(read_file(path))


def test_spaces_within_numbers_separate_nothing(tmp_path):
    path = tmp_path / "losses.txt"
    path.write_text("Fire loss\n1 234\n987\n12 045\n")
    assert values(read_file(path)) == [[1234, 987, 12045]]


@pytest.mark.parametrize(
    ("text", "row"),
    [
        ("A B C\n1.5 2.5 3.5\n4.5 5.5 6.5\n7.5 8.5 9.5\n    1.5 2.5\n", "row 5 has 2"),
        ("Credit risk Market risk\n1.5 2.5\n4.5 5.5\n7.5 8.5\n", "row 1 has 4"),
    ],
)
def test_spaces_cannot_mark_a_gap_or_hold_a_name_together(tmp_path, text, row):
    path = tmp_path / "losses.txt"
    path.write_text(text)
    with refusal("separated by spaces", row):
        read_file(path)


def test_a_large_file_keeps_its_dates_and_what_is_among_them(tmp_path, monkeypatch):
    days = (np.datetime64("1990-01-01") + np.arange(9000)).astype(str).tolist()
    path = tmp_path / "dated.csv"
    monkeypatch.setattr(delimited, "SMALL_FILE_BYTES", 0)
    for labels in (days, [*days[:8000], "Total", *days[8000:]]):
        path.write_text("When,Fire\n" + "".join(f"{day},1.5\n" for day in labels))
        grid, _ = delimited.load_text(path)
        assert [row[0] for row in grid.rows()[1:]] == labels
