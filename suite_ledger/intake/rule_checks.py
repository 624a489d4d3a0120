"""Whether the files bear out a ranked or proportional rule, and the seats under it."""

from collections.abc import Iterator, Sequence

from suite_ledger.election.rankings import is_ambiguous
from suite_ledger.errors import AuditError
from suite_ledger.formats.cvr.rank_columns import SAYS_RANKED
from suite_ledger.formats.settings import NO_STV, RANKING_RULES, ContestSettings
from suite_ledger.formats.toml_lines import as_toml
from suite_ledger.intake.choice_names import Choices
from suite_ledger.intake.contest_names import Sighting
from suite_ledger.intake.remarks import Remarks, Topic
from suite_ledger.intake.seats import Seats


def rule_problems(
    wish: ContestSettings, where: str, taken: Sequence[Sighting], choices: Choices
) -> Iterator[str]:
    records = [each.contest for each in taken if not each.contest.tallies]
    for contest, listing in ((c, listing) for c in records for listing in c.listings):
        start = f'{listing.where}: "{listing.name}"'
        if listing.ranked and listing.seats and listing.seats > 1 and wish.ranked != "borda":
            yield f"{start} fills {listing.seats} seats. {NO_STV}"
        elif listing.ranked and not wish.ranked:
            yield (
                f'{start} is a ranked contest. Add ranked = "irv" to it ({where}), with the rules '
                f"of its law: {RANKING_RULES}"
            )
        elif (
            wish.ranked
            and contest.has_votes
            and listing.choices
            and not (listing.ranked or listing.ranks)
        ):
            yield (
                f"{start} has no ranks in these records, but is ranked in {where}. "
                "Export the records with their rankings. ES&S's columns should end with "
                '"1st Choice", "2nd Choice" and so on.'
            )
        elif (
            SAYS_RANKED.search(listing.name)
            and contest.people
            and not (wish.ranked or wish.plurality)
        ):
            yield (
                f"{start} has no ranks in these records, though its title says that it is ranked. "
                f"Export them with their rankings or, if the most votes win, add plurality = true "
                f"({where})."
            )
    for name in filter(is_ambiguous, choices.names) if wish.ranked else ():
        yield (
            f'{where}: in a ranking, the name "{name}" could be misread, since >, |, - and words '
            'such as "overvote" have a meaning there. Give it another, with choice_aliases = '
            f"{as_toml({name: 'name to use'})}."
        )


def seats_by_rule(
    seats: Seats, wish: ContestSettings, where: str, remarks: Remarks
) -> tuple[int, int]:
    """The winners and the votes allowed. Under each of these rules, a ballot is one vote."""
    stated, source = max(seats.seats.items(), default=(0, ""))
    if wish.ranked == "irv" and stated > 1:
        raise AuditError(f'{source}: "{wish.name}" fills {stated} seats. {NO_STV}')
    if wish.ranked:
        return seats.stated_seats(wish, where, remarks) or 1, wish.votes_allowed or 1
    most = seats.most_counted
    allowed, place = max([*seats.allowed.items(), (most.most_counted, most.where)])
    if allowed > 1:
        raise AuditError(
            f'{place}: "{wish.name}" is vote for {allowed}, and an allocation ({where}) is of '
            "ballots that each have one vote for one party. Correct the one that is wrong."
        )
    if stated and stated != wish.seats:
        remarks.warn(
            Topic.SEATS,
            f'"{wish.name}" is audited with seats = {wish.seats}, but {source} gives it {stated}. '
            'Check "seats" in audit.toml.',
        )
    return wish.winners or 1, wish.votes_allowed or 1
