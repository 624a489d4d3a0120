"""What people should be told about an instant runoff that no sample can confirm, or its count."""

from collections.abc import Iterator, Mapping, Sequence

from suite_ledger.audit.state import AuditState
from suite_ledger.election.ballots import WRITE_IN
from suite_ledger.election.contests import Contest
from suite_ledger.election.names import listing
from suite_ledger.election.preferences import Preferences, Round, condensed


def runoff_warnings(state: AuditState, contest: Contest) -> Iterator[str]:
    declared = state.election.outcomes[contest.name]
    verdict = state.verdicts.get(contest.name)
    result = verdict.result if verdict else None
    if result and result.kind == "tie":
        yield (
            f'The hand count of "{contest.name}" has a tie that decides who wins: '
            f"{_ties(result.rounds)}. The law's way of breaking ties must settle it."
        )
    if result or not declared.needs_count:
        return
    then = "It must be counted by hand, by ranking."
    if not contest.targeted:
        then = "Only a hand count, by ranking, could check it."
    if declared.kind == "tie":
        yield (
            f'"{contest.name}" has a tie that decides who wins: '
            f"{_ties(state.election.rounds[contest.name])}. No sample can confirm it. {then}"
        )
    elif declared.kind == "unresolved":
        yield (
            f'In "{contest.name}" the unlisted write-ins could change who wins, depending on whom '
            'they are for. List the write-in candidates under "choices" in audit.toml or, if the '
            "law lets none of them win, set write_ins = false."
        )
    else:
        yield (
            f'The search for assertions that show who won "{contest.name}" reached its limit: too '
            f"many candidates are close to each other. No sample can confirm it. {then}"
        )


def _ties(rounds: Sequence[Round]) -> str:
    """Those for last place, but for any in which all who are level go out together."""
    shown, found = condensed(rounds), []
    for number, (votes, after) in enumerate(zip(shown, [*shown[1:], shown[-1]], strict=True), 1):
        fewest = min(votes.values())
        level = [name for name, n in votes.items() if n == fewest]
        if len(level) > 1 and WRITE_IN not in votes and not after.keys().isdisjoint(level):
            found.append(f"{listing(level)} are level at {fewest:,} in round {number}")
    return "; ".join(found) or "no ballot counts for anyone"


def by_choice(contest: Contest, votes: Mapping[str, int]) -> Mapping[str, int]:
    """A tally's votes, or in a ranked contest its first choices."""
    return Preferences.of_tally(contest, votes).first_choices() if contest.ranked else votes
