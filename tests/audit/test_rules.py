"""The rules of the audit, one by one. Expected risks are worked out here from the formulas."""

import hashlib

import pytest

from suite_ledger import AuditError, Place, Reading, verify_history
from tests.audit.helpers import RECORDS, drawn, kaplan_markov, places, refused
from tests.support import SEED, THREE_STRATA, TOWN, election, read_rows, write_rows


def test_commands_out_of_order_are_refused_with_the_next_step(tmp_path):
    made = election(tmp_path)
    audit = made.audit()
    with pytest.raises(AuditError, match=r"no ledger .*suite-ledger init"):
        audit.seed(SEED)
    audit.init(made.settings)
    refused(made, lambda: audit.init(made.settings), "already holds these inputs")
    refused(made, audit.draw, "no seed yet")
    refused(made, audit.tasks, "nothing to read.*suite-ledger seed")
    audit.seed(SEED)
    refused(made, lambda: audit.seed("1"), "already recorded")
    refused(made, lambda: audit.init(made.settings), "locked")
    refused(made, audit.decide, "nothing to decide")
    audit.draw({"records": 60, "polled": 150})
    refused(made, audit.draw, "still open")
    refused(made, audit.plan, "still open")
    audit.record(map(made.reading, audit.tasks()[1:]), "Board 1")
    refused(made, audit.decide, "1 still unread")
    assert made.finish_round(audit).finished
    refused(made, audit.decide, "nothing to decide")
    refused(made, audit.draw, "No contest needs more")


@pytest.mark.parametrize("seed", ["", "12 34", "-5", "1.5", "١٢٣", "seed"])
def test_a_seed_is_digits(tmp_path, seed):
    made = election(tmp_path)
    made.audit().init(made.settings)
    refused(made, lambda: made.audit().seed(seed), "not a seed")


@pytest.mark.parametrize(
    ("sizes", "cause"),
    [
        ({"recordz": 1}, 'Did you mean "records"'),
        ({"records": -1, "polled": 5}, "0 or more"),
        ({"polled": 501}, "only 500 ballots left"),
        ({"records": 0}, "draw nothing"),
        ({"records": 10**7}, "at most 1,000,000"),
    ],
)
def test_sizes_that_cannot_be_drawn_are_refused(tmp_path, sizes, cause):
    made = election(tmp_path)
    audit = made.begin()
    refused(made, lambda: audit.draw(sizes), cause)


def test_inputs_can_be_replaced_until_the_seed_and_each_time_print_a_checkpoint(tmp_path):
    made = election(tmp_path)
    first = made.json("init", made.settings)["checkpoint"]
    text = made.settings.read_text(encoding="utf-8")
    made.settings.write_text(text.replace("0.05", "0.01"), encoding="utf-8")
    output = made.cli("init", made.settings).stdout
    assert made.audit().checkpoint() in output and first not in output
    assert made.json("status")["contests"][0]["risk_limit"] == 0.01
    made.settings.write_text(text.replace("Test election", "Another"), encoding="utf-8")
    assert "holds another audit" in made.cli("init", made.settings, status=1).stderr


def test_two_files_that_change_places_are_new_inputs(tmp_path):
    made = election(
        tmp_path,
        {"a": ("polling", {"N": TOWN}), "b": ("polling", {"S": TOWN | {"Birch": 140, "": 30}})},
    )
    made.audit().init(made.settings)
    one, two = tmp_path / "1-results.csv", tmp_path / "2-results.csv"
    held = one.read_bytes()
    one.write_bytes(two.read_bytes())
    two.write_bytes(held)
    made.audit().init(made.settings)
    latest = drawn(made.audit(), "inputs_committed")[-1]
    assert [stratum["totals"]["Mayor"]["Birch"] for stratum in latest["strata"]] == [140, 150]


def test_draws_are_the_documented_hashes_of_a_seed_that_keeps_its_zeros(tmp_path):
    strata = {
        "records": ("comparison", {"North": TOWN, "West": TOWN}),
        "b": ("polling", {"S": TOWN}),
    }
    audit = election(tmp_path, strata).begin({"records": 20}, seed="007")
    for index, place in enumerate(places(audit), 1):
        number = int(hashlib.sha256(f"007,records,{index}".encode()).hexdigest(), 16) % 1000
        county, offset = divmod(number, 500)
        expected = ("North", "West")[county], "1", str(offset // 25 + 1), offset % 25 + 1
        assert place[1:] == expected
    assert index == 20


def test_two_rounds_draw_what_one_does(tmp_path):
    def draws(folder, *sizes):
        made = election(folder, THREE_STRATA, risk_limit=1e-12)
        audit = made.begin()
        for size in sizes:
            audit.draw({"records": size, "polled": 5 * size, "batches": size // 10})
            made.finish_round(audit)
        events = drawn(audit, ["ballot_drawn", "batch_drawn"])
        return sorted((each["stratum"], each["draw"], each["number"]) for each in events)

    assert draws(tmp_path / "two", 10, 20) == draws(tmp_path / "one", 30)


def test_polling_never_draws_a_ballot_twice(tmp_path):
    audit = election(tmp_path).begin({"polled": 500})
    assert sorted(draw["number"] for draw in drawn(audit)) == list(range(1, 501))


def test_a_ballot_drawn_twice_is_read_once_and_counts_its_error_twice(tmp_path):
    made = election(tmp_path, RECORDS)
    audit = made.begin({"records": 80})
    sample = places(audit)
    twice = next(p for p in sample if sample.count(p) == 2 and made.paper[p]["Mayor"] == ("Alder",))
    made.paper[twice]["Mayor"] = ()
    assert len(audit.tasks()) == len(set(sample)) < 80
    assert made.finish_round(audit).contests[0].risk == kaplan_markov(80, 150, 500, [1, 1])


def test_a_ballot_drawn_again_in_a_later_round_is_not_read_again(tmp_path):
    made = election(tmp_path, RECORDS, risk_limit=1e-9)
    audit = made.begin({"records": 80})
    first = set(places(audit))
    made.finish_round(audit)
    audit.draw({"records": 80})
    assert first & set(places(audit)[80:])
    assert {task.place for task in audit.tasks()} == set(places(audit)) - first
    assert made.finish_round(audit).contests[0].risk == kaplan_markov(160, 150, 500)


@pytest.mark.parametrize(
    ("record", "paper", "error"),
    [
        ("Alder", ("Birch",), 2),
        ("Alder", "not found", 2),
        ("Alder", "no consensus", 2),
        ("Alder", "overvote", 1),
        ("Alder", ("Alder", "Cedar"), 1),
        ("Alder", "absent", 1),
        ("Alder", ("Write-in",), 1),
        ("Birch", "not found", 0),
        ("Birch", (), -1),
        ("Birch", ("Alder",), -2),
    ],
)
def test_a_discrepancy_counts_as_the_records_score_less_the_papers(tmp_path, record, paper, error):
    made = election(tmp_path, RECORDS)
    audit = made.begin({"records": 30})
    sample = places(audit)
    once = next(p for p in sample if sample.count(p) == 1 and made.paper[p]["Mayor"] == (record,))
    made.paper[once]["Mayor"] = paper
    status = made.finish_round(audit)
    assert status.contests[0].assertions[0].risk == kaplan_markov(30, 150, 500, [error])
    assert [each.place for each in status.discrepancies] == [once]


def test_kaplan_wald_is_used_when_the_stratum_asks_for_it(tmp_path):
    made = election(tmp_path, {"r": ("comparison", {"North": TOWN}, {"test": "kaplan-wald"})})
    risk = made.finish_round(made.begin({"r": 30})).contests[0].risk
    assert risk == pytest.approx((0.95 / (1 - 150 / 1000) + 0.05) ** -30, rel=1e-5)


def test_bad_readings_are_all_named_at_once_and_none_is_recorded(tmp_path):
    made = election(tmp_path)
    audit = made.begin({"records": 5})
    good, unknown, empty, *_ = (task.place for task in audit.tasks())
    readings = [
        Reading(good, {"Mayor": ("Alder",)}),
        Reading(unknown, {"Mayor": ("Aldr",)}),
        Reading(empty, {}),
        Reading(good._replace(batch="99"), {"Mayor": ()}),
    ]
    expected = r'(?s)Did you mean "Alder".*no reading of "Mayor".*was not drawn'
    refused(made, lambda: audit.record(readings, "Board 1"), expected)


def test_two_signers_must_be_two_different_names(tmp_path):
    made = election(tmp_path, signers=2)
    audit = made.begin({"records": 5})
    for names in (["Member 1"], ["Member 1", "member 1 "], ["Member 1", " "]):
        refused(made, lambda names=names: made.read_all(audit, names), "2 different names")
    assert made.read_all(audit, ["Member 1", "Member 2"]).new == 5


def test_records_and_manifest_that_disagree_are_refused_unless_allowed(tmp_path):
    made = election(tmp_path, {"r": ("comparison", {"N": {"Alder": 45, "Birch": 5}})})
    rows = read_rows(tmp_path / "1-manifest.csv")
    rows[0]["Number of Ballots"], rows[1]["Number of Ballots"] = 24, 26
    write_rows(tmp_path / "1-manifest.csv", rows)
    assert "allow_mismatch" in made.cli("init", made.settings, status=1).stderr
    assert not made.ledger.exists()
    with made.settings.open("a", encoding="utf-8") as file:
        file.write("allow_mismatch = true\n")
    audit = made.begin({"r": 200})
    no_paper, no_record = Place("r", "N", "1", "1", 25), Place("r", "N", "1", "2", 26)
    assert {draw["number"] for draw in drawn(audit) if draw["phantom"]} == {51}
    assert no_paper not in [task.place for task in audit.tasks()]
    found = Reading(no_paper, {"Mayor": ("Alder",)})
    refused(made, lambda: audit.record([found], "Board 1", reason="Here."), "stays not found")
    made.paper[no_record] = {"Mayor": ("Birch",)}
    differences = {d.place: (d.record, d.paper) for d in made.finish_round(audit).discrepancies}
    assert differences.keys() == {no_paper, no_record}
    assert (differences[no_paper][1], differences[no_record][1]) == ("not found", "Birch")
    assert verify_history(made.ledger).ok


def test_status_at_an_earlier_event_is_what_status_then_was(tmp_path):
    made = election(tmp_path, THREE_STRATA)
    audit = made.begin()
    seen = [audit.status()]
    for step in (audit.draw, lambda: made.read_all(audit), audit.decide):
        step()
        seen.append(audit.status())
    assert [audit.status(at=each.events) for each in seen] == seen
    for at in range(1, seen[-1].events, 9):
        assert made.json("status", "--at", at)["contests"][0]["risk"] == 1
    refused(made, lambda: audit.status(at=seen[-1].events + 1), "There is no event")
