"""Whole audits of ranked and proportional contests, and forgeries of what their logs say."""

import json
import math
from collections import Counter

import pytest
from python_calamine import CalamineWorkbook

from suite_ledger import AuditError, Place, Reading, Tally, verify_history, write_report
from suite_ledger.audit import work
from suite_ledger.ledger.keys import load_key
from suite_ledger.planning import assertion_search
from tests.forging import Forger, failures, members_of
from tests.ranked_elections import MAYOR, ranked_election
from tests.support import SEED, Election, check_standalone, election, read_rows, write_rows

pytestmark = pytest.mark.usefixtures("in_both_verifiers")

# Alder leads on first choices. Cedar goes, and Birch wins by 260 to 200.
TOWN = {"Alder": 190, "Birch > Alder": 150, "Cedar > - > Birch": 110, "Cedar > Alder": 10}
TOWN |= {"Alder|Birch > Cedar": 15, "": 25}
CLEAR = {"Alder": 150, "Birch > Alder": 200, "Cedar > - > Birch": 100, "Cedar > Alder": 10, "": 40}
KINDS = {kind: (kind, CLEAR) for kind in ("comparison", "polling", "batch")}
TIED = {"Alder": 10, "Birch": 6, "Cedar > Birch": 4}


def page_of(made):
    write_report(made.ledger, made.folder / "report.html", tables=made.folder / "tables")
    return (made.folder / "report.html").read_text("utf-8")


def claims(contest):
    return {each.claim: each.margin for each in contest.assertions}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    made = ranked_election(tmp_path_factory.mktemp("runoff"), KINDS)
    audit = made.begin({"comparison": 60, "polling": 300, "batch": 60})
    made.finish_round(audit)
    audit.export(made.folder / "public.zip")
    audit.export(made.folder / "full.zip", with_cvrs=True)
    return made


def test_a_runoff_is_confirmed_in_every_kind_of_stratum(finished):
    (mayor,) = finished.audit().status().contests
    assert (mayor.state, mayor.winners) == ("confirmed", ("Birch",))
    assert mayor.rounds == (
        {"Birch": 600, "Alder": 450, "Cedar": 330},
        {"Birch": 900, "Alder": 480},
    )
    assert claims(mayor)["Birch beats Alder when only they are left"] == 420
    assert check_standalone(finished.folder / "public.zip").returncode == 0


def test_verifying_never_searches(finished, monkeypatch):
    monkeypatch.delattr(assertion_search, "_Search")
    found = verify_history(finished.folder / "full.zip", inputs=finished.settings)
    passed = {check.name for check in found.checks if check.result == "passed"}
    assert found.ok and {"assertions", "totals", "original files"} <= passed


def test_no_ranking_is_public_before_a_ballot_is_read(tmp_path):
    made = ranked_election(tmp_path, KINDS)
    made.begin().export(tmp_path / "public.zip")
    text = b"".join(members_of(tmp_path / "public.zip").values())
    assert b'"among":["Alder","Birch"]' in text
    assert b"Cedar > " not in text and b'"Cedar","-"' not in text


def test_the_report_has_the_rounds_and_the_assertions_in_words(finished):
    page, table = page_of(finished), finished.folder / "tables" / "runoffs.csv"
    assert "Cedar</tspan> 330, out after round 1" in page and "<title>Round 2: 300</title>" in page
    assert "Birch beats Alder when only they are left" in page
    assert 'Cards with no first choice</th><td class="number">120</td>' in page
    assert "not listed by name are shown going first" in page
    assert [row["votes"] for row in read_rows(table)][-2:] == ["480", "900"]


def forged(made, tmp_path, change, export="public.zip"):
    """Only the inputs are kept, so that nothing later can be what fails."""
    forger = Forger(made.folder / export, load_key(made.key, None))
    del forger.events[2:]
    change(forger.data(2))
    return failures(verify_history(forger.sign(tmp_path / "forged.zip")))


@pytest.fixture(scope="module")
def compared(tmp_path_factory):
    made = ranked_election(tmp_path_factory.mktemp("town"), {"mail": ("comparison", TOWN)})
    audit = made.begin()
    audit.export(made.folder / "public.zip")
    audit.export(made.folder / "full.zip", with_cvrs=True)
    return made


def logged(inputs):
    return inputs["runoffs"][MAYOR], inputs["strata"][0]["ranked"][MAYOR]


def test_a_log_signed_again_without_any_one_assertion_fails(compared, tmp_path):
    assert forged(compared, tmp_path, lambda inputs: None) == {}
    for index in range(len(compared.audit().status().contests[0].assertions)):

        def remove(inputs, index=index):
            runoff, tabulated = logged(inputs)
            del runoff["assertions"][index], tabulated["sides"][index]

        assert "do not rule out a win by" in forged(compared, tmp_path, remove)["order"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda runoff, _: runoff.update(winners=["Alder"]), "not that of its rounds"),
        (lambda runoff, _: runoff.update(kind="uncontested"), "not that of its rounds"),
        (lambda runoff, _: runoff["assertions"][0].update(winner="Write-in"), "can have"),
        (lambda runoff, _: runoff["assertions"][0].update(among=["Alder"]), "can have"),
        (lambda runoff, _: runoff["assertions"].pop(), "do not fit"),
        (lambda _, own: own["sides"].__setitem__(0, [400, 400]), "do not fit"),
        (lambda _, own: own["rounds"].pop(), "do not drop the last"),
        (lambda _, own: own["rounds"][0].update(Alder=191), "first choices"),
        (lambda _, own: own["rounds"][1].update(Alder=199), "same round"),
    ],
)
def test_claims_that_disagree_with_each_other_fail(compared, tmp_path, change, message):
    assert message in forged(compared, tmp_path, lambda inputs: change(*logged(inputs)))["order"]


def test_only_the_records_show_that_an_assertions_totals_are_false(compared, tmp_path):
    def change(inputs):
        runoff, own = logged(inputs)
        among = [each.get("among") for each in runoff["assertions"]]
        own["sides"][among.index(None)][1] += 1

    assert forged(compared, tmp_path, change) == {}
    assert "do not add up" in forged(compared, tmp_path, change, "full.zip")["totals"]


def test_a_misread_later_rank_is_an_overstatement(tmp_path):
    made = ranked_election(tmp_path, {"mail": ("comparison", TOWN)})
    audit = made.begin({"mail": 100})
    tasks = {task.place: made.paper[task.place][MAYOR] for task in audit.tasks()}
    wrong, same = [at for at, card in tasks.items() if card == ("Cedar", "-", "Birch")][:2]
    made.paper[wrong][MAYOR], made.paper[same][MAYOR] = "Cedar > Alder > -", ["Cedar", "Birch"]
    status = made.finish_round(audit)
    (found,) = status.discrepancies
    assert (found.record, found.paper) == ("Cedar > - > Birch", "Cedar > Alder")
    assert (found.place, found.overstatement) == (wrong, 2)
    times = Counter(
        e.data["batch"] + f"-{e.data['position']}" for e in audit.log(types="ballot_drawn")
    )
    gamma, errors = 1.03905, times[f"{wrong.batch}-{wrong.position}"]
    expected = (1 - 60 / 1000 / gamma) ** 100 / (1 - 1 / gamma) ** errors
    final = next(a for a in status.contests[0].assertions if a.margin == 60)
    assert final.risk == pytest.approx(min(1, expected), rel=1e-4)


@pytest.mark.parametrize("vote", [{"Alder", "Birch"}, "Alder > Elm", ("Alder", "", "Birch")])
def test_what_is_no_ranking_is_refused(tmp_path, vote):
    audit = ranked_election(tmp_path, {"mail": ("comparison", TIED | {"Alder": 30})}).begin()
    audit.draw({"mail": 1})
    with pytest.raises(AuditError):
        audit.record([Reading(audit.tasks()[0].place, {MAYOR: vote})], "Board")


@pytest.mark.parametrize(
    ("found", "votes", "outcome"),
    [
        (20, TIED, "a tie"),
        (20, {"Alder": 9, "Birch": 6, "Cedar>Birch": 3, "Cedar > - > Birch > -": 2}, "Birch won"),
        # Birch leads Cedar by one when either must go, and the missing ballot could undo that.
        (19, {"Alder": 8, "Birch": 6, "Cedar > Birch": 5}, "unresolved"),
        (19, {"Alder": 8, "Birch": 7, "Cedar > Birch": 4}, "Birch won"),
    ],
)
def test_a_tie_is_counted_by_ranking_and_at_its_worst(tmp_path, found, votes, outcome):
    made = ranked_election(tmp_path, {"mail": ("polling", TIED)})
    assert "Alder and Birch are level at 10 in round 2" in made.cli("init", made.settings).output
    audit, tally = made.audit(), Tally(ballots_found=found, no_consensus=0, votes=votes)
    audit.record([Reading(Place("mail", "mail"), {MAYOR: tally})], "Board")
    (mayor,) = audit.decide().contests
    assert (mayor.state, mayor.outcome, mayor.risk) == ("counted", outcome, 1)
    assert "by hand" in page_of(made)


def test_an_early_tie_is_named_and_so_is_the_last_round_of_its_count(tmp_path):
    counts = {"Alder": 40, "Birch > Cedar": 30, "Cedar > Birch": 30}
    made = ranked_election(tmp_path, {"mail": ("polling", counts)})
    told = made.cli("init", made.settings).output
    assert "Birch and Cedar are level at 30 in round 1" in told and "Last round" not in told

    def decide(votes):
        tally = Tally(ballots_found=100, no_consensus=0, votes=votes)
        made.audit().record([Reading(Place("mail", "mail"), {MAYOR: tally})], "B", reason="Again")
        return made.cli("decide", "--yes").output

    told = decide(counts | {"Birch > Cedar": 29, "Cedar > Birch": 31})
    assert "is then Alder 40, Cedar 60" in told and "Birch, of the reported finalists" in told
    decide(counts)
    assert any("way of breaking ties" in each for each in made.audit().status().warnings)


def test_an_enormous_rank_counts_as_work_and_gives_a_short_refusal(tmp_path, monkeypatch):
    audit = ranked_election(tmp_path, {"mail": ("polling", TIED)}).begin()

    def record(mark):
        tally = Tally(ballots_found=20, no_consensus=0, votes={"|".join([mark] * 50_000): 1})
        audit.record([Reading(Place("mail", "mail"), {MAYOR: tally})], "Board")

    with pytest.raises(AuditError, match="not a choice") as refusal:
        record("Elm")
    assert len(str(refusal.value)) < 5000
    record("Write-in")
    monkeypatch.setattr(work, "MOST_WORK", 200_000)
    with pytest.raises(AuditError, match="too slow"):
        audit.decide()


def test_a_search_at_its_limit_leads_to_a_count(tmp_path, monkeypatch):
    monkeypatch.setattr(assertion_search, "MOST_STEPS", 100)
    made = ranked_election(tmp_path, {"mail": ("comparison", TOWN)})
    assert "reached its limit" in made.cli("init", made.settings).output
    assert made.finish_round(made.audit()).contests[0].outcome == "Birch won"


def test_a_near_tie_by_style_is_counted_from_the_rankings_of_its_cards(tmp_path):
    style = {"sampling": "style"}, {"cards": "{ Mayor = 20 }"}
    made = ranked_election(tmp_path, {"mail": ("comparison", TIED, *style)})
    place = next(at for at, votes in made.paper.items() if votes[MAYOR] == ("Alder",))
    made.paper[place][MAYOR] = ("Cedar", "Birch")
    (mayor,) = made.finish_round(made.begin()).contests
    assert (mayor.state, mayor.rounds[-1]) == ("counted", {"Birch": 11, "Alder": 9})


def test_bordas_risk_is_kaplan_markovs_on_the_scaled_points(tmp_path):
    counts = {"Alder > Birch": 201, "Birch > Cedar": 150, "Cedar > Birch > Alder": 50}
    made = ranked_election(tmp_path, {"mail": ("comparison", counts)}, {"ranked": "borda"})
    audit = made.begin({"mail": 20})
    (mayor,) = made.finish_round(audit).contests
    assert mayor.rounds == ({"Birch": 551, "Alder": 402, "Cedar": 250, "Write-in": 0},)
    assert claims(mayor)["Birch has more points than Alder"] == 74.5
    assert mayor.risk == pytest.approx((1 - 74.5 / 802 / 1.03905) ** 20, rel=1e-4)
    audit.draw()
    assert made.finish_round(audit).finished
    assert "This is a Borda count" in page_of(made)


def test_seats_are_confirmed_or_replaced_by_a_count(tmp_path):
    votes = {"Red": 290, "Blue": 160, "Green": 30, "": 20}
    strata = {kind: (kind, {kind: votes}) for kind in KINDS}
    made = election(tmp_path, strata, [{"name": "Council", "seats": 3, "allocation": "dhondt"}])
    audit = made.begin(dict.fromkeys(KINDS, 3))
    (council,) = made.finish_round(audit).contests
    assert council.seats == {"Red": 2, "Blue": 1}
    # Blue's 480 over 1 against Red's 870 over 3, where a vote for either scores 2 apart.
    assert claims(council)["seat 1 of Blue over seat 3 of Red"] == 480 * 1.5 - 870 * 0.5
    audit.export(tmp_path / "public.zip")
    assert check_standalone(tmp_path / "public.zip").returncode == 0
    audit.order_hand_count("Council")
    for card in made.paper.values():
        card["Council"] = {("Red",): ("Blue",), ("Blue",): ("Red",)}.get(card["Council"], ())
    audit.record(map(made.reading, audit.tasks(done=True)), "Board", reason="Counted again")
    assert audit.decide().contests[0].outcome == "seats: Blue 2, Red 1"
    assert "Seats by hand" in page_of(made)


MINNEAPOLIS = """name = "Minneapolis 2017"
risk_limit = 0.05
[[contests]]
name = "Mayor"
ranked = "irv"
overvote = "skip"
skips = 1
repeat = "ignore"
"""


def minneapolis(shared, folder):
    """Ward 13 is polled. The other wards' records are taken to be in the order of their paper."""
    book = CalamineWorkbook.from_path(shared / "ranked" / "raw-minneapolis-2017-mayor.xlsx")
    header, *rows = (row[:4] for row in book.get_sheet_by_index(0).to_python())
    made, text = Election(folder, {}, {}, {}), MINNEAPOLIS
    words = {"undervote": "-", "UWI": "Write-in"}
    for kind in ("comparison", "polling"):
        own, sizes = [r for r in rows if ("W-13" in r[0]) == (kind == "polling")], Counter()
        for batch, *ranks in own:
            sizes[batch] += 1
            marks = " > ".join(words.get(rank, rank) for rank in ranks)
            made.paper[Place(kind, "City", "", batch, sizes[batch])] = {MAYOR: marks}
        write_rows(folder / f"{kind}.csv", [["Batch", *header[1:]], *own])
        write_rows(folder / f"{kind}-manifest.csv", [("Batch Name", "Ballots"), *sizes.items()])
        text += f'[[strata]]\nname = "{kind}"\nkind = "{kind}"\n[[strata.jurisdictions]]\n'
        text += f'name = "City"\nmanifest = "{kind}-manifest.csv"\ncvrs = "{kind}.csv"\n'
    made.settings.write_text(text, encoding="utf-8")
    return made


def test_minneapolis_2017_runs_from_init_to_a_verified_export(shared, tmp_path):
    made = minneapolis(shared, tmp_path)
    made.cli("init", made.settings)
    made.cli("seed", SEED, "--yes")
    made.cli("draw", "--size", "comparison=250", "--size", "polling=100", "--yes")
    made.cli("sheet", "-o", tmp_path / "sheet.csv")
    made.cli("record", made.fill(tmp_path / "sheet.csv"), "--by", "Board")
    made.cli("decide", "--yes")
    made.cli("export", "-o", tmp_path / "full.zip", "--with-cvrs")
    found = json.loads(made.cli("verify", tmp_path / "full.zip", "--json").stdout)
    (mayor,) = found["contests"]
    assert (found["ok"], mayor["state"]) == (True, "confirmed")
    assert mayor["rounds"][-1] == {"Jacob Frey": 46_704, "Raymond Dehn": 34_970}
    assert math.isclose(min(each["margin"] for each in mayor["assertions"]), 6332)
