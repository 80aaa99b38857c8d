"""The four answers in words. Each sentence names what it rests on."""

import math
from collections.abc import Callable, Iterator

from xlra.core.display.text import listed, percent
from xlra.regimes.formulas.amounts import is_below
from xlra.regimes.formulas.shapes import MEASURES
from xlra.regimes.ranges.questions import Figures, Outcome, Reverse

QUESTIONS = {
    "position": "Where are we?",
    "dependence": "How much rests on the assumed dependence?",
    "drivers": "What drives it?",
    "stress": "What would it take?",
}
QUOTED_TRUST = 0.99

_NOISE = 1e-7
_HALF_UP = 1 + 1e-14  # a spreadsheet rounds a half up, and Python to the even digit


def mid_sentence(label: str) -> str:
    """A label as it reads inside a sentence.

    >>> mid_sentence("Solvency ratio"), mid_sentence("MCT ratio"), mid_sentence("Total Ratio")
    ('solvency ratio', 'MCT ratio', 'Total Ratio')
    """
    return label.lower() if label[1:].islower() else label


class Sentences:
    """``money`` writes an amount. Each method gives its most telling sentence first."""

    def __init__(self, figures: Figures, money: Callable[[float], str]) -> None:
        self._found = figures
        self._money: Callable[[float], str] = lambda value: money(value * _HALF_UP)
        self._basis = figures.exhibit.basis
        self._terms = self._basis.terms
        self._required = mid_sentence(self._terms.requirement)

    def answers(self) -> dict[str, str]:
        return {key: " ".join(getattr(self, key)()) for key in QUESTIONS}

    def position(self) -> Iterator[str]:
        found, row = self._found, self._found.exhibit.rows["regulator"]
        plain_sum = row.aggregate + row.credit
        credit = "with no diversification credit"
        if plain_sum > 0 and row.credit > _NOISE * plain_sum:
            credit = f"after a diversification credit of {_whole_percent(row.credit / plain_sum)}"
        ratio = "" if math.isnan(row.ratio) else f" and the {self._ratio_is(row.ratio)}"
        yield f"The {self._required} is {self._money(row.requirement)}{ratio}, {credit}."
        if found.own_funds is not None and found.reverse:
            spare = found.own_funds - found.target * row.requirement
            gap = "shortfall from" if is_below(row.ratio, found.target) else "surplus over"
            yield (
                f"With {mid_sentence(self._terms.funds)} of {self._money(found.own_funds)}, the "
                f"{gap} the target ratio of {self._target} is {self._money(abs(spare))}."
            )

    def dependence(self) -> Iterator[str]:
        found = self._found
        (quoted,) = (row for row in found.trust_curve if row.trust == QUOTED_TRUST)
        if quoted.bounds is None:
            yield "With fewer than two risks that vary, nothing rests on their dependence."
            return
        within = f"at most {self._money(quoted.worst.requirement)}"
        if quoted.best.requirement > 0:
            ends = (self._money(end.requirement) for end in (quoted.best, quoted.worst))
            within = " to ".join(ends)
        yield (
            f"{_capitalised(self._premise)}, the {self._required} is {within} if "
            f"{self._terms.correlations} are trusted in the central {percent(quoted.trust)} of "
            f"scenarios, and at worst {self._outcome(found.worst)} whatever the dependence "
            f"among {self._terms.risks}."
        )
        if outside := self.outside():
            yield outside

    def outside(self, *, briefly: bool = False) -> str:
        """Why the reported figure is not within every range, if it is not."""
        found, reported = self._found, self._found.reported.aggregate
        slack = _NOISE * abs(reported)
        missed = [
            row
            for row in found.trust_curve
            if not row.best.aggregate - slack <= reported <= row.worst.aggregate + slack
        ]
        if not missed or missed[0].bounds is None:
            return ""
        why = self._terms.departure or "the formula is exact only for normal tails"
        if found.exhibit.level != self._basis.level:
            why = "the two are at different levels"
        if briefly:
            return f"It is outside the model's own range because {why}."
        trusts = listed(percent(row.trust) for row in missed)
        return (
            f"The reported {self._required} is outside the range{'s' * (len(missed) > 1)} for "
            f"{trusts} because {why}; trusted in full, the model gives "
            f"{self._money(found.model.requirement)}."
        )

    def drivers(self) -> Iterator[str]:
        shares = [(name, x) for name, x in self._found.shares.items() if not math.isnan(x)]
        if not shares:
            yield "No risk has a charge, so none drives the result."
            return
        (first, share), *others = shares
        second = "".join(f", and {name} for {_whole_percent(x)}" for name, x in others[:1])
        largest = f"{first} accounts for {_whole_percent(share)}"
        yield f"In the formula, {largest} of the {self._required}{second}."
        costs = self._found.correlations
        if not costs:
            yield "The formula has no correlation that could rise."
        elif costs[0].added <= _NOISE * abs(self._found.reported.aggregate):
            yield "No single correlation would raise it by being 25 points higher."
        else:
            top = costs[0]
            yield (
                f"The costliest correlation is that of {top.label}: "
                f"{_in_tenths(top.raised)} in place of {_in_tenths(top.correlation)} "
                f"would add {self._money(top.added)}."
            )

    def stress(self) -> Iterator[str]:
        found, reverse = self._found, self._found.reverse
        if reverse is None:
            lacking = f"a positive {self._required}"
            if found.own_funds is None:
                lacking = f"the {mid_sentence(self._terms.funds)}"
            yield f"The reverse stress test needs {lacking}."
        elif reverse.rise == 0:
            side = "below" if is_below(found.reported.ratio, found.target) else "at"
            yield f"Nothing more: the ratio is already {side} the target of {self._target}."
        elif reverse.trust == 0 and math.isinf(reverse.rise):
            yield (
                f"No dependence among {self._terms.risks} takes the ratio to the target of "
                f"{self._target}: {self._premise}, it is "
                f"{self._ratio(found.worst.ratio)} at worst."
            )
            needed = self._money(reverse.requirement)
            yield f"That would need the {self._required} to reach {needed}."
        else:
            yield self._by_correlations(reverse)
            yield f"{_capitalised(self._premise)}, {self._by_trust(reverse.trust)}."

    def _by_correlations(self, reverse: Reverse) -> str:
        falls = (
            f"The ratio falls to the target of {self._target} when the {self._required} reaches "
            f"{self._money(reverse.requirement)}"
        )
        if math.isfinite(reverse.rise):
            rise = f"{100 * reverse.rise:.1f} points"
            return f"{falls}, which the formula gives if every correlation rises by {rise}."
        if not self._found.correlations:
            return f"{falls}."
        most = self._money(reverse.most.requirement)
        return f"{falls}, but even with every correlation at 100% the formula gives only {most}."

    def _by_trust(self, trust: float) -> str:
        correlations = self._terms.correlations
        if math.isnan(trust):
            model = self._money(self._found.model.requirement)
            return f"the model takes it there even if trusted in full, as it gives {model}"
        if trust == 0:
            return "no dependence takes it there"
        share = "every scenario" if trust == 1 else f"at least the central {percent(trust)}"
        scenarios = "" if trust == 1 else " of scenarios"
        return f"it stays above the target while {correlations} are trusted in {share}{scenarios}"

    @property
    def _premise(self) -> str:
        basis, level = self._basis, self._found.exhibit.level
        if not basis.charges or (basis.laws and not basis.by_copula):
            premises = ["the distributions chosen"]
        else:
            premises = ["normal tails" if self._found.normal else "the tails chosen"]
            premises += ["the scenarios entered"] * bool(basis.laws)
        premises += [basis.treatment] * bool(basis.treatment)
        if level != basis.level:
            at = f"at {percent(level)} in place of {percent(basis.level)}"
            premises.append(f"{MEASURES[basis.measure]} {at}")
        return f"with {listed(premises)}"

    @property
    def _target(self) -> str:
        return percent(self._found.target)

    def _ratio(self, ratio: float) -> str:
        """Rounding must not hide that a ratio misses 100% or the target."""
        text, lines = _whole_percent(ratio), (1.0, self._found.target)
        hidden = any(is_below(ratio, line) and text == percent(line) for line in lines)
        return "just under " * hidden + text

    def _ratio_is(self, ratio: float) -> str:
        return f"{mid_sentence(self._terms.ratio)} {self._ratio(ratio)}"

    def _outcome(self, outcome: Outcome) -> str:
        ratio = "" if math.isnan(outcome.ratio) else f" (a ratio of {self._ratio(outcome.ratio)})"
        return self._money(outcome.requirement) + ratio


def _whole_percent(share: float) -> str:
    return f"{share * _HALF_UP:z,.0%}"


def _in_tenths(share: float) -> str:
    return percent(round(share * _HALF_UP, 3) + 0.0)


def _capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
