"""Reasons for a board to look at a count again before saving it. They use no reported result."""

from collections.abc import Iterable, Iterator, Mapping

from suite_ledger.audit.events import Tally
from suite_ledger.audit.findings import Finding
from suite_ledger.election.contests import Contest


def against_manifest(
    found: Mapping[str, Finding], other_parts: Iterable[Mapping[str, Finding]], listed: int
) -> Iterator[str]:
    name, own = next(iter(found.items()))
    tallies = [own, *(part[name] for part in other_parts if name in part)]
    ballots = sum(each.ballots_found for each in tallies if isinstance(each, Tally))
    if ballots != listed:
        who = "The teams together" if tallies[1:] else "You"
        why = "another team's share is still to come" if ballots < listed else "others are mixed in"
        yield (
            f"{who} found {ballots:,} ballots, and the manifest lists {listed:,}. Unless {why}, "
            "count them again. Save what you really find."
        )


def mostly_blank(found: Mapping[str, Finding], contests: Iterable[Contest]) -> Iterator[str]:
    for contest in contests:
        if isinstance(tally := found.get(contest.name), Tally):
            blank = tally.ballots_found - tally.no_consensus - sum(tally.votes.values())
            if 2 * blank > tally.ballots_found:
                least = "at least " * (contest.votes_allowed > 1)
                yield (
                    f"{contest.name}: {least}{blank:,} of the {tally.ballots_found:,} ballots "
                    "would have no vote. Check the numbers."
                )
