"""Writing small results files, and reading them back in a form that is easy to compare."""

import io
import zipfile
from collections import Counter, defaultdict

import openpyxl

from suite_ledger.formats.results.results_file import looks_like_results, read_results
from suite_ledger.tables.text import Source


def source(content, name="r"):
    return Source(name, content.encode("utf-8") if isinstance(content, str) else content)


def tallies(content, name="r", wanted=None):
    assert looks_like_results(source(content, name))
    return read_results(source(content, name), wanted)


def votes(content, name="r"):
    """By contest, each with the signs that the file gives it."""
    found = defaultdict(Counter)
    for tally in tallies(content, name):
        listing = tally.listing
        signs = listing.name, listing.district, listing.party, listing.id and f"#{listing.id}"
        found["|".join(filter(None, signs))].update(tally.votes)
    return {contest: dict(counts) for contest, counts in found.items()}


def warnings(content, name="r"):
    return "\n".join({text: None for tally in tallies(content, name) for text in tally.warnings})


def workbook(**sheets):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
    book.save(data)
    return data.getvalue()


def zipped(files):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()
