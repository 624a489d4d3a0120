"""A ranked contest's results, beside its records. They check the records and decide nothing.

Results do not say what their figures are, so each thing that they could be is tried.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from suite_ledger.election.contest_rules.outcomes import outcome
from suite_ledger.election.contests import Contest
from suite_ledger.election.preferences import Preferences, leader
from suite_ledger.election.rankings import Rankings

POINTS, FIRST_CHOICES, _LATER_ROUND = "points", "first choices", "a later round"
# Figures that are up to this many times as far from the results as the nearest may be meant too.
_IN_DOUBT = 10


class Figures(NamedTuple):
    """What results may give, by the records."""

    kind: str
    votes: dict[str, int]


def likely_figures(
    contest: Contest, rankings: Rankings, results: Mapping[str, int]
) -> list[Figures]:
    """The nearest first."""

    def distance(figures: Figures) -> int:
        return sum(abs(results[choice] - votes) for choice, votes in figures.votes.items())

    found = [
        Figures(kind, {choice: votes.get(choice, 0) for choice in contest.choices})
        for kind, votes in _possible(contest, rankings, results)
    ]
    found.sort(key=distance)
    return [each for each in found if distance(each) <= _IN_DOUBT * distance(found[0])]


def _possible(
    contest: Contest, rankings: Rankings, results: Mapping[str, int]
) -> Iterator[tuple[str, Mapping[str, int]]]:
    preferences = Preferences(contest, rankings)
    yield FIRST_CHOICES, preferences.first_choices()
    # On election night, a ballot whose first rank is empty or overvoted counts for nobody.
    marked: Counter[str] = Counter()
    for ranking, ballots in rankings.items():
        marked[ranking[0] if ranking else ""] += ballots
    yield FIRST_CHOICES, marked
    if contest.ranked == "borda":
        yield POINTS, preferences.points()
    else:
        yield _LATER_ROUND, preferences.tally([choice for choice, n in results.items() if n])


def ballots_beyond(
    contest: Contest, figures: Figures, results: Mapping[str, int], unrecorded: int
) -> int:
    """The fewest ballots that the results need, besides the records and those with no record."""
    gains = [results[choice] - votes for choice, votes in figures.votes.items()]
    if figures.kind != POINTS:
        return contest.beyond(gains, unrecorded)
    top, net = contest.top_points, sum(gains)
    needed = max(-(-min(max(gains), net) // top), -(-net // (top * (top + 1) // 2)))
    return max(0, needed - unrecorded)


def other_winner(
    contest: Contest, places: Sequence[tuple[Rankings, Mapping[str, int] | None]]
) -> str:
    """How the results contradict the records, if they do. Each place has rankings, and results.

    Points decide a Borda count, and a majority in any round decides an instant runoff.
    """
    is_borda, everywhere, official = (
        contest.ranked == "borda",
        Counter[tuple[str, ...]](),
        Counter[str](),
    )
    for rankings, results in places:
        everywhere.update(rankings)
        figures = likely_figures(contest, rankings, results)[0] if results else None
        if figures and figures.votes != results and is_borda == (figures.kind == POINTS):
            official.update(results)
        else:
            own = Preferences(contest, rankings)
            official.update(own.points() if is_borda else own.first_choices())
    preferences = Preferences(contest, everywhere)
    if is_borda:
        ours, theirs = outcome(contest, preferences.points()), outcome(contest, official)
        return "" if ours.same_as(theirs) else f"{ours}, but by the results {theirs}"
    winner = leader(preferences.rounds(), contest)
    rivals = [c for c in contest.candidates if c != winner and 2 * official[c] > official.total()]
    return f"{winner} won, but by the results {rivals[0]} has a majority" if rivals else ""
