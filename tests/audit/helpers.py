import math

import pytest
from scipy.stats import chi2

from suite_ledger import AuditError, Place
from tests.support import TOWN

GAMMA = 1.03905
RECORDS = {"records": ("comparison", {"North": TOWN})}


def kaplan_markov(draws, margin, ballots, errors=()):
    risk = (1 - margin / (2 * GAMMA * ballots)) ** draws
    for error in errors:
        risk /= 1 - error / (2 * GAMMA)
    return pytest.approx(min(risk, 1), rel=1e-5)


def beside_a_counted_stratum(draws, quota, ballots):
    """Fisher's risk from a clean comparison stratum, when the only other has a P-value of 1."""
    log_p = draws * math.log(1 - quota / (2 * GAMMA * ballots))
    return pytest.approx(chi2.sf(-2 * log_p, 4), rel=1e-5)


def really_for_birch(made, stratum, ballots):
    own = (v for p, v in made.paper.items() if p.stratum == stratum and v["Mayor"] == ("Alder",))
    for _, votes in zip(range(ballots), own, strict=False):
        votes["Mayor"] = ("Birch",)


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
