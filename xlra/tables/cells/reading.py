"""What the user asked of one reading, and what it has to tell them."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from xlra.core.display import text
from xlra.marginals import Marginal
from xlra.tables.cells.grid import quoted
from xlra.tables.cells.options import UNUSED_ROLES, Options, check_options
from xlra.tables.cells.words import folded

GIVEN = "you said so"
_MOST_NAMED = 12


@dataclass(frozen=True)
class Role:
    """What a column, a row or a sheet was taken for, and why. ``source`` is its sheet or file."""

    name: str
    place: str
    role: str
    reason: str
    source: str | None = None


@dataclass(frozen=True)
class SetAside:
    """A row or a column that was not read as a risk."""

    name: str
    place: str
    reason: str

    def __str__(self) -> str:
        what = f"{quoted(self.name)} ({self.place})" if self.name else self.place
        return f"Set aside {what}: {self.reason}."


@dataclass(frozen=True)
class Risk:
    name: str
    marginal: Marginal
    group: str | None = None
    copies: int = 1
    source: str | None = None


@dataclass
class Reading:
    """The options of one reading, and the remarks gathered so far.

    ``source`` is the sheet or file being read. ``matched`` has the names, among those given a
    role, that were met.
    """

    options: Options
    notes: list[str] = field(default_factory=list)
    set_aside: list[SetAside] = field(default_factory=list)
    roles: list[Role] = field(default_factory=list)
    offered: list[str] = field(default_factory=list)
    matched: set[str] = field(default_factory=set)
    why_unwanted: str = "it was not chosen"
    source: str | None = None
    several_files: bool = False

    def __post_init__(self) -> None:
        check_options(self.options)
        self._wanted = {choice(name) for name in self.options.get("columns") or ()}
        self._given = {choice(n): role for n, role in (self.options.get("roles") or {}).items()}

    @property
    def choosing(self) -> bool:
        return bool(self._wanted)

    def chose(self, name: str) -> bool:
        """Whether the user listed this name among the risks."""
        return self.choosing and choice(name) in self._wanted

    def wants(self, name: str) -> bool:
        self.offered.append(name)
        return self.role_given(name) not in UNUSED_ROLES and (not self.choosing or self.chose(name))

    def role_given(self, name: str, place: str = "") -> str | None:
        """The role that the user gave to a column or a row, by its name or else by its place."""
        for key in map(choice, (name, place) if self._given else ()):
            if key in self._given:
                self.matched.add(key)
                return self._given[key]
        return None

    def given_as(self, role: str) -> list[str]:
        """The names and places that were given this role."""
        return [key for key, given in self._given.items() if given == role]

    def picks_by(self, name: str) -> bool:
        return choice(name) in map(choice, self.options.get("where") or ())

    def limited_to(self, names: Sequence[str], why_unwanted: str) -> "Reading":
        """A reading of just these columns, which adds to the same remarks."""
        options: Options = {**self.options, "columns": names}
        return replace(self, options=options, offered=[], why_unwanted=why_unwanted)

    def scratch(self) -> "Reading":
        """A reading with the same options, whose remarks are thrown away."""
        return Reading(self.options)

    def note(self, text: str) -> None:
        self.notes.append(text)

    def assign(self, name: str, place: str, role: str, reason: str) -> None:
        if self._given.get(choice(place)) == role:  # such as "row 4 and 298 more", given back
            self.matched.add(choice(place))
        self.roles.append(Role(name, place, role, reason, self.source))

    def leave_out(self, name: str, place: str, reason: str, role: str = "ignore") -> None:
        """Give a role other than that of a risk, and say so in the notes."""
        if reason == self.why_unwanted and self.role_given(name, place) in UNUSED_ROLES:
            reason = GIVEN
        self.assign(name, place, role, reason)
        self.set_aside.append(SetAside(name, place, reason))


def choice(name: str) -> str:
    """What a chosen name is compared by. A column with no header answers to its letters."""
    return re.sub(r"^column (?=[a-z]{1,3}$)", "", folded(name))


def listed(names: Iterable[str]) -> str:
    """Cells' texts for a message, each quoted and cut to a length that can be read."""
    return text.listed(map(quoted, names), _MOST_NAMED)


def distinct_names(names: Sequence[str], reading: Reading) -> list[str]:
    """
    >>> distinct_names(["Fire", "fire", "Flood", "Fire"], Reading({}))
    ['Fire', 'fire (2)', 'Flood', 'Fire (3)']
    """
    taken = {folded(name) for name in names}
    counts: dict[str, int] = {}
    result = []
    for name in names:
        key, unique = folded(name), name
        counts[key] = counts.get(key, 0) + 1
        if counts[key] > 1:
            while folded(unique := f"{name} ({counts[key]})") in taken:
                counts[key] += 1
        result.append(unique)
    if renamed := [new for old, new in zip(names, result, strict=True) if old != new]:
        reading.note(f"A name is used more than once, so its repeats are {listed(renamed)}.")
    return result
