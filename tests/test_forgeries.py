"""Logs that the real key has signed again after a change.

Each fails replay at the first event that cannot be right, or is a history that could have
happened, and then fails against a checkpoint that an observer kept.
"""

import json
from base64 import b64encode

import pytest
import rfc8785

from suite_ledger import verify_history
from suite_ledger.audit.events import EVENT_TYPES
from suite_ledger.ledger.keys import load_key
from suite_ledger.ledger.notes import Verifier
from tests.forging import Forger, failures
from tests.scenario import FORMAT_1, known_key
from tests.support import TOWN, election
from tests.wrong_outcomes import cards_in_pairs, one_card_for_all

pytestmark = pytest.mark.usefixtures("in_both_verifiers")

# What must fail: the changed event, the one after it, the log's last, or the next of a type.
HERE, NEXT, LAST, VALID = "here", "next", "last", "valid"


def put(*path):
    *keys, last, value = path

    def change(data):
        for key in keys:
            data = data[key]
        data[last] = value(data[last]) if callable(value) else value

    return change


def more(number):
    return number + 1


OTHER_KEY = str(Verifier.of("West", known_key("other")))
ALTERED = {
    "audit_opened": (put("format", 0), HERE),
    "inputs_committed": (put("contests", 0, "risk_limit", "0.5"), "round_decided"),
    "blocks_planned": (put("first", "bets", "Mayor", 0, "records", "0.49"), HERE),
    "boards_set": (put("boards", more), VALID),
    "county_key_registered": (put("vkey", OTHER_KEY), "sheet_received"),
    "seed_recorded": (put("seed", "1"), "ballot_drawn"),
    "round_opened": (put("sizes", "records", more), HERE),
    "ballot_drawn": (put("position", more), HERE),
    "batch_drawn": (put("batch", "0"), HERE),
    "ballot_interpreted": (put("votes", "Mayor", ["Nobody"]), HERE),
    "batch_counted": (put("tallies", "Mayor", "no_consensus", more), "count_corrected"),
    "count_corrected": (put("tallies", "Council", "votes", "Oak", more), "round_decided"),
    "sheet_received": (put("note", lambda note: note.replace("Alder", "Bírch", 1)), HERE),
    "record_revealed": (put("votes", "Mayor", "overvote"), HERE),
    "round_decided": (put("contests", 0, "decision", "confirm"), HERE),
    "hand_count_ordered": (put("strata", ["polled"]), "round_decided"),
    "ballot_corrected": (put("was", "Mayor", []), HERE),
    "hand_count_recorded": (put("tallies", "Measure", "votes", "No", more), HERE),
}
# When the event is dropped, repeated, and moved to the end.
REARRANGED = {
    "audit_opened": (HERE, NEXT, HERE),
    "inputs_committed": ("record_revealed", VALID, "record_revealed"),
    "blocks_planned": ("seed_recorded", VALID, "seed_recorded"),
    "boards_set": (VALID, NEXT, VALID),
    "county_key_registered": ("sheet_received", NEXT, "sheet_received"),
    "seed_recorded": (HERE, NEXT, HERE),
    "round_opened": (HERE, NEXT, HERE),
    "ballot_drawn": (HERE, NEXT, HERE),
    "batch_drawn": (HERE, NEXT, HERE),
    "ballot_interpreted": ("record_revealed", NEXT, "record_revealed"),
    "batch_counted": (HERE, NEXT, HERE),
    # It took back a ballot too many, which changed no score.
    "count_corrected": (VALID, NEXT, LAST),
    "sheet_received": (HERE, NEXT, HERE),
    "record_revealed": (HERE, NEXT, HERE),
    "round_decided": (HERE, NEXT, HERE),
    "hand_count_ordered": ("round_decided", NEXT, "round_decided"),
    "ballot_corrected": (HERE, NEXT, HERE),
    "hand_count_recorded": (HERE, NEXT, HERE),
}


@pytest.fixture
def forger():
    return Forger(FORMAT_1 / "product-full.zip", known_key("key"))


def target(forger, kind):
    """The first event of its type or, where a later one replaces it, the one in force."""
    replaced = kind in ("inputs_committed", "blocks_planned", "county_key_registered")
    return forger.seq(kind, after=forger.seq(kind) if replaced else 0)


def expect(forger, folder, seq, outcome):
    forged, kept = forger.sign(folder / "forged.zip"), folder / "kept.checkpoint"
    kept.write_bytes(forger.checkpoint)
    found = verify_history(forged)
    if outcome == VALID:
        assert found.ok, failures(found)
        assert list(failures(verify_history(forged, checkpoints=[kept]))) == ["checkpoints"]
        return
    fixed = {HERE: seq, NEXT: seq + 1, LAST: len(forger.events)}
    assert not found.ok
    assert found.first_bad_event == (fixed.get(outcome) or forger.seq(outcome, after=seq - 1))


def test_the_suite_covers_every_type_and_signs_like_the_product(forger, tmp_path):
    assert (
        ALTERED.keys()
        == REARRANGED.keys()
        == EVENT_TYPES.keys() - {"format_raised", "extra_batch_chosen"}
    )
    (tmp_path / "kept").write_bytes(forger.checkpoint)
    assert verify_history(forger.sign(tmp_path / "same.zip"), checkpoints=[tmp_path / "kept"]).ok


@pytest.mark.parametrize("kind", ALTERED)
def test_an_altered_event(forger, tmp_path, kind):
    seq, (change, outcome) = target(forger, kind), ALTERED[kind]
    change(forger.data(seq))
    expect(forger, tmp_path, seq, outcome)


@pytest.mark.parametrize("kind", ALTERED)
def test_a_dropped_event(forger, tmp_path, kind):
    seq = target(forger, kind)
    del forger.events[seq - 1]
    expect(forger, tmp_path, seq, REARRANGED[kind][0])


@pytest.mark.parametrize("kind", ALTERED)
def test_a_repeated_event(forger, tmp_path, kind):
    seq = target(forger, kind)
    forger.events.insert(seq, forger.events[seq - 1])
    expect(forger, tmp_path, seq, REARRANGED[kind][1])


@pytest.mark.parametrize("kind", ALTERED)
def test_a_moved_event(forger, tmp_path, kind):
    seq = target(forger, kind)
    forger.events.append(forger.events.pop(seq - 1))
    expect(forger, tmp_path, seq, REARRANGED[kind][2])


def test_a_reading_changed_after_the_fact_shows_in_the_risk(forger, tmp_path):
    seq = forger.seq("ballot_interpreted", jurisdiction="South")
    forger.data(seq)["votes"]["Mayor"] = "no consensus"
    expect(forger, tmp_path, seq, "round_decided")


@pytest.mark.parametrize(("factor", "outcome"), [(0.9999, HERE), (1.0001, HERE), (1.00001, VALID)])
def test_a_risk_must_be_within_the_tolerance(forger, tmp_path, factor, outcome):
    seq = forger.seq("round_decided")
    verdict = forger.data(seq)["contests"][0]
    verdict["risk"] = verdict["assertions"][0]["risk"] = repr(float(verdict["risk"]) * factor)
    expect(forger, tmp_path, seq, outcome)


def test_a_record_swapped_for_another_ballots_with_its_salt_and_proof(forger, tmp_path):
    seq = forger.seq("record_revealed")
    forger.data(seq).update({k: forger.data(seq + 1)[k] for k in ("votes", "salt", "proof")})
    expect(forger, tmp_path, seq, HERE)


def test_a_salt_that_borrows_bytes_from_the_rest_of_the_leaf(forger, tmp_path):
    seq = forger.seq("record_revealed")
    forger.data(seq)["salt"] = b64encode(bytes(17)).decode()
    expect(forger, tmp_path, seq, HERE)


def test_a_skipped_bad_ballot(tmp_path):
    """Its draw is left out, and the round is made one smaller to match."""
    forger = Forger(FORMAT_1 / "fisher.zip", known_key("key"))
    bad = forger.data(forger.seq("ballot_interpreted", comment="Box searched."))
    place = {key: bad[key] for key in ("jurisdiction", "batch", "position")}
    seq = forger.seq("ballot_drawn", **place)
    forger.events = [e for e in forger.events if not place.items() <= e["data"].items()]
    forger.data(forger.seq("round_opened"))["sizes"]["records"] -= 1
    expect(forger, tmp_path, seq, HERE)


def test_a_round_decided_with_a_bad_ballot_left_unread(forger, tmp_path):
    seq = forger.seq("ballot_interpreted", comment="Box searched.")
    del forger.events[seq - 1]
    expect(forger, tmp_path, seq, "record_revealed")


def test_an_early_stop_that_claims_a_confirmation(forger, tmp_path):
    seq = forger.seq("round_decided")
    del forger.events[seq:]
    for verdict in forger.data(seq)["contests"][:2]:
        verdict["decision"] = "confirm"
    expect(forger, tmp_path, seq, HERE)


def test_an_early_stop_that_claims_nothing_is_reported_as_unfinished(forger, tmp_path):
    del forger.events[forger.seq("round_decided") :]
    expect(forger, tmp_path, 0, VALID)
    assert not verify_history(tmp_path / "forged.zip").finished


def test_a_log_cut_off_inside_a_command(forger, tmp_path):
    seq = forger.seq("batch_drawn")
    del forger.events[seq - 1 :]
    expect(forger, tmp_path, seq, HERE)


def test_an_early_seed(forger, tmp_path):
    """Inputs committed once the seed is known could put the false records out of its way."""
    seed = forger.events.pop(forger.seq("seed_recorded") - 1)
    forger.events.insert(3, seed)
    expect(forger, tmp_path, 5, HERE)


def test_one_signer_where_two_are_needed(forger, tmp_path):
    seq = forger.seq("ballot_interpreted")
    forger.events[seq - 1]["by"] = ["Member 1", "member  1"]
    expect(forger, tmp_path, seq, HERE)


@pytest.mark.parametrize(
    "respell",
    [
        lambda line: line.replace(b'"data":', b'"data": '),
        lambda line: line.replace(b'"seed":', b'"seed":"1","seed":'),
        lambda line: line.replace(b'"seed":"0', b'"seed":"\\u0030'),
        lambda line: line.replace(b'"data":{', b'"data":{"extra":1,'),
    ],
)
def test_an_event_that_two_parsers_could_read_differently(forger, tmp_path, respell):
    seq, lines = forger.seq("seed_recorded"), list(map(rfc8785.dumps, forger.events))
    lines[seq - 1] = respell(lines[seq - 1])
    assert verify_history(forger.sign_lines(tmp_path / "f.zip", lines)).first_bad_event == seq


def test_declared_totals_that_the_records_do_not_add_up_to(tmp_path):
    made = election(tmp_path, {"records": ("comparison", {"North": TOWN})})
    audit = made.begin()
    for name, full in (("default.zip", False), ("full.zip", True)):
        audit.export(tmp_path / name, with_cvrs=full)
        forger = Forger(tmp_path / name, load_key(made.key))
        forger.data(2)["strata"][0]["totals"]["Mayor"].update(Alder=150, Birch=300)
        found = verify_history(forger.sign(tmp_path / "forged.zip"))
        totals = next(check for check in found.checks if check.name == "totals")
        assert (found.ok, totals.result) == ((False, "failed") if full else (True, "not proved"))
        assert "add up" in totals.detail


def test_a_manifest_replaced_after_the_dice(tmp_path):
    made = election(tmp_path)
    audit, published = made.audit(), tmp_path / "before-dice.checkpoint"
    audit.init(made.settings)
    published.write_text(audit.checkpoint(), encoding="utf-8")
    header, *rows = (tmp_path / "2-manifest.csv").read_bytes().splitlines(keepends=True)
    (tmp_path / "2-manifest.csv").write_bytes(header + b"".join(reversed(rows)))
    made.begin({"records": 3})
    assert verify_history(made.ledger, checkpoints=[published]).ok
    found = verify_history(made.ledger, before_dice=published)
    assert (found.first_bad_event, list(failures(found))) == (3, ["inputs before the dice"])


def test_a_seed_logged_before_the_dice_were_rolled(tmp_path):
    made = election(tmp_path)
    (tmp_path / "published").write_text(made.begin().checkpoint(), encoding="utf-8")
    assert verify_history(made.ledger, before_dice=tmp_path / "published").first_bad_event == 3


def test_a_manifest_swapped_under_its_hash(forger, tmp_path):
    name = "inputs/" + forger.data(4)["strata"][1]["jurisdictions"][0]["manifest"]
    manifest = json.loads(forger.members[name])
    manifest["batches"].reverse()
    forger.members[name] = json.dumps(manifest).encode()
    assert "has been changed" in failures(verify_history(forger.sign(tmp_path / "f.zip")))["order"]


@pytest.mark.parametrize("full", [False, True])
def test_inputs_whose_ids_cannot_reach_every_card(tmp_path, monkeypatch, full):
    monkeypatch.setattr("suite_ledger.intake.placement._usable_ids", lambda _, __, ids: (ids, []))
    made = (cards_in_pairs if full else one_card_for_all)(tmp_path)
    made.audit().export(tmp_path / "audit.zip", with_cvrs=full)
    found = failures(verify_history(tmp_path / "audit.zip"))
    assert "no id of its own" in found["totals" if full else "draws"]


@pytest.mark.parametrize("version", [1, 2])
def test_a_contest_in_the_form_of_the_other_format(tmp_path, version):
    forger = Forger(FORMAT_1 / "fisher.zip", known_key("key"))
    if version == 1:
        forger.data(2)["contests"][0]["write_ins"] = False
    forger.data(1)["format"] = version
    assert verify_history(forger.sign(tmp_path / "forged.zip")).first_bad_event == 2
