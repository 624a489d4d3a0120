"""A copy of the practice election, with its paper."""

import re
import shutil
from pathlib import Path

from suite_ledger import Place
from tests.support import Election

CHOICES = ("Alder", "Birch", "Cedar")


def practice_election(folder):
    folder = shutil.copytree(Path(__file__).parents[1] / "examples" / "practice", folder)
    batches = re.findall(
        r"(\w+) batch (\d+)\n((?:  .*\n)+)", (folder / "ballots.md").read_text("utf-8")
    )
    strata = {"North": "comparison", "South": "polling"}
    paper = {
        Place(strata[county], county, "1", batch, int(position)): {
            "Mayor": (mark,) if mark in CHOICES else ()
        }
        for county, batch, marks in batches
        for position, mark in re.findall(r"(\d+) (\w+)", marks)
    }
    return Election(folder, {"Mayor": CHOICES}, {"Mayor": 1}, paper)
