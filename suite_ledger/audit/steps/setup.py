"""Decisions before the first round: the inputs, any blocks, and the seed."""

from collections.abc import Collection, Mapping

from suite_ledger.audit.committed import Election
from suite_ledger.audit.events import (
    FORMAT,
    Block,
    BlocksPlanned,
    Event,
    FormatRaised,
    InputsCommitted,
    SeedRecorded,
)
from suite_ledger.audit.looks import has_blocks, is_providence
from suite_ledger.audit.scoring import reported
from suite_ledger.audit.state import AuditState
from suite_ledger.audit.steps.consistency import check_inputs
from suite_ledger.audit.steps.rounds import size_problems
from suite_ledger.audit.work import MOST_COMMITMENTS, check_bounds, check_manifests
from suite_ledger.errors import AuditError, refuse_any
from suite_ledger.risk.bets import largest_bet

LONGEST_SEED = 1000


def raise_format(
    state: AuditState, hidden_cards: Mapping[str, int], reopened: Collection[str] = ()
) -> list[Event]:
    """Once the log follows the latest rules, this comes again only to reopen a confirmation."""
    confirmed = [contest.name for contest in state.contests_standing("confirmed")]
    if not hidden_cards.keys() <= state.election.strata.keys():
        raise AuditError("it names a stratum that does not exist")
    again = tuple(name for name in confirmed if name in reopened)
    raised = FormatRaised(format=FORMAT, hidden_cards=dict(hidden_cards), reopened=again)
    return [raised] if state.format < FORMAT or (again and state.inputs_format < FORMAT) else []


def commit_inputs(state: AuditState, inputs: InputsCommitted) -> list[Event]:
    require_inputs_unlocked(state)
    if state.commitments >= MOST_COMMITMENTS:
        raise AuditError(
            f"The inputs have been committed {MOST_COMMITMENTS} times, which is the limit. Start "
            "a new ledger with --ledger."
        )
    election = Election(inputs, state.fetch, state.format)
    check_manifests(election)
    check_inputs(election)
    check_bounds(election)
    return [inputs]


def require_inputs_unlocked(state: AuditState) -> None:
    if state.inputs_locked:
        why = "the seed is recorded" if state.seed else "a hand count has begun"
        raise AuditError(
            f"The inputs are locked, because {why}. To change them, start a new audit in "
            "another ledger (--ledger), with new dice."
        )


def require_blocks_unlocked(state: AuditState) -> None:
    """A count that begins before the seed says nothing of the draws, so it leaves blocks free."""
    if state.seed is not None or state.format == 1:
        require_inputs_unlocked(state)
    if not has_blocks(state.election):
        raise AuditError(
            'Only the product method and Providence have blocks. Set method = "product" or '
            '"providence" in audit.toml and run `suite-ledger init` again.'
        )


def plan_blocks(state: AuditState, blocks: BlocksPlanned) -> list[Event]:
    require_blocks_unlocked(state)
    for block in (blocks.first, blocks.step):
        (_check_runs if state.election.has_styles else _check_sizes)(state, block)
        _check_bets(state, block)
    return [blocks]


def _check_sizes(state: AuditState, block: Block) -> None:
    if block.runs or block.sizes.keys() != state.election.strata.keys():
        raise AuditError("a block must give a size for each stratum")
    refuse_any(size_problems(state, block.sizes))


def _check_runs(state: AuditState, block: Block) -> None:
    """Blocks that others' needs could set apart would confirm a tie most of the time."""
    contests = state.sampled_contests
    strata = {contest.name: set(contest.strata) for contest in contests}
    if block.sizes or {name: set(own) for name, own in block.runs.items()} != strata:
        raise AuditError("a block must give each contest its own size in each of its strata")
    for contest in contests:
        own = block.runs[contest.name]
        refuse_any(size_problems(state, own))
        if any(n and not state.election.population(contest, name) for name, n in own.items()):
            raise AuditError(f'a block has draws for "{contest.name}" where no card lists it')


def _check_bets(state: AuditState, block: Block) -> None:
    election = state.election
    if is_providence(election):
        if block.bets:
            raise AuditError("Providence's blocks have no bets")
        return
    if block.bets.keys() != {contest.name for contest in state.sampled_contests}:
        raise AuditError("a block must give bets for each contest that is sampled")
    for contest in state.sampled_contests:
        assertions, rows = election.outcomes[contest.name].assertions, block.bets[contest.name]
        if len(rows) != len(assertions) or any(row.keys() != set(contest.strata) for row in rows):
            raise AuditError(f'"{contest.name}" needs a bet for each assertion and stratum')
        for assertion, row in zip(assertions, rows, strict=True):
            for stratum, bet in row.items():
                largest = largest_bet(reported(election, contest, assertion, stratum))
                # The slack is for the last bit of a division on another machine.
                if not 0 <= float(bet) <= largest * (1 + 1e-12):
                    raise AuditError(
                        f'the bet {bet} on "{assertion}" in stratum "{stratum}" is outside '
                        f"0 to {largest:.9g}"
                    )


def record_seed(state: AuditState, seed: str) -> list[Event]:
    if state.seed is not None:
        raise AuditError(f"The seed is already recorded as {state.seed}, and cannot be changed.")
    if has_blocks(state.election) and state.blocks is None:
        raise AuditError("This method's blocks must be logged before the seed.")
    if not (seed.isascii() and seed.isdigit() and len(seed) <= LONGEST_SEED):
        raise AuditError(
            f'"{seed[:100]}" is not a seed. Give the digits of the dice, 0 to 9, with no spaces.'
        )
    return [SeedRecorded(seed=seed)]
