"""What the run record says of each bound: its bracket, and what the checker found."""

from collections.abc import Mapping

from xlra.bounding.checker.verdict import Verification
from xlra.bounding.results.bound import QUANTITIES, Bound, label_of
from xlra.reports.workbook.growth import Table

BOUND_LABELS = {quantity: label_of(quantity) for quantity in QUANTITIES}


def headline(brackets: Mapping[str, Bound]) -> list[Bound]:
    """Those of the four bounds from the marginals alone that a template gave."""
    return [brackets[label] for label in BOUND_LABELS.values() if label in brackets]


def bracket_table(brackets: Mapping[str, Bound]) -> Table:
    bounds = brackets.values()
    return {
        "bound": list(brackets),
        "attained": [bound.attained for bound in bounds],
        "limit": [bound.limit for bound in bounds],
        "gap": [_gap(bound) for bound in bounds],
        "closed": [_closure(bound) for bound in bounds],
        "method": [bound.method for bound in bounds],
    }


def check_table(verified: Verification) -> Table:
    header, *rows = verified.table()
    return {str(key).lower(): [row[n] for row in rows] for n, key in enumerate(header)}


def _gap(bound: Bound) -> float | str | None:
    if bound.attained == bound.limit:
        return 0.0
    gap = abs(bound.limit / bound.attained - 1) if bound.attained else None
    # Only a figure next to zero can be closed with a gap that is so large a share of it.
    return "near 0" if bound.converged and gap and gap > 1 else gap


def _closure(bound: Bound) -> str:
    if bound.attained is None:
        return "limit only"
    return "exact" if bound.exact else "yes" if bound.converged else "no"
