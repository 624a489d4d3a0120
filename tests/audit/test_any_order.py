"""Counts, mixes, corrections and decisions in any order: what is accepted also verifies."""

import random
from contextlib import suppress

import pytest

from suite_ledger import AuditError, Place, Reading, Tally, verify_history
from tests.wrong_outcomes import town

CHOICES = {"Mayor": ("Alder", "Birch"), "Levy": ("Yes", "No")}


def any_count(dice, place, part):
    found = dice.choice([0, 12, 25, 25, 25, 50] if place.batch else [150, 150, 175])
    first = dice.choice([found * 3 // 4, found // 2])
    tallies = {
        name: Tally(ballots_found=found, no_consensus=0, votes={a: first, b: found - first})
        for name, (a, b) in dice.sample(sorted(CHOICES.items()), dice.choice([1, 2, 2]))
    }
    mixed = dice.choice([(), (), (), ("none",), (dice.choice("123456"),)]) if place.batch else ()
    return Reading(place, tallies, part=part, mixed_with=mixed)


def any_command(dice, made, audit):
    def place():
        return Place("b", "E", "1", dice.choice("123456"))

    def record():
        first = dice.choice([Place("b", "E"), *(place() for _ in range(12))])
        counts = [any_count(dice, first, dice.choice([1, 1, 2]))]
        counts += [any_count(dice, dice.choice([first, place()]), 2)] * dice.randrange(2)
        audit.record(counts, "Board", reason=dice.choice(["", "Again.", "Again."]))

    commands = {
        lambda: audit.draw({"b": dice.randint(1, 3)}): 10,
        lambda: audit.order_hand_count(dice.choice(sorted(CHOICES))): 4,
        lambda: audit.choose_extra_batches("E", at_least=dice.randint(1, 4)): 4,
        lambda: made.read_all(audit): 10,
        audit.decide: 15,
        record: 57,
    }
    return dice.choices(list(commands), list(commands.values()))[0]


@pytest.mark.parametrize("seed", range(8))
def test_whatever_is_accepted_verifies(tmp_path, seed):
    strata = {"b": ("batch", {"E": {"Alder;Yes": 110, "Birch;No": 40}})}
    made = town(tmp_path, strata, contests=({"name": "Mayor"}, {"name": "Levy"}))
    dice, audit = random.Random(seed), made.begin({"b": 2}, str(seed))
    for _ in range(40):
        with suppress(AuditError):
            any_command(dice, made, audit)()
        audit.status()
    assert audit.log(types="batch_counted")
    verification = verify_history(made.ledger)
    assert verification.ok, verification.checks
