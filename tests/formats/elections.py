"""Small elections whose right answers are known, and the settings and tables that go with them."""

import csv
import io
import json
import random
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import openpyxl
import pytest

from suite_ledger.errors import AuditError
from suite_ledger.intake.pipeline import load_inputs


class Race(NamedTuple):
    name: str
    allowed: int
    choices: tuple[str, ...]


class Card(NamedTuple):
    tabulator: str
    batch: str
    position: int
    # The marks in each contest that is on the card, too many included.
    marks: dict[str, tuple[str, ...]]


MAYOR = Race("Mayor", 1, ("Candidate Á", "Candidate B, Jr.", "Write-in"))
COUNCIL = Race("Council - At Large", 2, ("Member One", 'Member "Two"', "Member Three"))


@dataclass
class Election:
    races: list[Race]
    cards: list[Card]

    @property
    def batches(self):
        return Counter(card[:2] for card in self.cards)

    def vote(self, card, race):
        if race.name not in card.marks:
            return "absent"
        marks = card.marks[race.name]
        return "overvote" if len(marks) > race.allowed else tuple(sorted(marks))

    def votes(self):
        return [{race.name: self.vote(card, race) for race in self.races} for card in self.cards]

    def totals(self, cards=None):
        return {
            race.name: {
                choice: sum(
                    choice in marks and len(marks) <= race.allowed
                    for card in (self.cards if cards is None else cards)
                    for marks in [card.marks.get(race.name, ())]
                )
                for choice in race.choices
            }
            for race in self.races
        }

    def shuffled(self):
        return random.Random(1).sample(self.cards, len(self.cards))

    def manifest(self):
        rows = [[*key, size] for key, size in self.batches.items()]
        return [["Tabulator", "Batch Name", "Number of Ballots"], *rows]

    def results(self):
        totals = self.totals()
        rows = [[race, *pair] for race in totals for pair in totals[race].items()]
        return [["contest", "choice", "votes"], *rows]

    def batch_results(self):
        names = [f"{race.name} - {choice}" for race in self.races for choice in race.choices]
        rows = [["Tabulator", "Batch Name", *names]]
        for key in self.batches:
            totals = self.totals([card for card in self.cards if card[:2] == key])
            rows.append([*key, *(n for votes in totals.values() for n in votes.values())])
        return rows

    def contests(self):
        return "".join(
            f"[[contests]]\nname = {toml(race.name)}\nwinners = {race.allowed}\n"
            f"choices = {toml(race.choices)}\n"
            for race in self.races
        )


def landslide(sizes=(12, 9, 14)):
    """Clear winners, with a blank, an overvote, a write-in and a card without the council."""
    a, b, write_in = MAYOR.choices
    one, two, three = COUNCIL.choices
    odd = {
        1: {MAYOR.name: (b,), COUNCIL.name: (one, three)},
        3: {MAYOR.name: (), COUNCIL.name: (one, two, three)},
        5: {MAYOR.name: (a, b), COUNCIL.name: ()},
        7: {MAYOR.name: (write_in,)},
    }
    keys = [("1", "0300"), ("1", "3-4"), ("2", "VBM 7")]
    places = [(*key, n + 1) for key, size in zip(keys, sizes, strict=True) for n in range(size)]
    usual = {MAYOR.name: (a,), COUNCIL.name: (one, two)}
    cards = [Card(*place, odd.get(n, usual)) for n, place in enumerate(places)]
    return Election([MAYOR, COUNCIL], cards)


def toml(value):
    return json.dumps(value, ensure_ascii=False)


def as_text(rows, **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows)
    return text.getvalue()


def as_xlsx(rows):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append([None if cell == "" else cell for cell in row])
    book.save(data)
    return data.getvalue()


def save(path, content):
    """Write rows, text or bytes."""
    content = as_text(content) if isinstance(content, list) else content
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode("utf-8") if isinstance(content, str) else content)
    return path


def stratum(kind, stratum_name=None, name="Place", extra="", **keys):
    head = f'[[strata]]\nname = "{stratum_name or kind}"\nkind = "{kind}"\n'
    return head + jurisdiction(name, extra, **keys)


def jurisdiction(name, extra="", **keys):
    lines = [f"{key} = {toml(v)}" for key, v in ({"manifest": "manifest.csv"} | keys).items()]
    return "\n".join(["[[strata.jurisdictions]]", f'name = "{name}"', *lines, extra, ""])


def settings(folder, *strata, contests='[[contests]]\nname = "Mayor"\n'):
    text = f'name = "Test"\nrisk_limit = 0.1\n{contests}{"".join(strata)}'
    return save(folder / "audit.toml", text)


def counties(folder, contests, **results):
    """A polling audit. Each county has 200 ballots, and its rows of contest, choice and votes."""
    places = ""
    for name, rows in results.items():
        manifest = save(folder / f"{name.lower()} manifest.csv", f"Batch,Ballots\n{name},200")
        file = save(folder / f"{name.lower()}.csv", "contest,choice,votes\n" + rows)
        places += jurisdiction(name, manifest=manifest.name, results=file.name)
    tables = "".join(f"[[contests]]\n{contest}\n" for contest in contests)
    return settings(folder, '[[strata]]\nname = "all"\nkind = "polling"\n', places, contests=tables)


def totals(path):
    """The votes of each audited contest, in all."""
    found = {}
    for place in (place for each in load_inputs(path).strata for place in each.jurisdictions):
        for contest, votes in place.totals.items():
            found.setdefault(contest, Counter()).update(votes)
    return {contest: dict(votes) for contest, votes in found.items()}


def only_place(path):
    [[place]] = [each.jurisdictions for each in load_inputs(path).strata]
    return place


def votes_read(place):
    """Each ballot's record, in the form of `Election.votes`."""
    patterns = [
        {race: vote if isinstance(vote, str) else tuple(sorted(vote)) for race, vote in p.items()}
        for p in place.records.patterns
    ]
    return [patterns[code] for code in place.records.pattern_of]


def refusal(read, *arguments):
    with pytest.raises(AuditError) as caught:
        read(*arguments)
    return str(caught.value)
