"""The last roles to be decided, since they turn on the risks' values: totals and their like."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from xlra.core.arrays import Floats
from xlra.marginals.portfolio.scrutiny.labels import UNCLEAR, Verdict
from xlra.marginals.portfolio.scrutiny.overlaps import Finding, find_overlaps
from xlra.marginals.portfolio.scrutiny.profits import find_profits
from xlra.tables.cells.faults import Faults
from xlra.tables.cells.messages import Message, Remedy
from xlra.tables.cells.reading import Reading
from xlra.tables.scenarios.plan import Simulated

_FEWEST_COMMON = 10


def review(
    risks: Sequence[Simulated], unused: Sequence[Simulated], reading: Reading, questions: Faults
) -> dict[Simulated, Verdict]:
    """The risks that are totals or in doubt. Those ``unused`` may be parts of a total."""
    verdicts: dict[Simulated, Verdict] = {}
    by_length: dict[int, list[Simulated]] = {}
    spare = set() if reading.choosing else set(unused)
    for risk in sorted([*risks, *spare], key=lambda each: each.column.index if each.column else 0):
        by_length.setdefault(len(risk.aligned), []).append(risk)
    for group in by_length.values():
        names, columns = [risk.name for risk in group], _common_rows(group)
        left_out = [at for at, risk in enumerate(group) if risk in spare]
        for finding in find_overlaps(names, columns, left_out):
            risk = group[finding.column]
            settled = reading.choosing or reading.role_given(risk.name, risk.place)
            if finding.kind == "note":
                if not (settled and finding.often_meant):
                    reading.note(_worded(finding, names))
            elif settled:
                reading.note(f"{finding.text} It was read as a risk, as you said.")
            elif finding.kind == "total":
                verdicts[risk] = Verdict("total", finding.reason)
            else:
                verdicts[risk] = Verdict(UNCLEAR, finding.reason)
                anyway = Remedy("If it is right to add them all, say so", roles={risk.name: "risk"})
                questions.add(_worded(finding, names, " Keep only the risks.", anyway))
    return verdicts


def _common_rows(group: list[Simulated]) -> list[Floats]:
    """Relations are judged where every series has a value, unless they hardly overlap."""
    short = [risk.aligned for risk in group if len(risk.values) < len(risk.aligned)]
    if not short:
        return [risk.aligned for risk in group]
    complete = ~np.isnan(sum(short[1:], short[0]))
    if np.count_nonzero(complete) < _FEWEST_COMMON:
        return [np.nan_to_num(risk.aligned) for risk in group]
    return [risk.aligned[complete] for risk in group]


def _worded(finding: Finding, names: list[str], ending: str = "", *more: Remedy) -> Message:
    remedies = (
        Remedy(choice.advice, roles={names[at]: choice.role for at in choice.columns})
        for choice in finding.choices
    )
    return Message(finding.text + ending, *remedies, *more)


def as_losses(risks: Sequence[Simulated], reading: Reading) -> list[Simulated]:
    """With the sign of profits changed, and a note on those that only look like profits."""
    everything = bool(reading.options.get("profits"))
    flags = [everything or reading.role_given(r.name, r.place) == "profit" for r in risks]
    found = [
        replace(risk, values=0.0 - risk.values) if flag else risk
        for risk, flag in zip(risks, flags, strict=True)
    ]
    unsettled = [risk for risk in found if not reading.role_given(risk.name, risk.place)]
    names = [risk.name for risk in unsettled]
    for finding in find_profits(names, [risk.values for risk in unsettled]):
        (choice,) = finding.choices
        if everything:
            if not finding.often_meant:
                reading.note(f"Every sign was changed, as you said. {finding.text}")
        elif len(choice.columns) == len(risks):
            reading.note(Message(finding.text, Remedy(choice.advice, profits=True)))
        else:
            reading.note(_worded(finding, names))
    return found
