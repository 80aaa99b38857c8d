"""The four bounds from the marginals alone.

Each takes up to three steps: the proven limit, which may be known to be sharp; a rearrangement
that comes near it; and a linear program for a bracket that is still open.
"""

from dataclasses import replace

from xlra.bounding.attain.couplings import Attained, Effort
from xlra.bounding.evidence import Rows, with_evidence
from xlra.bounding.limits.var import Limit
from xlra.bounding.problem.risks import Risks
from xlra.bounding.questions import Question, question
from xlra.bounding.results.bound import DEFAULT_TOL, Bound, Quantity, Settings, label_of
from xlra.bounding.results.bracket import allowed_gap, bracket
from xlra.bounding.whole_rows import with_whole_rows_note
from xlra.core.display.progress import report, working
from xlra.marginals import Portfolio

_KNIFE_EDGE = (
    "{} changes sharply with the last digits of the level, which falls in a nearly empty stretch "
    "of a distribution, as between the calm and the crisis part of a mixture. Rely on the proven "
    "limit, or move the level or the weights a little to see both sides."
)


def solve(portfolio: Portfolio, level: float, quantity: Quantity, settings: Settings) -> Bound:
    """One bound, with its proven limit and attained value."""
    return solve_prepared(Risks(portfolio), level, quantity, settings)


def solve_prepared(risks: Risks, level: float, quantity: Quantity, settings: Settings) -> Bound:
    with working(f"{label_of(quantity)}: proving a limit"):
        return _solved(question(risks, level, quantity), quantity, settings)


def limit(
    portfolio: Portfolio, level: float, quantity: Quantity, tol: float = DEFAULT_TOL
) -> float:
    """The proven limit alone, which takes no rearrangement."""
    return limit_prepared(Risks(portfolio), level, quantity, tol)


def limit_prepared(risks: Risks, level: float, quantity: Quantity, tol: float) -> float:
    asked = question(risks, level, quantity)
    return asked.sign * asked.limit(tol).value


def _solved(asked: Question, quantity: Quantity, settings: Settings) -> Bound:
    risks, proven, label = asked.risks, asked.limit(settings.tol), label_of(quantity)
    # Half the tolerance, so that the value is well within it of the true bound.
    gap = allowed_gap(proven.value, risks.spread, settings.tol) / 2
    effort = Effort(gap, settings.seed, tol=settings.tol)
    has_columns = risks.sorted_columns is not None

    def judged(proven: Limit, found: Attained | None, rows: Rows) -> Bound:
        met = found is not None and abs(found.value - proven.value) <= risks.rounding
        # A bound of 0 beside large amounts has no size of its own to judge their rounding by.
        if found and (crossing := asked.lead(found.value, proven.value)) > 0:
            met = met or crossing <= risks.tail_noise(asked.level)
        bound = bracket(
            quantity,
            asked.level,
            risks.names,
            settings,
            limit=asked.sign * (found if found and met else proven).value,
            attained=None if found is None else asked.sign * found.value,
            method=proven.method + (f"; attained by {found.method}" if found else ""),
            exact=found is None,
            scale=risks.spread,
        )
        return with_evidence(bound, risks, settings.tol, proven.proof, rows)

    # Columns are always rearranged, so that their figure is that of the scenarios shown.
    if proven.sharp and not has_columns:
        return judged(proven, None, Rows(asked, proven, effort, by_theorem=True))
    report(f"{label}: rearranging")
    rows = Rows(asked, proven, effort)
    found = rows.find()
    bound = judged(proven, found, rows)
    if has_columns and settings.whole_rows:
        return with_whole_rows_note(bound, risks, asked, settings.tol)
    if has_columns and not bound.exact:
        asked = asked.splitting
        if proven.sharp:
            return judged(proven, None, Rows(asked, proven, effort, by_theorem=True))
        if not bound.converged:
            split = Rows(asked, proven, effort)
            if asked.lead((finer := split.find()).value, found.value) > 0:
                rows, found = split, finer
                bound = judged(proven, found, rows)
    # Risks with a few values each are cheap to solve exactly, so near is not enough for them.
    if bound.exact or (bound.converged and not risks.have_few_values):
        return bound
    if asked.is_on_a_knife_edge(proven, effort):
        return replace(bound, notes=(*bound.notes, _KNIFE_EDGE.format(label)))
    report(f"{label}: solving the linear program")
    # Near zero the tolerance has a wide floor, which the program can afford to come well within.
    nearer_zero = sorted((proven.value, found.value, 0.0))[1]
    gap = allowed_gap(nearer_zero, risks.spread / 4, settings.tol) / 2
    tighter, further = asked.programmed(proven, found, replace(effort, gap=gap))
    if further and asked.lead(further.value, found.value) > 0:
        rows, found = Rows(asked, proven, effort, kept=further), further
    if tighter and asked.lead(proven.value, tighter.value) > 0:
        proven = tighter
    return judged(proven, found, rows)
