"""Nothing is lost or doubled, through the API or the forms, whatever else touches the ledger."""

import json
import shutil
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace

import pytest

from suite_ledger import Place, Reading, Tally, verify_history
from suite_ledger.errors import AuditError
from suite_ledger.ledger import store
from suite_ledger.services.serving.public_copies import Moment
from suite_ledger.views.as_json import plain
from tests.scenario import FORMAT_1, eventful_election
from tests.styled import styled
from tests.support import TOWN, cli, cli_json, election, read_rows, write_rows
from tests.web.elections import ranked, three_strata, two_contests
from tests.web.serving import NAMES, body


@pytest.fixture
def begun(tmp_path, serve):
    made, audit = three_strata(tmp_path, signers=2)
    return made, audit, serve(made)


def votes(audit):
    kinds = "ballot_interpreted", "ballot_corrected"
    return [event.data["votes"]["Mayor"] for event in audit.log(types=kinds)]


def test_a_whole_round_through_the_api_beside_the_command_line(begun):
    made, audit, site = begun
    boards = [("North", 1), ("North", 2), ("South", None), ("East", None)]
    for county, board in boards:
        api = site.client(county, *(["--board", board] if board else []))
        first, *rest = audit.tasks(county, board)
        assert api.get("/api/tasks").json() == plain([first, *rest])
        audit.record([made.reading(first)], NAMES)
        assert api.get("/api/tasks").json() == plain(rest)
        sent = body(*map(made.reading, (first, *rest)))
        answer = api.post("/api/readings", json=sent).json()
        assert (answer["new"], answer["unchanged"]) == (len(rest), 1)
        before = audit.checkpoint()
        assert api.post("/api/readings", json=sent).json()["unchanged"] == len(rest) + 1
        assert audit.checkpoint() == before
        listed = api.get("/api/tasks", params={"done": True}).json()
        assert listed == plain(audit.tasks(county, board, done=True))
    assert audit.decide().discrepancies == () and verify_history(made.ledger).ok
    audit.draw({"records": 0, "polled": 0, "batches": 5})
    assert api.get("/api/tasks").json() == plain(audit.tasks("East")) != []


def test_bad_requests_are_refused_whole(begun):
    made, audit, site = begun
    api, (first, second, *_) = site.client("South"), audit.tasks("South")
    good, before = made.reading(first), audit.checkpoint()

    def with_second(**fields):
        sent = body(good, made.reading(second))
        sent["readings"][1] |= fields
        return json.dumps(sent)

    undrawn = second.place._replace(position=999)._asdict()
    for content, status, words in [
        ("{", 422, "Invalid JSON"),
        (json.dumps(body(good, by=["Ann", "ann "])), 422, "2 different names"),
        (json.dumps(body(good, by=["Ann", "Bo\nb"])), 422, "one line"),
        (with_second(findings={"Mayor": ["Aldr"]}), 422, 'Did you mean "Alder"'),
        (with_second(findings={"Mayor": "Alder"}), 422, "is not a vote"),
        (with_second(findings={"Mayor": {"votes": {}}}), 422, "ballots_found"),
        (with_second(findings={}), 422, "no reading"),
        (with_second(place=undrawn), 422, "not drawn"),
        (with_second(place=undrawn | {"jurisdiction": "North"}), 403, "not on the list"),
        (with_second(comments="x"), 422, "readings.1.comments"),
        (with_second(comment="x" * 2001), 422, "at most 2,000"),
        (with_second(comment="\ud800"), 422, "Invalid JSON"),
        (with_second().replace('"Mayor":', '"Mayor": [], "Mayor":'), 422, "given twice"),
    ]:
        answer = api.post("/api/readings", content=content)
        assert answer.status_code == status and words in " ".join(answer.json()["problems"]), words
    assert audit.checkpoint() == before
    api.post("/api/readings", json=body(good))
    other = Reading(first.place, {"Mayor": "absent"})
    assert api.post("/api/readings", json=body(other)).status_code == 409
    assert api.post("/api/readings", json=body(other, reason="Why")).json()["corrected"] == 1
    assert api.post("/api/readings", json=body(good)).status_code == 409


def test_the_description_names_the_fields_that_are_sent(begun):
    *_, site = begun
    document = site.client().get("/openapi.json").json()
    schemas, (task, *_) = (
        document["components"]["schemas"],
        site.client("East").get("/api/tasks").json(),
    )
    assert schemas["Task"]["properties"].keys() == task.keys()
    assert schemas["Place"]["properties"].keys() == task["place"].keys()
    assert schemas["SentReadings"]["properties"].keys() == {"by", "reason", "readings"}
    named = {part.partition('"')[0] for part in json.dumps(document).split("/schemas/")[1:]}
    assert named <= schemas.keys()


def test_boards_wait_out_another_writer_and_then_share_one_commit(begun, monkeypatch):
    made, audit, site = begun
    monkeypatch.setattr(store, "BUSY_SECONDS", 0.05)
    readings = list(map(made.reading, audit.tasks("North")))
    sent = [*readings, readings[0], Reading(readings[1].place, {"Mayor": ("Nobody",)})]
    api, office = site.client("North"), site.office
    with closing(sqlite3.connect(made.ledger, isolation_level=None)) as other:
        checkpoints = other.execute("SELECT count(*) FROM checkpoints").fetchone()[0]
        other.execute("BEGIN IMMEDIATE")
        with ThreadPoolExecutor(len(sent)) as pool:
            answers = [pool.submit(api.post, "/api/readings", json=body(each)) for each in sent]
            while len(office._waiting) < len(sent):
                assert len(api.get("/api/tasks").json()) == len(readings)
            assert not any(answer.done() for answer in answers)
            other.execute("ROLLBACK")
        assert other.execute("SELECT count(*) FROM checkpoints").fetchone()[0] == checkpoints + 1
    assert [each.result().status_code for each in answers] == [200] * (len(sent) - 1) + [422]
    assert len(audit.log(types="ballot_interpreted")) == len(readings)
    assert verify_history(made.ledger).ok


def test_a_commit_that_fails_is_not_told_as_saved(begun, monkeypatch):
    made, audit, site = begun
    board, task = site.board("South"), audit.tasks("South")[0]
    review = board.entry(task.place).tick("Birch").press("Review")
    append = store.Transaction.append

    def with_a_full_disk(*arguments):
        append(*arguments)
        raise AuditError("The disk is full.")

    with monkeypatch.context() as patch:
        patch.setattr(store.Transaction, "append", with_a_full_disk)
        failed = review.press("Yes, save it")
    assert failed.status == 503 and "This was not saved The disk is full." in failed.text
    claimed = board.open(f"{board.home}?saved={board.address(task.place).rpartition('/')[2]}")
    assert "is saved" not in claimed.text and votes(audit) == []
    assert "Ballot No. 1 is saved" in review.press("Yes, save it").text
    assert verify_history(made.ledger).ok and len(votes(audit)) == 1


def test_a_ledger_that_is_put_back_or_edited_is_noticed(begun, tmp_path):
    made, audit, site = begun
    api, sent = site.client("South"), body(made.reading(audit.tasks("South")[0]))
    shutil.copy(made.ledger, tmp_path / "backup.db")
    assert api.post("/api/readings", json=sent).json()["new"] == 1
    assert site.client().get("/checkpoint").text == audit.checkpoint()
    (tmp_path / "backup.db").replace(made.ledger)
    assert site.client().get("/checkpoint").text == audit.checkpoint()
    assert api.post("/api/readings", json=sent).json()["new"] == 1
    with closing(sqlite3.connect(made.ledger)) as other, other:
        other.execute("INSERT INTO events SELECT max(seq) + 1, body FROM events")
    answer = api.post("/api/readings", json=sent)
    assert answer.status_code == 503 and "edited or damaged" in answer.text


def test_an_old_page_undoes_nothing(begun):
    _, audit, site = begun
    board, place = site.board("South"), audit.tasks("South")[0].place

    def correction(choice):
        entry = board.entry(place).follow("Correct it")
        return entry.tick(choice).press("Review").type(reason="Looked again")

    first = board.entry(place).tick("Alder").press("Review")
    rival = site.board("South").entry(place).tick("Cedar").press("Review")
    assert all("Ballot No. 1 is saved" in first.press("Yes, save it").text for _ in range(2))
    assert "logged only the first time" in first.type(comment="Late").press("Yes, save it").text
    refused = rival.press("Yes, save it")
    assert refused.status == 409 and "Cedar Saved now as: Alder" in refused.text
    assert refused.press("Save the correction").status == 409
    to_birch = correction("Birch")
    to_birch.press("Save the correction")
    assert first.press("Yes, save it").status == 409
    correction("Alder").press("Save the correction")
    assert to_birch.press("Save the correction").status == 409
    assert [list(each) for each in votes(audit)] == [["Alder"], ["Birch"], ["Alder"]]


def test_a_form_must_say_one_thing_for_each_contest(tmp_path, serve):
    made, audit = two_contests(tmp_path)
    board, place = serve(made).board("North"), audit.tasks("North")[0].place
    for council in ([], ["0", "b"], ["9"], ["0", "-1"], ["0.0"]):
        sent = {"ask": ["c0", "c1"], "c0": "0", "c1": council, "by": NAMES}
        page = board.open(f"{board.address(place)}/save", "POST", data=sent)
        assert page.status == 422 and "Not saved yet Council:" in page.text
    page = board.open(f"{board.address(place)}/review", params={"ask": "c0", "c0": "0"})
    assert 'There is no reading of "Council"' in page.text
    entry = board.entry(place).tick("Invalid write-in", contest="Mayor")
    review = entry.tick("Fir", "Invalid write-in", contest="Council").press("Review")
    review.press("Change").press("Review").press("Yes, save it")
    (event,) = made.json("log", "--type", "ballot_interpreted")
    assert event["data"]["votes"] == {"Mayor": [], "Council": ["Fir"]}
    assert event["data"]["comment"] == "Mayor: invalid write-in. Council: invalid write-in."


def undrawn_batch(audit):
    return min({"1", "2", "3", "4"} - {task.place.batch for task in audit.tasks("East")})


def count(page, found, *votes):
    fields = {f"c0.{number}": n for number, n in enumerate((*votes, 0, 0, 0, 0)[:4])}
    return page.type(found=found, **fields, **{"c0.c": 0}).press("Review")


def test_teams_shares_mixed_batches_and_a_hand_count(begun):
    _, audit, site = begun
    audit.set_boards("East", 2)
    board, (task, *_) = site.board("East", "--board", 1), audit.tasks("East", 1)
    theirs = audit.tasks("East", 2)[0].place
    free = undrawn_batch(audit)
    assert "more votes than 5 ballots" in count(board.entry(task.place), 5, 6).text
    assert "type a whole number" in count(board.entry(task.place), "-5", 1).text
    refused = count(board.entry(task.place).type(mixed=theirs.batch), 50, 30, 20)
    assert "on another board's list" in refused.text
    count(board.entry(task.place).type(mixed=free), 50, 30, 20).press("Yes, save it")
    assert audit.tasks("East", done=True)[0].mixed_with == (f"1-{free}",)
    parted = count(board.entry(task.place).follow("Correct it").type(mixed=""), 25, 15, 10)
    parted.type(reason="They were apart").press("Save the correction")
    assert audit.tasks("East", done=True)[0].mixed_with == ()

    audit.order_hand_count("Mayor", "polled")
    whole, teams = Place("polled", "South"), site.board("South")
    second = count(teams.entry(whole), 200, 120, 80)
    count(teams.entry(whole), 300, 180, 70, 30).press("Yes, save it")
    clash = second.press("Yes, save it")
    assert clash.status == 409 and "another team's share" in clash.text
    share = clash.press("Change").type(part=2).press("Review")
    assert "This is added to what team 1 saved" in share.text
    share.press("Yes, save it")
    logged = [event.data for event in audit.log(types="hand_count_recorded")]
    assert [(e.get("part", 1), e["tallies"]["Mayor"]["ballots_found"]) for e in logged] == [
        (1, 300),
        (2, 200),
    ]


def test_a_keyed_county_serves_its_sheet_and_signs_it(begun, serve, tmp_path):
    made, audit, site = begun
    tasks, key, sheet = audit.tasks("North"), tmp_path / "north.pem", tmp_path / "north.csv"
    early = site.board("North").entry(tasks[0].place).tick("Alder").press("Review")
    audit.register_key("North", cli_json("keygen", "North", "--key", key)["vkey"])
    assert early.press("Yes, save it").status == 403
    assert (
        site.client("North").post("/api/readings", json=body(made.reading(tasks[0]))).status_code
        == 403
    )
    assert "serve --sheet" in site.invite("North")["warnings"][0]

    audit.write_sheet(sheet, "North")
    county = serve(made, sheet)
    assert [county.client().get(p).status_code for p in ("/", "/audit.zip")] == [200, 404]
    board, own = county.board("North", "--board", 1), audit.tasks("North", 1)
    api = county.client("North", "--board", 2)
    assert api.post("/api/readings", json=body(made.reading(own[0]))).status_code == 403
    wrong = body(made.reading(tasks[-1]), Reading(tasks[-2].place, {"Mayor": ("Nobody",)}))
    assert api.post("/api/readings", json=wrong).status_code == 422
    assert len(api.get("/api/tasks").json()) == len(tasks) - len(own)
    review = board.entry(own[0].place).tick("Overvote").press("Review").type(comment="=1+1")
    review.press("Yes, save it")
    # The rest are filled in elsewhere, while it runs.
    rows = read_rows(sheet)
    made.fill(sheet)
    write_rows(sheet, [rows[0], *read_rows(sheet)[1:]])
    (choice,) = made.paper[own[0].place]["Mayor"]
    fixed = board.entry(own[0].place).follow("Correct it").tick(choice).press("Review")
    done = fixed.type(reason="A smudge").press("Save the correction")
    assert "Everything on your list is saved" in done.text and "suite-ledger sign" in done.text
    assert review.press("Yes, save it").status == 409
    assert api.post("/api/readings", json=body(made.reading(tasks[-1]))).json()["unchanged"] == 1
    cli("sign", sheet, "--key", key, "--by", NAMES[0], "--by", NAMES[1])
    assert audit.record_sheet(sheet.with_suffix(".signed")).new == len(tasks)
    comments = [e.data["comment"] for e in audit.log(types="ballot_interpreted")]
    assert "=1+1 Corrected: A smudge" in comments
    assert "signed and sent again" not in board.open().text
    for choice_now in ("Blank", choice):
        later = board.entry(own[0].place).follow("Correct it").tick(choice_now).press("Review")
        assert "signed and sent again" in later.type(reason="Late").press("Save the").text
    made.read_all(audit, NAMES)
    assert audit.decide().discrepancies == ()


def test_a_sheet_of_counts_keeps_parts_and_mixed_batches(begun, serve, tmp_path):
    made, audit, _ = begun
    (sheet, *_), task = audit.write_bundles(tmp_path / "out")["East"], audit.tasks("East")[0]
    free = undrawn_batch(audit)
    board = serve(made, sheet).board("East")
    count(board.entry(task.place).type(mixed=free), 30, 20, 10).press("Yes, save it")
    count(board.entry(task.place).follow("Add another team"), 20, 15, 5).press("Yes, save it")
    assert audit.record_sheet(sheet, NAMES).new == 2
    assert audit.tasks("East", done=True)[0].mixed_with == (f"1-{free}",)


def test_a_copy_of_a_long_log_may_lag_by_readings_alone():
    copy = Moment(size=30_000, stage=1, at=0)
    assert copy.serves_for(Moment(30_100, 1, 4), 6_000)
    assert copy.serves_for(Moment(30_000, 1, 1000), 6_000)
    assert copy.serves_for(Moment(40_000, 0, 0), 6_000)
    assert not copy.serves_for(Moment(30_100, 1, 6), 6_000)
    assert not copy.serves_for(Moment(30_001, 2, 0), 6_000)
    assert not Moment(100, 1, 0).serves_for(Moment(101, 1, 0), 6_000)


@pytest.mark.parametrize("apart", [False, True])
def test_a_card_comes_back_for_another_contest(tmp_path, serve, apart):
    made = styled(tmp_path)
    audit = made.begin({"county": 12})
    site = None if apart else serve(made)
    made.finish_round(audit)
    audit.draw({"county": 40})
    lost, found, *_ = (task for task in audit.tasks() if task.read_before)
    county = lost.place.jurisdiction
    if apart:
        sheet = audit.write_bundles(tmp_path / "out", "csv")[county][0]
    board = (site or serve(made, sheet)).board(county)
    entry = board.entry(found.place)
    assert "fetched before" in entry.text and len(entry.html.xpath("//fieldset")) == 1
    entry.tick("No").press("Review").press("Yes, save it")
    board.entry(lost.place).press("Ballot not found").press("Yes, save it")
    earlier = lost.read_before[0]
    if apart:
        assert audit.record_sheet(sheet, NAMES).new == 2
    else:
        again = board.entry(lost.place).follow("Correct it").tick("Overvote", contest=earlier)
        review = again.press("Review")
        assert "pointed out to every observer" in review.text
        review.type(reason="A slip").press("Save the correction")
        assert audit.log(types="ballot_corrected")[0].data["votes"] == {earlier: "overvote"}
    logged = [plain(e.data["votes"]) for e in audit.log(types="ballot_interpreted", round=2)]
    assert sorted(logged, key=str) == [{"State": "not found"}, {"State": ["No"]}]


def test_rankings_outlast_a_sheet_and_a_restart(tmp_path, serve):
    made, audit = ranked(tmp_path)
    sheet, place = audit.write_bundles(tmp_path / "out")["North"][0], audit.tasks()[0].place
    marks = "Birch, 2nd", "Cedar, 2nd", "Invalid write-in, 3rd"
    review = serve(made, sheet).board("North").entry(place).tick(*marks).press("Review")
    review.press("Yes, save it")
    again = serve(made, sheet).board("North").entry(place).follow("Correct it").press("Review")
    assert "already saved, just as it is here" in again.text
    audit.record_sheet(sheet, NAMES)
    assert plain(votes(audit)) == [["-", "Birch|Cedar", "Write-in"]]


def test_a_format_1_ledger_is_raised_only_by_a_reading_that_is_kept(tmp_path, serve):
    made = eventful_election(tmp_path, "fisher")
    shutil.copyfile(FORMAT_1 / "fisher.db", made.ledger)
    audit = made.audit()
    task = next(task for task in audit.tasks(done=True) if task.place.batch and not task.place[4])
    api = serve(made).client(task.place.jurisdiction)
    share = replace(made.reading(task), part=2)
    for sent, status in ((replace(share, findings={}), 422), (share, 200)):
        answer = api.post("/api/readings", json=body(sent, reason="A second box"))
        assert answer.status_code == status
        assert len(audit.log(types="format_raised")) == (status == 200)
    assert verify_history(made.ledger).ok


def test_a_count_that_looks_like_a_slip_is_pointed_out_at_the_review(begun):
    _, audit, site = begun
    board, (first, second, _) = site.board("East"), (t.place for t in audit.tasks("East"))
    slip = count(board.entry(first), 250, 16, 5, 2).text
    assert "You found 250 ballots, and the manifest lists 25" in slip
    assert "227 of the 250 ballots would have no vote" in slip
    assert "manifest" not in count(board.entry(first), 25, 16, 5, 2).text
    mixed = board.entry(first).type(mixed=undrawn_batch(audit))
    assert "manifest" not in count(mixed, 50, 30, 20).text
    count(board.entry(first), 15, 10, 5).press("Yes, save it")
    assert "manifest" not in count(board.entry(first).follow("Add another"), 10, 5, 5).text
    missing = board.entry(second).type(found=0).press("Review")
    assert "You found 0 ballots" in missing.text
    missing.press("Yes, save it")
    assert audit.log(types="batch_counted")[-1].data["tallies"]["Mayor"]["ballots_found"] == 0


def test_piles_with_one_ranking_are_added(tmp_path, serve):
    made, audit = ranked(tmp_path)
    audit.order_hand_count("Mayor")
    piles = {"c0.0.r": 0, "c0.0": 60, "c0.1.r": 0, "c0.1": 40, "c0.b": 0, "c0.c": 0}
    entry = serve(made).board("North").entry(Place("records", "North"))
    entry.type(found=100, **piles).press("Review").press("Yes, save it")
    assert audit.log(types="hand_count_recorded")[0].data["tallies"]["Mayor"]["votes"] == {
        "Alder": 100
    }


def test_a_number_names_its_list_and_nothing_is_said_of_a_round_not_compared(begun):
    made, audit, site = begun
    task, board = audit.tasks("North", 2)[0], site.board("North")
    assert "Ballot No. 1 (board 2) " in board.entry(task.place).text
    made.read_all(audit, NAMES)
    audit.record([Reading(task.place, {"Mayor": "not found"})], NAMES, reason="Lost")
    public = site.client().get("/").text
    assert "Not compared yet" in public and "None remains" not in public
    audit.decide()
    audit.draw({"records": 3})
    assert "Ballot No. 1 (board 2, round 1) is saved" in board.entry(task.place).text


@pytest.mark.parametrize("apart", [False, True])
def test_a_batch_that_is_mixed_in_is_the_boards_own_and_leaves_its_list(tmp_path, serve, apart):
    made, audit = three_strata(tmp_path)
    audit.set_boards("East", 2)
    (first, second), (theirs,) = ([t.place for t in audit.tasks("East", n)] for n in (1, 2))
    sheet = audit.write_bundles(tmp_path / "out")["East"][0] if apart else None
    board = serve(made, sheet).board("East", "--board", 1)
    refused = count(board.entry(first).type(mixed=theirs.batch), 50, 30, 20)
    assert refused.status == 403 and "on another board's list" in refused.text
    done = count(board.entry(first).type(mixed=second.label), 50, 30, 20).press("Yes, save it")
    assert "is saved" in done.text and "Everything on your list is saved" in done.text
    assert f"Together with {second.label}" in done.text
    parted = count(board.entry(first).follow("Correct it").type(mixed=""), 25, 15, 10)
    listed = parted.type(reason="They were apart").press("Save the correction").text
    assert "1 of 2 saved" in listed and "Together with" not in listed


def test_each_time_that_a_card_was_fetched_is_corrected_apart(tmp_path, serve):
    made = styled(tmp_path)
    audit = made.begin({"county": 12})
    made.finish_round(audit)
    audit.draw({"county": 40})
    task = next(task for task in audit.tasks() if task.read_before)
    board, (earlier,) = serve(made).board("North"), task.read_before
    entry = board.entry(task.place).follow("See the earlier").follow("Correct it")
    told = entry.tick("Overvote").press("Review").type(reason="A slip").press("Save the").text
    assert f"reading of Ballot No. {task.number} is saved. It is still to be read for State" in told
    board.entry(task.place).tick("No").press("Review").press("Yes, save it")
    lost = board.entry(task.place).tick("State").press("Open these").press("Ballot not found")
    lost.type(reason="It was another card").press("Save the correction")
    corrections = [event.data["votes"] for event in audit.log(types="ballot_corrected")]
    assert corrections == [{earlier: "overvote"}, {"State": "not found"}]


def test_a_second_team_adds_its_share_of_a_later_hand_count(tmp_path, serve):
    made, audit = two_contests(tmp_path)
    whole, board = Place("records", "North"), serve(made).board("North")
    mayor = Tally(ballots_found=50, no_consensus=0, votes={"Alder": 40, "Birch": 10})
    audit.order_hand_count("Mayor")
    audit.record([Reading(whole, {"Mayor": mayor}, part=part) for part in (1, 2)], NAMES)
    audit.order_hand_count("Council")
    council = {"c1.0": 30, "c1.1": 20, "c1.2": 10, "c1.3": 0, "c1.c": 0}
    first = board.entry(whole).type(found=60, **council).press("Review")
    assert "This is added" not in first.text
    first.press("Yes, save it")
    entry = board.entry(whole).tick("Council").type(part=2).press("Open these")
    share = entry.type(found=40, **council).press("Review")
    assert "This is added to what team 1 saved" in share.text
    share.press("Yes, save it")
    logged = [event.data for event in audit.log(types="hand_count_recorded")][2:]
    assert [(each.get("part", 1), *each["tallies"]) for each in logged] == [
        (1, "Council"),
        (2, "Council"),
    ]


def test_an_overvote_with_named_marks_reopens_as_an_overvote(begun):
    _, audit, site = begun
    place = audit.tasks("South")[0].place
    audit.record([Reading(place, {"Mayor": ("Alder", "Birch")})], NAMES)
    entry = site.board("South").entry(place).follow("Correct it")
    assert entry.html.xpath("//input[@checked]/@value") == ["o"]


def test_the_review_warns_that_a_correction_could_reopen_a_contest(tmp_path, serve):
    made = election(tmp_path, {"records": ("comparison", {"North": TOWN})})
    audit = made.begin({"records": 40})
    place = audit.tasks()[0].place
    made.finish_round(audit)
    entry = serve(made).board("North").entry(place).follow("Correct it")
    assert "could reopen it" in entry.tick("Overvote").press("Review").text


def test_a_list_tells_the_samples_numbers_from_a_hand_counts(begun):
    _, audit, site = begun
    audit.order_hand_count("Mayor", "batches")
    assert site.board("East").open().text.count("Outside the sample") == 20 - 3


def test_a_browser_whose_cookie_has_run_out_is_told_of_expiry(begun):
    board = begun[2].board("South")
    board.client.cookies.clear()
    assert "If it has expired" in board.open().text
