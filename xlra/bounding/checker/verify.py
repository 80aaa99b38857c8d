"""The check of a bound from its marginals and its certificate alone, with no search.

The limit is worked out again from the proof, and the attained value from the weighted rows.
docs/verifying.md is the guide. As in the certificate, Y is sign * X.
"""

import math
from typing import Protocol, TypeAlias

import numpy as np

from xlra.bounding.checker import certificate as proofs
from xlra.bounding.checker import events, prices, rows
from xlra.bounding.checker.sides import Unsound, require
from xlra.bounding.checker.verdict import Check, Verification
from xlra.core.amounts import amount_noise
from xlra.core.arrays import Floats, Real
from xlra.core.display.text import short_figure as shown
from xlra.core.rows import weighted_var_and_es
from xlra.marginals import Stack

ACCURACY = 1e-7  # of an amount, relative to its size plus the risks' interquartile ranges
CHANCE_ACCURACY, LEAST_CHANCE = 1e-6, 2e-11  # of a probability of ruin: relative, and absolute
NEARNESS = 1e-3  # how near finitely many rows must come to a value that a theorem attains

# Whether a check passed, or None if it could not be made; what was done; and how accurately.
Finding: TypeAlias = tuple[bool | None, str, float | None]


class Claim(Protocol):
    """What is read of a `Bound`."""

    @property
    def level(self) -> float: ...
    @property
    def quantity(self) -> str: ...
    @property
    def limit(self) -> float: ...
    @property
    def attained(self) -> float | None: ...
    @property
    def exact(self) -> bool: ...
    @property
    def converged(self) -> bool: ...
    def coupling(self) -> tuple[Floats, Floats]: ...


def verify(bound: Claim, certificate: proofs.Certificate, label: str) -> Verification:
    case, checks = Case(bound, certificate), []
    steps = {"proven limit": case.limit, "attained value": case.attained, "status": case.status}
    for subject, step in steps.items():
        try:
            with np.errstate(all="ignore"):
                found = step()
        except Unsound as fault:
            found = False, str(fault), None
        if found:
            checks.append(Check(label, subject, *found))
    return Verification(tuple(checks))


class Case:
    """One bound. ``sign`` is 1 where the limit lies above what is attained, and else -1."""

    def __init__(self, bound: Claim, certificate: proofs.Certificate) -> None:
        self.bound, self.certificate = bound, certificate
        count, order = len(certificate.marginals), certificate.order
        self.order = np.arange(count) if order is None else np.argsort(np.argsort(order))
        self.laws = [certificate.marginals[place] for place in self.order]
        self.risks = Stack(self.laws)
        self.sign = 1.0 if bound.quantity.startswith(("worst", "greatest")) else -1.0
        self.is_es, self.capital = bound.quantity.endswith("_es"), certificate.capital
        self.beyond = 1 - bound.level
        far = 1 - self.beyond / 100 if self.capital is None else 0.5
        levels = [[0, 1e-4, 0.25, 0.75, far, 1]]
        least, rare, low, high, great, most = self.risks.quantile(levels).T
        self.varying, self.constant = np.flatnonzero(least < most), least[least == most].sum()
        self.spread, self.size = float(np.sum(high - low)), float(np.abs([rare, great]).sum())
        gains = np.maximum(-rare, 0.0) @ [not law.continuous for law in self.laws]
        self.noise = float(amount_noise(abs(self.capital or 0.0) + 2 * gains))
        self.proven = self.sign * math.inf

    def limit(self) -> Finding:
        limit, proof, known = self.bound.limit, self.certificate.proof, self.certificate.knowledge
        if limit == (self.sign * math.inf if self.capital is None else float(self.sign > 0)):
            return True, "This limit rules nothing out, so it needs no proof.", None
        if proof is None:
            return None, f"A limit that rests on {known or 'this method'} has no check.", None
        if self.capital is not None:
            self.proven = self.ruin_limit(proof, self.capital)
        elif isinstance(proof, proofs.SumOfRisks | proofs.VarianceCap):
            self.proven = self.plain_limit(proof)
        elif self.is_es:
            self.proven = self.es_limit(proof)
        else:
            self.proven = self.sign * self.least_total(proof, self.event_chance(limit))
        gives = f"The marginals and {proofs.DESCRIPTIONS[type(proof)]} give {shown(self.proven)}"
        require(
            self.within(self.proven, limit, self.margin(limit)), f"{gives}, not {shown(limit)}."
        )
        return True, gives + (f", taking {known} as given." if known else "."), self.margin(limit)

    def attained(self) -> Finding | None:
        if (value := self.bound.attained) is None:
            return None
        margin = self.margin(value)
        passes = f"{shown(value)} passes the proven limit, {shown(self.proven)}."
        require(self.within(value, self.proven, 2 * margin), passes)
        if self.capital is not None and self.event_chance(value) <= LEAST_CHANCE:
            return True, "No dependence does less, so it needs no rows.", margin
        if self.is_es and self.sign < 0 and self.certificate.by_theorem:
            bell = rows.es_of_joint_bell([self.laws[i] for i in self.varying], self.bound.level)
            if bell is not None and self.within(value, bell + self.constant, margin):
                return True, f"A joint normal or t distribution reaches {shown(value)}.", margin
        if (mass := self.certificate.rows_mass) is None:
            known = self.certificate.knowledge or "this method"
            return None, f"There is no check that rows agree with {known}.", None
        lacking = 0.0 if self.is_es else self.event_chance(value) - mass
        allowed = 1e-12 * mass + 1e-15 if self.capital is None else margin
        require(lacking <= allowed, "The rows stand for too small a probability.")

        reached, at_best, count = self.reached_by_rows(mass)
        found = f"{count:,} weighted rows have the risks' marginals, and reach {shown(reached)}"
        wanted = value if self.capital is None else self.capital
        allowed = float(self.amount_margin(wanted))
        if self.capital is not None:
            allowed = -self.noise / 2 if self.sign > 0 else 2 * self.noise
            found += f" on a probability of {shown(mass)}"
        if self.within(wanted, reached, allowed):
            return True, f"{found}.", margin
        require(self.certificate.by_theorem, f"{found}, not {shown(wanted)}.")
        # Finitely many rows need not reach a theorem's value, but only their width may be to blame.
        # Each risk's outermost cell uses up a whole row, which tells where the risks are many.
        near = max(self.certificate.tol, NEARNESS, min(len(self.laws) / count, 10 * NEARNESS))
        near *= max(abs(wanted), self.spread / 10)
        if not self.within(wanted, at_best, near + allowed):
            return None, f"{found}, which is too far from {shown(wanted)} to confirm it.", None
        accuracy = abs(wanted - reached) if self.capital is None else None
        return (
            True,
            f"{found}. The rest, to {shown(wanted)}, is on the word of a theorem.",
            accuracy,
        )

    def status(self) -> Finding:
        limit, value = self.bound.limit, self.bound.attained
        gap = 0.0 if value == limit else math.inf if value is None else self.sign * (limit - value)
        floor = self.spread / 10 if self.capital is None else 2e-6
        allowed = self.certificate.tol * max(abs(value or 0.0), floor) * (1 + ACCURACY)
        require(gap >= 0, "The attained value passes the limit.")
        require(gap == 0 or not self.bound.exact, "It is called exact, but its two sides differ.")
        closed = gap <= allowed and gap < math.inf
        require(closed or not self.bound.converged, "It is called converged, but it is open.")
        return True, "The two sides bear out what it says of being exact and converged.", None

    def reached_by_rows(self, mass: float) -> tuple[float, float, int]:
        """The ES or the least favourable total that the rows prove; the same if their cells were
        as favourable as they can be; and how many rows there are."""
        table, weights = map(np.asarray, self.bound.coupling())
        require(table.shape == (weights.size, len(self.laws)), "The rows have the wrong shape.")
        require(not np.isnan(table).any(), "An entry of the rows is not a number.")
        whole = abs(weights.sum() - 1) <= rows.WEIGHT_ACCURACY
        require(whole and weights.min() > 0, "The weights are not probabilities.")
        columns, margin = [table[:, place] for place in self.order], self.amount_margin
        totals = table.sum(axis=1)
        if not self.is_es:
            ceilings = sum(
                rows.ceilings_of(law, self.sign, column, weights, mass, margin)
                for law, column in zip(self.laws, columns, strict=True)
            )
            least, at_best = float(np.min(self.sign * totals)), float(np.min(ceilings))
            return self.sign * least, self.sign * at_best, weights.size
        es = rows.es_of_cell_means(self.laws, columns, weights, self.beyond, margin)
        if self.sign < 0:
            at_best = weighted_var_and_es(totals, weights, self.beyond)[1]
            return float(np.fmin(es, self.sum_es)), float(np.fmin(at_best, es)), weights.size
        order = np.argsort(totals, kind="stable")
        for column in (column[order] for column in columns):
            require(np.all(np.diff(column) >= -margin(column[1:])), "The rows are not comonotonic.")
        return self.sum_es, self.sum_es, weights.size

    def plain_limit(self, proof: proofs.SumOfRisks | proofs.VarianceCap) -> float:
        if isinstance(proof, proofs.VarianceCap):
            odds = (self.bound.level / self.beyond) ** self.sign
            return float(self.risks.integral(0.0, 1.0).sum() + self.sign * proof.sd * odds**0.5)
        require(self.varying.size < 2 or (self.is_es and self.sign > 0), "The risks do not add up.")
        return self.sum_es if self.is_es else float(self.risks.quantile(self.bound.level).sum())

    def least_total(self, proof: proofs.Proof, mass: float, stretch: float = 1.0) -> float:
        """On any event of this probability, the total of Y falls to this value or below."""
        if isinstance(proof, proofs.Windows | proofs.Slices):
            return events.mean_total(self.risks, self.sign, proof, mass, stretch)
        if isinstance(proof, proofs.OnLattice) and proof.event is not None:
            total = self.least_total(proof.event, mass, stretch)
            return events.rounded_down(self.risks, self.sign, proof, total)
        if isinstance(proof, proofs.WholeSteps):
            rounded = Stack(events.in_whole_steps(self.risks, self.sign, proof, mass))
            holds = events.mean_total(rounded, self.sign, proof.event, mass) < proof.threshold
        elif isinstance(proof, proofs.Prices) and proof.sign == self.sign:
            holds = prices.chance_at_most(self.laws, proof) < mass
        else:
            raise Unsound("The proof is not one for this kind of bound.")
        require(holds, "The proof does not rule out the total that it names.")
        return proof.threshold

    def es_limit(self, proof: proofs.Proof) -> float:
        require(self.sign < 0, "The proof is not one for worst ES.")
        if isinstance(proof, proofs.Chord):
            return events.es_of_chord(self.risks, proof, self.beyond)
        if isinstance(proof, proofs.OnLattice) and (not proof.event or proof.event.mass == 1):
            return events.es_on_lattice(self.risks, proof, self.beyond)
        if isinstance(proof, tuple):
            return prices.es_of_prices(self.laws, proof, self.beyond)
        if isinstance(proof, proofs.OppositeOrder):
            start, end = proof.edges[:-1], proof.edges[1:]
            tiled = start[0] == 0 and end[-1] == 1 and np.all(start < end)
            require(self.varying.size == 2 and tiled, "These are not cells of two risks.")
            one, other = (self.laws[place] for place in self.varying)
            means = (one.integral(start, end) + other.upper_integral(start, end)) / (end - start)
            return float(self.constant + weighted_var_and_es(means, end - start, self.beyond)[1])
        return -self.least_total(proof, self.bound.level)  # ES is at least VaR

    def ruin_limit(self, proof: proofs.Proof, capital: float) -> float:
        """A total that equals the capital, as typed decimals, does not exceed it."""
        if isinstance(proof, proofs.SumOfRisks):
            require(self.varying.size < 2, "The risks do not add up.")
            room = capital + self.noise - self.constant
            return float(self.laws[self.varying[0]].sf(room) if self.varying.size else room < 0)
        if isinstance(proof, proofs.Prices) and proof.sign == self.sign:
            total, chance = proof.threshold, prices.chance_at_most(self.laws, proof)
            holds = total <= (
                math.nextafter(capital + 2 * self.noise, math.inf) if self.sign > 0 else -capital
            )
        else:
            # The search stops where rounding could tip the balance, so go a little further.
            mass = getattr(getattr(proof, "event", proof), "mass", 0.0)
            chance = mass + ACCURACY * min(mass, 1 - mass)
            total = self.least_total(proof, chance, chance / mass if mass else 1.0)
            holds = (
                total <= capital + 2 * self.noise
                if self.sign > 0
                else -total > capital + self.noise / 2
            )
        require(
            holds, f"The proof is about a total of {shown(self.sign * total)}, not the capital."
        )
        return self.event_chance(min(chance, 1.0))

    @property
    def sum_es(self) -> float:
        return float(self.risks.upper_integral(0.0, self.beyond).sum()) / self.beyond

    def event_chance(self, figure: float) -> float:
        """The probability of the event on which the total of Y is to be kept high."""
        if self.capital is None:
            return self.beyond if self.sign > 0 else self.bound.level
        return figure if self.sign > 0 else 1 - figure

    def within(self, figure: float, other: float, margin: float) -> bool:
        """Whether the figure does not pass the other, in the direction of the limit."""
        return figure == other or self.sign * (figure - other) <= margin

    def margin(self, figure: float) -> float:
        if self.capital is None:
            return float(self.amount_margin(figure))
        return CHANCE_ACCURACY * abs(figure) + LEAST_CHANCE

    def amount_margin(self, amount: Real) -> Real:
        size = np.where(np.isfinite(amount), np.abs(amount), 0.0) + self.spread
        return ACCURACY * size + amount_noise(self.size)
