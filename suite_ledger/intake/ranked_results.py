"""A ranked contest's results, beside its records. They check the records and decide nothing."""

from collections import Counter
from collections.abc import Mapping

from suite_ledger.election.contests import Contest
from suite_ledger.election.preferences import Preferences
from suite_ledger.election.rankings import Rankings


def are_points(contest: Contest, rankings: Rankings, results: Mapping[str, int]) -> bool:
    """A Borda count's results may give either points or first choices."""
    if contest.ranked != "borda":
        return False
    preferences, total = Preferences(contest, rankings), sum(results.values())
    points, first = (sum(v.values()) for v in (preferences.points(), preferences.first_choices()))
    return abs(total - points) < abs(total - first)


def comparable(
    contest: Contest, rankings: Rankings, results: Mapping[str, int]
) -> tuple[str, dict[str, int]]:
    """What the results are taken to give, and the records' own figures for that."""
    preferences = Preferences(contest, rankings)
    if are_points(contest, rankings, results):
        points = preferences.points()
        return "points", {choice: points.get(choice, 0) for choice in contest.choices}
    # On election night, a ballot whose first rank is empty or overvoted counts for nobody.
    top: Counter[str] = Counter()
    for ranking, ballots in rankings.items():
        top[ranking[0] if ranking else ""] += ballots
    marked = {choice: top[choice] for choice in contest.choices}
    return "first choices", marked if marked == results else preferences.first_choices()
