"""What people should be told about an instant runoff that no sample can confirm, or its count."""

from collections.abc import Iterator, Mapping

from suite_ledger.audit.state import AuditState
from suite_ledger.election.contests import Contest
from suite_ledger.election.preferences import Preferences


def runoff_warnings(state: AuditState, contest: Contest) -> Iterator[str]:
    declared = state.election.outcomes[contest.name]
    if not declared.needs_count or state.standing(contest) == "counted":
        return
    then = "It must be counted by hand, by ranking."
    if not contest.targeted:
        then = "Only a hand count, by ranking, could check it."
    if declared.kind == "tie":
        yield (
            f'"{contest.name}" has a tie that decides who wins, in its last round or an earlier '
            f"one, so no sample can confirm it. {then}"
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


def by_choice(contest: Contest, votes: Mapping[str, int]) -> Mapping[str, int]:
    """A tally's votes, or in a ranked contest its first choices."""
    return Preferences.of_tally(contest, votes).first_choices() if contest.ranked else votes
