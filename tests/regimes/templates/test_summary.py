"""The board's page, for firms unlike the examples."""

import re
import shutil
from pathlib import Path

import pytest

from tests.regimes.templates.filling import refreshed, started, typed
from tests.regimes.templates.firms import FIRMS
from tests.reports.handling import Saved
from xlra import InputError
from xlra.reports import KINDS

FIRST_FORMAT = Path(__file__).parents[2] / "reports" / "format1"
QUICK = ("solvency2-small", "solvency2-large", "licat-small", "mct-large", "sst-small")
QUICK += ("rbc-small", "operational-risk-small", "aggregation-large")
FIGURE = r"-?\d[\d,]*(?:\.\d+)?%?"


def figures(sentence, saved):
    """The figures of a sentence, less those in the risks' names."""
    for name in saved.table("out_shares")["Risk"]:
        sentence = sentence.replace(name, "")
    return [found.rstrip(",") for found in re.findall(FIGURE, sentence)]


@pytest.mark.parametrize(
    "firm", [pytest.param(firm, marks=[pytest.mark.slow] * (firm not in QUICK)) for firm in FIRMS]
)
def test_every_figure_in_a_sentence_is_that_of_a_cell(firm, tmp_path):
    kind, inputs = FIRMS[firm]
    started(kind, tmp_path / "firm.xlsx", blank=True)
    saved, _ = typed(tmp_path / "firm.xlsx", inputs)

    def money(name):
        value = saved[name] if isinstance(name, str) else name
        return f"{value:,.{int(saved['out_decimals'])}f}"

    def percent(name):
        return [] if saved[name] == "n/a" else [f"{saved[name]:,.0%}"]

    def said(key):
        return figures(saved[f"out_answer_{key}"], saved)

    required, ratio = saved["out_regulator_requirement"], saved["out_regulator_ratio"]
    plain_sum = saved["out_regulator_aggregate"] + saved["out_regulator_credit"]
    position = [money(required), *percent("out_regulator_ratio")]
    if saved["out_regulator_credit"] > 1e-6 * plain_sum:
        position.append(f"{saved['out_regulator_credit'] / plain_sum:.0%}")
    if ratio != "n/a":
        margin = abs(ratio * required - saved["out_needed"])
        position += [money(ratio * required), "130%", money(margin)]
    assert said("position") == position

    dependence = [money("out_trust_99_best"), money("out_trust_99_worst"), "99%"]
    dependence += [money("out_worst_requirement"), *percent("out_worst_ratio")]
    assert said("dependence")[: len(dependence)] == dependence
    outside = not saved["out_trust_999_best"] <= required <= saved["out_trust_999_worst"]
    assert ("outside" in saved["out_answer_dependence"]) == outside
    assert re.match("With (normal tails|the tails|the distrib)", saved["out_answer_dependence"])

    drivers = [*percent("out_module_1_share"), *percent("out_module_2_share")]
    assert saved["out_module_1"] in saved["out_answer_drivers"]
    if saved["out_pair_1_cost"]:
        now = saved["out_pair_1_correlation"]
        drivers += [f"{round(100 * x, 1):g}%" for x in (min(now + 0.25, 1), now)]
        drivers.append(money("out_pair_1_cost"))
        assert said("drivers") == drivers
    assert said("drivers")[:2] == drivers[:2]
    shown = [saved[f"out_module_{n}_amount"] or 0 for n in range(1, 6)]
    assert sum(shown) == pytest.approx(required)

    rise, trust = saved["out_stress_rise"], saved["out_stress_trust"]
    if ratio == "n/a":
        assert "needs the capital held" in saved["out_answer_stress"]
    elif ratio <= 1.3:
        assert (said("stress"), rise) == (["130%"], 0)
    elif trust == "none is needed":
        assert said("stress") == [
            "130%",
            *percent("out_worst_ratio"),
            money(ratio * required / 1.3),
        ]
        assert saved["out_worst_ratio"] > 1.3
    else:
        assert said("stress")[:2] == ["130%", money("out_stress_requirement")]
        assert isinstance(rise, str) or f"{rise:.1f} points" in saved["out_answer_stress"]
        assert isinstance(trust, str) or trust == 1 or said("stress")[-1] == f"{100 * trust:g}%"

    page = " ".join(str(cell) for row in saved.sheets["Summary"] for cell in row if cell != "")
    assert not re.search(r"(?i)example|\de\+\d|nan\b|LTVaR|999%|exhaust", page)
    assert ("not entered" in page) == (ratio == "n/a")
    assert f"A & B plc. Amounts in {inputs['units']}." in page


@pytest.mark.parametrize(
    "kind", [kind for kind in KINDS if kind not in ("economic-capital", "japan-esr", "kics")]
)
def test_a_blank_workbook_holds_nothing_of_the_example(kind, tmp_path):
    started(kind, tmp_path / "blank.xlsx", blank=True)
    saved = Saved(tmp_path / "blank.xlsx")
    inputs = [saved.at(area) for name, area in saved.names.items() if name.startswith("in_")]
    cells = [cell for rows in inputs for row in rows for cell in row]
    assert max(abs(cell) for cell in cells if isinstance(cell, float)) <= 4
    assert not any("Example" in row for row in saved.sheets["Notes"])
    assert saved["in_entity"] == saved["in_units"] == saved["in_date"] == ""


@pytest.mark.parametrize(
    ("kind", "lines", "name", "figure"),
    [
        ("solvency2", ["Row,Gross", "R0010,30", "R0140,-5"], "out_R0220", 25),
        ("solvency2", ["Life,Non-life,Other", "30,40,1"], "out_R0220", 50),
        ("rbc", ["C2,30", "C1cs,40"], "out_aggregate", 50),
        ("bermuda", ["Risk,Distribution", 'Riders,"uniform(0, 200)"'], "out_requirement", 199),
        ("kics", ["mortality,30", "lapse,40"], "out_requirement", 50),
        ("mct", ["Risk,Distribution", 'Market,"uniform(0, 200)"'], "out_aggregate", 99),
        ("sst", ["Life", *(str(n % 997) for n in range(997))], "in_life", 493.49),
        (
            "operational-risk",
            ["Risk,Distribution", 'Retail banking,"uniform(0, 9)"'],
            "out_aggregate",
            8.991,
        ),
    ],
)
@pytest.mark.slow
def test_a_workbook_starts_from_the_users_file(kind, lines, name, figure, tmp_path):
    (tmp_path / "ours.csv").write_text("\n".join(lines))
    report = started(kind, tmp_path / "ours.xlsx", source=tmp_path / "ours.csv")
    saved = Saved(tmp_path / "ours.xlsx")
    assert (saved[name], saved["out_check"]) == (pytest.approx(figure, rel=1e-4), "agrees")
    assert report.findings
    assert any("Left out" in note for note in report.notes) == ("Other" in lines[0])


def test_a_file_with_none_of_the_templates_risks_is_refused(tmp_path):
    (tmp_path / "ours.csv").write_text("Motor,3\nHome,4")
    with pytest.raises(InputError, match="start an aggregation workbook"):
        started("mct", tmp_path / "ours.xlsx", source=tmp_path / "ours.csv")


@pytest.mark.parametrize("kind", ["solvency2", "licat"])
def test_the_first_format_gets_sentences_that_fit_and_name_what_they_rest_on(kind, tmp_path):
    path = Path(shutil.copy(FIRST_FORMAT / f"{kind}.xlsx", tmp_path))
    refreshed(path)
    saved = Saved(path)
    findings = saved["out_findings"]
    assert len(findings) <= 480
    assert f"at worst {saved['out_worst_requirement']:,.0f} " in findings
    assert "With normal tails" in findings
    assert ("held as filed" if kind == "solvency2" else "outside") in findings
