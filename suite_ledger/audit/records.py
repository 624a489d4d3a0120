"""The salted commitment to a jurisdiction's cast vote records.

Ballot n's leaf is: its 16-byte salt, n as 8 big-endian bytes, the SHA-256 of its votes as
canonical JSON, and its imprinted id. The salts are successive pieces of SHAKE-256(secret).
"""

from base64 import b64decode, b64encode
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import lru_cache
from hashlib import sha256, shake_256
from struct import iter_unpack

from pydantic import ValidationError

from suite_ledger.audit.election import Election
from suite_ledger.audit.entries import canonical, first_fault
from suite_ledger.audit.events import BallotDrawn, Jurisdiction, RecordRevealed
from suite_ledger.election.ballots import ABSENT, OVERVOTE, Vote, Votes
from suite_ledger.election.contests import Contest
from suite_ledger.election.values import Count, Sha256, Value
from suite_ledger.errors import AuditError
from suite_ledger.ledger import merkle

SALT = 16


class SaltedRecords(Value):
    """The private attachment. Ballot n has the votes `patterns[pattern_of[n - 1]]`."""

    secret: Sha256
    patterns: list[dict[str, Vote]]
    pattern_of: list[Count]
    imprinted_ids: list[str]

    def salts(self) -> bytes:
        return shake_256(bytes.fromhex(self.secret)).digest(SALT * len(self.pattern_of))

    def leaf_hashes(self) -> list[bytes]:
        # Laid out with numpy, since a state has millions; `is_committed` is the plain version.
        import numpy as np

        size = len(self.pattern_of)
        digests = np.frombuffer(b"".join(map(_votes_hash, self.patterns)), np.uint8)
        columns = (
            np.zeros((size, 1), np.uint8),
            np.frombuffer(self.salts(), np.uint8).reshape(size, SALT),
            np.arange(1, size + 1, dtype=">u8").view(np.uint8).reshape(size, 8),
            digests.reshape(-1, 32)[np.array(self.pattern_of, np.intp)],
        )
        heads = iter_unpack(f"{1 + SALT + 8 + 32}s", np.hstack(columns).tobytes())
        pairs = zip(heads, self.imprinted_ids, strict=True)
        return [sha256(head + imprint.encode()).digest() for (head,), imprint in pairs]

    def root(self) -> str:
        return merkle.root(self.leaf_hashes()).hex()

    def file_hash(self, plain: str) -> str:
        """Salted, because a small file of records could be guessed against its plain hash."""
        return sha256(bytes.fromhex(self.secret + plain)).hexdigest()

    def totals(self, contest: Contest) -> dict[str, int]:
        totals = dict.fromkeys(contest.choices, 0)
        for pattern, ballots in Counter(self.pattern_of).items():
            vote = self.patterns[pattern][contest.name]
            for choice in () if isinstance(vote, str) else vote:
                totals[choice] += ballots
        return totals


def load_records(election: Election, jurisdiction: Jurisdiction) -> SaltedRecords:
    name = jurisdiction.name
    if jurisdiction.records is None:
        raise AuditError(f"{name} has no cast vote records")
    try:
        records = SaltedRecords.model_validate_json(election.fetch(jurisdiction.records.attachment))
    except ValidationError as error:
        raise AuditError(f"{name}'s records are malformed ({first_fault(error)})") from None
    sizes = {len(records.pattern_of), len(records.imprinted_ids), jurisdiction.ballots}
    if len(sizes) > 1 or max(records.pattern_of, default=-1) >= len(records.patterns):
        raise AuditError(f"{name}'s records are not one for each ballot")
    return records


def is_record(votes: Votes, contests: Iterable[Contest]) -> bool:
    """Whether a voting system could have recorded these votes, for exactly these contests."""
    by_name = {contest.name: contest for contest in contests}
    return votes.keys() == by_name.keys() and all(
        vote in (ABSENT, OVERVOTE)
        if isinstance(vote, str)
        else len(vote) == len(set(vote) & set(by_name[name].choices)) <= by_name[name].votes_allowed
        for name, vote in votes.items()
    )


def index_of(election: Election, stratum: str, jurisdiction: str, number: int) -> int:
    """A ballot's place among its jurisdiction's records, from 0."""
    return number - 1 - election.ballots_before[stratum, jurisdiction]


def reveal(election: Election, draws: list[BallotDrawn]) -> Iterator[RecordRevealed]:
    """Open the records of these ballots, which are all of one stratum and jurisdiction."""
    key = draws[0].stratum, draws[0].jurisdiction
    records = load_records(election, election.jurisdictions[key])
    indexes = [index_of(election, *key, drawn.number) for drawn in draws]
    salts, proofs = records.salts(), merkle.prove(records.leaf_hashes(), indexes)
    for drawn, index in zip(draws, indexes, strict=True):
        yield RecordRevealed(
            round=drawn.round,
            **drawn.place._asdict(),
            votes=records.patterns[records.pattern_of[index]],
            salt=b64encode(salts[SALT * index :][:SALT]).decode(),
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
