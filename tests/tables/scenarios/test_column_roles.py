"""Which columns are risks, and which are counters, dates, weights or totals."""

import numpy as np
import pytest

from tests.tables.support import (
    COUNT,
    DAYS,
    LOSSES,
    NAMES,
    NUMBERED,
    OTHER,
    ROWS,
    N,
    assert_clean,
    beside,
    read,
    refusal,
    said,
    values,
)
from xlra.tables import CellError


@pytest.mark.parametrize(
    ("header", "cells", "at"),
    [
        ("Iteration", COUNT, 0),
        ("SIM_ID", COUNT[::-1], 3),
        ("#", COUNT, 0),
        ("Durchlauf", [n - 1 for n in COUNT], 0),
        ("Durchlauf", np.random.default_rng(0).permutation(COUNT).tolist(), 0),
        (None, COUNT, 0),
        ("Year", [1980 + n for n in COUNT], 1),
        ("Scenario", [f"S{n}" for n in COUNT], 0),
        ("Occur", DAYS, 0),
        ("Occur", [day.strftime("%d.%m.%Y") for day in DAYS], 0),
        ("Occur", [day.strftime("%d %B %Y") for day in DAYS], 0),
        ("Occur", [int(day.strftime("%Y%m%d")) for day in DAYS], 0),
        ("Occur", [43831.0 + 3 * n for n in COUNT], 0),
        ("Valuation date", [45657.0] * N, 2),
        ("Weight", [1 / N] * N, 3),
        ("w", [1 / N] * N, 3),
        ("Probability", [n / N for n in COUNT], 0),
        ("Return period", [N / n for n in COUNT], 0),
        ("Stressed", [True, False] * 20, 3),
        ("Regime", ["Normal", "Stress"] * 20, 0),
        ("Spare", [None] * N, 3),
        ("Total", LOSSES.sum(axis=1).tolist(), 3),
        ("Group", LOSSES.sum(axis=1).round().tolist(), 0),
        ("All", LOSSES.sum(axis=1).round(-1).tolist(), 1),
        ("Total loss", [float(f"{total:.2g}") for total in LOSSES.sum(axis=1)], 3),
        ("Average", LOSSES.mean(axis=1).round(2).tolist(), 3),
        ("Max", LOSSES.max(axis=1).tolist(), 3),
        ("Property", LOSSES[:, :2].sum(axis=1).tolist(), 2),
    ],
)
def test_columns_that_are_not_risks(header, cells, at):
    table = read(beside(header, cells, at))
    assert_clean(table, aside=[header or "column A"])
    assert (header or "column A") in said(table)


def test_rounded_parts_subtotals_and_a_grand_total():
    a, b, c, d = np.random.default_rng(2).lognormal(5, 1, (4, 200))
    rows = np.column_stack([a, b, a + b, c, d, c + d, a + b + c + d]).round()
    assert read([list("ABSCDUT"), *rows.tolist()]).portfolio.names == tuple("ABCD")


@pytest.mark.parametrize(
    ("header", "cells", "note"),
    [
        ("Index", OTHER, "read as a risk"),
        ("Trial", [round(loss) for loss in OTHER], "read as a risk"),
        ("Total", OTHER, "is not the sum"),
        ("Sigma", OTHER, "looks like a statistic"),
        ("Weight", [1, -1] * 20, "negative amounts"),
        ("Total theft", OTHER, "read as a risk"),
        ("Cyber", COUNT, "looks like a count"),
        ("Copy", LOSSES[:, 0].tolist(), "repeats"),
        ("Default", [0, 1] * 20, "flags or weights"),
        ("Credit", sorted(OTHER), ""),
        ("Fixed", [100.0] * N, ""),
        ("Risk-weighted", OTHER, ""),
        ("Family", OTHER, ""),
        ("Mandate", OTHER, ""),
        ("Level", OTHER, ""),
        ("Nearly", (LOSSES.sum(axis=1) * 1.01).tolist(), ""),
    ],
)
def test_risks_that_resemble_other_columns(header, cells, note):
    table = read(beside(header, cells, at=3))
    assert (values(table)[3], table.set_aside) == (cells, ())
    assert note in said(table)


@pytest.mark.parametrize(
    "columns",
    [
        [OTHER, OTHER],
        [OTHER, OTHER, [0.0] * N],
        [OTHER, OTHER, np.multiply(OTHER, 2).tolist()],
        [COUNT, COUNT, COUNT],
        [[1, 2, 3, 4, 5], [9, 3, 7, 1, 5]],
        np.random.default_rng(0).binomial(1, 0.1, (3, 300)).tolist(),
    ],
)
def test_columns_that_are_no_total_or_counter(columns):
    assert values(read([NAMES[: len(columns)], *zip(*columns, strict=True)])) == columns


def test_columns_override_every_guess():
    rows = beside("Total", LOSSES.sum(axis=1).tolist(), 3)
    assert read(rows, columns=["Total", "Fire"]).portfolio.names == ("Total", "Fire")
    assert values(read(NUMBERED, columns=["sim"])) == [COUNT]
    assert values(read(beside("Weight", OTHER), columns=["Weight"])) == [OTHER]
    assert_clean(read(beside("Broken", [CellError("#N/A")] * N), columns=NAMES), aside=["Broken"])
    with refusal('no risk called "Fier"', '"Fire", "Flood"'):
        read(rows, columns=["Fier"])


@pytest.mark.parametrize(
    ("header", "cells", "message"),
    [
        ("Total after tax", (LOSSES.sum(axis=1) * 0.7).tolist(), "is not the sum"),
        ("Workings", [0.995] + [None] * (N - 1), "ends after 1"),
        (None, OTHER, "D2 holds a value under no header"),
        ("Return period", sorted(OTHER), "points on a curve"),
        ("Probability", [0.5] + [0.1] * (N - 1), "do not add up to 1"),
        ("Weight", [1, -1] + [2] * 38, 'D3 ("Weight") is a weight of -1'),
        ("Cyber", ["1.2m"] * N, 'D2 ("Cyber") holds "1.2m"'),
        ("Cyber", ["n/a"] * N, 'D2 ("Cyber") holds "n/a"'),
        ("Cyber", [CellError("#REF!")] * N, "35 more such cells"),
        (CellError("#REF!"), OTHER, "D1 is a header"),
    ],
)
def test_doubtful_columns(header, cells, message):
    with refusal(message):
        read(beside(header, cells, at=3))


def test_weights_are_used_and_can_be_turned_off():
    rows = [["Loss", "Weight"], [10, 6], [90, 1], [20, 3]]
    assert read(rows).portfolio.marginals[0].var(0.9) == 20
    assert "used to weight" in said(read(rows))
    assert read(rows, columns=["Loss"]).portfolio.marginals[0].var(0.9) == 20
    assert read(rows, weights=False).portfolio.marginals[0].var(0.9) == 90
    assert read([["Loss", "LR"], *rows[1:]], weights="lr").portfolio.marginals[0].var(0.9) == 20


def test_probabilities_under_any_header_are_weights():
    shares = np.random.default_rng(0).dirichlet(np.ones(N))
    fire = read(beside("q", shares.tolist())).portfolio.marginals[0]
    assert fire.mean == pytest.approx(shares @ LOSSES[:, 0])


def test_a_lone_w_may_be_weights():
    assert "--role w=weight" in said(read(beside("w", (LOSSES[::-1, 0] / 7).tolist())))
    assert "weight" not in said(read([["x", "y", "w"], *ROWS]))


SORTED = np.sort(LOSSES, axis=0).round()


@pytest.mark.parametrize(
    ("header", "cells", "is_risk"),
    [
        ("Marine", [0] * (N - 1) + [565], True),
        ("Time", np.sort(OTHER).tolist(), True),
        ("Draw", np.sort(OTHER).round().tolist(), True),
        ("Time", [n / 12 for n in COUNT], False),
        ("Month", [12 * n for n in COUNT], False),
    ],
)
def test_order_shows_nothing_where_every_column_is_sorted(header, cells, is_risk):
    rows = [[*row, cell] for row, cell in zip(SORTED.tolist(), cells, strict=True)]
    assert list(read([[*NAMES, header], *rows]).portfolio.names) == NAMES + [header] * is_risk


def test_a_sorted_risk_with_ties_beside_quarters_is_no_column_of_trials():
    ties = np.sort(np.random.default_rng(0).integers(1, 30, N)).tolist()
    rows = [
        [n % 4 + 1, *row, tie] for n, row, tie in zip(COUNT, SORTED.tolist(), ties, strict=True)
    ]
    assert len(read([["Quarter", *NAMES, "Marine"], *rows]).portfolio) == 4


def test_amounts_with_cents_under_the_name_of_a_time_stay_a_risk():
    amounts = np.random.default_rng(0).uniform(0, 47, N).round(2).tolist()
    assert "Month" in read(beside("Month", amounts, 3)).portfolio.names


def test_the_roles_of_empty_rows_can_be_given_back():
    rows = [NAMES, *(line for row in ROWS for line in (row, [None] * 3))]
    roles = {role.name or role.place: role.role for role in read(rows).roles}
    assert any(place.endswith(" more") for place in roles)
    assert_clean(read(rows, roles=roles))


def test_a_column_of_one_whole_number_beside_a_count():
    rows = [["Durchlauf", "Fire", "Flood"], *([n, OTHER[n - 1], None] for n in COUNT)]
    rows[1][2] = 7
    with refusal('"Flood"', "ends after 1"):
        read(rows)
