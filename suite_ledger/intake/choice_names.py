"""Which choice of a contest a file means by a name.

Case, spacing and Unicode form are set aside, and aliases are followed. Nothing else is assumed:
names that may be two spellings of one thing are refused until audit.toml says which they are.
"""

import difflib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import combinations

from suite_ledger.election.ballots import WRITE_IN
from suite_ledger.election.names import fold, nearest
from suite_ledger.formats.listings import (
    Listing,
    is_candidate,
    is_write_in,
    looks_misspelt,
    means_undeclared,
    people_among,
    split_vote_for,
    without_labels,
)
from suite_ledger.formats.settings import ContestSettings
from suite_ledger.tables.problems import quoted


class Choices:
    """The choices of one contest, from every file that lists it."""

    def __init__(self, contest: ContestSettings, listings: Sequence[Listing]) -> None:
        self._contest = contest
        self._aliases = {fold(alias): name for alias, name in contest.choice_aliases.items()}
        # A ranked export's "UWI" is the unlisted write-ins, unless it is listed as a candidate.
        self._listed = set(map(fold, contest.choices))
        self._declared = {self._key(choice) for choice in contest.choices}
        self._spelling: dict[str, str] = {}
        self._first: dict[str, Listing] = {}
        # Each distinct list of choices, with the first listing that has it.
        self._lists: dict[tuple[tuple[str, ...], bool], Listing] = {}
        for listing in sorted(listings, key=lambda listing: not listing.complete):
            self._lists.setdefault((tuple(listing.choices), listing.complete), listing)
        for listing in self._lists.values():
            for choice in listing.choices:
                self._spelling.setdefault(self._key(choice), self._meant(choice))
                self._first.setdefault(self._key(choice), listing)
        self._spelling |= {self._key(choice): self._meant(choice) for choice in contest.choices}
        self.names = tuple(sorted(self._spelling.values(), key=lambda name: name == WRITE_IN))

    def _meant(self, choice: str) -> str:
        name = self._aliases.get(fold(choice), choice)
        if self._contest.ranked and means_undeclared(name) and fold(name) not in self._listed:
            return WRITE_IN
        return WRITE_IN if is_write_in(name) else " ".join(name.split())

    def _key(self, choice: str) -> str:
        return fold(self._meant(choice))

    def name_of(self, choice: str) -> str:
        """The audit's name for a choice that one of the listings has."""
        return self._spelling[self._key(choice)]

    def find(self, choice: str) -> str | None:
        return self._spelling.get(self._key(choice))

    def candidates_among(self, choices: Iterable[str]) -> set[str]:
        return {name for choice in choices if is_candidate(choice) and (name := self.find(choice))}

    def people(self, choices: Iterable[str]) -> frozenset[str]:
        return people_among(map(self._meant, choices))

    def are_declared(self, choices: Iterable[str]) -> bool:
        return self._declared.issuperset(map(self._key, choices))

    def problems(self) -> list[str]:
        return [*self._doubtful(), *self._possible_twins(), *self._misspelt_declarations()]

    def _doubtful(self) -> Iterable[str]:
        for listing in self._lists.values():
            settled = self._declared | self._aliases.keys()
            if unsure := [choice for choice in listing.doubtful if fold(choice) not in settled]:
                yield (
                    f'{listing.where}: {quoted(unsure)} may not be choices of "{listing.name}" but '
                    "of a contest with a longer name. Use the whole name in audit.toml, or, if "
                    'they are its choices, list them under "choices".'
                )

    def _possible_twins(self) -> Iterable[str]:
        """Two names are two candidates only if a file or audit.toml shows them side by side."""
        apart = {pair for keys in self._sides() for pair in combinations(sorted(keys), 2)}
        keys = [key for key in self._first if key != fold(WRITE_IN)]
        twins: dict[str, list[str]] = defaultdict(list)
        for pair in combinations(keys, 2):
            earlier, later = sorted(pair, key=lambda key: key not in self._declared)
            if later not in self._declared and (
                tuple(sorted(pair)) not in apart or self._labels_differ(earlier, later)
            ):
                twins[later].append(self._spelling[earlier])
        for key, others in twins.items():
            name = self._spelling[key]
            other = nearest(name, others) or others[0]
            yield (
                f'{self._first[key].where}: "{name}" in "{self._contest.name}" may be the same '
                f'choice as "{other}" ({self._first[fold(other)].where}). If it is, add '
                f'choice_aliases = {{ "{name}" = "{other}" }} to the contest in audit.toml. If '
                'not, list every choice under "choices".'
            )

    def _sides(self) -> set[frozenset[str]]:
        return {frozenset(map(self._key, choices)) for choices, _ in self._lists}

    def _labels_differ(self, one: str, other: str) -> bool:
        """ES&S may give one candidate with a party or an id, and also without."""
        if self._first[one].complete and self._first[other].complete:
            return False
        return without_labels(self._spelling[one]) == without_labels(self._spelling[other])

    def _misspelt_declarations(self) -> Iterable[str]:
        undeclared = [self._spelling[key] for key in self._first if key not in self._declared]
        for name in (self._spelling[key] for key in sorted(self._declared - self._first.keys())):
            for other in (other for other in undeclared if resemble(name, other)):
                yield (
                    f'{self._first[fold(other)].where}: "{other}" is much like "{name}", which '
                    f'audit.toml lists under "choices" and no file has. If they are one choice, '
                    f'add choice_aliases = {{ "{other}" = "{name}" }}. If not, list both.'
                )

    def left_out_by(self, listings: Iterable[Listing]) -> list[str]:
        """The candidates that other files have and these, which should list them all, do not."""
        complete = [listing for listing in listings if listing.complete]
        shown = {self._key(choice) for listing in complete for choice in listing.choices}
        missing = self._first.keys() - shown - {fold(WRITE_IN)} if complete else set()
        return [name for name in self.names if fold(name) in missing]


def resemble(name: str, other: str) -> bool:
    a, b = without_labels(name), without_labels(other)
    if a == b or looks_misspelt(name, other):
        return True
    words = [set(text.casefold().split()) for text in (name, other)]
    if words[0] <= words[1] or words[1] <= words[0]:
        return True
    # "Candidate A" and "Candidate B" differ in a whole word that is no slip of the other.
    rest = ["".join(sorted(mine - theirs)) for mine, theirs in (words, words[::-1])]
    return difflib.SequenceMatcher(None, rest[0], rest[1]).ratio() >= 0.75


def may_be(stray: Listing, contest: str, choices: Choices) -> bool:
    """Whether a contest that is not audited looks like an audited one under another name."""
    if looks_misspelt(split_vote_for(stray.name)[0], split_vote_for(contest)[0]):
        return True
    candidates = sum(map(is_candidate, stray.choices))
    return 2 * len(choices.candidates_among(stray.choices)) > candidates
