"""Each contest of the audit, from what audit.toml and the files say of it together."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from pydantic import ValidationError

from suite_ledger.election.ballots import WRITE_IN
from suite_ledger.election.contests import MOST_CHOICES, Contest
from suite_ledger.election.names import fold, suggestion
from suite_ledger.errors import AuditError
from suite_ledger.formats.listings import Listing, is_candidate, is_no, is_yes
from suite_ledger.formats.settings import ContestSettings, Settings
from suite_ledger.intake.choice_names import Choices
from suite_ledger.intake.contest_names import Claims
from suite_ledger.intake.one_contest import IsOneContest
from suite_ledger.intake.remarks import Remarks, Topic
from suite_ledger.intake.rule_checks import rule_problems, seats_by_rule
from suite_ledger.intake.seats import ContestList, Seats
from suite_ledger.intake.whole_contest import IsWholeContest
from suite_ledger.tables.problems import quoted


@dataclass(frozen=True)
class Defined:
    contest: Contest
    choices: Choices


@dataclass(frozen=True)
class ContestMaker:
    audit: Settings
    claims: Claims
    listed: ContestList

    def define(self, wish: ContestSettings, where: str, remarks: Remarks) -> Defined | None:
        """The contest, unless there is too little to make one of."""
        taken = self.claims.by_contest[wish.name].taken
        listings = [listing for each in taken for listing in each.contest.listings]
        choices = Choices(wish, listings)
        unusable = list(rule_problems(wish, where, taken, choices))[:5]
        if unusable := unusable + list(_unusable(wish, where, listings, choices)):
            remarks.problems.add(*unusable)
            return None
        if not IsOneContest(wish, where, self.claims, choices, remarks).check():
            return None
        IsWholeContest(wish, where, self.claims, choices, remarks).check()
        remarks.problems.add(*choices.problems())
        if not listings:
            return None
        with remarks.problems.gathering():
            stated, has_rule = Seats(taken, self.listed), wish.ranked or wish.allocation
            settle = partial(seats_by_rule, stated) if has_rule else stated.settle
            seats = settle(wish, where, remarks)
            contest = self._contest(wish, where, choices, *seats)
            self._note_choices(wish, contest, choices, remarks)
            return Defined(contest, choices)
        return None

    def _contest(
        self, wish: ContestSettings, where: str, choices: Choices, winners: int, allowed: int
    ) -> Contest:
        if not choices.names:
            raise AuditError(
                f'{where}: no file shows a choice of "{wish.name}". Add "choices" to it.'
            )
        try:
            return Contest(
                name=wish.name,
                choices=choices.names,
                winners=winners,
                votes_allowed=allowed,
                threshold=wish.threshold,
                threshold_for=_threshold_for(wish, where, choices),
                runoff=wish.runoff,
                ranked=wish.ranked,
                overvote=wish.overvote,
                skips=wish.skips,
                repeat=wish.repeat,
                ranks=self._ranks(wish) if wish.ranked else None,
                allocation=wish.allocation,
                seats=wish.seats,
                risk_limit=repr(wish.risk_limit or self.audit.risk_limit),
                strata=self.audit.strata_of(wish),
                jurisdictions=self.audit.jurisdictions_of(wish),
                targeted=wish.targeted,
                write_ins=_tests_write_ins(wish, choices, winners),
            )
        except ValidationError as error:
            reasons = (found["msg"].removeprefix("Value error, ") for found in error.errors())
            raise AuditError(*(f'{where}: in "{wish.name}", {r}.' for r in reasons)) from None

    def _ranks(self, wish: ContestSettings) -> int | None:
        taken = self.claims.by_contest[wish.name].taken
        found = [listing for each in taken for listing in each.contest.listings if listing.ranks]
        stated = max((listing.ranks for listing in found if listing.states_ranks), default=0)
        return max(listing.ranks for listing in found) if stated else None

    def _note_choices(
        self, wish: ContestSettings, contest: Contest, choices: Choices, remarks: Remarks
    ) -> None:
        by_place: dict[tuple[str, str], list[Listing]] = defaultdict(list)
        for each in self.claims.by_contest[wish.name].taken:
            if each.decides:
                by_place[each.place.stratum, each.place.name] += each.contest.listings
        listings = [listing for found in by_place.values() for listing in found]
        if any(fold(name) == "blank" for listing in listings for name in listing.figures):
            remarks.warn(
                Topic.LEFT_OUT,
                f'"Blank" in the results of "{wish.name}" is taken as ballots with no vote. If it '
                'is a candidate, list it under "choices" in audit.toml.',
            )
        places: dict[tuple[str, ...], list[str]] = defaultdict(list)
        for (_, place), found in by_place.items():
            places[tuple(choices.left_out_by(found))].append(place)
        for left_out, names in places.items():
            whose = f"{quoted(names)}: their" if names[1:] else f"{names[0]}: its"
            if left_out:
                remarks.warn(
                    Topic.CHOICES,
                    f'{whose} files do not list {quoted(left_out)} in "{wish.name}", which is '
                    "taken as no votes.",
                )
        unopposed = len(set(contest.choices) - {WRITE_IN}) <= contest.winners
        if unopposed and not wish.choices and not any(listing.complete for listing in listings):
            remarks.warn(
                Topic.CHOICES,
                f'"{wish.name}" looks uncontested, but its files show only the choices that were '
                'marked. List any others under "choices" in audit.toml.',
            )


def _unusable(
    wish: ContestSettings, where: str, listings: list[Listing], choices: Choices
) -> Iterator[str]:
    if (size := len(choices.names)) > MOST_CHOICES:
        yield (
            f'{listings[0].where if listings else where}: "{wish.name}" has {size:,} choices, and '
            f"the limit is {MOST_CHOICES}. Check that the file holds one contest under this name. "
            'Join minor write-ins as one, with choice_aliases = { "name in a file" = "Write-in" }.'
        )
    for listing in [listing for listing in listings if listing.fault][:5]:
        yield (
            f'{listing.where}: "{listing.name}" cannot be audited, since {listing.fault}. '
            "Export it again, or remove it from audit.toml."
        )


def _tests_write_ins(wish: ContestSettings, choices: Choices, winners: int) -> bool:
    """Tested unless the contest is a measure or is unopposed, and no file shows a write-in."""
    if wish.write_ins is not None:
        return wish.write_ins
    named = [name for name in choices.names if name != WRITE_IN]
    if WRITE_IN in choices.names:
        return len(named) >= winners
    return len(named) > winners and any(map(is_candidate, named))


def _threshold_for(wish: ContestSettings, where: str, choices: Choices) -> str | None:
    names = choices.names
    if wish.threshold_for:
        if found := choices.find(wish.threshold_for):
            return found
        raise AuditError(
            f'{where}: threshold_for is "{wish.threshold_for}", which is not one of '
            f"{quoted(names)}.{suggestion(wish.threshold_for, names)}"
        )
    yes, no = list(filter(is_yes, names)), list(filter(is_no, names))
    return yes[0] if wish.threshold and len(names) == 2 and len(yes) == len(no) == 1 else None
