import pytest

from suite_ledger import AuditError, Place
from tests.support import TOWN

GAMMA = 1.03905
RECORDS = {"records": ("comparison", {"North": TOWN})}


def kaplan_markov(draws, margin, ballots, errors=()):
    risk = (1 - margin / (2 * GAMMA * ballots)) ** draws
    for error in errors:
        risk /= 1 - error / (2 * GAMMA)
    return pytest.approx(min(risk, 1), rel=1e-5)


def drawn(audit, kind="ballot_drawn"):
    return [event.data for event in audit.log(types=kind)]


def places(audit):
    return [Place(*(draw[field] for field in Place._fields)) for draw in drawn(audit)]


def refused(made, action, match):
    before = made.ledger.read_bytes()
    with pytest.raises(AuditError, match=match):
        action()
    assert made.ledger.read_bytes() == before


def count(made, audit):
    """Do every hand count that is ordered, and decide."""
    sheet = made.fill(audit.write_sheet(made.folder / "count.csv")[0])
    audit.record_sheet(sheet, "Board 1")
    return audit.decide()
