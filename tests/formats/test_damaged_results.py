"""Results of every layout, with a few cells spoilt, are read or refused but never crash."""

import csv
import io
import random
import re

import pytest

from suite_ledger.errors import AuditError
from suite_ledger.formats.results.results_file import looks_like_results, read_results
from tests.formats import test_results_documents as documents
from tests.formats import test_statements as sheets
from tests.formats.elections import as_text
from tests.formats.published import source
from tests.formats.test_results_by_choice import TWO_PRECINCTS

TRIES = 100
CELLS = ["", "", "Total", "Precinct", "County", "DEM", "****", "#REF!", "-", "7", "Write-in"]
CELLS += ["Mail", "Vote for 2", "A - B", "Withdrawn", "Undervotes", "party", "%", "Cumulative"]
TABLES = [
    list(csv.reader(io.StringIO(TWO_PRECINCTS))),
    [["Batch", "Mayor - Alder", "Mayor - Birch"], ["A", 5, 4], ["Total", 5, 4]],
    sheets.dominion("Mayor", sheets.PRECINCTS + sheets.END),
    sheets.CLARITY,
    sheets.ABSTRACT,
]
DOCUMENTS = [
    documents.clarity(documents.ALDER + documents.BIRCH, documents.ALDER),
    documents.dominion(*documents.CHOICES, documents.WRITE_IN),
]


def is_read(text, name):
    looks_like_results(source(text, name))
    try:
        tallies = read_results(source(text, name))
    except AuditError:
        return False
    assert all(tally.votes and min(tally.votes.values()) >= 0 for tally in tallies)
    return True


@pytest.mark.parametrize("table", TABLES, ids=range(len(TABLES)))
def test_a_spoilt_table_is_read_or_refused(table):
    chance, outcomes = random.Random(1), set()
    for _ in range(TRIES):
        rows = [list(row) or [""] for row in table if chance.random() > 0.05]
        for row in chance.choices(rows, k=chance.randint(1, 4)) if rows else ():
            row[chance.randrange(len(row))] = chance.choice(CELLS)
        outcomes.add(is_read(as_text(rows), chance.choice(["r", "primary"])))
    assert outcomes == {True, False}


@pytest.mark.parametrize("document", DOCUMENTS, ids=["Clarity", "Dominion"])
def test_a_spoilt_document_is_read_or_refused(document):
    chance, outcomes = random.Random(1), set()

    def spoil(found):
        spoilt = chance.choice(["", f' {found[1]}="{chance.choice(CELLS)}"'])
        return spoilt if chance.random() < 0.06 else found[0]

    for _ in range(TRIES):
        outcomes.add(is_read(re.sub(r' (\w+)="[^"]*"', spoil, document), "r"))
    assert outcomes == {True, False}
