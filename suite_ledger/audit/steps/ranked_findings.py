"""What a board may report in a ranked contest, and the one form in which it is logged."""

from collections import Counter
from collections.abc import Iterator

from suite_ledger.audit.events import Tally
from suite_ledger.audit.findings import Finding
from suite_ledger.election.ballots import (
    ABSENT,
    INVALID_WRITE_IN,
    NO_CONSENSUS,
    NOT_FOUND,
    OVERVOTE,
    WRITE_IN,
)
from suite_ledger.election.contests import Contest
from suite_ledger.election.rankings import (
    Ranking,
    parse_ranking,
    ranking_problems,
    tidy_ranking,
    write_ranking,
)

_WORDS = (OVERVOTE, ABSENT, NOT_FOUND, NO_CONSENSUS)


def _ranks(given: str | Ranking) -> Ranking:
    if isinstance(given, str):
        return () if given == "blank" else parse_ranking(given)
    return tuple(given)


def with_valid_write_ins(finding: Finding) -> Finding:
    """An invalid write-in stays a write-in: as an empty rank it could exhaust the ballot."""
    if isinstance(finding, Tally | set | frozenset):
        return finding
    ranks = [rank.split("|") for rank in _ranks(finding)]
    if not any(INVALID_WRITE_IN in names for names in ranks):
        return finding
    return tuple("|".join(WRITE_IN if n == INVALID_WRITE_IN else n for n in r) for r in ranks)


def ranked_problems(contest: Contest, finding: Finding) -> Iterator[str]:
    if isinstance(finding, set | frozenset):
        yield 'a set has no order. Give the ranks as a tuple, or as text such as "Alder > Birch".'
    elif isinstance(finding, Tally):
        for text in finding.votes:
            yield from (
                f'"{text[:200]}": {p}' for p in ranking_problems(_ranks(text), contest.markable)
            )
        if (ranked := sum(finding.votes.values())) > finding.ballots_found - finding.no_consensus:
            yield (
                f"the rankings add up to {ranked:,} ballots, but {finding.ballots_found:,} were "
                f"found, {finding.no_consensus:,} of them with no consensus. Check the count."
            )
    elif finding not in _WORDS:
        yield from ranking_problems(_ranks(finding), contest.markable)


def tidy_ranked(contest: Contest, finding: Finding) -> Finding:
    """A tally leaves out blanks, and rankings that no ballot has."""
    if not isinstance(finding, Tally):
        return finding if finding in _WORDS else tidy_ranking(_ranks(finding), contest.markable)
    votes: Counter[str] = Counter()
    for text, ballots in finding.votes.items():
        votes[write_ranking(tidy_ranking(_ranks(text), contest.markable))] += ballots
    return finding.model_copy(
        update={"votes": {text: n for text, n in votes.items() if text and n}}
    )
