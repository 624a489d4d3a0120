"""A ranked or proportional contest's rule, and what its assertions mean, for the public."""

from suite_ledger.election.contests import Contest

_METHODS = {"dhondt": ("D'Hondt", "1, 2, 3"), "sainte-lague": ("Sainte-Laguë", "1, 3, 5")}


def rule_in_words(contest: Contest) -> str:
    """Empty for any other contest."""
    if contest.allocation:
        method, divisors = _METHODS[contest.allocation]
        return (
            f"The seats are shared by the {method} method. Each party's votes are divided by "
            f"{divisors} and so on, and the largest {contest.seats:,} results each win a seat. "
            "A margin is scaled so that one misread ballot can change it by at most 2."
        )
    if contest.ranked == "borda":
        return (
            f"This is a Borda count. A ballot gives its first choice {contest.top_points:,} in "
            "points, and each later one a point less. A margin is a lead in points, divided by "
            f"{contest.top_points:,}. {_cleaning(contest)}"
        )
    if contest.ranked:
        return (
            "This is an instant runoff. In each round the candidate with the fewest votes is "
            "eliminated, and those ballots go to their next choice. Several go at once if together "
            "they trail the next. Write-ins that are not listed by name are shown going first, "
            "whatever their votes. In a tie, the candidate listed last is shown going. No "
            f"confirmation rests on either choice. {_cleaning(contest)}"
        )
    return ""


def _cleaning(contest: Contest) -> str:
    overvote = "ends the ballot" if contest.overvote == "exhaust" else "is passed over"
    repeat = "ends the ballot" if contest.repeat == "exhaust" else "is passed over"
    skips = "Empty ranks are passed over"
    if isinstance(contest.skips, int):
        many = f"{contest.skips + 1:,} empty ranks in a row end"
        skips = f"{many if contest.skips else 'An empty rank ends'} the ballot"
    return f"A rank with several marks {overvote}. {skips}. A candidate ranked again {repeat}."
