"""Providence's sample: drawn with replacement, with phantoms, and looked at block by block.

Its test has no margin to take anything off, so what no draw could reach joins the draw instead.
"""

import math
from dataclasses import replace
from functools import lru_cache

from suite_ledger.audit import sampler
from suite_ledger.audit.committed import Election
from suite_ledger.audit.events import Stratum
from suite_ledger.audit.state import AuditState
from suite_ledger.election.ballots import Batch, Place
from suite_ledger.risk.evidence import Evidence, Look

PENDING = "pending"


def is_providence(election: Election) -> bool:
    return election.inputs.method == "providence"


def has_blocks(election: Election) -> bool:
    """Whether the method fixes its sizes before the seed."""
    return election.inputs.method in ("product", "providence")


def can_run_out(election: Election, stratum: Stratum) -> bool:
    """Whether the stratum is drawn without replacement."""
    return stratum.kind == "polling" and not is_providence(election)


def drawn_from(election: Election, stratum: Stratum) -> int:
    """The numbers that a ticket can give. Pending ballots come after all the others."""
    phantoms = sum(each.pending for each in stratum.jurisdictions) if is_providence(election) else 0
    return stratum.ballots + phantoms


def locate_pending(election: Election, stratum: Stratum, number: int) -> tuple[Place, Batch]:
    """The phantom with this number. Its position goes on from any real batch of the same name."""
    left = number - stratum.ballots
    for jurisdiction in stratum.jurisdictions:
        if left <= jurisdiction.pending:
            break
        left -= jurisdiction.pending
    namesakes = (
        row.batch.first_position + row.batch.ballots
        for row in election.rows(stratum.name)
        if row.jurisdiction == jurisdiction.name and row.batch[:2] == ("", PENDING)
    )
    batch = Batch("", PENDING, jurisdiction.pending, "", max(namesakes, default=1), phantom=True)
    return Place(
        stratum.name, jurisdiction.name, "", PENDING, batch.first_position + left - 1
    ), batch


def with_looks(state: AuditState, name: str, found: Evidence, pending: int) -> Evidence:
    """`found`, whose draws are in order, with the tally of each whole block.

    `pending` of the ballots that came off its margin are phantoms already.
    """
    election, blocks = state.election, state.blocks
    found = replace(found, phantoms=pending)
    if not (blocks and found.draws):
        return found
    scores = [run.value for run in found.draws for _ in range(run.times)]
    # The slack is for a lowest score such as -2/3.
    if (beyond := math.ceil(found.off_margin / -found.lowest - 1e-6) - pending) > 0:
        everything = drawn_from(election, election.strata[name]) + beyond
        for index in _given_up(state.seed or "", len(scores), beyond, everything):
            scores[index] = found.lowest
    first, step = blocks.first.sizes[name], blocks.step.sizes[name]
    ends = range(first, len(scores) + 1, step or len(scores) + 1)
    parts = (scores[start:end] for start, end in zip([0, *ends], ends, strict=False))
    looks = (Look(part.count(found.highest), sum(score < 0 for score in part)) for part in parts)
    return replace(found, looks=tuple(looks))


@lru_cache(maxsize=4)
def _given_up(seed: str, draws: int, beyond: int, everything: int) -> list[int]:
    """The draws, from 0, that stand for ballots found beyond the manifest after the seed.

    Each does so with the chance that it would have landed on one. More such ballots only add draws.
    """
    stream = f"{seed},beyond"
    return [i for i in range(draws) if sampler.ticket(stream, i + 1) * everything < beyond << 256]
