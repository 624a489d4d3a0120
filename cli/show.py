"""Results in words, and as JSON."""

from collections import Counter
from collections.abc import Iterable, Sequence

from suite_ledger.election.risk_words import risk_text
from suite_ledger.services.official import Audit
from suite_ledger.tables.problems import quoted
from suite_ledger.views.as_json import plain as plain
from suite_ledger.views.checklist import Verification
from suite_ledger.views.count_review import CountReview
from suite_ledger.views.discrepancies import Discrepancy
from suite_ledger.views.status import (
    MANY_CONTESTS,
    ContestStatus,
    Status,
    StratumStatus,
    needs_attention,
    urgency,
)
from suite_ledger.views.story import LoggedEvent, Story, standing_text

from .options import Common
from .output import harmless, print_json, print_table, say

_MANY_ASSERTIONS = 8
_MANY_DISCREPANCIES = 40


def line(text: str = "") -> None:
    """Stays one line, whatever the names in it hold."""
    say(harmless(text))


def done(common: Common, audit: Audit, *lines: str, **facts: object) -> None:
    """End a command: what it did, then what to do next."""
    next_step = audit.next_step()
    if common.as_json:
        print_json(plain({**facts, "next_step": next_step}))
        return
    for text in lines:
        line(text)
    show_next(common, next_step)


def show_next(common: Common, step: str) -> None:
    """The audit's next step, for the file that this command was given."""
    ledger = common.ledger
    if ledger and ledger.suffix.lower() == ".zip":
        step = f"check this export with `suite-ledger verify {ledger}`."
    elif ledger and "`suite-ledger " in step:
        step += f" Add `--ledger {ledger}` again."
    if common.key and "`suite-ledger " in step and not step.startswith("check this export"):
        step += f" To write, add `--key {common.key}` again."
    line(f"Next: {step}")


def checkpoint_to_publish(audit: Audit) -> None:
    line()
    line("Publish this checkpoint and this verifier key before the dice are rolled:")
    say(f"\n{audit.checkpoint()}\n{audit.vkey()}\n")


def show_status(status: Status) -> None:
    stage = f"round {status.round} {'open' if status.round_open else 'decided'}"
    if not status.round:
        stage = "no round yet" if status.seed else "no seed yet"
    seed = f", seed {status.seed}" if status.seed else ""
    line(f"{status.name}: {stage} (method {status.method}{seed}, {status.events:,} events)")
    line()
    print_table(
        ("Stratum", "Kind", "Ballots", "Draws"),
        (
            (
                s.name,
                _kind(s),
                f"{s.ballots:,}",
                f"{s.draws:,}",
            )
            for s in status.strata
        ),
    )
    if any(each.read < each.total for each in status.progress) or status.round_open:
        line()
        print_table(
            ("Jurisdiction", "Board", "Read"),
            (
                (p.jurisdiction, p.board or "", f"{p.read:,} of {p.total:,}")
                for p in status.progress
            ),
        )
    if status.discrepancies:
        line()
        line("Discrepancies:")
        _show_gravest(status.discrepancies)
    if len(status.contests) > MANY_CONTESTS:
        _show_many(status.contests)
    else:
        for contest in status.contests:
            line()
            _show_contest(contest, measured=any(each.risk != 1 for each in contest.assertions))
    line()
    for warning in status.warnings:
        line(f"Warning: {warning}")


def _kind(stratum: StratumStatus) -> str:
    if stratum.sampling == "style":
        return f"{stratum.kind}, by {'trusted ' if stratum.trust_styles else ''}style"
    return stratum.kind + (
        f", error bound {stratum.error_bound:.10g}" if stratum.error_bound else ""
    )


def _show_many(contests: Sequence[ContestStatus]) -> None:
    """How many stand where, and then those that need attention, the most pressing first."""
    states = Counter(contest.state for contest in contests)
    line()
    line(f"{len(contests):,} contests: {', '.join(f'{n:,} {s}' for s, n in states.most_common())}.")

    waiting = sorted(filter(needs_attention, contests), key=urgency)
    for contest in waiting[:MANY_CONTESTS]:
        line(f"  {contest.name}: {standing_text(contest)}")
    if more := len(waiting[MANY_CONTESTS:]):
        line(f"  And {more:,} more that need work.")
    for state, words in (("counted", "Counted by hand"), ("measured", "Not targeted or confirmed")):
        if names := [
            each.name for each in contests if each.state == state and not needs_attention(each)
        ]:
            line(f"{words}{', with the reported outcome' * (state == 'counted')}: {quoted(names)}.")
    line("`suite-ledger status --json` and the report have every contest.")


def _show_contest(contest: ContestStatus, measured: bool) -> None:
    line(f"{contest.name}: {standing_text(contest)}")
    if contest.ranked:
        _show_rounds(contest)
    elif contest.state == "counted":
        print_table(("Choice", "Votes"), ((c, f"{n:,}") for c, n in contest.votes.items()))
    if contest.state != "counted" and contest.assertions:
        shown = contest.assertions
        # An instant runoff's are in no order that a reader knows, and may be hundreds.
        if contest.ranked == "irv":
            shown = tuple(
                sorted(shown, key=lambda a: (-(a.risk or 0), a.margin))[:_MANY_ASSERTIONS]
            )
        print_table(
            ("Assertion", "Margin", "Risk")[: 3 if measured else 2],
            (
                (each.claim, f"{each.margin:,.10g}", risk_text(each.risk))[: 3 if measured else 2]
                for each in shown
            ),
        )
        if contest.ranked == "borda":
            line("A margin is the lead in points, divided by the points of a first choice.")
        elif contest.seats:
            line("A margin is scaled so that one misread ballot can change it by at most 2.")
        if more := len(contest.assertions) - len(shown):
            line(
                f"`suite-ledger status --json` and the report have {more:,} more, and every round."
            )


def _show_rounds(contest: ContestStatus) -> None:
    first, last = contest.rounds[0], contest.rounds[-1]
    if contest.ranked == "borda":
        print_table(("Choice", "Points"), ((c, f"{n:,}") for c, n in first.items()))
        return
    if not contest.winners:
        # The later rounds follow one way of breaking a tie, and would seem to have a winner.
        print_table(("Choice", "First round"), ((c, f"{n:,}") for c, n in first.items()))
        return
    names = first if contest.state == "counted" else last
    rows = ((c, f"{first[c]:,}", f"{last[c]:,}" if c in last else "") for c in last | names)
    print_table(("Choice", "First round", "Last round"), rows)


def show_count_reviews(reviews: Iterable[CountReview], flags: Iterable[str]) -> None:
    for review in reviews:
        say(harmless(f'{review.contest}, in stratum "{review.stratum}":'), error=True)
        rows = ((name, f"{a:,}", f"{b:,}", f"{b - a:+,}") for name, a, b in review.lines)
        print_table(("", "Reported", "Counted", "Difference"), rows, error=True)
    for flag in flags:
        say(harmless(f"CHECK: {flag}."), error=True)


def _show_gravest(found: Sequence[Discrepancy]) -> None:
    if len(found) <= _MANY_DISCREPANCIES:
        show_discrepancies(found)
        return
    gravest = sorted(found, key=lambda each: (-each.round, -(each.overstatement or 0)))
    show_discrepancies(gravest[:_MANY_DISCREPANCIES])
    line(f"  And {len(found) - _MANY_DISCREPANCIES:,} more, in `status --json` and the report.")


def show_discrepancies(found: Iterable[Discrepancy]) -> None:
    for each in found:
        record = "" if each.record is None else f"record {each.record}; "
        error = "" if each.overstatement is None else f"; overstatement {each.overstatement:+g}"
        extra = "" if each.times_drawn else " (besides the sample)"
        extra = f" (drawn {each.times_drawn} times)" if each.times_drawn > 1 else extra
        line(f"  {each.place}{extra}, {each.contest}: {record}paper {each.paper}{error}")


def show_events(events: Iterable[LoggedEvent]) -> None:
    for event in events:
        line(f"{event.seq:>6}  {event.at}  {event.type}  [{', '.join(event.by)}]  {event.summary}")


def show_story(story: Story) -> None:
    line(f'{story.place}, in stratum "{story.place.stratum}"')
    for draw in story.draws:
        line()
        line(f'Round {draw.round}: the SHA-256 of "{draw.text}" is')
        line(f"  {draw.sha256}")
        if story.place.position:
            line(f"  and 1 plus that, modulo {draw.out_of:,} ballots, is ballot {draw.number:,}.")
        else:
            line(f"  which falls in the error bound of batch {draw.number:,} of {draw.out_of:,}.")
    line()
    show_events(story.events)
    line()
    show_discrepancies(story.discrepancies)
    for effect in story.effects:
        risk, without = risk_text(effect.risk), risk_text(effect.risk_without)
        line(f"{effect.contest}: the risk is {risk} with it, and would be {without} without it.")
    if not story.effects:
        line("No decision has measured a risk with it yet.")


def show_verification(found: Verification, *, with_next: bool = True) -> None:
    """The verdict comes first, and then the checks behind it."""
    failed = [check for check in found.checks if check.result == "failed"]
    if failed:
        event = found.first_bad_event
        line(f"Verification FAILED.{f' The first bad event is {event}.' if event else ''}")
        line(f"  {failed[0].detail[:1].upper()}{failed[0].detail[1:].removesuffix('.')}.")
    else:
        _show_verdict(found)
    line()
    for check in found.checks:
        result = check.result.upper() if check.result == "failed" else check.result
        line(f"{result:<11}{check.name}: {check.detail}")
    line()
    if failed and all("decide` reopens" in check.detail for check in failed):
        line("Next: the official runs `suite-ledger decide` on the ledger, and audits on.")
    elif failed:
        line("Next: check that you gave the right files. If so, keep them, and ask why.")
    else:
        line(f"No log can prove {'; '.join(found.never_proved)}.")
        if with_next:
            line('Next: keep the checkpoint (`suite-ledger checkpoint`); see what is "not proved".')


def _show_verdict(found: Verification) -> None:
    line(f"{found.name} verifies{'' if found.finished else ' so far; it is not finished'}.")
    if len(found.contests) > MANY_CONTESTS:
        _show_many(found.contests)
    else:
        for contest in found.contests:
            line(f"  {contest.name}: {standing_text(contest)}")
    if unproved := [check.name for check in found.checks if check.result == "not proved"]:
        line(f"Not proved by the files that you gave: {', '.join(unproved)}.")
    if notices := [check.name for check in found.checks if check.result == "notice"]:
        line(f"Before you rely on that, read the notice below on: {', '.join(notices)}.")
