"""A data frame is used as it is given, with a warning where a file would be read otherwise."""

from collections.abc import Sequence

import numpy as np

from xlra.core.arrays import Floats
from xlra.marginals.portfolio.scrutiny.labels import UNCLEAR, judge_columns
from xlra.marginals.portfolio.scrutiny.overlaps import find_overlaps
from xlra.marginals.portfolio.scrutiny.profits import find_profits

_MOST_NAMED = 12


@np.errstate(all="ignore")
def frame_warnings(names: Sequence[str], columns: Sequence[Floats]) -> tuple[str, ...]:
    """A sentence on each of these columns, of one length, that seems to be no risk of its own.

    >>> a, b = np.random.default_rng(0).random((2, 30))
    >>> frame_warnings(["Fire", "Flood", "Total"], [a, b, a + b])
    ('"Total" is the total of "Fire" and "Flood". It was counted as a risk too, so drop it.',)
    """
    verdicts = list(zip(names, judge_columns(names, columns), strict=True))
    found = [
        f'"{name}" was counted as a risk, but '
        f"{'it looks like weights' if verdict.role == 'weight' else verdict.reason}. "
        "If it is none, drop it."
        for name, verdict in verdicts
        if verdict.role != "risk" or verdict.rival == "trial"
    ]
    risks = [at for at, (_, verdict) in enumerate(verdicts) if verdict.role in ("risk", UNCLEAR)]
    names, columns = [names[at] for at in risks], [columns[at] for at in risks]
    endings = {
        "total": "It was counted as a risk too, so drop it.",
        "question": "Every column was counted as a risk, so drop those that are none.",
    }
    # Equal, scaled and constant columns are often built on purpose in Python, and get no warning.
    found += [
        f"{finding.text} {endings.get(finding.kind, 'If it is none, drop it.')}"
        for finding in find_overlaps(names, columns)
        if finding.kind in endings or not finding.often_meant
    ]
    if risks:
        ending = "If losses are negative there, change the sign."
        found += [f"{finding.text} {ending}" for finding in find_profits(names, columns)]
    return tuple(found[:_MOST_NAMED])
