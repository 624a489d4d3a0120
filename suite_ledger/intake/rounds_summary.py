"""The rounds of a ranked contest, for `inspect`."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from suite_ledger.election.ballots import WRITE_IN, Vote
from suite_ledger.election.contests import MOST_CHOICES, Contest
from suite_ledger.election.names import fold
from suite_ledger.election.preferences import Preferences, Round, condensed
from suite_ledger.election.rankings import Cleaning, Ranking, Rankings
from suite_ledger.formats.listings import is_write_in, means_undeclared
from suite_ledger.intake.ranked_votes import in_notation

# For a file that is read with no audit.toml. An audit has no such defaults.
ASSUMED = Cleaning("exhaust", 1, "ignore")


class Tabulated(NamedTuple):
    rules: dict[str, str | int]
    first_choices: dict[str, int]
    rounds: list[Round]


def tabulate(contest: Contest, rankings: Rankings) -> Tabulated:
    preferences, rules = Preferences(contest, rankings), contest.cleaning
    keys = {"ranked": contest.ranked or "", "overvote": rules.overvote}
    return Tabulated(
        {**keys, "skips": rules.skips, "repeat": rules.repeat},
        preferences.first_choices(),
        condensed(preferences.rounds()),
    )


def tabulate_file(
    choices: Sequence[str], cards: Mapping[Vote, int], rules: Cleaning
) -> Tabulated | None:
    """An instant runoff of votes as the readers give them. None unless it has a field to count."""
    spelling: dict[str, str] = {}
    for choice in (c for c in choices if not (is_write_in(c) or means_undeclared(c))):
        spelling.setdefault(fold(choice), choice)
    if not 0 < len(spelling) < MOST_CHOICES:
        return None
    # Numbers stand in for the names, which the notation may not be able to hold.
    numbers = {key: str(number) for number, key in enumerate(spelling)}
    names = {numbers[key]: name for key, name in spelling.items()}
    if any(fold(choice) not in numbers for choice in choices):
        names[WRITE_IN] = WRITE_IN
    contest = Contest(
        name="inspected",
        choices=tuple(names),
        risk_limit="0.05",
        strata=("all",),
        write_ins=True,
        ranked="irv",
        overvote=rules.overvote,
        skips=rules.skips,
        repeat=rules.repeat,
    )
    votes = in_notation(cards, lambda choice: numbers.get(fold(choice), WRITE_IN), contest.choices)
    rankings: Counter[Ranking] = Counter()
    for vote, ballots in zip(votes, cards.values(), strict=True):
        if not isinstance(vote, str):
            rankings[vote] += ballots
    found = tabulate(contest, rankings)
    first, *rounds = (
        {names[key]: votes for key, votes in each.items()}
        for each in (found.first_choices, *found.rounds)
    )
    return Tabulated(found.rules, first, rounds)
