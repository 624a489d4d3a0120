"""The committed inputs, with what follows from them: outcomes, ballot numbers and error bounds."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from pydantic import Field, ValidationError

from suite_ledger.audit import decks
from suite_ledger.audit.bounds import Bounds, Reach, largest_bounds, own_bounds, reach_of
from suite_ledger.audit.entries import first_fault
from suite_ledger.audit.events import InputsCommitted, Jurisdiction, Stratum
from suite_ledger.election.assertions import Assertion, Outcome, Sides
from suite_ledger.election.ballots import WRITE_IN, Batch, Place, Totals
from suite_ledger.election.claims import LoggedSides
from suite_ledger.election.contest_rules.outcomes import outcome
from suite_ledger.election.contests import Contest
from suite_ledger.election.limits import check_size
from suite_ledger.election.names import fold, suggestion
from suite_ledger.election.values import Count, Value, is_unset
from suite_ledger.errors import AuditError

# Gives the attachment with this SHA-256. The answer never varies, so its callers stay pure.
Fetch = Callable[[str], bytes]


class Manifest(Value):
    """A jurisdiction's batches, as attached to the log; in a batch stratum, with their results."""

    batches: tuple[Batch, ...]
    totals: tuple[dict[str, dict[str, Count]], ...]
    # Likewise the sides of each instant runoff's assertions, if there is one.
    sides: tuple[dict[str, LoggedSides], ...] = Field(default=(), exclude_if=is_unset)


class Row(NamedTuple):
    """A batch among all those of its stratum."""

    jurisdiction: str
    batch: Batch
    totals: Totals
    sides: Mapping[str, LoggedSides]


class Carrying(NamedTuple):
    """The cards of a stratum that list a contest, and the most that can carry it."""

    listed: int
    bound: int


class Election:
    """Manifests are fetched when first needed, since most commands need none."""

    def __init__(self, inputs: InputsCommitted, fetch: Fetch, format: int) -> None:
        check_size(inputs.contests, inputs.runoffs)
        self.inputs = inputs
        # Inputs keep the assertions, bounds and arithmetic of the format that committed them.
        self.format = format
        self.fetch = fetch
        self.contests = {contest.name: contest for contest in inputs.contests}
        self.strata = {stratum.name: stratum for stratum in inputs.strata}
        self.jurisdictions = {(s.name, j.name): j for s in inputs.strata for j in s.jurisdictions}
        self._rows: dict[str, tuple[list[Row], list[int]]] = {}
        self._numbers: dict[str, dict[Place, int]] = {}
        self._grouped: dict[str, dict[str, list[Place]]] = {}
        self._bounds: dict[str, Bounds] = {}
        self._styled = frozenset(stratum.name for stratum in inputs.strata if stratum.by_style)
        self.has_styles = bool(self._styled)
        self._decks: dict[str, decks.Deck] = {}
        self._carrying: dict[tuple[str, str], Carrying | None] = {}
        self._batch_rows: dict[str, dict[tuple[str, str, str], int]] = {}
        self._summed: dict[tuple[str, Assertion], Sides] = {}
        self._reaches: dict[tuple[str, str, Assertion], Reach | None] = {}

    @cached_property
    def totals(self) -> dict[str, dict[str, int]]:
        return {
            name: add_votes(self.strata[stratum].totals[name] for stratum in contest.strata)
            for name, contest in self.contests.items()
        }

    @cached_property
    def rounds(self) -> dict[str, tuple[dict[str, int], ...]]:
        """Of each ranked contest. A Borda count has one, of points."""
        by_stratum = {
            name: [self.strata[stratum].ranked[name].rounds for stratum in contest.strata]
            for name, contest in self.contests.items()
            if contest.ranked
        }
        return {
            n: tuple(map(add_votes, zip(*each, strict=False))) for n, each in by_stratum.items()
        }

    def _outcome(self, contest: Contest) -> Outcome:
        name = contest.name
        if contest.ranked == "irv":
            return self.inputs.runoffs[name].outcome(contest)
        return outcome(contest, self.rounds[name][0] if contest.ranked else self.totals[name])

    @cached_property
    def outcomes(self) -> dict[str, Outcome]:
        found = {name: self._outcome(each) for name, each in self.contests.items()}
        return {
            name: level_as_tie(each) if self.format == 1 else each for name, each in found.items()
        }

    def sides(self, contest: Contest, assertion: Assertion, where: str | Row | None) -> Sides:
        """As reported in a stratum, in a batch of a batch stratum, or with None in all.

        Ask this or `margin`, never the totals: those of a ranked contest are only first choices.
        """
        if contest.ranked:
            return self._ranked_sides(contest, assertion, where)
        if where is None:
            return assertion.sides(self.totals[contest.name])
        source = self.strata[where] if isinstance(where, str) else where
        return assertion.sides(source.totals[contest.name])

    def _ranked_sides(self, contest: Contest, claim: Assertion, where: str | Row | None) -> Sides:
        if isinstance(where, Row):
            return where.sides[contest.name][self._positions[contest.name][claim]]
        if where is None:
            if (key := (contest.name, claim)) not in self._summed:
                parts = [self._ranked_sides(contest, claim, stratum) for stratum in contest.strata]
                self._summed[key] = sum(part[0] for part in parts), sum(part[1] for part in parts)
            return self._summed[key]
        logged = self.strata[where].ranked[contest.name]
        if contest.ranked == "borda":
            return Assertion.sides(claim, logged.rounds[0])
        return logged.sides[self._positions[contest.name][claim]]

    @cached_property
    def _positions(self) -> dict[str, dict[Assertion, int]]:
        return {
            name: {claim: index for index, claim in enumerate(self.outcomes[name].assertions)}
            for name in self.inputs.runoffs
        }

    def margin(
        self, contest: Contest, assertion: Assertion, where: str | Row | None = None
    ) -> Fraction:
        """The reported total score: V, or the part of it in one stratum or batch."""
        return assertion.total(self.sides(contest, assertion, where))

    @cached_property
    def ballots_before(self) -> dict[tuple[str, str], int]:
        """How many of a stratum's ballots are numbered before each jurisdiction's first."""
        return {
            (stratum.name, jurisdiction.name): end - jurisdiction.ballots
            for stratum in self.inputs.strata
            for jurisdiction, end in zip(
                stratum.jurisdictions,
                accumulate(each.ballots for each in stratum.jurisdictions),
                strict=True,
            )
        }

    @cached_property
    def ballots_in(self) -> dict[str, int]:
        """The ballots that each contest is drawn from."""
        return {
            name: sum(self.population(contest, stratum) for stratum in contest.strata)
            for name, contest in self.contests.items()
        }

    def contest_named(self, name: str) -> Contest:
        return self.contests[_named("contest", name, self.contests)]

    def stratum_named(self, name: str) -> Stratum:
        return self.strata[_named("stratum", name, self.strata)]

    def jurisdiction_named(self, name: str) -> str:
        return _named("jurisdiction", name, dict.fromkeys(j for _, j in self.jurisdictions))

    @cached_property
    def _by_stratum(self) -> dict[str, list[Contest]]:
        found: dict[str, list[Contest]] = {name: [] for name in self.strata}
        for contest in self.inputs.contests:
            for name in contest.strata:
                found.setdefault(name, []).append(contest)
        return found

    def contests_in(self, stratum: str) -> list[Contest]:
        return self._by_stratum.get(stratum, [])

    def places_of(self, contest: Contest, stratum: str) -> list[Place]:
        """The jurisdictions of a stratum that have the contest."""
        places = (Place(stratum, each.name) for each in self.strata[stratum].jurisdictions)
        return list(filter(contest.covers, places))

    def batches(self, stratum: str) -> dict[Place, int]:
        """Each batch of a batch stratum, with its number. Empty for any other stratum."""
        if stratum not in self._numbers:
            rows = self.rows(stratum) if self.strata[stratum].kind == "batch" else ()
            self._numbers[stratum] = {
                Place(stratum, row.jurisdiction, *row.batch[:2]): number
                for number, row in enumerate(rows, 1)
            }
        return self._numbers[stratum]

    def batches_of(self, jurisdiction: Place) -> list[Place]:
        """Those that hold any ballot."""
        if jurisdiction.stratum not in self._grouped:
            grouped = self._grouped[jurisdiction.stratum] = {}
            for place in filter(self.listed, self.batches(jurisdiction.stratum)):
                grouped.setdefault(place.jurisdiction, []).append(place)
        return self._grouped[jurisdiction.stratum].get(jurisdiction.jurisdiction, [])

    def row_of(self, batch: Place) -> Row:
        return self.rows(batch.stratum)[self.batches(batch.stratum)[batch] - 1]

    def listed(self, place: Place) -> int:
        """The ballots that the manifest gives a batch, or a whole jurisdiction."""
        return (self.row_of(place).batch if place.batch else self.jurisdictions[place[:2]]).ballots

    def manifest(self, jurisdiction: Jurisdiction) -> Manifest:
        try:
            return Manifest.model_validate_json(self.fetch(jurisdiction.manifest))
        except ValidationError as error:
            fault = first_fault(error)
            raise AuditError(f"{jurisdiction.name}'s manifest is malformed ({fault})") from None

    def rows(self, stratum: str) -> list[Row]:
        return self._numbered(stratum)[0]

    def locate(self, stratum: str, number: int) -> tuple[Place, Batch]:
        """The ballot with this number, counting from 1 down the stratum's manifests."""
        rows, ends = self._numbered(stratum)
        index = bisect_left(ends, number)
        jurisdiction, batch = rows[index][:2]
        position = batch.first_position + number - 1 - (ends[index] - batch.ballots)
        return Place(stratum, jurisdiction, batch.tabulator, batch.name, position), batch

    def number_of(self, ballot: Place) -> int:
        """What `locate` would take to give this ballot; 0 if the manifests have no such paper."""
        rows, ends = self._numbered(ballot.stratum)
        if ballot.stratum not in self._batch_rows:
            real = ((index, row) for index, row in enumerate(rows) if not row.batch.phantom)
            self._batch_rows[ballot.stratum] = {(r[0], *r.batch[:2]): index for index, r in real}
        if (index := self._batch_rows[ballot.stratum].get(ballot[1:4])) is None:
            return 0
        batch = rows[index].batch
        after = batch.first_position + batch.ballots - 1 - ballot.position
        return ends[index] - after if 0 <= after < batch.ballots else 0

    def is_by_style(self, stratum: str) -> bool:
        return stratum in self._styled

    def carrying(self, contest: Contest, stratum: str) -> Carrying | None:
        """None unless the stratum is by style, and each jurisdiction that has it gave a bound."""
        if stratum not in self._styled:
            return None
        if (key := (contest.name, stratum)) not in self._carrying:
            here = [self.jurisdictions[place[:2]] for place in self.places_of(contest, stratum)]
            listed = sum(each.listed.get(contest.name, 0) for each in here)
            bounds = [each.cards[contest.name] for each in here if contest.name in each.cards]
            self._carrying[key] = (
                Carrying(listed, sum(bounds)) if len(bounds) == len(here) else None
            )
        return self._carrying[key]

    def has_bounds(self, contest: Contest, stratum: str) -> bool:
        """Whether it is drawn from the cards that list it, and not from all of the stratum's."""
        return self.carrying(contest, stratum) is not None

    def population(self, contest: Contest, stratum: str) -> int:
        """N: the ballots of a stratum that the contest is drawn from."""
        found = self.carrying(contest, stratum)
        return self.sizes[stratum] if found is None else found.listed

    @cached_property
    def sizes(self) -> dict[str, int]:
        return {name: stratum.ballots for name, stratum in self.strata.items()}

    def bound(self, contest: Contest, jurisdiction: Place) -> int:
        return self.jurisdictions[jurisdiction[:2]].cards[contest.name]

    def deck(self, stratum: str) -> "decks.Deck":
        if stratum not in self._decks:
            piles = [
                decks.pile_of(each.name, self.fetch(each.styles or ""), self.manifest(each).batches)
                for each in self.strata[stratum].jurisdictions
            ]
            uniform = {
                contest.name: {place.jurisdiction for place in self.places_of(contest, stratum)}
                for contest in self.contests_in(stratum)
                if not self.has_bounds(contest, stratum)
            }
            self._decks[stratum] = decks.Deck(piles, uniform)
        return self._decks[stratum]

    def lists(self, contest: Contest, ballot: Place) -> bool:
        """Whether this is a card, with paper, that the contest is drawn from by style."""
        if not (self.has_bounds(contest, ballot.stratum) and (number := self.number_of(ballot))):
            return False
        styles = self.deck(ballot.stratum).piles[ballot.jurisdiction].styles
        card = number - 1 - self.ballots_before[ballot[:2]]
        return bool(styles.having(contest.name)[styles.codes[card]])

    def papers_listing(self, contest: Contest, jurisdiction: Place) -> int:
        """How many such cards a jurisdiction has."""
        return self.deck(jurisdiction.stratum).piles[jurisdiction[1]].papers_listing(contest.name)

    def numbers_listing(self, contest: Contest, jurisdiction: Place) -> list[int]:
        """The numbers of those cards."""
        pile = self.deck(jurisdiction.stratum).piles[jurisdiction[1]]
        first = self.ballots_before[jurisdiction[:2]] + 1
        return [first + card for card in pile.cards_listing(contest.name)]

    def bounds(self, stratum: str) -> Bounds:
        """u = the largest, over targeted assertions with V > 0, of greatest overstatement / V."""
        if stratum not in self._bounds:
            columns = (
                self._own_bounds(stratum, contest, assertion)
                for contest in self.contests_in(stratum)
                if contest.targeted
                for assertion in self.outcomes[contest.name].assertions
                if self.margin(contest, assertion) > 0 and not self._rides_along(contest, assertion)
            )
            self._bounds[stratum] = largest_bounds(len(self.rows(stratum)), columns)
        return self._bounds[stratum]

    def reach(self, stratum: str, contest: Contest, assertion: Assertion) -> Reach | None:
        """How a batch stratum's draws test an assertion. None if its bounds do not cover it."""
        key = stratum, contest.name, assertion
        if key not in self._reaches:
            margin = self.margin(contest, assertion)
            unscaled = self.format == 1
            found: Reach | None = Reach(margin)
            if margin > 0 and not (unscaled and contest.targeted):
                own = self._own_bounds(stratum, contest, assertion)
                scaled = reach_of(own, self.bounds(stratum), margin, unscaled or contest.targeted)
                if scaled.beyond and not self._rides_along(contest, assertion):
                    found = None
                elif not unscaled:
                    found = scaled
            self._reaches[key] = found
        return self._reaches[key]

    def _rides_along(self, contest: Contest, assertion: Assertion) -> bool:
        """Write-ins that no file shows leave the draws as they are, if there is another loser."""
        if contest.ranked or contest.allocation:
            # There the write-ins' assertions can be the closest, and must bound the batches too.
            return False
        unlisted = assertion.loser == WRITE_IN and WRITE_IN not in contest.choices
        return unlisted and any(a.loser != WRITE_IN for a in self.outcomes[contest.name].assertions)

    def _own_bounds(self, stratum: str, contest: Contest, assertion: Assertion) -> Bounds:
        here = {place.jurisdiction for place in self.places_of(contest, stratum)}
        batches = (
            (row.batch.ballots * (row.jurisdiction in here), self.sides(contest, assertion, row))
            for row in self.rows(stratum)
        )
        return own_bounds(assertion, self.margin(contest, assertion), batches)

    def _numbered(self, stratum: str) -> tuple[list[Row], list[int]]:
        if stratum not in self._rows:
            rows: list[Row] = []
            for jurisdiction in self.strata[stratum].jurisdictions:
                manifest = self.manifest(jurisdiction)
                totals = manifest.totals or ({},) * len(manifest.batches)
                sides = manifest.sides or ({},) * len(manifest.batches)
                listed = zip(manifest.batches, totals, sides, strict=True)
                rows += (Row(jurisdiction.name, *each) for each in listed)
            self._rows[stratum] = rows, list(accumulate(row.batch.ballots for row in rows))
        return self._rows[stratum]


def level_as_tie(found: Outcome) -> Outcome:
    """Format 1 also called it a tie when a choice had exactly the share that it had to exceed."""
    return Outcome("tie", (), found.assertions, True) if found.needs_count else found


def add_votes(parts: Iterable[Mapping[str, int]]) -> dict[str, int]:
    total: Counter[str] = Counter()
    for part in parts:
        total.update(part)
    return dict(total)


def _named(what: str, name: str, known: Mapping[str, object]) -> str:
    matches = [name] if name in known else [other for other in known if fold(other) == fold(name)]
    if len(matches) != 1:
        hint = suggestion(name, known) or f" It has: {', '.join(list(known)[:20])}."
        raise AuditError(f'This audit has no {what} "{name}".{hint}')
    return matches[0]
