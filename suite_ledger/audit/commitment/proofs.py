"""The salted commitment to a jurisdiction's cast vote records.

Ballot n's leaf is: its 16-byte salt, n as 8 big-endian bytes, the SHA-256 of its votes as
canonical JSON, and its imprinted id. The salts are successive pieces of SHAKE-256(secret).
"""

from base64 import b64decode, b64encode
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from hashlib import sha256, shake_256

from suite_ledger.audit.commitment import layouts, leaves
from suite_ledger.audit.committed import Election
from suite_ledger.audit.entries import canonical
from suite_ledger.audit.events import BallotDrawn, Jurisdiction, RecordRevealed
from suite_ledger.election.ballots import ABSENT, OVERVOTE, Place, Vote, Votes
from suite_ledger.election.contests import Contest
from suite_ledger.election.rankings import Rankings, ranking_problems, tidy_ranking
from suite_ledger.election.records import Records
from suite_ledger.errors import AuditError
from suite_ledger.ledger import merkle, subtrees

SALT = 16
# The leaves that are held at one time. A power of two, so that they make a subtree.
_AT_ONCE = 1 << 14


@dataclass(frozen=True)
class SaltedRecords(Records):
    """What the private attachment holds."""

    secret: str
    # Whether a record leaves out the contests that its card lacks, of which a state has hundreds.
    by_style: bool = False

    def votes(self, index: int) -> dict[str, Vote]:
        found = super().votes(index)
        return {n: vote for n, vote in found.items() if vote != ABSENT} if self.by_style else found

    @cached_property
    def _salts(self) -> bytes:
        return shake_256(bytes.fromhex(self.secret)).digest(SALT * self.ballots)

    def salt(self, index: int) -> bytes:
        return self._salts[SALT * index : SALT * (index + 1)]

    def _leaves(self) -> Iterator[merkle.Leaves]:
        return leaves.in_parts(self, self._salts, _AT_ONCE, self.by_style)

    def root(self) -> str:
        return merkle.root(list(subtrees.roots(self._leaves(), self.ballots))).hex()

    def proofs(self, indexes: Iterable[int]) -> dict[int, list[bytes]]:
        hashes = (merkle.packed_hashes(*part) for part in self._leaves())
        return merkle.prove_in_parts(hashes, _AT_ONCE, indexes)

    def file_hash(self, plain: str) -> str:
        """Salted, because a small file of records could be guessed against its plain hash."""
        return sha256(bytes.fromhex(self.secret + plain)).hexdigest()

    def totals(self, contest: Contest) -> dict[str, int]:
        totals = dict.fromkeys(contest.choices, 0)
        if (column := self.columns.get(contest.name)) is None:
            return totals
        for vote, ballots in zip(column.votes, leaves.ballots_by_code(column), strict=False):
            for choice in () if isinstance(vote, str) else vote:
                totals[choice] += ballots
        return totals

    def rankings(self, contest: Contest) -> Rankings:
        if (column := self.columns.get(contest.name)) is None:
            return {}
        counted = zip(column.votes, leaves.ballots_by_code(column), strict=False)
        return {vote: ballots for vote, ballots in counted if not isinstance(vote, str)}

    def could_be_of(self, contests: Sequence[Contest]) -> bool:
        contests = [each for each in contests if each.name in self.columns or not self.by_style]
        return self.columns.keys() == {contest.name for contest in contests} and all(
            is_record({contest.name: vote}, [contest])
            for contest in contests
            for vote in self.columns[contest.name].votes
        )


def load_records(election: Election, jurisdiction: Jurisdiction) -> SaltedRecords:
    if jurisdiction.records is None:
        raise AuditError(f"{jurisdiction.name} has no cast vote records")
    attachment = election.fetch(jurisdiction.records.attachment)
    try:
        records, secret = layouts.unpack(attachment, jurisdiction.ballots)
    except AuditError as error:
        raise AuditError(f"{jurisdiction.name}'s records {error}") from None
    return SaltedRecords(records.columns, records.imprinted_ids, secret, bool(jurisdiction.styles))


def is_record(votes: Votes, contests: Iterable[Contest]) -> bool:
    """Whether a voting system could have recorded these votes, for exactly these contests."""
    by_name = {contest.name: contest for contest in contests}
    return votes.keys() == by_name.keys() and all(
        _is_recorded_vote(vote, by_name[name]) for name, vote in votes.items()
    )


def _is_recorded_vote(vote: Vote, contest: Contest) -> bool:
    if isinstance(vote, str):
        return vote in (ABSENT, OVERVOTE)
    if contest.ranked:
        choices = contest.choices
        return not any(ranking_problems(vote, choices)) and tidy_ranking(vote, choices) == vote
    return len(vote) == len(set(vote) & set(contest.choices)) <= contest.votes_allowed


def fits_its_card(election: Election, drawn: BallotDrawn, votes: Votes) -> bool:
    """Whether these votes could be its record. By style, they are for the contests of its style."""
    if not election.strata[drawn.stratum].by_style:
        return is_record(votes, election.contests_in(drawn.stratum))
    styles = election.deck(drawn.stratum).piles[drawn.jurisdiction].styles
    listed = styles.of(index_of(election, drawn.stratum, drawn.jurisdiction, drawn.number))
    return ABSENT not in votes.values() and is_record(
        votes, map(election.contests.__getitem__, listed)
    )


def imprints(election: Election) -> Callable[[Place, int], str]:
    """Gives the id imprinted on the ballot at a place, which has this number in its stratum."""

    # Draws come in no order, and a state's ids are small beside its records.
    @cache
    def of(stratum: str, name: str) -> Sequence[str]:
        return load_records(election, election.jurisdictions[stratum, name]).imprinted_ids

    return lambda place, number: of(*place[:2])[index_of(election, *place[:2], number)]


def index_of(election: Election, stratum: str, jurisdiction: str, number: int) -> int:
    """A ballot's place among its jurisdiction's records, from 0."""
    return number - 1 - election.ballots_before[stratum, jurisdiction]


def reveal(election: Election, draws: list[BallotDrawn]) -> Iterator[RecordRevealed]:
    """Open the records of these ballots, which are all of one stratum and jurisdiction."""
    key = draws[0].stratum, draws[0].jurisdiction
    records = load_records(election, election.jurisdictions[key])
    indexes = [index_of(election, *key, drawn.number) for drawn in draws]
    proofs = records.proofs(indexes)
    for drawn, index in zip(draws, indexes, strict=True):
        yield RecordRevealed(
            round=drawn.round,
            **drawn.place._asdict(),
            votes=records.votes(index),
            salt=b64encode(records.salt(index)).decode(),
            proof=b64encode(b"".join(proofs[index])).decode(),
        )


def is_committed(election: Election, drawn: BallotDrawn, record: RecordRevealed) -> bool:
    """Whether this is the record that was committed, before the seed, for the ballot drawn."""
    key = drawn.stratum, drawn.jurisdiction
    jurisdiction, index = election.jurisdictions[key], index_of(election, *key, drawn.number)
    try:
        salt, path = (b64decode(text, validate=True) for text in (record.salt, record.proof))
    except ValueError:
        return False
    if jurisdiction.records is None or len(salt) != SALT:
        return False
    leaf = salt + (index + 1).to_bytes(8, "big") + _votes_hash(record.votes)
    return merkle.is_included(
        merkle.leaf_hashes([leaf + drawn.imprinted_id.encode()])[0],
        index,
        jurisdiction.ballots,
        [path[start : start + 32] for start in range(0, len(path), 32)],
        bytes.fromhex(jurisdiction.records.root),
    )


def _votes_hash(votes: Votes) -> bytes:
    members = sorted(map(_member, votes.items()))
    return sha256(b"{%b}" % b",".join([member for _, member in members])).digest()


@lru_cache(maxsize=65536)
def _member(item: tuple[str, Vote]) -> tuple[bytes, bytes]:
    """One contest's part of the canonical JSON, after the key by which RFC 8785 sorts it."""
    return item[0].encode("utf-16-be"), canonical(dict([item]))[1:-1]
