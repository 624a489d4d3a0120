"""What to do now, in words. It never names a command that would be refused."""

import shlex
from collections.abc import Iterable

from suite_ledger.audit import format_1
from suite_ledger.audit.findings import unread
from suite_ledger.audit.state import AuditState
from suite_ledger.audit.steps.recheck import unsound_confirmations
from suite_ledger.election.ballots import Place
from suite_ledger.election.contests import Contest
from suite_ledger.views.cautions import has_no_margin
from suite_ledger.views.count_review import count_flags
from suite_ledger.views.tasks import hand_count_tasks

_FLAGS_SHOWN = 3


def next_step(state: AuditState) -> str:
    return before_drawing(state) or (
        f"see `suite-ledger plan`, then open round {state.round + 1} with `suite-ledger draw`."
    )


def before_drawing(state: AuditState) -> str:
    """The next step, unless it is to draw."""
    if (state.round_open or state.corrected) and (left := unread(state)):
        return f"read the {len(left):,} still unread: {_how_to_read(state, left)}."
    if flags := list(count_flags(state)):
        more = f"; and {len(flags) - _FLAGS_SHOWN:,} more" if flags[_FLAGS_SHOWN:] else ""
        return f"{'; '.join(flags[:_FLAGS_SHOWN])}{more}. Check it, then run `suite-ledger decide`."
    unsound = unsound_confirmations(state, format_1.hidden_if_known(state))
    if state.round_open or state.awaiting_decision or unsound:
        return "run `suite-ledger decide`."
    if state.finished:
        return _after_the_end(state)
    unlocked = not state.inputs_locked
    if unlocked and state.format == 1:
        return "run `suite-ledger init` again, so that the audit follows this version's rules."
    if unlocked and any(each.kind == "unresolved" for each in state.election.outcomes.values()):
        return "see the warning on write-ins, mend audit.toml, and run `suite-ledger init` again."
    sampled = state.contests_standing("open")
    beyond = [c for c in sampled if has_no_margin(state, c)]
    if to_count := [task.place for task in hand_count_tasks(state) if not task.done]:
        also = " Meanwhile, `suite-ledger plan` shows what is left to sample."
        more = also if len(sampled) > len(beyond) else ""
        count = _count_every_ballot(state) or f"count by hand: {_how_to_read(state, to_count)}."
        return count + more
    if beyond:
        excess = state.counts.excess(state.election).by_jurisdiction()
        mend = "correct any count that is wrong" if excess else "read the warnings"
        return f"{mend}; {by_hand(beyond[0])}"
    if state.seed is None:
        return (
            "publish the checkpoint (`suite-ledger checkpoint`), roll 20 ten-sided dice in "
            "public, then run `suite-ledger seed DIGITS`."
        )
    return ""


def by_hand(contest: Contest) -> str:
    return f"no sample can finish this contest, so run {hand_count_command([contest.name])}."


def hand_count_command(contests: Iterable[str]) -> str:
    names = (f'"{n}"' if not set(n) & set('"$`\\!') else shlex.quote(n) for n in contests)
    return f"`suite-ledger hand-count {' '.join(names)}`"


def by_names(signers: int) -> str:
    return " ".join(
        ["--by NAME"] if signers == 1 else (f"--by NAME{n + 1}" for n in range(signers))
    )


def _how_to_read(state: AuditState, places: Iterable[Place]) -> str:
    by = by_names(state.election.inputs.signers)
    signs = {place.jurisdiction in state.county_keys for place in places}
    ways = {
        False: f"`suite-ledger enter {by}`, or `suite-ledger sheet -o sheet.csv`, then "
        f"`suite-ledger record sheet.csv {by}`",
        True: "for counties that sign, `suite-ledger bundles -o bundles`, then "
        "`suite-ledger record FOLDER` on the folder of their signed sheets",
    }
    return "; ".join(ways[each] for each in sorted(signs))


def _after_the_end(state: AuditState) -> str:
    publish = "ublish the folder that `suite-ledger publish -o site` writes."
    if not state.unresolved:
        return f"the audit is finished. P{publish}"
    return _count_every_ballot(state) or (
        f"the audit is finished, but leaves {_quoted(state.unresolved)} unresolved. If its "
        "doubtful ballots can be accounted for, correct the count. Otherwise refer it to whoever "
        f"certifies the election, and p{publish}"
    )


def _count_every_ballot(state: AuditState) -> str:
    """After a count by card that settled nothing, if there was one."""
    unresolved = set(state.unresolved)
    if not (unresolved and state.election.has_styles):
        return ""
    left = [t for t in hand_count_tasks(state) if not t.done and unresolved & set(t.contests)]
    if not left:
        return ""
    names = [name for name in state.unresolved if any(name in task.contests for task in left)]
    places = [task.place for task in left]
    return (
        f"the cards that list {_quoted(names)} leave it unresolved, as others may carry it. So "
        f"count all the ballots of {', '.join(place.jurisdiction for place in places)}, and give "
        f"that count a --reason: {_how_to_read(state, places)}."
    )


def _quoted(names: Iterable[str]) -> str:
    return ", ".join(f'"{name}"' for name in names)
