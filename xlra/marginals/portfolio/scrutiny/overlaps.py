"""Columns of amounts that would count a loss twice, or that are not losses."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import islice
from typing import Literal, NamedTuple

import numpy as np

from xlra.core.arrays import Floats
from xlra.core.display.text import listed
from xlra.marginals.portfolio.scrutiny import derived, shapes
from xlra.marginals.portfolio.scrutiny import headers as words
from xlra.marginals.portfolio.scrutiny.relations import MOST_SOLVED, Equation, Relations
from xlra.marginals.portfolio.scrutiny.shapes import CONVINCING, correlation, rank_correlation

_MOST_ALIKE = 5
_FEWEST_COMPARED, _MOST_COMPARED = 10, 60
_MATERIAL = 0.005
_COUNTED = words.Vocabulary("n|.*(claims|events|policies|defaults|deaths)")
_ROW_STATISTICS = (np.mean, np.max, np.min, np.median)


class Choice(NamedTuple):
    """Advice, and the role that it gives to some columns."""

    advice: str
    columns: tuple[int, ...]
    role: str = "ignore"


class Finding(NamedTuple):
    """A column is to be set aside as a ``total``, or calls for a ``question`` or a ``note``.

    ``often_meant`` marks what is also usual in made-up risks, such as two equal columns.
    """

    kind: Literal["total", "question", "note"]
    column: int
    text: str
    choices: tuple[Choice, ...] = ()
    often_meant: bool = False
    reason: str = "it may not be a loss of its own"


def find_overlaps(
    names: Sequence[str], columns: Sequence[Floats], unused: Collection[int] = ()
) -> list[Finding]:
    """For columns of one length. Those ``unused`` are no risks, but may be parts of a total.

    >>> a, b = np.random.default_rng(0).random((2, 30))
    >>> find_overlaps(["Fire", "Flood", "Property"], [a, b, a + b])[0].text
    '"Property" is the total of "Fire" and "Flood".'
    """
    return list(_Review(names, columns, unused).findings()) if len(columns) > 1 else []


def _is_like_poisson(values: Floats) -> bool:
    """Whole amounts vary far more than their square root, as counts do not."""
    whole = len(values) >= CONVINCING and values.min() >= 0 and shapes.all_whole(values)
    return bool(whole and 0 < values.mean() / 2 <= values.var() <= 5 * values.mean())


class _Review:
    def __init__(
        self, names: Sequence[str], columns: Sequence[Floats], unused: Collection[int]
    ) -> None:
        self.names, self.columns, self.unused = names, columns, set(unused)
        self.named = np.array([name in words.OF_TOTAL for name in names])
        self.relations = Relations(columns, self.named)
        self.probe = self.relations.probe
        self.totals: set[int] = set()
        self.explained: set[int] = set()
        # The columns that show one loss on several bases, each with its basis.
        self.bases: dict[int, str] = {}

    def findings(self) -> Iterator[Finding]:
        for equation in self.relations.equations:
            yield from self._of_equation(equation)
        yield from self._row_statistics()
        yield from self._running_totals()
        yield from self._retold_totals()
        yield from self._of_bases()
        for check in (self._products, self._named_totals, self._other_quantities):
            for finding in check(self._open()):
                self.explained.add(finding.column)
                yield finding
        for check in (self._restated, self._capped, self._following, self._plain_oddities):
            for finding in islice(check(self._open()), _MOST_ALIKE):
                self.explained.add(finding.column)
                yield finding

    def _open(self) -> list[int]:
        """The risks of which nothing has been said yet."""
        closed = self.unused | self.totals | self.explained
        return [at for at in range(len(self.names)) if at not in closed]

    def _say(self, *columns: int) -> str:
        return listed((self.names[at] for at in columns), quote=True)

    def _keep_only(self, kept: Iterable[int], members: Iterable[int]) -> Choice:
        kept = tuple(kept)
        dropped = tuple(at for at in members if at not in kept)
        return Choice(f"To use {self._say(*kept)}, leave out the rest", dropped)

    def _remark(
        self, at: int, what: str, kind: Literal["question", "note"] = "note", *, meant: bool = False
    ) -> Finding:
        ending = ", but was read as a risk." if kind == "note" else "."
        choice = Choice("If it is no risk of its own, leave it out", (at,))
        return Finding(kind, at, f"{self._say(at)} {what}{ending}", (choice,), meant, f"it {what}")

    def _of_equation(self, equation: Equation) -> Iterator[Finding]:
        left, right = equation
        members = sorted(left + right)
        whole = not self.unused.intersection(members)
        if len(left) > 1 or not right:
            yield from self._of_balance(equation) if whole else ()
            return
        (total,) = left
        if total in self.unused or self.unused.issuperset(right):
            return
        if self._are_bases(total, right, record=whole):
            return
        text = f"{self._say(total)} is the total of {self._say(*right)}."
        if not self.named[total] and self.relations.in_step(right):
            self.explained.add(total)
            yield self._remark(
                total, "equals the sum of other columns, which all move in step", meant=True
            )
        elif not self._is_difference(total, right):
            self.totals.add(total)
            yield Finding("total", total, text, reason="it is the total of other columns")
            if whole and len(right) == 2 and total < min(right) and not self.named[total]:
                last = max(right)
                cause = (
                    f"{self._say(last)} is also {self._say(total)} less {self._say(min(right))}."
                )
                yield Finding("note", total, cause, (self._keep_only([last], members),), True)
        elif whole:
            self.explained.update(members)
            *inputs, last = members
            others = [at for at in right if at != last]
            text = (
                f"{self._say(last)} is {self._say(total)} less {self._say(*others)}, so it is not "
                "clear which of them are the risks."
            )
            sides = [[last], inputs, list(right), *([others] if len(others) == 1 else [])]
            yield Finding(
                "question", total, text, tuple(self._keep_only(s, members) for s in sides)
            )

    def _of_balance(self, equation: Equation) -> Iterator[Finding]:
        """Neither side is one column, as with losses both by line and by region."""
        left, right = equation
        members = sorted(left + right)
        if len(members) < 3:
            return
        self.explained.update(members)
        last = max(members, key=lambda at: (self.named[at], at))
        other_side = f"the same as {self._say(*right)}" if right else "zero"
        text = f"{self._say(*left)} add up to {other_side}, so they would count a loss twice."
        sides = [[last], [at for at in members if at != last]]
        sides = [list(left), list(right), *sides] if right else sides
        yield Finding("question", last, text, tuple(self._keep_only(s, members) for s in sides))

    def _is_difference(self, total: int, parts: tuple[int, ...]) -> bool:
        """Premium is the sum of claims and result, but there the parts offset one another."""
        if self.named[total] or total > max(parts):
            return False
        last, whole = self.probe[max(parts)], self.probe[total]
        offsets = rank_correlation(last, whole - last) < -3 / len(last) ** 0.5
        return bool(offsets and last.std() > whole.std())

    def _are_bases(self, total: int, parts: tuple[int, ...], *, record: bool) -> bool:
        bases = {at: words.basis_of(self.names[at])[0] for at in (total, *parts)}
        if len(set(bases.values()) - {None}) < 2 or (self.named[total] and bases[total] != "gross"):
            return False
        missing = "net" if "gross" in bases.values() else "gross"
        if record:
            self.bases |= {at: basis or missing for at, basis in bases.items()}
        return True

    def _of_bases(self) -> Iterator[Finding]:
        """Gross beside net, whether or not the ceded amounts are there to prove it."""
        by_stem: dict[str, dict[str | None, int]] = {}
        for at in self._open():
            basis, rest = words.basis_of(self.names[at])
            by_stem.setdefault(rest, {})[basis] = at
        for stem in by_stem.values():
            upper = next((b for b in ("ground-up", "gross", None) if b in stem), "none")
            for basis, at in stem.items() if upper in stem else ():
                if basis != upper and self._is_share(at, stem[upper]):
                    lower = basis or ("gross" if upper == "ground-up" else "net")
                    self.bases |= {stem[upper]: upper or "gross", at: lower}
                elif (upper, basis) == ("gross", "net") and at not in self.bases:
                    yield self._remark(at, f"is named as the net of {self._say(stem[upper])}")
        if not self.bases:
            return
        self.explained.update(self.bases)
        members = sorted(self.bases)
        of_totals = {at: words.basis_of(self.names[at])[0] for at in self.totals}
        labelled = self.bases | {at: basis for at, basis in of_totals.items() if basis}
        choices = tuple(
            Choice(
                f"To use the {wanted} losses, leave out the rest",
                tuple(at for at in sorted(labelled) if labelled[at] != wanted),
            )
            for wanted in dict.fromkeys(self.bases[at] for at in members)
        )
        text = (
            f"{self._say(*members)} show the same losses "
            f"{listed(self.bases[at] for at in members)}, which cannot be added."
        )
        yield Finding("question", members[0], text, choices)

    def _is_share(self, part: int, whole: int) -> bool:
        small, large = np.abs(self.probe[part]), np.abs(self.probe[whole])
        close = max(
            correlation(small, large),
            abs(rank_correlation(self.probe[part], self.probe[whole])),
        )
        if not small.mean() / 50 < large.mean() < 50 * small.mean():
            return False
        return close > (0.5 if np.mean(small <= large) >= 0.9 else 0.9)

    def _row_statistics(self) -> Iterator[Finding]:
        risks = self._open()
        named = [at for at in risks if self.names[at] in words.STATISTIC]
        rest = self.probe[[at for at in risks if at not in named]] if named else self.probe[:0]
        for at in named if len(rest) > 1 else ():
            slack = self.relations.slack[risks].max(axis=0) * 2
            gaps = (np.abs(of(rest, axis=0) - self.probe[at]) for of in _ROW_STATISTICS)
            if any((gap <= slack).all() and gap.std() < self.probe[at].std() / 20 for gap in gaps):
                self.totals.add(at)
                what = "is a statistic of the other columns"
                yield Finding("total", at, f"{self._say(at)} {what}.", reason=f"it {what}")

    def _running_totals(self) -> Iterator[Finding]:
        for at in self._open() if len(self.columns[0]) >= CONVINCING else ():
            values = self.columns[at]
            if len(self.names) > MOST_SOLVED or not shapes.ordered(values):
                continue
            steps, slack = np.diff(values), 4 * self.relations.slack[at].max()
            # A loss that is 0 until its last row or two would pass for a running total.
            moving = steps.std() > 5 * slack and np.count_nonzero(steps) > 2
            for other in range(len(self.names)) if moving else ():
                added = self.columns[other][1:]
                if abs(steps[0] - added[0]) <= slack and np.abs(steps - added).max() <= slack:
                    self.totals.add(at)
                    what = f"is the running total of {self._say(other)}"
                    yield Finding("total", at, f"{self._say(at)} {what}.", reason=f"it {what}")
                    break

    def _total_slack(self, risks: list[int]) -> float | None:
        """How far rounding can move their total, if one of them can be compared with it."""
        if not 3 <= len(risks) <= _MOST_COMPARED or len(self.columns[0]) < CONVINCING:
            return None
        return float(self.relations.slack[risks].min(axis=1).sum())

    def _retold_totals(self) -> Iterator[Finding]:
        slack = self._total_slack(risks := self._open())
        if slack and (found := derived.retold_total([self.columns[at] for at in risks], slack)):
            at, what = risks[found[0]], f"is the {found[1]} of the other columns"
            self.totals.add(at)
            yield Finding("total", at, f"{self._say(at)} {what}.", reason=f"it {what}")

    def _following(self, risks: list[int]) -> Iterator[Finding]:
        if slack := self._total_slack(risks):
            for at in risks:
                rest = self.probe[[other for other in risks if other != at]]
                if how := derived.how_it_follows(self.probe[at], rest, slack):
                    yield self._remark(at, f"{how} the sum of the other columns")
                    return

    def _products(self, risks: list[int]) -> Iterator[Finding]:
        found = list(self.relations.products(risks))
        factors = sorted({at for _, *pair in found for at in pair})
        if found:
            self.explained.update(at for triple in found for at in triple)
            at, first, second = found[0]
            text = (
                f"{self._say(at)} is {self._say(first)} times {self._say(second)}, so these are "
                "not separate losses."
            )
            products = [product for product, *_ in found if product not in factors]
            yield Finding("question", at, text, (self._keep_only(products, factors),))

    def _named_totals(self, risks: list[int]) -> Iterator[Finding]:
        """A total after tax, or of more than is shown, is no sum of the rest, nor a risk."""
        plain = [at for at in risks if not self.named[at]]
        for at in (at for at in risks if self.named[at] and plain):
            values, parts = self.probe[at], self.probe[plain].sum(axis=0)
            close = abs(correlation(values, parts)) if len(values) >= _FEWEST_COMPARED else 0.0
            covers = (values >= parts).all() and values.sum() < 5 * parts.sum()
            # One great loss in a part that is not shown can hide the link, except from the ranks.
            linked = max(close, rank_correlation(values, parts)) > 0.3
            covers = covers and (linked or len(values) < CONVINCING)
            bare = words.words_of(self.names[at])[-1:] not in (["loss"], ["losses"])
            mean = sum(float(self.columns[other].mean()) for other in plain)
            same_mean = abs(self.columns[at].mean() - mean) <= 1e-4 * abs(mean)
            likely = self.names[at] in words.TOTAL and (covers or (bare and close > 0.5))
            kind: Literal["question", "note"] = (
                "question" if close > 0.95 or likely or same_mean else "note"
            )
            found = self._remark(at, "is named as a total and is not the sum of the others", kind)
            alone = [self._keep_only([at], plain)] if len(plain) <= _MOST_ALIKE else []
            yield found._replace(choices=(*found.choices, *alone)) if kind == "question" else found

    def _other_quantities(self, risks: list[int]) -> Iterator[Finding]:
        """Counts, ratios and exposures, where there are amounts of loss beside them."""
        kinds = {at: kind for at in risks if (kind := self._quantity(at))}
        amounts = [at for at in risks if at not in kinds]
        if not kinds or not amounts:
            return
        size = np.abs(self.probe[amounts]).max(axis=1).sum()
        for at, kind in kinds.items():
            values = self.probe[at]
            sure = {
                "a count": values.var() <= 20 * values.mean(),
                "an exposure": "limit" not in self.names[at].casefold()
                and (values >= self.probe[amounts].max(axis=0)).all(),
            }.get(kind, False)
            asked = sure and np.abs(values).max() > _MATERIAL * size
            found = self._remark(
                at, f"looks like {kind}, not a loss", "question" if asked else "note"
            )
            if asked and len(kinds) > 1:
                found = found._replace(choices=(self._keep_only(amounts, kinds), *found.choices))
            yield found

    def _quantity(self, at: int) -> str | None:
        name, values = self.names[at], self.probe[at]
        if name in words.OF_COUNT and values.min() >= 0 and shapes.all_whole(values):
            return "a count"
        if name in _COUNTED and _is_like_poisson(values):
            return "a count"
        if name in words.OF_RATIO and np.median(np.abs(values)) <= 200:
            return "a ratio"
        if name in words.STATISTIC:
            return "a statistic"
        return "an exposure" if name in words.EXPOSURE else None

    def _restated(self, risks: list[int]) -> Iterator[Finding]:
        """A quota share is such a column, and is a risk."""
        seen: dict[bytes, int] = {}
        for at in risks:
            twin = seen.setdefault(self.probe[at].tobytes(), at)
            others = self.relations.combinations.get(at, [])
            if twin != at and np.array_equal(self.columns[twin], self.columns[at]):
                yield self._remark(at, f"repeats {self._say(twin)}", meant=True)
            elif others and not self.unused.intersection(others):
                what = "the sum of " if len(others) > 1 else ""
                yield self._remark(
                    at, f"moves exactly with {what}{self._say(*others)}", meant=not what
                )

    def _capped(self, risks: list[int]) -> Iterator[Finding]:
        """A net loss equals the gross until the cover attaches, whatever the two are called."""
        probe = self.probe[risks]
        for at in risks if len(risks) <= MOST_SOLVED else ():
            values = self.probe[at]
            for other in np.flatnonzero((values <= probe).all(axis=1)).tolist():
                if (values < probe[other]).any() and len(
                    np.unique(values[values == probe[other]])
                ) >= CONVINCING:
                    what = f"equals {self._say(risks[other])} or is less, as a net loss would be"
                    yield self._remark(at, what)
                    break

    def _plain_oddities(self, risks: list[int]) -> Iterator[Finding]:
        fractions = not shapes.all_whole(self.probe[risks].ravel())
        for at in risks:
            values = self.columns[at]
            if values[0] and shapes.constant(values):
                yield self._remark(at, f"is {values[0]:,.15g} in every scenario", meant=True)
            elif (
                shapes.within(values, (0, 1))
                and np.ptp(values)
                and (shapes.all_whole(values) or shapes.adds_to(values, 1, 1e-3))
            ):
                yield self._remark(at, "looks like flags or weights", meant=True)
            elif fractions and _is_like_poisson(self.probe[at]):
                yield self._remark(at, "looks like a count, not a loss", meant=True)
