"""What offices report on audit day: shared tallies, mixed batches, pending ballots, extra work."""

import math
from dataclasses import replace

import pytest

from suite_ledger import Place, Reading, Tally, Task, make_key, sign_sheet, verify_history
from suite_ledger.intake import pipeline
from tests.audit.helpers import GAMMA, count, drawn, kaplan_markov, refused
from tests.forging import Forger
from tests.scenario import FORMAT_1, eventful_election, known_key, read_round
from tests.support import election, read_rows, write_rows
from tests.wrong_outcomes import overfull_batch, town

pytestmark = pytest.mark.usefixtures("in_both_verifiers")

# Twenty batches of 25 ballots, each of them 15 to 9.
EVEN = {"Alder": 15, "Birch": 9}
MARGIN, BOUND = 20 * 6, 15 - 9 + 25


def batches(folder, counties=("East",), **settings):
    made = town(folder, {"b": ("batch", dict.fromkeys(counties, EVEN | {"": 1}))}, **settings)
    for index, county in enumerate(counties, 1):
        size = 20 if index == 1 else 2
        for place in [p for p in made.paper if p.jurisdiction == county]:
            for n in range(2, size + 1):
                made.paper[place._replace(batch=str(n))] = dict(made.paper[place])
        names = range(1, size + 1)
        rows = [("Tabulator", "Batch Name", "Number of Ballots"), *((1, n, 25) for n in names)]
        write_rows(folder / f"{index}-manifest.csv", rows)
        rows = [("Batch Name", "Mayor - Alder", "Mayor - Birch"), *((n, 15, 9) for n in names)]
        write_rows(folder / f"{index}-results.csv", rows)
    return made


def tally(found, alder, birch, disputed=0):
    return {
        "Mayor": Tally(
            ballots_found=found, no_consensus=disputed, votes={"Alder": alder, "Birch": birch}
        )
    }


def risk(draws, taints=()):
    clean = (1 - MARGIN / (GAMMA * 20 * BOUND)) ** draws
    return pytest.approx(clean / math.prod(1 - t / GAMMA for t in taints), rel=1e-5)


def times_drawn(audit, place):
    return [each["batch"] for each in drawn(audit, "batch_drawn")].count(place.batch)


def undrawn(audit):
    taken = {each["batch"] for each in drawn(audit, "batch_drawn")}
    return next(Place("b", "East", "1", str(n)) for n in range(1, 21) if str(n) not in taken)


@pytest.fixture
def begun(tmp_path):
    made = batches(tmp_path)
    audit = made.begin({"b": 15})
    return made, audit, audit.tasks()[0].place


def test_teams_parts_add_up_and_a_part_sent_again_adds_nothing(begun):
    made, audit, place = begun
    first, second = Reading(place, tally(12, 7, 5)), Reading(place, tally(13, 8, 4), part=2)
    audit.record([first], "Team 1")
    made.read_all(audit)
    assert "is a team's part still to come" in audit.next_step()
    assert audit.record([first, second], "Team 2").new == 1
    assert audit.record([second], "Team 2").unchanged == 1
    status = audit.decide()
    assert status.contests[0].risk == risk(15) and not status.discrepancies
    assert verify_history(made.ledger).ok


def test_the_log_shows_the_sum_of_the_parts(begun):
    made, audit, place = begun
    audit.record([Reading(place, tally(12, 7, 5)), Reading(place, tally(13, 8, 4), part=2)], "B")
    assert "Alder 15, Birch 9 on 25 ballots" in made.cli("log").stdout


def test_a_part_that_comes_after_the_decision_is_a_correction(begun):
    made, audit, place = begun
    audit.record([Reading(place, tally(12, 7, 5))], "Team 1")
    made.finish_round(audit)
    late = [Reading(place, tally(13, 8, 4), part=2)]
    refused(made, lambda: audit.record(late, "Team 2"), "--reason")
    audit.record(late, "Team 2", reason="Came late.")
    assert audit.decide().contests[0].risk == risk(15)
    assert "Came late." in made.cli("verify").stdout


def test_equal_halves_in_one_sheet_are_never_taken_for_a_repeat(begun):
    made, audit, place = begun
    sheet = audit.write_sheet(made.folder / "sheet.csv")[0]
    half = {"ballots found": 12, "Alder": 7, "Birch": 4}
    rows = [
        r | {"votes": half.get(r["choice"], 0)}
        for r in read_rows(sheet)
        if r["batch"] == place.batch
    ]
    refused(made, lambda: audit.record_sheet(write_rows(sheet, rows + rows), "B"), '2 under "part"')
    audit.record_sheet(write_rows(sheet, rows + [row | {"part": 2} for row in rows]), "B")
    (found,) = made.finish_round(audit).discrepancies
    assert found.paper == "Alder 14, Birch 8 on 24 ballots"


def test_a_drawn_batch_gets_the_worst_share_of_a_joint_count(begun):
    made, audit, place = begun
    other = undrawn(audit)
    audit.record([Reading(place, tally(50, 30, 18), mixed_with=(other.batch,))], "Board")
    # Its 25 could be all 18 of Birch's, both blanks and 5 of Alder's: -13 where 6 was reported.
    status = made.finish_round(audit)
    assert status.contests[0].risk == risk(15, [19 / BOUND] * times_drawn(audit, place))
    assert status.discrepancies[0].overstatement == 19
    refused(made, lambda: audit.record([Reading(other, tally(25, 15, 9))], "B"), "counted together")
    audit.draw({"b": 100})
    assert other not in [task.place for task in audit.tasks()] and times_drawn(audit, other)
    hits = times_drawn(audit, place) + times_drawn(audit, other)
    assert made.finish_round(audit).contests[0].risk == risk(115, [19 / BOUND] * hits)
    assert verify_history(made.ledger).finished


def test_a_joint_count_is_listed_under_the_container_of_the_batch_that_it_names(tmp_path):
    audit = election(tmp_path, {"b": ("batch", {"East": {"Alder": 300, "Birch": 200}})}).begin()
    audit.draw({"b": 10})
    order = [event.data["batch"] for event in audit.log(types="batch_drawn")]
    first, *others = sorted(audit.tasks(), key=lambda task: order.index(task.place.batch))
    other = next(task.place for task in others if task.location != first.location)
    audit.record([Reading(other, tally(50, 30, 18), mixed_with=(first.place.batch,))], "Board")
    tasks = audit.tasks(done=True)
    assert [t.location for t in tasks] == [f"Box {(int(t.place.batch) + 1) // 2}" for t in tasks]


def test_a_joint_count_enters_a_full_count_once(begun):
    made, audit, place = begun
    audit.record([Reading(place, tally(50, 30, 18), mixed_with=(undrawn(audit),))], "Board")
    made.finish_round(audit)
    audit.order_hand_count("Mayor")
    assert count(made, audit).contests[0].votes == {"Alder": 300, "Birch": 180}


def test_mixing_is_checked_and_can_be_taken_back(begun):
    made, audit, place = begun
    second = audit.tasks()[1].place

    def mixed(*names, found=(50, 30, 18), **options):
        return audit.record([Reading(place, tally(*found), mixed_with=names)], "Board", **options)

    refused(made, lambda: mixed("99"), 'no batch "99"')
    both = [
        Reading(second, tally(25, 15, 9)),
        Reading(place, tally(50, 30, 18), mixed_with=(second,)),
    ]
    refused(made, lambda: audit.record(both, "Board"), "has another count")
    mixed(second.label)
    assert second not in [task.place for task in audit.tasks()]
    refused(made, lambda: mixed(place.batch), "--reason")
    mixed(place.batch, found=(25, 15, 9), reason="The wrong row.")
    assert made.finish_round(audit).contests[0].risk == risk(15)
    assert verify_history(made.ledger).ok


def test_a_county_signs_parts_and_mixed_batches(begun):
    made, audit, place = begun
    audit.register_key("East", make_key("East", made.folder / "east.pem"))
    sheet = made.fill(audit.write_sheet(made.folder / "east.csv", "East")[0])
    rows = read_rows(sheet)
    more = [
        r | {"part": 2, "mixed with": undrawn(audit).batch}
        for r in rows
        if r["batch"] == place.batch
    ]
    audit.record_sheet(sign_sheet(write_rows(sheet, rows + more), "B", made.folder / "east.pem"))
    assert (
        audit.decide().discrepancies[0].paper.startswith("Alder 30, Birch 18 on 50 ballots, mixed")
    )
    assert verify_history(made.ledger).ok


@pytest.mark.parametrize(("pending", "outcome"), [(199, "Alder won"), (200, "unresolved")])
def test_pending_ballots_count_against_the_winner(tmp_path, pending, outcome):
    made = election(tmp_path, {"s": ("comparison", {"J": {"Alder": 600, "Birch": 400}})})
    made.settings.write_text(made.settings.read_text("utf-8") + f"pending = {pending}\n", "utf-8")
    audit = made.begin({"s": 50})
    (contest,) = made.finish_round(audit).contests
    assert contest.risk == kaplan_markov(50, 200 - pending, 1000)
    audit.order_hand_count("Mayor")
    assert count(made, audit).contests[0].outcome == outcome
    assert verify_history(made.ledger, inputs=[made.settings]).ok


def test_every_county_can_count_a_batch_apart_from_the_risk(tmp_path):
    made = batches(tmp_path, ("East", "Tiny"))
    audit = made.begin({"b": 3})
    assert {task.place.jurisdiction for task in audit.tasks()} == {"East"}
    stray = Reading(Place("b", "Tiny", "1", "1"), tally(25, 15, 9))
    refused(made, lambda: audit.record([stray], "Board"), "extra-batches")
    (chosen,) = made.json("extra-batches")["batches"]
    assert chosen["jurisdiction"] == "Tiny" and made.json("extra-batches")["batches"] == []
    audit.record([Reading(Place(**chosen), tally(25, 0, 25))], "Board")
    status = made.finish_round(audit)
    assert status.contests[0].risk == risk(3)
    assert [(each.extra, each.overstatement) for each in status.discrepancies] == [(True, 31)]
    assert "besides the sample" in status.warnings[0]
    audit.export(tmp_path / "audit.zip")
    forger = Forger(tmp_path / "audit.zip", known_key("key"))
    del forger.events[forger.seq("extra_batch_chosen") - 1]
    assert verify_history(tmp_path / "audit.zip").ok
    assert not verify_history(forger.sign(tmp_path / "forged.zip")).ok


def test_a_full_count_goes_batch_by_batch_and_reuses_those_counted(begun):
    made, audit, place = begun
    sampled = len(audit.tasks())
    audit.record([Reading(place, tally(25, 5, 19))], "Board")
    made.finish_round(audit)
    audit.order_hand_count("Mayor")
    assert len(audit.tasks()) == 20 - sampled and all(task.place.batch for task in audit.tasks())
    assert count(made, audit).contests[0].votes == {"Alder": 290, "Birch": 190}
    audit.record([made.reading(Task(place, ("Mayor",)))], "Board", reason="Recounted.")
    assert audit.decide().contests[0].votes == {"Alder": 300, "Birch": 180}
    assert verify_history(made.ledger).finished


def test_a_batch_stratum_may_still_give_one_tally(begun):
    made, audit, _ = begun
    audit.order_hand_count("Mayor")
    audit.record([Reading(Place("b", "East"), tally(500, 300, 180))], "Board")
    assert audit.decide().contests[0].outcome == "Alder won" and verify_history(made.ledger).ok


def test_an_adopted_count_is_corrected_in_everyones_sight(tmp_path):
    made = election(tmp_path, {"s": ("polling", {"J": {"Alder": 215, "Birch": 185}})})
    audit, place = made.begin(), Place("s", "J")
    audit.order_hand_count("Mayor")
    audit.record([Reading(place, tally(400, 21, 185))], "Board")
    assert "194 ballots with no vote" in audit.next_step()
    assert audit.decide().contests[0].outcome == "Birch won"
    audit.record([Reading(place, tally(400, 215, 185))], "Board", reason="Typed 21 for 215.")
    assert not verify_history(made.ledger).finished
    assert audit.decide().contests[0].outcome == "Alder won"
    made.cli("report", "-o", tmp_path / "report.html")
    for shown in (made.cli("verify").stdout, (tmp_path / "report.html").read_text("utf-8")):
        assert "Typed 21 for 215." in shown


def test_a_format_1_ledger_is_raised_when_it_needs_a_newer_event(tmp_path):
    made = eventful_election(tmp_path, "fisher")
    made.ledger.write_bytes((FORMAT_1 / "fisher.db").read_bytes())
    audit = made.audit()
    assert audit.choose_extra_batches("East", at_least=20)
    assert len(audit.log(types="format_raised")) == 1
    read_round(made, audit)
    audit.decide()
    assert verify_history(made.ledger).ok


@pytest.mark.parametrize(
    ("correction", "restored"),
    [(tally(0, 0, 0), False), (tally(50, 0, 0, 50), False), (tally(50, 25, 24), True)],
)
def test_losing_an_overfull_batch_does_not_restore_the_margin(tmp_path, correction, restored):
    audit = overfull_batch(tmp_path).audit()
    audit.record([Reading(Place("poll", "P", "1", "1"), correction)], "Board", reason="Again.")
    assert (audit.decide().contests[0].state == "confirmed") == restored


@pytest.mark.parametrize("mayor_first", [False, True])
def test_ballots_that_one_contests_count_finds_bear_on_the_others(tmp_path, mayor_first):
    strata = {"s": ("comparison", {"J": {"Alder;Yes": 600, "Birch;No": 400}})}
    made = election(tmp_path, strata, [{"name": "Mayor"}, {"name": "Levy"}])
    audit, place = made.begin({"s": 60}), Place("s", "J")
    audit.order_hand_count("Levy")
    audit.record([made.reading(task) for task in audit.tasks() if task.round], "Board")
    if mayor_first:
        assert audit.decide().contests[0].state == "confirmed"
    more = Tally(ballots_found=1450, no_consensus=0, votes={"Yes": 1050, "No": 400})
    audit.record([Reading(place, {"Levy": more})], "Board")
    assert audit.decide().contests[0].risk == 1
    audit.order_hand_count("Mayor")
    assert count(made, audit).contests[0].outcome == "unresolved"
    assert verify_history(made.ledger).ok


@pytest.mark.parametrize("kind", ["comparison", "polling", "batch"])
def test_a_contest_is_not_read_or_counted_where_it_is_not_on_the_ballot(
    tmp_path, monkeypatch, kind
):
    counties = {"North": {"Alder;Yes": 300, "Birch;No": 200}, "South": {"Alder;": 100}}
    made = election(tmp_path, {"s": (kind, counties)}, [{"name": "Mayor"}, {"name": "Levy"}])
    inputs = pipeline.load_inputs(made.settings)
    mayor, levy = inputs.contests
    local = mayor, levy.model_copy(update={"jurisdictions": ("North",)})
    monkeypatch.setattr(pipeline, "load_inputs", lambda *_, **__: replace(inputs, contests=local))
    audit = made.begin({"s": 12})
    asked = {task.place.jurisdiction: task.contests for task in audit.tasks()}
    assert asked == {"North": ("Mayor", "Levy"), "South": ("Mayor",)}
    assert not made.finish_round(audit).discrepancies
    audit.order_hand_count("Levy")
    assert {task.place.jurisdiction for task in audit.tasks()} == {"North"}
    assert count(made, audit).contests[1].outcome == "Yes won" and verify_history(made.ledger).ok


def batch(number):
    return Place("b", "E", "1", str(number))


@pytest.mark.parametrize(("again", "part"), [(tally(1, 0, 1), 1), (tally(0, 0, 0), 2)])
def test_lost_ballots_stay_known_through_any_later_count(tmp_path, again, part):
    audit, place = overfull_batch(tmp_path).audit(), Place("poll", "P", "1", "1")
    for reading in (Reading(place, tally(0, 0, 0)), Reading(place, again, part=part)):
        audit.record([reading], "Board", reason="Again.")
        assert audit.decide().contests[0].risk == 1


@pytest.fixture
def close_count(tmp_path):
    made = town(tmp_path, {"b": ("batch", {"E": {"Alder": 265, "Birch": 235}})}, batch=100)
    audit = made.begin()
    audit.order_hand_count("Mayor")
    audit.record([Reading(batch(n), tally(100, 48, 52)) for n in (1, 2, 3)], "Board")
    return made, audit


@pytest.mark.parametrize("whole", [[], [Reading(Place("b", "E"), tally(500, 265, 235))]])
def test_one_batchs_excess_does_not_make_up_for_anothers_shortfall(close_count, whole):
    made, audit = close_count
    last = [Reading(batch(4), tally(75, 48, 27)), Reading(batch(5), tally(125, 73, 52))]
    audit.record(last + whole, "Board")
    assert audit.decide().contests[0].outcome == "unresolved" and verify_history(made.ledger).ok


def test_one_tally_does_not_override_the_counts_of_its_batches(close_count):
    made, audit = close_count
    audit.record([Reading(batch(n), tally(100, 48, 52)) for n in (4, 5)], "Board")
    audit.record([Reading(Place("b", "E"), tally(500, 265, 235))], "Board")
    assert "25 votes off its batches' counts" in audit.next_step()
    assert audit.decide().contests[0].outcome == "unresolved"
    audit.record([Reading(batch(1), tally(100, 73, 27))], "Board", reason="Recounted.")
    assert audit.decide().contests[0].outcome == "Alder won" and verify_history(made.ledger).ok


@pytest.fixture
def two_contests(tmp_path):
    strata = {"b": ("batch", {"E": {"Alder;Yes": 350, "Birch;No": 150}})}
    return town(tmp_path, strata, contests=({"name": "Mayor"}, {"name": "Levy"}))


def levy(yes, no):
    return {"Levy": Tally(ballots_found=yes + no, no_consensus=0, votes={"Yes": yes, "No": no})}


def test_a_count_that_corrects_one_contest_and_adds_another_verifies(two_contests):
    audit = two_contests.begin()
    audit.order_hand_count("Levy")
    audit.record([Reading(batch(n), levy(15, 10)) for n in range(1, 20)], "Board")
    audit.draw({"b": 3})
    place = next(task.place for task in audit.tasks() if task.place != batch(20))
    found = levy(16, 9) | {"Mayor": two_contests.tally(place, "Mayor")}
    assert audit.record([Reading(place, found)], "Board", reason="Recounted.").corrected == 1
    assert verify_history(two_contests.ledger).ok


def test_mixing_declared_for_one_contest_reopens_the_others(two_contests):
    audit = two_contests.begin({"b": 10})
    taken = [task.place for task in audit.tasks()]
    assert two_contests.finish_round(audit).contests[0].state == "confirmed"
    others = (batch(n) for n in range(1, 21) if batch(n) not in taken)
    mixed = [Reading(place, levy(35, 15), mixed_with=(next(others),)) for place in taken[:4]]
    audit.record(mixed, "Board", reason="Mixed.")
    assert audit.decide().contests[0].risk == 1 and verify_history(two_contests.ledger).ok


def test_a_mistaken_mix_is_undone_even_after_its_decision(begun):
    made, audit, place = begun
    second, sheet = audit.tasks()[1].place, audit.write_sheet(made.folder / "sheet.csv")[0]
    mixed = Reading(place, tally(50, 30, 18), mixed_with=(second.batch,))
    assert "now counted together" in audit.record([mixed], "Board").warnings[0]
    rows = read_rows(made.fill(sheet))
    ours = place.batch, second.batch
    write_rows(sheet, [row | {"votes": ""} if row["batch"] in ours else row for row in rows])
    audit.record_sheet(sheet, "Board")
    assert audit.decide().contests[0].risk > 0.2

    alone = Reading(place, tally(25, 15, 9))
    assert "still counted together" in audit.record([alone], "Board", reason="Slip.").warnings[0]
    audit.record([replace(alone, mixed_with=("none",))], "Board", reason="Never mixed.")
    assert [task.place for task in audit.tasks()] == [second]
    assert "decide" not in audit.next_step() and verify_history(made.ledger).ok
    made.cli("report", "-o", made.folder / "report.html")
    refused(made, audit.decide, "1 still unread")
    audit.record([Reading(second, tally(25, 15, 9))], "Board", reason="Never mixed.")
    assert audit.decide().contests[0].risk == risk(15) and verify_history(made.ledger).ok


def test_parting_batches_loses_none_of_their_excess(begun):
    made, audit, place = begun
    audit.record([Reading(place, tally(250, 30, 218), mixed_with=(undrawn(audit),))], "Board")
    alone = Reading(place, tally(25, 15, 9), mixed_with=("none",))
    refused(made, lambda: audit.record([alone], "Board", reason="Apart."), "more ballots")


def test_a_drawn_batch_that_is_freed_from_an_extra_one_must_be_counted(begun):
    made, audit, place = begun
    (extra,) = audit.choose_extra_batches("East", undrawn(audit).batch)
    audit.record([Reading(extra, tally(50, 30, 18), mixed_with=(place,))], "Board")
    made.finish_round(audit)
    audit.record([Reading(extra, tally(24, 14, 9), mixed_with=("none",))], "Board", reason="Slip.")
    assert "1 still unread" in audit.next_step() and not audit.status().finished
    assert audit.status().contests[0].assertions[0].margin == MARGIN
    assert verify_history(made.ledger).ok


def test_parting_batches_takes_a_new_count_of_every_contest(two_contests):
    audit = two_contests.begin({"b": 1})
    (task,) = audit.tasks()
    other = batch(int(task.place.batch) % 20 + 1)
    joint = Reading(task.place, tally(25, 18, 7) | levy(18, 7), mixed_with=(other,))
    audit.record([joint], "Board")
    alone = Reading(task.place, levy(0, 0), mixed_with=("none",))
    refused(two_contests, lambda: audit.record([alone], "Board", reason="Apart."), '"Mayor"')


def test_a_tally_cannot_give_one_choice_two_votes_from_a_ballot(tmp_path):
    cards = {(("Alder", "Cedar"),): 320, (("Birch",),): 180}
    council = {"name": "Mayor", "winners": 2, "votes_allowed": 2}
    audit = town(tmp_path, {"b": ("batch", {"E": cards})}, contests=[council], batch=100).begin()
    audit.order_hand_count("Mayor")

    def counted(place, found, *votes):
        votes = dict(zip(("Alder", "Birch", "Cedar"), votes, strict=True))
        return Reading(place, {"Mayor": Tally(ballots_found=found, no_consensus=0, votes=votes)})

    audit.record([counted(batch(n), 100, 30, 70, 100) for n in range(1, 5)], "Board")
    audit.record([counted(Place("b", "E"), 500, 320, 280, 400)], "Board")
    assert audit.decide().contests[0].outcome == "unresolved"
